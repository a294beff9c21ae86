// The form for the commonest plan keys. The rest are edited in the text beside it, and the form leaves them alone.
import type { ColumnSummary } from "../data/describe";
import { levelLabel } from "../data/table";
import type { Path } from "../errors";
import type { Method } from "../plan/types";
import { isRecord } from "../plan/validate";
import { type Child, element } from "../report/dom";
import { Fields, idOf, typed } from "./fields";
import { METHODS, reads, titleOf } from "./methods";
import type { PlanState } from "./plan-state";
import { button, fill, options } from "./widgets";

const asText = (text: string): string | undefined => text || undefined;

export class PlanForm {
  columns: ColumnSummary[] = [];
  /** The file's own columns, which differ from `columns` for long data. */
  fileColumns: ColumnSummary[] = [];
  private readonly fields: Fields;
  private readonly opened = new Set<string>();

  constructor(
    private readonly root: HTMLFieldSetElement,
    private readonly plan: PlanState,
  ) {
    this.fields = new Fields(plan, () => this.draw());
  }

  private get method(): Method {
    return this.plan.get(["method"]) as Method;
  }

  private get names(): string[] {
    return [...this.columns.map(({ name }) => name), ...this.keysOf("define")];
  }

  private keysOf(key: string): string[] {
    const held = this.plan.get([key]);
    return isRecord(held) ? Object.keys(held) : [];
  }

  private get stageCount(): number {
    const stages = this.plan.get(["stages"]);
    return Array.isArray(stages) ? stages.length : 0;
  }

  private change(focus: string, ...changes: [Path, unknown][]): void {
    this.plan.edit(...changes);
    this.draw();
    document.getElementById(focus)?.focus();
  }

  private folded(id: string, title: string, ...content: Child[]): HTMLElement {
    const details = element("details", { open: this.opened.has(id) }, element("summary", { id }, title), ...content);
    details.addEventListener("toggle", () => (details.open ? this.opened.add(id) : this.opened.delete(id)));
    return details;
  }

  private controlField(stage: number): Child {
    const path = ["stages", stage, "levels"];
    const { levels } = this.columns.find(({ name }) => name === this.plan.get(["stages", stage, "treatment"])) ?? {};
    if (!levels || levels.length < 2) return null;
    const written = this.plan.get([...path, 0]);
    const set = (label: string): void =>
      this.plan.edit([
        path,
        label
          ? levels.toSorted((a, b) => Number(levelLabel(b) === label) - Number(levelLabel(a) === label))
          : undefined,
      ]);
    return this.fields.select(path, "Control level", [["", "Automatic"], ...levels.map(levelLabel)], {
      value: written === undefined ? "" : levelLabel(written as string),
      set,
    });
  }

  private ruleFields(stage: number): Child[] {
    const path = ["stages", stage, "rule"];
    const kind =
      ["expression", "linear", "above", "below"].find((key) => this.plan.get([...path, key]) !== undefined) ?? "";
    const blank = (key: string): unknown => (key === "linear" ? "1" : []);
    const set = (key: string): void => this.plan.edit([path, key ? { [key]: blank(key) } : undefined]);
    const kinds = [
      ["", "Linear in the blip's terms"],
      ["above", "Treat above a threshold"],
      ["below", "Treat below a threshold"],
      ["linear", "Linear in other terms"],
    ] as const;
    const detail =
      kind === "linear"
        ? this.fields.text([...path, kind], "Terms", "age + score")
        : ["above", "below"].includes(kind) && this.fields.columns([...path, kind], "Threshold columns", this.names);
    return [this.fields.select(path, "Rules to search", kinds, { value: kind, set }), detail];
  }

  /** Regimes that list one entry per stage keep step with the stages. */
  private regimeChanges(alter: (entries: unknown[]) => unknown[]): [Path, unknown][] {
    return this.keysOf("regimes").flatMap((name): [Path, unknown][] => {
      const entries = this.plan.get(["regimes", name]);
      return Array.isArray(entries) && entries.length === this.stageCount ? [[["regimes", name], alter(entries)]] : [];
    });
  }

  private stageCard(stage: number): HTMLElement {
    const { fields, method, names } = this;
    const at = (key: string): Path => ["stages", stage, key];
    const remove = (): void =>
      this.change("add-stage", ...this.regimeChanges((entries) => entries.toSpliced(stage, 1)), [
        ["stages", stage],
        undefined,
      ]);
    const setTreatment = (name: string): void =>
      this.plan.edit([at("treatment"), name || undefined], [at("levels"), undefined]);
    return element(
      "fieldset",
      { class: "card", "data-path": JSON.stringify(["stages", stage]) },
      element("legend", {}, `Stage ${stage + 1}`),
      element(
        "div",
        { class: "pair" },
        fields.select(at("treatment"), "Treatment", [["", "Choose a column"], ...names], {
          value: String(this.plan.get(at("treatment")) ?? ""),
          set: setTreatment,
        }),
        this.controlField(stage),
      ),
      fields.columns(at("covariates"), "Covariates first seen before it", names),
      fields.text(at("blip"), "Blip: how its effect varies", "1 (the same for everyone)"),
      ...(method === "value-search" ? this.ruleFields(stage) : []),
      this.folded(
        idOf(["stages", stage], "more"),
        "Models and eligibility",
        fields.text(at("baseline"), "Baseline: the mean without it", "main effects of the history"),
        fields.text(at("propensity"), "Propensity: a formula or probability", "as the baseline"),
        fields.columns(at("strata"), "Strata, in place of formulas", names),
        fields.text(at("eligible"), "Eligible if", "everyone", asText),
        method === "point-effects" && fields.text(at("share"), "Shares its blip with stages labelled", "not shared"),
      ),
      button("Remove stage", remove, { class: "quiet", "aria-label": `Remove stage ${stage + 1}` }),
    );
  }

