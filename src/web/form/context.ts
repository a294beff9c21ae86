// What every card of the form reads and does.
import type { ColumnSummary } from "../../data/describe";
import type { Path } from "../../errors";
import type { Option } from "../../methods/description";
import type { Method } from "../../plan/types";
import { isRecord } from "../../plan/validate";
import { type Child, element } from "../../report/dom";
import { reads } from "../methods";
import type { PlanState } from "../plan-state";
import { button } from "../widgets";
import { Fields } from "./fields";

export type Change = [path: Path, value: unknown];

export class FormContext {
  columns: ColumnSummary[] = [];
  /** The file's own columns, which differ from `columns` for long data. */
  fileColumns: ColumnSummary[] = [];
  readonly fields: Fields;
  /** As last drawn. Their `toggle` events may come after the next redraw, so whether each is open is read from it. */
  private readonly folds = new Map<string, HTMLElement>();

  constructor(
    readonly plan: PlanState,
    readonly draw: () => void,
  ) {
    this.fields = new Fields(plan, draw);
  }

  get names(): string[] {
    return [...new Set([...this.columns.map(({ name }) => name), ...this.keysOf("define")])];
  }

  /** The positions of the plan's stage entries. */
  get stages(): number[] {
    const stages = this.plan.get(["stages"]);
    return Array.isArray(stages) ? [...stages.keys()] : [];
  }

  get ending(): "outcome" | "survival" | "marked" {
    if (this.has("survival")) return "survival";
    return this.stages.some((stage) => this.has("stages", stage, "event")) ? "marked" : "outcome";
  }

  has(...path: Path): boolean {
    return this.plan.get(path) !== undefined;
  }

  /** An option is offered if the method reads it, and also while it is set, so that it can be cleared. */
  offers(option: Option): boolean {
    return this.has(option) || reads(this.plan.get(["method"]) as Method, option);
  }

  keysOf(key: string): string[] {
    const held = this.plan.get([key]);
    return isRecord(held) ? Object.keys(held) : [];
  }

  change(focus: string, ...changes: Change[]): void {
    this.plan.edit(...changes);
    this.draw();
    document.getElementById(focus)?.focus();
  }

  folded(id: string, title: string, ...content: Child[]): HTMLElement {
    const open = this.folds.get(id)?.hasAttribute("open") ?? false;
    const details = element("details", { open }, element("summary", { id }, title), ...content);
    this.folds.set(id, details);
    return details;
  }

  /** A field and button that add a name to the map at `key`. */
  adder(key: string, noun: string, add: (name: string) => void): HTMLElement {
    const input = element("input", { id: `new-${key}`, type: "text", placeholder: "its name" });
    const press = (): void => {
      const name = input.value.trim();
      if (name && !this.keysOf(key).includes(name)) add(name);
    };
    return element(
      "div",
      { class: "field" },
      element("label", { for: input.id }, `New ${noun}`),
      element("div", { class: "row" }, input, button(`Add ${noun}`, press)),
    );
  }

  /** The last name takes the map with it. */
  remover(key: string, noun: string, name: string, ...more: Change[]): HTMLElement {
    const remove = (): void =>
      this.change(`new-${key}`, [this.keysOf(key).length > 1 ? [key, name] : [key], undefined], ...more);
    return button(`Remove ${noun}`, remove, { class: "quiet", "aria-label": `Remove ${noun} ${name}` });
  }
}

export const pair = (...fields: Child[]): HTMLElement => element("div", { class: "pair" }, ...fields);
