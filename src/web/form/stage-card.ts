// One entry of the plan's stages.
import { levelLabel } from "../../data/table";
import type { Path } from "../../errors";
import type { Level } from "../../plan/types";
import { type Child, element } from "../../report/dom";
import { button } from "../widgets";
import { type Change, type FormContext, pair } from "./context";
import { asList, asText, type Fields, idOf } from "./fields";

const RULES = [
  ["", "Linear in the blip's terms"],
  ["above", "Treat above a threshold"],
  ["below", "Treat below a threshold"],
  ["linear", "Linear in other terms"],
  ["tree", "A decision tree"],
] as const;

/** Regimes that list one entry per treatment keep step with the stages. */
function regimeChanges(form: FormContext, alter: (entries: unknown[]) => unknown[]): Change[] {
  return form.keysOf("regimes").flatMap((name): Change[] => {
    const entries = form.plan.get(["regimes", name]);
    return Array.isArray(entries) && entries.length === decisionsOf(form).length
      ? [[["regimes", name], alter(entries)]]
      : [];
  });
}

/** The stages that have a treatment, or are yet to be given one. */
export function decisionsOf(form: FormContext): number[] {
  return form.stages.filter((stage) => form.ending === "outcome" || form.has("stages", stage, "treatment"));
}

class StageCard {
  private readonly fields: Fields;
  private readonly firstTime: unknown;

  constructor(
    private readonly form: FormContext,
    private readonly stage: number,
  ) {
    this.fields = form.fields;
    this.firstTime = this.get("times", 0);
  }

  private at(...keys: Path): Path {
    return ["stages", this.stage, ...keys];
  }

  private get(...keys: Path): unknown {
    return this.form.plan.get(this.at(...keys));
  }

  /** A stage that repeats is offered each column of its first visit, and of the one before, as a template. */
  private choices(): (string | [string, string])[] {
    const { names } = this.form;
    const templates = (time: unknown, placeholder: string, words: string): [string, string][] =>
      names.flatMap((name): [string, string][] => {
        const stem = name.slice(0, -String(time).length);
        return name.endsWith(String(time)) && /[^\d-]$/.test(stem)
          ? [[stem + placeholder, `${stem.replace(/[_.]$/, "")} ${words}`]]
          : [];
      });
    if (this.firstTime === undefined) return names;
    return [
      ...templates(this.firstTime, "{t}", "at this visit"),
      ...templates(Number(this.firstTime) - 1, "{t-1}", "at the previous visit"),
      ...names,
    ];
  }

  private levels(): Level[] {
    const name = String(this.get("treatment")).replace("{t}", String(this.firstTime));
    return this.form.columns.find((column) => column.name === name)?.levels ?? [];
  }

  private controlField(): Child {
    const [levels, written] = [this.levels(), this.get("levels", 0)];
    if (levels.length < 2) return null;
    const withFirst = (label: string): Level[] =>
      levels.toSorted((a, b) => Number(levelLabel(b) === label) - Number(levelLabel(a) === label));
    return this.fields.select(this.at("levels"), "Control level", [["", "Automatic"], ...levels.map(levelLabel)], {
      value: written === undefined ? "" : levelLabel(written as string),
      set: (label) => this.form.plan.edit([this.at("levels"), label ? withFirst(label) : undefined]),
    });
  }

  private treatmentField(): HTMLElement {
    const { form, stage } = this;
    const set = (name: string): void => {
      const place = decisionsOf(form).filter((other) => other < stage).length;
      const isToggled = form.ending !== "outcome" && Boolean(name) !== form.has(...this.at("treatment"));
      const alter = (entries: unknown[]): unknown[] =>
        name ? entries.toSpliced(place, 0, 0) : entries.toSpliced(place, 1);
      form.plan.edit(
        ...(isToggled ? regimeChanges(form, alter) : []),
        [this.at("treatment"), name || undefined],
        [this.at("levels"), undefined],
      );
    };
    const none = form.ending === "outcome" ? "Choose a column" : "None: follow-up only";
    return this.fields.select(this.at("treatment"), "Treatment", [["", none], ...this.choices()], {
      value: String(this.get("treatment") ?? ""),
      set,
    });
  }

  private eventFields(): Child[] {
    const { fields } = this;
    return [
      fields.expression(this.at("event"), "The event happened if", "dead == 1", ""),
      pair(
        fields.expression(this.at("competing"), "A competing event if", "never"),
        fields.expression(this.at("censored"), "Lost to follow-up if", "the rows stop"),
      ),
    ];
  }

  private ruleFields(): Child[] {
    const { fields } = this;
    const kind =
      ["expression", "linear", "above", "below", "tree"].find((key) => this.get("rule", key) !== undefined) ?? "";
    const set = (key: string): void =>
      this.form.plan.edit([this.at("rule"), key ? { [key]: key === "linear" ? "1" : [] } : undefined]);
    const path = this.at("rule", kind);
    return [
      fields.select(this.at("rule"), "Rules to search", RULES, { value: kind, set }),
      kind === "linear" && fields.text(path, "Terms", "age + score"),
      (kind === "above" || kind === "below") && fields.columns(path, "Threshold columns", this.choices(), []),
      kind === "tree" && fields.columns(path, "Columns to split on", this.choices(), []),
      kind === "tree" &&
        pair(
          fields.text(this.at("rule", "depth"), "Depth", "2"),
          fields.text(this.at("rule", "minLeaf"), "Fewest in a leaf", "1"),
        ),
    ];
  }

