// Chooses the search that suits some stages' thresholds, linear rules and expressions, and runs it with the other stages held.
import { Vector } from "../../../../bindings/buffers";
import type { RandomStream } from "../../../../bindings/random";
import { multiply } from "../../../../bindings/vector";
import { errorAt, quoteAll } from "../../../errors";
import type { SearchOptions } from "../../../plan/types";
import { basisOf } from "../../../prepare/basis";
import { designOf, INTERCEPT } from "../../../prepare/design";
import type { RuleSpec } from "../../../prepare/rule-spec";
import type { LeftOut, Prepared, PreparedStage } from "../../../prepare/types";
import type { KnownValues, SearchMethod } from "../../../result/types";
import type { Findings } from "../../estimator";
import { Ascent } from "./ascent";
import { enumerated, searchExactly } from "./exact";
import { ExpressionFamily } from "./expression-family";
import { evolve } from "./genetic";
import { LinearFamily } from "./linear-family";
import type { Objective, RuleFamily, Rules } from "./rule-class";
import { Axis, ThresholdFamily } from "./threshold-family";

/** Subjects × combinations of enumerated cuts that `auto` will search exactly: about a second's work. */
const EXACT_BUDGET = 5e7;

function createFamily(
  { spec: { inputs }, baseWeights, cellCount }: Prepared,
  stage: PreparedStage,
): { family: RuleFamily; known: KnownValues[]; leftOut?: string[] } {
  const { where, eligible } = stage;
  const rule = stage.spec.rule as Exclude<RuleSpec, { kind: "tree" }>;
  if (stage.treated.length > 1 || stage.feasible)
    throw errorAt(
      "invalid-plan",
      ["stages", stage.spec.period, "rule"],
      `thresholds, expressions and linear rules choose between two arms that everyone may get, but ${stage.spec.input.label} has ${stage.feasible ? "arms that are not always feasible" : `the levels ${quoteAll(stage.spec.levels)}`}. Use a tree: rule: { tree: [columns] }.`,
    );
  if (rule.kind === "expression") return { family: new ExpressionFamily(rule, where, inputs), known: [] };
  if (rule.kind === "thresholds") {
    const axes = [...rule.above, ...rule.below].map(
      (input, at) => new Axis(where, inputs.numbers(input), input, at < rule.above.length ? -1 : 1),
    );
    return { family: new ThresholdFamily(axes, cellCount), known: [] };
  }
  const { columns, known, constantTerms } = designOf(inputs, rule.model, where);
  const basis = basisOf(columns, where, multiply(new Vector(cellCount), baseWeights, eligible));
  const leftOut = [...constantTerms, ...basis.leftOut.map(({ name }) => name)];
  if (basis.kept.length > 1) return { family: new LinearFamily(basis, columns, eligible), known, leftOut };
  if (basis.kept[0]?.name === INTERCEPT)
    return { family: new ThresholdFamily([new Axis(where)], cellCount), known, leftOut };
  throw errorAt("invalid-plan", rule.model.path, "a linear rule needs an intercept, or at least two terms.");
}

export class ParameterSearch {
  readonly families: RuleFamily[];
  readonly known: KnownValues[][];
  readonly method: SearchMethod;
  readonly leftOut: LeftOut[];
  /** What was done in place of an exact search that is past its budget. */
  fallback: Findings["inexactSearch"];
  /** One per stage, if each stage has a single threshold. */
  private readonly axes?: Axis[];
  private readonly ascent: Ascent;

