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

/** Four digits, or as many as its whole part has. */
const roundCut = (cut: number): number =>
  Number(cut.toPrecision(Math.min(17, Math.max(4, Math.abs(cut).toFixed(0).length + 1))));

export function ruleBoxes(result: AnyResult, rule: StageRule): Box {
  const stage = stageOf(result, rule.stage);
  const boxOf = (node: RuleTree, edge?: string): Box => {
    if ("arm" in node) {
      const [title, detail] = [armName(stage, node.arm), `${formatShare(node.share)} of subjects`];
      return { edge, title, detail, arm: stage.levels.indexOf(node.arm), children: [] };
    }
    const test =
      "cut" in node ? `≤ ${roundCut(node.cut)}` : `is ${listOf(node.levels.map(levelLabel), MOST_LEVELS, "or")}`;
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