  private propensityFields(): Child[] {
    const { fields } = this;
    const [known, labels] = [this.get("propensity", "known"), this.levels().map(levelLabel)];
    const alike = Object.fromEntries(labels.map((label) => [label, `1 / ${labels.length}`]));
    const setKnown = (isKnown: boolean): void =>
      this.form.plan.edit([this.at("propensity"), isKnown ? { known: alike } : undefined]);
    const byLevel = (label: string): HTMLElement =>
      fields.text(this.at("propensity", "known", label), `Probability of ${label}`);
    return [
      known === undefined &&
        fields.text(this.at("propensity"), "Propensity: a formula or probability", "as the baseline"),
      (labels.length > 1 || known !== undefined) &&
        fields.checkbox(
          this.at("randomised"),
          "The design fixed each arm's probability",
          known !== undefined,
          setKnown,
        ),
      typeof known === "object"
        ? pair(...labels.map(byLevel))
        : known !== undefined && fields.text(this.at("propensity", "known"), "Probability of treatment"),
    ];
  }

  private choiceFields(): Child[] {
    const { fields, form } = this;
    const labels = this.levels().map(levelLabel);
    return [
      ...this.propensityFields(),
      fields.columns(this.at("strata"), "Strata, in place of formulas", this.choices()),
      fields.text(this.at("eligible"), "Eligible if", "everyone", asText),
      labels.length > 2 &&
        pair(
          ...labels.map((label) => fields.text(this.at("feasible", label), `May get ${label} if`, "everyone", asText)),
        ),
      form.offers("msm") && fields.text(this.at("numerator"), "Numerator of the weights", "the previous treatment"),
      form.offers("proportions") && fields.text(this.at("share"), "Shares its blip with stages labelled", "not shared"),
    ];
  }

  private repeatFields(): Child[] {
    const times = this.fields.text(this.at("times"), "Repeat for the visits", "not repeated, or 2-6", asList);
    times.addEventListener("input", () => this.form.draw());
    const setPooled = (isPooled: boolean): void => this.form.plan.edit([this.at("pool"), isPooled || undefined]);
    return [
      times,
      this.firstTime !== undefined &&
        this.fields.checkbox(
          this.at("pool"),
          "One model of treatment and of leaving for all of them",
          Boolean(this.get("pool")),
          setPooled,
        ),
    ];
  }

  view(): HTMLElement {
    const { fields, form, stage } = this;
    const place = decisionsOf(form).indexOf(stage);
    const isDecision = place >= 0;
    const remove = (): void =>
      form.change("add-stage", ...(isDecision ? regimeChanges(form, (entries) => entries.toSpliced(place, 1)) : []), [
        this.at(),
        undefined,
      ]);
    const times = this.get("times");
    const repeats = Array.isArray(times) && times.length > 1 ? `, for t = ${times[0]} to ${times.at(-1)}` : "";
    return element(
      "fieldset",
      { class: "card", "data-path": JSON.stringify(this.at()) },
      element("legend", {}, `Stage ${stage + 1}${repeats}`),
      pair(this.treatmentField(), this.controlField()),
      fields.columns(this.at("covariates"), "Covariates first seen before it", this.choices()),
      isDecision && fields.text(this.at("blip"), "Blip: how its effect varies", "1 (the same for everyone)"),
      ...(form.ending === "marked" ? this.eventFields() : []),
      ...(isDecision && form.offers("search") ? this.ruleFields() : []),
      form.folded(
        idOf(this.at(), "more"),
        "Models and eligibility",
        fields.text(this.at("baseline"), "Baseline: the mean without it", "main effects of the history"),
        ...(isDecision ? this.choiceFields() : []),
        fields.text(this.at("retention"), "Retention: who stays in the study", "baseline + treatment"),
        ...this.repeatFields(),
      ),
      button("Remove stage", remove, { class: "quiet", "aria-label": `Remove stage ${stage + 1}` }),
    );
  }
}

export function stageCards(form: FormContext): HTMLElement {
  const count = form.stages.length;
  const add = (): void =>
    form.change(
      idOf(["stages", count, "treatment"]),
      ...(form.ending === "outcome"
        ? regimeChanges(form, (entries) => [...entries, entries.at(-1) === 1 ? 1 : 0])
        : []),
      [["stages", count], form.ending === "marked" ? { event: "" } : {}],
    );
  return element(
    "div",
    { "data-path": '["stages"]' },
    ...form.stages.map((stage) => new StageCard(form, stage).view()),
    button("Add stage", add, { id: "add-stage" }),
  );
}
