// Small pieces that every part of the page uses.
import { PAGE_WORKER_SOURCE } from "../../build/embedded-page-worker";
import { BlipwiseError, messageOf } from "../errors";
import { type Progress, WorkerPool } from "../parallel/pool";
import { browserHost } from "../parallel/threads";
import { type Child, element } from "../report/dom";

const MOST_THREADS = 8;

export function createPool(): WorkerPool {
  const host = browserHost(PAGE_WORKER_SOURCE);
  return new WorkerPool(host, Math.min(host.cores, MOST_THREADS));
}

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export const onClick = (id: string, act: () => void): void => byId(id).addEventListener("click", act);

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

/** Fills `parent` anew. Focus stays on the control with the same id, and so does what is being typed in it. */
export function redraw(parent: Element, ...children: Child[]): void {
  const old = parent.contains(document.activeElement) ? document.activeElement : null;
  fill(parent, ...children);
  const renewed = old?.id ? byId(old.id) : null;
  renewed?.focus({ preventScroll: true });
  if (!(old instanceof HTMLInputElement && renewed instanceof HTMLInputElement && renewed.type === "text")) return;
  renewed.value = old.value;
  renewed.setSelectionRange(old.selectionStart, old.selectionEnd);
}

/** Dims what no longer matches the plan, and takes it out of reach of the keyboard and screen readers. */
export function markStale(output: HTMLElement, isStale: boolean): void {
  output.classList.toggle("stale", isStale);
  output.inert = isStale;
}

export function button(
  label: string,
  onClick: () => void,
  attributes: Parameters<typeof element>[1] = {},
): HTMLButtonElement {
  const node = element("button", { type: "button", ...attributes }, label);
  node.addEventListener("click", onClick);
  return node;
}

export function options(choices: readonly (string | readonly [value: string, label: string])[]): HTMLOptionElement[] {
  return choices.map((choice) =>
    typeof choice === "string"
      ? element("option", { value: choice }, choice)
      : element("option", { value: choice[0] }, choice[1]),
  );
}

export function download(name: string, text: string | string[], type: string): void {
  const address = URL.createObjectURL(new Blob([text].flat(), { type }));
  element("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

export function plotWidth(container: HTMLElement): { width: number } {
  return { width: Math.max(340, Math.min(container.clientWidth || 640, 820)) };
}

export const isCancellation = (error: unknown): boolean => error instanceof BlipwiseError && error.code === "cancelled";

type ActivityState = "waiting" | "busy" | "done" | "failed" | "cancelled";

/** One kind of long work, with its status line, progress bar and Cancel button. Starting anew cancels the run before. */
export class Activity {
  private controller?: AbortController;
  private readonly status = element("span", { role: "status" });
  private readonly bar = element("progress", { hidden: true, "aria-label": "Progress" });
  private readonly cancelButton = button("Cancel", () => this.cancel("Cancelled."), { hidden: true });

  constructor(private readonly container: HTMLElement) {
    container.append(this.status, this.bar, this.cancelButton);
  }

  say(message: string, state: ActivityState = "done"): void {
    this.status.textContent = message;
    this.container.dataset.state = state;
    this.bar.hidden = this.cancelButton.hidden = state !== "busy";
  }

  cancel(message = "", state: ActivityState = "cancelled"): void {
    this.controller?.abort();
    this.say(message, state);
  }

  /** `work` returns the closing status. A failure goes to `onError`, or else to the status line. */
  async run(
    message: string,
    work: (options: { signal: AbortSignal; onProgress(progress: Progress): void }) => Promise<string>,
    onError?: (error: unknown) => string,
  ): Promise<void> {
    this.controller?.abort();
    const { signal } = (this.controller = new AbortController());
    this.bar.removeAttribute("value");
    this.say(message, "busy");
    try {
      const closing = await work({ signal, onProgress: ({ done, total }) => (this.bar.value = done / total) });
      if (!signal.aborted) this.say(closing);
    } catch (error) {
      if (!signal.aborted) this.say(onError?.(error) ?? messageOf(error), "failed");
    }
  }
}
