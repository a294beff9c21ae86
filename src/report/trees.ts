// Learned trees and the flow of subjects as branching boxes, which the terminal and the plots both draw.
import { levelLabel } from "../data/table";
import type { AnyResult, RuleTree, StageRule } from "../result/types";
import { formatShare } from "./format";
import { armName, stageOf } from "./question";
import { listOf } from "./words";

export interface Box {
  /** What leads here from the parent. */
  edge?: string;
  title: string;
  detail?: string;
  /** The position of the arm that the box stands for. */
  arm?: number;
  children: Box[];
}

const MOST_LEVELS = 6;

/** As the rule's words give it, where it has just the digits that keep neighbouring values apart. */
function cutAsWritten({ text }: StageRule, column: string, cut: number): string {
  const written = text
    .split(`${column} <= `)
    .slice(1)
    .flatMap((rest) => /^-?\d+(\.\d+)?(e[+-]\d+)?/.exec(rest)?.[0] ?? []);
  const roundings = Array.from({ length: 17 }, (_, digits) => Number(cut.toPrecision(digits + 1)));
  const matches = written.filter((number) => roundings.includes(Number(number)));
  return matches.sort((a, b) => b.length - a.length)[0] ?? String(roundings[5]);
}

export function ruleBoxes(result: AnyResult, rule: StageRule): Box {
  const stage = stageOf(result, rule.stage);
  const boxOf = (node: RuleTree, edge?: string): Box => {
    if ("arm" in node) {
      const [title, detail] = [armName(stage, node.arm), `${formatShare(node.share)} of subjects`];
      return { edge, title, detail, arm: stage.levels.indexOf(node.arm), children: [] };
    }
    const test =
      "cut" in node
        ? `≤ ${cutAsWritten(rule, node.column, node.cut)}`
        : `is ${listOf(node.levels.map(levelLabel), MOST_LEVELS, "or")}`;
    return { edge, title: `${node.column} ${test}?`, children: [boxOf(node.left, "yes"), boxOf(node.right, "no")] };
  };
  return boxOf(rule.tree!);
}

function linesOf({ edge, title, detail, children }: Box): string[] {
  return [
    `${edge ? `${edge}: ` : ""}${title}${detail ? ` (${detail})` : ""}`,
    ...children.flatMap((child, at) => {
      const [first, rest] = at < children.length - 1 ? ["├─ ", "│  "] : ["└─ ", "   "];
      return linesOf(child).map((line, row) => (row === 0 ? first : rest) + line);
    }),
  ];
}

export function treeLines(result: AnyResult): string[] {
  return (result.rules ?? [])
    .filter(({ tree }) => tree)
    .flatMap((rule) => linesOf({ ...ruleBoxes(result, rule), edge: `Stage ${rule.stage}` }));
}
