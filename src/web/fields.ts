// Labelled controls, each bound to one place in the plan.
import type { Path } from "../errors";
import { type Child, element } from "../report/dom";
import type { PlanState } from "./plan-state";
import { button, options } from "./widgets";

type Choice = string | readonly [value: string, label: string];

/** A stable id, so that focus survives redrawing the form. */
export const idOf = (path: Path, prefix = "field"): string =>
  [prefix, ...path.map((key) => encodeURIComponent(String(key).replace(/\p{Cs}/gu, "")))].join("-");

/** Whole-text numbers and logical values are stored as such. */
export function typed(text: string): string | number | boolean | undefined {
  const trimmed = text.trim();
  if (trimmed === "true" || trimmed === "false") return trimmed === "true";
  return trimmed === "" ? undefined : /^-?(\d+\.?\d*|\.\d+)$/.test(trimmed) ? Number(trimmed) : text;
}

export class Fields {
  constructor(
    private readonly plan: PlanState,
    private readonly redraw: () => void,
  ) {}

  /** Errors for `path`, and for anything inside it, appear here. */
  wrap(path: Path, label: string, ...content: Child[]): HTMLElement {
    return element(
      "div",
      { class: "field", "data-path": JSON.stringify(path) },
      element("label", { for: idOf(path) }, label),
      ...content,
    );
  }

  text(path: Path, label: string, placeholder = "", read: (text: string) => unknown = typed): HTMLElement {
    const held = this.plan.get(path);
    const input = element("input", {
      id: idOf(path),
      type: "text",
      placeholder,
      spellcheck: "false",
      autocomplete: "off",
    });
    input.value =
      held === undefined || held === null ? "" : typeof held === "object" ? JSON.stringify(held) : String(held);
    input.addEventListener("input", () => this.plan.edit([path, read(input.value)]));
    return this.wrap(path, label, input);
  }

  /** The first choice, with the value "", removes the key. */
  select(
    path: Path,
    label: string,
    choices: readonly Choice[],
    custom?: { value: string; set(value: string): void },
  ): HTMLElement {
    const held = custom?.value ?? String(this.plan.get(path) ?? "");
    const isListed = choices.some((choice) => (typeof choice === "string" ? choice : choice[0]) === held);
    const select = element("select", { id: idOf(path) }, ...options(isListed ? choices : [...choices, held]));
    select.value = held;
    select.addEventListener("change", () => {
      if (custom) custom.set(select.value);
      else this.plan.edit([path, select.value || undefined]);
      this.redraw();
    });
    return this.wrap(path, label, select);
  }

  /** A list of columns. Adding takes a button press, so that arrow keys can browse the choices. */
  columns(path: Path, label: string, names: readonly string[]): HTMLElement {
    const held = this.plan.get(path);
    const chosen = Array.isArray(held) ? held.map(String) : [];
    const set = (list: string[]): void => {
      this.plan.edit([path, list.length > 0 ? list : undefined]);
      this.redraw();
      document.getElementById(idOf(path))?.focus();
    };
    const select = element(
      "select",
      { id: idOf(path) },
      ...options([["", "Choose a column"], ...names.filter((name) => !chosen.includes(name))]),
    );
    const add = button("Add", () => select.value && set([...chosen, select.value]), {
      "aria-label": `Add to ${label.toLowerCase()}`,
    });
    const chips = chosen.map((name) =>
      button(`${name} ×`, () => set(chosen.filter((other) => other !== name)), {
        class: "chip",
        "aria-label": `Remove ${name} from ${label.toLowerCase()}`,
      }),
    );
    return this.wrap(
      path,
      label,
      chips.length > 0 && element("div", { class: "chips" }, ...chips),
      element("div", { class: "row" }, select, add),
    );
  }
}

/** Puts a message beside the field nearest to `path`, or else in `fallback`. */
export function showFault(form: HTMLElement, fallback: HTMLElement, fault?: { message: string; path?: Path }): void {
  for (const old of form.querySelectorAll(".fault")) old.remove();
  for (const control of form.querySelectorAll("[aria-invalid]"))
    for (const name of ["aria-invalid", "aria-describedby"]) control.removeAttribute(name);
  const fields = new Map(
    [...form.querySelectorAll<HTMLElement>("[data-path]")].map((field) => [field.dataset.path, field]),
  );
  const path = fault?.path ?? [];
  const field = path
    .map((_, dropped) => fields.get(JSON.stringify(path.slice(0, path.length - dropped))))
    .find(Boolean);
  fallback.textContent = fault && !field ? fault.message : "";
  if (!fault || !field) return;
  field.append(element("p", { class: "fault", id: "field-fault", role: "alert" }, fault.message));
  field.closest("details")?.setAttribute("open", "");
  const control = field.matches(".field") ? field.querySelector("input, select") : null;
  control?.setAttribute("aria-invalid", "true");
  control?.setAttribute("aria-describedby", "field-fault");
}
