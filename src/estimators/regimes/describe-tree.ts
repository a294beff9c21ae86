// A learned tree as a regime entry, as words, and as the nodes that are drawn.
import type { Vector } from "../../../bindings/buffers";
import { floatsAt } from "../../../bindings/host-arrays";
import type { PolicyTree } from "../../../bindings/policy-tree";
import { print, printLiteral, printOperand } from "../../plan/expression";
import type { Level, RegimeEntry } from "../../plan/types";
import { indicatorText, labelOf } from "../../prepare/strata";
import type { Prepared } from "../../prepare/types";
import type { KnownValues, RuleTree } from "../../result/types";
import type { DescribedRule } from "../estimator";
import { rounded } from "./condition";
import { armName, baseRule, feasibleTexts, percent } from "./describe-rule";
import type { SplitColumn, TreeStage } from "./search/tree-stage";

type Split = Exclude<PolicyTree, { arm: number }>;

interface Condition {
  column: number;
  relation: "<=" | ">" | "is" | "is not";
  text: string;
}

/** Further down a tree, a condition on the same column can only be narrower. */
const implies = (lower: Condition, upper: Condition): boolean =>
  lower.column === upper.column &&
  (lower.relation === "is" || (lower.relation === upper.relation && lower.relation !== "is not"));

interface Described {
  entry: string;
  nodes: RuleTree;
  /** For each leaf: its arm, and the conditions that lead there. */
  leaves: { arm: number; share: number; conditions: Condition[] }[];
}

/** As few digits as part the node's subjects in the same way. */
function roundCut(cut: number, values: ArrayLike<number>, yes: Int32Array, no: Int32Array): string {
  const low = yes.reduce((highest, at) => Math.max(highest, values[at]), -Infinity);
  const high = no.reduce((lowest, at) => Math.min(lowest, values[at]), Infinity);
  let digits = 3;
  while (digits < 17 && !(Number(rounded(cut, digits)) >= low && Number(rounded(cut, digits)) < high)) digits++;
  return rounded(cut, digits);
}

const shownLevel = ({ input }: SplitColumn, value: Level): Level => input.levels?.[Number(value)] ?? value;

class TreeDescriber {
  readonly splitOn = new Set<SplitColumn>();
  private readonly weights: Float64Array;
  private readonly total: number;
  readonly feasible: (string | null)[];

  constructor(
    { baseWeights }: Prepared,
    private readonly own: TreeStage,
  ) {
    this.weights = floatsAt(baseWeights.values, own.stage.where.active);
    this.total = this.weights.reduce((sum, weight) => sum + weight, 0);
    this.feasible = feasibleTexts(own.stage);
  }

  /** The first feasible arm of those listed. Every subject has one, so the last is not tested. */
  private firstFeasible([arm, ...rest]: number[]): string {
    const condition = this.feasible[arm];
    return condition && rest.length > 0 ? `ifelse(${condition}, ${arm}, ${this.firstFeasible(rest)})` : String(arm);
  }

  private leaf(arm: number, members: Int32Array): Described {
    const { levels } = this.own.stage.spec;
    const share = members.reduce((sum, at) => sum + this.weights[at], 0) / this.total;
    return {
      entry: this.firstFeasible([...new Set([arm, ...levels.keys()])]),
      nodes: { arm: levels[arm], share },
      leaves: [{ arm, share, conditions: [] }],
    };
  }

  private split(node: Split, members: Int32Array): Described {
    const column = this.own.columns[node.column];
    const { input, values, levels } = column;
    this.splitOn.add(column);
    const goesLeft = (at: number): boolean =>
      "atMost" in node ? values[at] <= node.atMost : values[at] === node.equals;
    const parts = [members.filter(goesLeft), members.filter((at) => !goesLeft(at))];
    const [yes, no] = [this.describe(node.yes, parts[0]), this.describe(node.no, parts[1])];
    const branches = { left: yes.nodes, right: no.nodes };
    const name = input.levels || input.expression.type === "name" ? input.label : printOperand(input.expression);
    const where = (relation: Condition["relation"], value: string): Condition => ({
      column: node.column,
      relation,
      text: `${name} ${relation} ${value}`,
    });
    const join = (test: string, sides: [Condition, Condition], nodes: RuleTree): Described => ({
      entry: `ifelse(${test}, ${yes.entry}, ${no.entry})`,
      nodes,
      leaves: [yes, no].flatMap(({ leaves }, side) =>
        leaves.map((leaf) =>
          leaf.conditions.some((lower) => implies(lower, sides[side]))
            ? leaf
            : { ...leaf, conditions: [sides[side], ...leaf.conditions] },
        ),
      ),
    });
    if ("atMost" in node) {
      const cut = roundCut(node.atMost, values, parts[0], parts[1]);
      return join(
        `${printOperand(input.expression)} <= ${printLiteral(node.atMost)}`,
        [where("<=", cut), where(">", cut)],
        { column: input.label, cut: node.atMost, ...branches },
      );
    }
    const level = levels![node.equals];
    const [word, otherWord] = [level, levels![1 - node.equals]].map((value) => labelOf(input, value ?? level));
    return join(
      indicatorText(input, level),
      [where("is", word), levels!.length === 2 ? where("is", otherWord) : where("is not", word)],
      { column: input.label, levels: [shownLevel(column, level)], ...branches },
    );
  }

  /** `members` are positions among the eligible. */
  describe(node: PolicyTree, members: Int32Array): Described {
    return "arm" in node ? this.leaf(node.arm, members) : this.split(node, members);
  }
}

/** `predict` checks an earlier treatment's levels by itself. */
function knownLevels({ input, levels }: SplitColumn): KnownValues[] {
  return levels && !input.levels
    ? [{ names: [input.label], expressions: [print(input.expression)], values: levels.map((level) => [level]) }]
    : [];
}

/** `decide` gives the decisions of a regime entry. */
export function describeTree(
  prepared: Prepared,
  own: TreeStage,
  tree: PolicyTree,
  decide: (entry: RegimeEntry) => Vector,
): DescribedRule {
  const { stage } = own;
  const describer = new TreeDescriber(prepared, own);
  const { entry: text, nodes, leaves } = describer.describe(tree, Int32Array.from(stage.where.active.keys()));
  const entry = /^\d+$/.test(text) ? Number(text) : text;
  const rule = baseRule(prepared, stage, decide(entry), [...describer.splitOn].flatMap(knownLevels));
  const words = leaves.map(({ arm, share, conditions }) =>
    conditions.length === 0
      ? `${armName(stage, arm)} for all eligible subjects`
      : `${armName(stage, arm)} if ${conditions.map(({ text }) => text).join(" and ")} (${percent(share)})`,
  );
  const { feasible } = describer;
  if (leaves.some(({ arm }) => feasible[arm])) words.push("where that arm is not feasible, the first that is");
  return { entry, rule: { ...rule, text: `stage ${rule.stage}: ${words.join("; ")}`, feasible, tree: nodes } };
}
