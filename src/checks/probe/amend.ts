// A plan with some terms added to its models, and the words that tell a user to add them.
import { printName } from "../../plan/expression";
import type { EventStage } from "../../plan/types";
import { isEmpty } from "../../prepare/model";
import { isModel, type StageSpec } from "../../prepare/specification";
import type { Prepared } from "../../prepare/types";
import { listed } from "../finished";
import type { Term } from "./evidence";

export type ModelKey = "baseline" | "blip" | "propensity";

const MOST_STAGES_SPELT = 3;
const LONGEST_FORMULA = 110;

/** The formula as the result's plan shows it, or that which the stage's strata stand for. */
function formulaOf({ filled, strata }: StageSpec, key: ModelKey): string {
  const cells = strata?.inputs.map(({ label }) => `factor(${printName(label)})`);
  return String(filled[key] ?? cells?.join(" * ") ?? 1);
}

function withTerms(formula: string, terms: readonly string[]): string {
  const present = /^[01]$/.test(formula) ? [] : formula.split(" + ");
  return [...present, ...terms.filter((term) => !present.includes(term))].join(" + ");
}

/** Of the given models, those that the stage has as formulas. An empty baseline stays so where a propensity does its work. */
function keysAt({ baseline, propensity }: StageSpec, keys: readonly ModelKey[]): ModelKey[] {
  return keys.filter((key) =>
    key === "propensity" ? isModel(propensity) : key === "blip" || !isEmpty(baseline) || !keys.includes("propensity"),
  );
}

export class Amendment {
  readonly stages: EventStage[];
  private readonly added = new Map<StageSpec, string[]>();

  constructor(
    private readonly prepared: Prepared,
    readonly terms: readonly Term[],
    readonly keys: readonly ModelKey[],
  ) {
    const { plan, stages } = prepared;
    this.stages = plan.stages.map((stage) => ({ ...stage }));
    for (const { spec } of stages) {
      const own = [...new Set(terms.filter(({ stage }) => stage.spec === spec).map(({ formula }) => formula))];
      if (own.length > 0) this.added.set(spec, own);
    }
    for (const { spec } of stages) this.amend(spec);
  }

  /** Pooled formulas must match term for term, so a stage that lacks a term has zeros in its place. */
  private pooledTerms(spec: StageSpec): string[] {
    const pooled = this.terms.filter(({ stage }) => stage.spec.filled.pool === spec.filled.pool);
    return [...new Map(pooled.map((term) => [term.role, term])).values()].map(
      ({ role, variables }) =>
        pooled.find((term) => term.role === role && term.stage.spec === spec)?.formula ??
        (variables.length > 1 ? "I(0):I(0)" : "I(0)"),
    );
  }

  /** Where fitted values are passed back, a written baseline must hold what the earlier blips gain. */
  private products({ period, defaults }: StageSpec): string[] {
    if (!this.keys.includes("blip") || !this.prepared.spec.traits.passesBack || defaults.baseline) return [];
    return [...this.added].flatMap(([earlier, terms]) =>
      earlier.period < period ? terms.map((term) => `${printName(earlier.input.label)}:${term}`) : [],
    );
  }

  private amend(spec: StageSpec): void {
    const stage = this.stages[spec.period];
    const isPooled = typeof spec.filled.pool === "number";
    // These would otherwise follow the baseline.
    stage.propensity ??= spec.filled.propensity;
    stage.retention ??= spec.filled.retention;
    for (const key of keysAt(spec, this.keys)) {
      const terms = key === "propensity" && isPooled ? this.pooledTerms(spec) : this.added.get(spec);
      if (!terms?.length) continue;
      stage[key] = isPooled ? [formulaOf(spec, key), ...terms].join(" + ") : withTerms(formulaOf(spec, key), terms);
    }
    const products = this.products(spec);
    if (products.length > 0) stage.baseline = withTerms(formulaOf(spec, "baseline"), products);
  }

  /** The stages' numbers, such as "Stage 2" or "Stages 1, 2". */
  get place(): string {
    const numbers = [...this.added.keys()].map(({ period }) => period + 1);
    return `${numbers.length > 1 ? "Stages" : "Stage"} ${listed(numbers)}`;
  }

  get columns(): string {
    return listed([...new Set(this.terms.flatMap(({ variables }) => variables.map(({ name }) => name)))]);
  }

  private adviceAt(spec: StageSpec): string {
    const terms = this.added.get(spec)!;
    const keys = keysAt(spec, this.keys);
    const formulas = keys.map((key) => withTerms(formulaOf(spec, key), terms));
    if (formulas.some(({ length }) => length > LONGEST_FORMULA))
      return `at stage ${spec.period + 1} add ${JSON.stringify(terms.join(" + "))} to the ${keys.join(" and the ")}`;
    const entries =
      new Set(formulas).size === 1
        ? [`${keys.join(" and ")}: ${JSON.stringify(formulas[0])}`]
        : keys.map((key, at) => `${key}: ${JSON.stringify(formulas[at])}`);
    return `at stage ${spec.period + 1} write ${entries.join(" and ")}`;
  }

  /** A sentence without its full stop. */
  get advice(): string {
    const stages = [...this.added.keys()];
    const fullest = stages.reduce((a, b) => (this.added.get(b)!.length > this.added.get(a)!.length ? b : a));
    const parts =
      stages.length > MOST_STAGES_SPELT
        ? [`${this.adviceAt(fullest)}, and the like at the other stages`]
        : stages.map((spec) => this.adviceAt(spec));
    const products = new Set(this.prepared.stages.flatMap(({ spec }) => this.products(spec)));
    if (products.size > 0) parts.push(`add ${listed([...products])} to the later baselines`);
    return parts.join("; ").replace(/^a/, "A");
  }
}
