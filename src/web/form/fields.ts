// Labelled controls, each bound to one place in the plan.
import type { Path } from "../../errors";
import { type Child, element } from "../../report/dom";
import type { PlanState } from "../plan-state";
import { button, options } from "../widgets";

type Choice = string | readonly [value: string, label: string];

const valueOf = (choice: Choice): string => (typeof choice === "string" ? choice : choice[0]);

/** A stable id, so that focus survives redrawing the form. */
export const idOf = (path: Path, prefix = "field"): string =>
  [prefix, ...path.map((key) => encodeURIComponent(String(key).replace(/\p{Cs}/gu, "")))].join("-");

/** Whole-text numbers and logical values are stored as such. */
export function typed(text: string): string | number | boolean | undefined {
  const trimmed = text.trim();
  if (trimmed === "true" || trimmed === "false") return trimmed === "true";
  return trimmed === "" ? undefined : /^-?(\d+\.?\d*|\.\d+)$/.test(trimmed) ? Number(trimmed) : text;
}

export const asText = (text: string): string | undefined => text || undefined;

/** "1, 2, 5" or "2-6". Anything else is kept as typed, for the plan's own check to name. */
export function asList(text: string): unknown[] | undefined {
  const items = text.split(",").flatMap((item) => {
    const [from, to] = (/^\s*(\d{1,4})\s*-\s*(\d{1,4})\s*$/.exec(item) ?? []).slice(1).map(Number);
    return to >= from ? Array.from({ length: to - from + 1 }, (_, at) => from + at) : [typed(item.trim()) ?? []].flat();
  });
  return items.length > 0 ? items : undefined;
}

export function shown(held: unknown): string {
  if (Array.isArray(held)) return held.map(shown).join(", ");
  return held === undefined || held === null ? "" : typeof held === "object" ? JSON.stringify(held) : String(held);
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

  text(
    path: Path,
    label: string,
    placeholder = "",
    read: (text: string) => unknown = typed,
    show = shown,
  ): HTMLElement {
    const input = element("input", {
      id: idOf(path),
      type: "text",
      placeholder,
      spellcheck: "false",
      autocomplete: "off",
    });
    input.value = show(this.plan.get(path));
    input.addEventListener("input", () => this.plan.edit([path, read(input.value)]));
    return this.wrap(path, label, input);
  }

  /** A column or an expression, with the columns' names as suggestions. An empty one is stored as `empty`. */
  expression(path: Path, label: string, placeholder: string, empty?: ""): HTMLElement {
    const field = this.text(path, label, placeholder, (text) => text || empty);
    field.querySelector("input")!.setAttribute("list", "column-names");
    return field;
  }

  checkbox(path: Path, label: string, isTicked: boolean, set: (isTicked: boolean) => void): HTMLElement {
    const box = element("input", { id: idOf(path), type: "checkbox", checked: isTicked });
    box.addEventListener("change", () => {
      set(box.checked);
      this.redraw();
    });
    return element("div", { "data-path": JSON.stringify(path) }, element("label", { class: "tick" }, box, label));
  }

  /** The first choice, with the value "", removes the key. */
  select(
    path: Path,
    label: string,
    choices: readonly Choice[],
    custom?: { value: string; set(value: string): void },
  ): HTMLElement {
    const held = custom?.value ?? String(this.plan.get(path) ?? "");
    const isListed = choices.some((choice) => valueOf(choice) === held);
    const select = element("select", { id: idOf(path) }, ...options(isListed ? choices : [...choices, held]));
    select.value = held;
    select.addEventListener("change", () => {
      if (custom) custom.set(select.value);
      else this.plan.edit([path, select.value || undefined]);
      this.redraw();
    });
    return this.wrap(path, label, select);
  }

  /** A list of columns. Adding takes a button press, so that arrow keys can browse the choices. No columns are stored as `empty`. */
  columns(path: Path, label: string, choices: readonly Choice[], empty?: []): HTMLElement {
    const held = this.plan.get(path);
    const chosen = Array.isArray(held) ? held.map(String) : [];
    const set = (list: string[]): void => {
      this.plan.edit([path, list.length > 0 ? list : empty]);
      this.redraw();
      document.getElementById(idOf(path))?.focus();
    };
    const select = element(
      "select",
      { id: idOf(path) },
      ...options([["", "Choose a column"], ...choices.filter((choice) => !chosen.includes(valueOf(choice)))]),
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
