// One stage's class of trees: turns the value's derivatives into the solver's rewards, and a tree into decisions.
import { Vector } from "../../../../bindings/buffers";
import { floatsAt, integersAt } from "../../../../bindings/host-arrays";
import {
  armOfRow,
  type PolicyTree,
  solvePolicyTree,
  TREE_BUDGET,
  type TreeColumn,
  type TreeProblem,
} from "../../../../bindings/policy-tree";
import { errorAt } from "../../../errors";
import type { Level } from "../../../plan/types";
import type { Input, Inputs } from "../../../prepare/input";
import type { RuleSpec } from "../../../prepare/rule-spec";
import { findStrata, type Rows } from "../../../prepare/strata";
import type { Prepared, PreparedStage } from "../../../prepare/types";
import type { OnProgress } from "../../estimator";
import type { ValueDerivatives } from "../value-derivatives";

export const DEEPEST_EXACT_TREE = 3;

/** Each level costs as much as a column, and the time grows with their square. */
const MOST_LEVELS = 200;

/** A fitted outcome is off by up to about this many roundings. */
const FIT_ROUNDINGS = 64;

/** One value for each eligible subject. */
export interface SplitColumn extends TreeColumn {
  input: Input;
  /** If it splits by level: what `input` gives for each code. */
  levels?: Level[];
}

function splitColumn(inputs: Inputs, input: Input, where: Rows): SplitColumn {
  if (!input.levels && inputs.clean(input).type === "number")
    return { input, values: floatsAt(inputs.numbers(input), integersAt(where.rows, where.active)) };
  const { stratumOf, values } = findStrata(inputs, [input], where);
  if (values.length > MOST_LEVELS)
    throw errorAt(
      "limit-exceeded",
      input.path,
      `${input.label} has ${values.length} different values, above the limit of ${MOST_LEVELS} for text in a tree. Group the values first.`,
    );
  return { input, values: integersAt(stratumOf, where.active), isText: true, levels: values.flat() };
}

export class TreeStage {
  readonly columns: SplitColumn[];
  readonly rule: RuleSpec & { kind: "tree" };
  /** Whether the latest search was. */
  isExact = true;
  private readonly feasible?: Float64Array[];
  private budget: number;
  private readonly gains: Vector;

  constructor(
    { spec, plan }: Prepared,
    readonly stage: PreparedStage,
    private readonly objective: ValueDerivatives,
  ) {
    const { where, feasible } = stage;
    const { optimizer, effort = 1 } = plan.search!;
    this.rule = stage.spec.rule as TreeStage["rule"];
    if (optimizer === "exact" && this.rule.depth > DEEPEST_EXACT_TREE)
      throw errorAt(
        "invalid-plan",
        ["search"],
        `the exact search takes trees to depth ${DEEPEST_EXACT_TREE}, not ${this.rule.depth}. Use auto.`,
      );
    this.columns = this.rule.columns.map((input) => splitColumn(spec.inputs, input, where));
    this.feasible = feasible?.map(({ values }) => floatsAt(values, where.active));
    this.budget = optimizer === "exact" ? Infinity : TREE_BUDGET * effort;
    this.gains = new Vector(stage.arm.length);
  }

  /** A subject who was not in the search may be unable to have their leaf's arm, and then gets the first that they can. */
  private armOf(tree: PolicyTree, at: number): number {
    const arm = armOfRow(tree, this.columns, at);
    return !this.feasible || this.feasible[arm][at] ? arm : this.feasible.findIndex((allowed) => allowed[at]);
  }

  /** Returns whether any decision changed. */
  decide({ values: decisions }: Vector, tree: PolicyTree): boolean {
    const { active } = this.stage.where;
    let hasChanged = false;
    for (let at = 0; at < active.length; at++) {
      const arm = this.armOf(tree, at);
      hasChanged ||= decisions[active[at]] !== arm;
      decisions[active[at]] = arm;
    }
    return hasChanged;
  }

  private problemAt(decisions: readonly Vector[]): TreeProblem {
    const { stage, objective, rule, columns, feasible, budget } = this;
    const { active } = stage.where;
    const rewards = stage.spec.levels.map((_, arm) =>
      arm === 0
        ? new Float64Array(active.length)
        : floatsAt(objective.gains(this.gains, stage.index, decisions, arm).values, active),
    );
    const sizes = floatsAt(objective.model.sample.copies.values, active);
    if (!rewards.every((values) => values.every((value, at) => Number.isFinite(value) || sizes[at] === 0)))
      throw errorAt(
        "not-identified",
        ["stages", stage.spec.period, "rule"],
        "the value of a tree is undefined, as a model cannot be fitted to these subjects or to a fold of them. Use simpler models.",
      );
    const { low, high } = objective.model.prepared.range;
    const magnitude = FIT_ROUNDINGS * Math.max(-low, high);
    return { columns, rewards, feasible, sizes, depth: rule.depth, minLeaf: rule.minLeaf, budget, magnitude };
  }

  private rewardOf(tree: PolicyTree, { rewards, sizes }: TreeProblem): number {
    let total = 0;
    for (let at = 0; at < sizes!.length; at++) if (sizes![at] > 0) total += rewards[this.armOf(tree, at)][at];
    return total;
  }

  /** The best tree at the sample's weights, given the other stages' decisions. Looking ahead gives `current` if that is better. */
  solve(decisions: readonly Vector[], isFold: boolean, current?: PolicyTree, onProgress?: OnProgress): PolicyTree {
    const problem = { ...this.problemAt(decisions), onProgress };
    let solution = solvePolicyTree(problem);
    // A fold may leave too few subjects for the leaves that feasibility forces.
    if (!solution.tree && isFold) solution = solvePolicyTree({ ...problem, minLeaf: 1 });
    const { tree, reward, isExact } = solution;
    if (!tree)
      throw errorAt(
        "invalid-plan",
        ["stages", this.stage.spec.period, "rule"],
        `no tree of depth ${this.rule.depth} on these columns gives each leaf an arm that is feasible for all in it. Add the columns that decide what is feasible, raise depth, or lower minLeaf.`,
      );
    this.isExact = isExact;
    // The folds have less work, but must learn in the way that the reported tree was learned.
    if (solution.isPastBudget) this.budget = 0;
    return current && !isExact && this.rewardOf(current, problem) >= reward ? current : tree;
  }
}
