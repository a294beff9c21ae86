// When each column was measured. Columns move by dragging, or by ticking them and pressing a place's button.
import { type Child, element } from "../../report/dom";
import { button } from "../widgets";
import type { Asked } from "./controls";

export interface TimelineActions {
  /** Without a place, the columns go out of use. */
  move(names: string[], place?: Asked): void;
  suggest(): void;
}

const DRAGGED = "application/x-blipwise-column";

export function timelineView(
  places: Asked[],
  ending: string,
  { move, suggest }: TimelineActions,
  ...footer: Child[]
): HTMLElement {
  const columns = places[0].question.choices;
  const ticked = new Set<string>();
  const movers: HTMLButtonElement[] = [];
  const showMovers = (): void => movers.forEach((mover) => (mover.disabled = ticked.size === 0));

  function chip(name: string): HTMLElement {
    const box = element("input", { type: "checkbox" });
    box.addEventListener("change", () => {
      ticked[box.checked ? "add" : "delete"](name);
      showMovers();
    });
    const title = columns.find(({ value }) => value === name)?.label;
    const label = element("label", { class: "pick", draggable: "true", title }, box, name);
    label.addEventListener("dragstart", (event) => event.dataTransfer!.setData(DRAGGED, name));
    return label;
  }

  function bin(id: string, title: string, names: string[], place?: Asked, ...more: Child[]): HTMLElement {
    const mover = button("Move here", () => move([...ticked], place), {
      "aria-label": `Move here: ${title}`,
      disabled: true,
    });
    movers.push(mover);
    const node = element(
      "div",
      { class: "place", id, role: "group", "aria-label": title, tabindex: -1 },
      element("div", { class: "row" }, element("span", {}, title), mover),
      place?.question.hint && element("p", { class: "note" }, place.question.hint),
      element("div", { class: "chips" }, ...names.map(chip), ...more),
    );
    node.addEventListener("dragover", (event) => event.dataTransfer!.types.includes(DRAGGED) && event.preventDefault());
    node.addEventListener("drop", (event) => {
      if (!event.dataTransfer!.types.includes(DRAGGED)) return;
      event.preventDefault();
      const name = event.dataTransfer!.getData(DRAGGED);
      move(ticked.has(name) ? [...ticked] : [name], place);
    });
    return node;
  }

  const placed = new Set(places.flatMap(({ answer }) => answer as string[]));
  const unused = columns.map(({ value }) => value).filter((name) => !placed.has(name));
  const tickUnused = (): void => {
    for (const box of rest.querySelectorAll<HTMLInputElement>("input:not(:checked)")) box.click();
  };
  const rest = bin(
    "unused",
    "Not used, or measured later",
    unused,
    undefined,
    unused.length > 1 && button("Tick all", tickUnused, { class: "quiet" }),
  );
  const milestone = (text?: string): Child => text && element("li", { class: "milestone" }, text);
  return element(
    "fieldset",
    { class: "question" },
    element("legend", {}, "When was each column measured?"),
    element(
      "p",
      { class: "note" },
      "Tick or drag columns to their place. Put in whatever guided a treatment. Never put a column before a treatment that could have changed it. ",
      button("Suggest from names and order", suggest, { class: "quiet", id: "suggest-timeline" }),
    ),
    rest,
    element(
      "ol",
      { class: "timeline" },
      ...places.flatMap((place) => [
        element("li", {}, bin(place.id, place.question.prompt, place.answer as string[], place)),
        milestone(place.question.milestone),
      ]),
      milestone(ending),
    ),
    ...footer,
  );
}