  /** `objective` and `decisions` speak of `stages` alone. */
  constructor(
    private readonly prepared: Prepared,
    stages: readonly PreparedStage[],
    private readonly objective: Objective,
    private readonly decisions: readonly Vector[],
    private readonly stream: RandomStream,
    refit: SearchOptions["refit"],
  ) {
    const created = stages.map((stage) => createFamily(prepared, stage));
    this.families = created.map(({ family }) => family);
    this.known = created.map(({ known }) => known);
    this.leftOut = created.map(({ leftOut = [] }, k) => ({
      period: stages[k].spec.period,
      model: "rule",
      names: leftOut,
    }));
    const axes = this.families.flatMap((family) =>
      family instanceof ThresholdFamily && family.axes.length === 1 ? family.axes : [],
    );
    if (axes.length === this.families.length) this.axes = axes;
    this.ascent = new Ascent(
      objective,
      this.families,
      decisions,
      stages.map(({ arm }) => arm),
    );
    this.method = this.chooseMethod(refit);
  }

  private chooseMethod(refit: SearchOptions["refit"]): SearchMethod {
    const { plan, cellCount } = this.prepared;
    const { optimizer: asked, effort = 1 } = plan.search!;
    const isDr = this.objective.refits;
    const isWritten = this.families.some((family) => family instanceof ExpressionFamily);
    if (asked === "exact" && !this.axes)
      throw errorAt("invalid-plan", ["search"], "the exact search needs one threshold per stage, or a tree. Use auto.");
    if (asked === "line" && isWritten)
      throw errorAt(
        "invalid-plan",
        ["search"],
        "a rule written as an expression needs the genetic algorithm. Use auto.",
      );
    const describe = (optimizer: SearchMethod["optimizer"], iterated = refit === "iterated"): SearchMethod => ({
      optimizer,
      exact: optimizer === "exact" && !(isDr && iterated),
      refit: isDr ? (iterated ? "iterated" : "exact") : null,
    });
    if (asked !== "auto") return describe(asked!);
    if (!this.axes) return describe(isWritten ? "genetic" : "line");
    const isAffordable = (refits: boolean): boolean =>
      enumerated(this.axes!, refits) === 1 || enumerated(this.axes!, refits) * cellCount <= EXACT_BUDGET * effort;
    if (isAffordable(isDr && refit !== "iterated")) return describe("exact");
    const iterates = isDr && refit !== "exact" && isAffordable(false);
    this.fallback = iterates ? "iterated" : "line";
    return iterates ? describe("exact", true) : describe("line");
  }

  private evolveFrom(start: Rules): Rules {
    const { effort = 1, population } = this.prepared.plan.search!;
    const bounds = this.families.flatMap((family) => family.bounds);
    const split = (point: Float64Array): Rules => {
      let end = 0;
      return start.map(({ length }) => point.subarray(end, (end += length)));
    };
    const valueAt = (point: Float64Array): number => {
      const value = this.ascent.adopt(split(point));
      return this.decisions.some(({ values }) => values.includes(NaN)) ? NaN : value;
    };
    const options = { size: population ?? Math.max(100, 50 * bounds.length), effort };
    const best = evolve(
      valueAt,
      bounds,
      Float64Array.from(start.flatMap((parameters) => [...parameters])),
      options,
      this.stream,
    );
    if (Number.isNaN(valueAt(best)))
      throw errorAt(
        "invalid-value",
        ["stages"],
        "the rule's expression is undefined for some subjects at every parameter value tried.",
      );
    return split(best);
  }

  search(start?: Rules): Rules {
    const { ascent, stream, method } = this;
    if (method.optimizer === "exact") return searchExactly(this.objective, this.axes!, this.decisions, ascent.observed);
    start ??= ascent.firstGuess();
    return method.optimizer === "genetic"
      ? this.evolveFrom(start)
      : ascent.search(start, this.prepared.plan.search!.effort!, stream);
  }

  climb(rules: Rules): Rules {
    return this.ascent.climb(rules, this.stream);
  }

  /** Writes the rules' decisions. */
  apply(rules: Rules): void {
    rules.forEach((parameters, at) => this.families[at].decide(this.decisions[at], parameters));
  }

  /** Gives one stage a first rule, the others being as they are. */
  guess(at: number): void {
    this.ascent.guess(at, new Float64Array(this.families[at].bounds.length));
  }
}
