import { byId } from "./widgets";

/** Tabs that follow the arrow keys. `onShow` gets the id of the panel shown. */
export function setUpTabs(onShow: (panel: string) => void): void {
  const tabs = [...document.querySelectorAll<HTMLElement>('[role="tab"]')];
  const show = (chosen: HTMLElement): void => {
    for (const tab of tabs) {
      tab.setAttribute("aria-selected", String(tab === chosen));
      tab.tabIndex = tab === chosen ? 0 : -1;
      byId(tab.getAttribute("aria-controls")!).hidden = tab !== chosen;
    }
    chosen.focus();
    onShow(chosen.getAttribute("aria-controls")!);
  };
  tabs.forEach((tab, at) => {
    tab.addEventListener("click", () => show(tab));
    tab.addEventListener("keydown", (event) => {
      const next = ({ ArrowRight: at + 1, ArrowLeft: at - 1, Home: 0, End: -1 } as Record<string, number | undefined>)[
        event.key
      ];
      if (next === undefined) return;
      event.preventDefault();
      show(tabs.at(next % tabs.length)!);
    });
  });
}