  private regimeCard(): HTMLElement {
    const names = this.keysOf("regimes");
    const stages = Array.from({ length: this.stageCount }, (_, stage) => stage);
    const readEntry = (text: string): unknown => typed(text) ?? "";
    const rows = names.map((name) =>
      element(
        "fieldset",
        { class: "regime", "data-path": JSON.stringify(["regimes", name]) },
        element("legend", {}, name),
        Array.isArray(this.plan.get(["regimes", name]))
          ? element(
              "div",
              { class: "pair" },
              ...stages.map((stage) =>
                this.fields.text(["regimes", name, stage], `Stage ${stage + 1}`, "0, 1 or a condition", readEntry),
              ),
            )
          : this.fields.text(["regimes", name], "Every stage", "0, 1 or a condition", readEntry),
        button(
          "Remove regime",
          () => this.change("new-regime", [names.length > 1 ? ["regimes", name] : ["regimes"], undefined]),
          { class: "quiet", "aria-label": `Remove regime ${name}` },
        ),
      ),
    );
    const input = element("input", { id: "new-regime", type: "text", placeholder: "its name" });
    const add = (): void => {
      const name = input.value.trim();
      if (name && !names.includes(name))
        this.change(idOf(["regimes", name, 0]), [["regimes", name], stages.map(() => 1)]);
    };
    return this.folded(
      "more-regimes",
      names.length > 0 ? `Regimes: ${names.join(", ")}` : "Regimes: always against never",
      element(
        "p",
        { class: "note" },
        "At each stage, 1 treats, 0 gives control, and a condition treats those who meet it.",
      ),
      ...rows,
      element(
        "div",
        { class: "field" },
        element("label", { for: "new-regime" }, "New regime"),
        element("div", { class: "row" }, input, button("Add regime", add)),
      ),
      this.fields.select(["reference"], "Compared with", [["", "never"], ...names.filter((name) => name !== "never")]),
    );
  }

  private optionCard(): HTMLElement {
    const { fields, method, names } = this;
    const column = (key: string, label: string): HTMLElement => fields.select([key], label, [["", "None"], ...names]);
    const longColumn = (key: string, other: string, label: string): HTMLElement =>
      fields.select(["long", key], label, [["", "None"], ...this.fileColumns.map(({ name }) => name)], {
        value: String(this.plan.get(["long", key]) ?? ""),
        set: (name) =>
          this.plan.edit(
            name || this.plan.get(["long", other]) ? [["long", key], name || undefined] : [["long"], undefined],
          ),
      });
    return this.folded(
      "more-options",
      "Intervals, weights and missing values",
      element(
        "div",
        { class: "pair" },
        fields.text(["bootstrap"], "Bootstrap replicates", "default"),
        fields.text(["seed"], "Seed", "1"),
        reads(method, "history") && fields.select(["history"], "History", [["", "Automatic"], "cells", "models"]),
        reads(method, "truncate") && fields.text(["truncate"], "Truncate propensities", "none"),
        fields.select(["missing"], "Missing values", [
          ["", "Drop the subject"],
          ["weight", "Weight for drop-out"],
          ["refuse", "Refuse"],
        ]),
        column("weights", "Sampling weights"),
        column("counts", "Row counts"),
        column("cluster", "Clusters"),
        longColumn("id", "time", "Long data: subject"),
        longColumn("time", "id", "Long data: time"),
      ),
      fields.columns(["by"], "Subgroups", names),
    );
  }

  draw(): void {
    // While the text cannot be read, the form waits rather than overwrite it.
    this.root.disabled = !this.plan.value;
    if (!this.plan.value) return;
    const { fields, method, stageCount } = this;
    const focused = this.root.contains(document.activeElement) ? document.activeElement!.id : undefined;
    const outcome = fields.text(["outcome"], "Outcome", "a column or an expression", asText);
    outcome.querySelector("input")!.setAttribute("list", "column-names");
    const addStage = (): void =>
      this.change(
        idOf(["stages", stageCount, "treatment"]),
        ...this.regimeChanges((entries) => [...entries, entries.at(-1) === 1 ? 1 : 0]),
        [["stages", stageCount], {}],
      );
    fill(
      this.root,
      element("datalist", { id: "column-names" }, ...options(this.names)),
      fields.select(
        ["method"],
        "Method",
        METHODS.map((name) => [name, titleOf(name)] as const),
      ),
      element(
        "div",
        { class: "pair" },
        outcome,
        reads(method, "better") && fields.select(["better"], "Better outcomes are", [["", "higher"], "lower"]),
        reads(method, "estimator") &&
          fields.select(["estimator"], "Estimator", [["", "Default"], "dr", "aipwe", "ipwe"]),
      ),
      element(
        "div",
        { "data-path": '["stages"]' },
        ...Array.from({ length: stageCount }, (_, stage) => this.stageCard(stage)),
        button("Add stage", addStage, { id: "add-stage" }),
      ),
      reads(method, "regimes") && this.regimeCard(),
      this.optionCard(),
    );
    if (focused) document.getElementById(focused)?.focus();
  }
}
