// Chooses the search that suits the plan's rule classes, and runs it at the sample's current weights.
import { Vector } from "../../../../bindings/buffers";
import { Purpose, RandomStream } from "../../../../bindings/random";
import { multiply } from "../../../../bindings/vector";
import { errorAt, quoteAll } from "../../../errors";
import { basisOf } from "../../../prepare/basis";
import { designOf, INTERCEPT } from "../../../prepare/design";
import type { LeftOut, Prepared, PreparedStage } from "../../../prepare/types";
import type { KnownValues, SearchMethod } from "../../../result/types";
import type { Findings } from "../../estimator";
import type { ValueDerivatives } from "../value-derivatives";
import { Ascent } from "./ascent";
import { enumerated, searchExactly } from "./exact";
import { ExpressionFamily } from "./expression-family";
import { evolve } from "./genetic";
import { LinearFamily } from "./linear-family";
import type { RuleFamily, Rules } from "./rule-class";
import { Axis, ThresholdFamily } from "./threshold-family";

/** Subjects × combinations of enumerated cuts that `auto` will search exactly: about a second's work. */
const EXACT_BUDGET = 5e7;
const MOST_ITERATIONS = 20;

function createFamily(
  { spec: { inputs }, baseWeights, cellCount }: Prepared,
  stage: PreparedStage,
): { family: RuleFamily; known: KnownValues[]; leftOut?: string[] } {
  const { where, eligible } = stage;
  const rule = stage.spec.rule!;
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

export class RuleSearch {
  readonly families: RuleFamily[];
  readonly known: KnownValues[][];
  readonly method: SearchMethod;
  readonly leftOut: LeftOut[];
  /** What was done in place of an exact search that is past its budget. */
  fallback: Findings["inexactSearch"];
  /** The decisions of the rules last found. */
  readonly decisions: Vector[];
  /** One per stage, if each stage has a single threshold. */
  private readonly axes?: Axis[];
  private readonly ascent: Ascent;
  private readonly stream: RandomStream;

  constructor(
    private readonly prepared: Prepared,
    private readonly objective: ValueDerivatives,
  ) {
    const created = prepared.stages.map((stage) => createFamily(prepared, stage));
    this.families = created.map(({ family }) => family);
    this.known = created.map(({ known }) => known);
    this.leftOut = created.map(({ leftOut = [] }, k) => ({
      period: prepared.stages[k].spec.period,
      model: "rule",
      names: leftOut,
    }));
    const axes = this.families.flatMap((family) =>
      family instanceof ThresholdFamily && family.axes.length === 1 ? family.axes : [],
    );
    if (axes.length === this.families.length) this.axes = axes;
    this.decisions = prepared.stages.map(() => new Vector(prepared.cellCount));
    this.ascent = new Ascent(
      objective,
      this.families,
      this.decisions,
      prepared.stages.map(({ arm }) => arm),
    );
    this.stream = new RandomStream(prepared.plan.seed, Purpose.search, 0);
    this.method = this.chooseMethod();
  }

  private chooseMethod(): SearchMethod {
    const { plan, cellCount } = this.prepared;
    const { optimizer: asked, effort = 1 } = plan.search!;
    const isDr = this.objective.refits;
    if (isDr && !this.objective.isLinear && plan.search!.refit === "exact")
      throw errorAt(
        "invalid-plan",
        ["search", "refit"],
        "only least squares can be refitted for every rule. Use iterated.",
      );
    const refit = this.objective.isLinear ? plan.search!.refit : "iterated";
    const isWritten = this.families.some((family) => family instanceof ExpressionFamily);
    if (asked === "exact" && !this.axes)
      throw errorAt("invalid-plan", ["search"], "the exact search needs one threshold per stage. Use auto.");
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

  private searchOnce(start?: Rules): Rules {
    const { ascent, stream, method } = this;
    if (method.optimizer === "exact") return searchExactly(this.objective, this.axes!, this.decisions, ascent.observed);
    start ??= ascent.firstGuess();
    return method.optimizer === "genetic"
      ? this.evolveFrom(start)
      : ascent.search(start, this.prepared.plan.search!.effort!, stream);
  }

  /** From the aipwe optimum: fit the models at the rule, search with them held, and repeat while the true dr value rises. */
  private iterate(): Rules {
    const { ascent } = this;
    const { model, isLinear } = this.objective;
    model.fitQFunctions();
    let best: { rules?: Rules; value: number } = { value: -Infinity };
    for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
      model.refits = false;
      const found = this.searchOnce(best.rules);
      const rules = isLinear ? found : ascent.climb(found, this.stream);
      model.refits = true;
      const value = ascent.adopt(rules);
      if (best.rules && !(value > best.value)) break;
      best = { rules, value };
    }
    return best.rules!;
  }

  /** `task` keys the random stream: 0 for the full sample, and a fold's number from 1. The model must be weighed. */
  run(task: number): Rules {
    this.stream.restart(this.prepared.plan.seed, Purpose.search, task);
    const found = this.method.refit === "iterated" ? this.iterate() : this.searchOnce();
    const rules = this.objective.refits && !this.objective.isLinear ? found : this.ascent.climb(found, this.stream);
    this.ascent.adopt(rules);
    return rules;
  }
}
