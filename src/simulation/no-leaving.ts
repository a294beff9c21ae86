// True values are those of a world in which nobody leaves.
import { forgivingScope } from "../analysis/predict";
import { evaluate } from "../data/evaluate";
import { sourcesOf } from "../data/scope";
import type { Column } from "../data/table";
import { unlessRefused } from "../errors";
import type { ResolvedPlan } from "../plan/resolution";
import type { Node } from "./process";

/** If a bernoulli variable alone decides whether `censored` is true: its value for those who are not. */
function uncensoredValue({ name, labels }: Node, censored: string, plan: ResolvedPlan): number | undefined {
  const column: Column = labels
    ? { name, type: "text", levels: [...labels], codes: Int32Array.of(0, 1) }
    : { name, type: "number", values: Float64Array.of(0, 1) };
  const scope = forgivingScope({ rowCount: 2, columns: [column] }, plan);
  const flags = unlessRefused(() => evaluate(scope.parse(censored, []), scope, []));
  if (!flags) return undefined;
  const [first, second] =
    flags.type === "text"
      ? Array.from(flags.codes, (code) => +/^(yes|true|1)$/i.test(flags.levels[code]))
      : flags.values;
  return (first === 1) === (second === 1) ? undefined : +(first === 1);
}

/** The variables that make subjects leave, each with the value that keeps them: as the scenario says, or as `censored` shows. */
export function leavingValues(nodes: readonly Node[], plan: ResolvedPlan): Map<Node, number> {
  const values = new Map<Node, number>();
  const scope = forgivingScope({ rowCount: 0, columns: [] }, plan);
  for (const { censored } of plan.stages) {
    if (censored === undefined) continue;
    const sources = sourcesOf(scope.variablesIn(scope.parse(censored, []), [])).map(({ name }) => name);
    const node = sources.length === 1 && nodes.find(({ name }) => name === sources[0]);
    if (!node || node.distribution !== "bernoulli") continue;
    const value = uncensoredValue(node, censored, plan);
    if (value !== undefined) values.set(node, value);
  }
  for (const node of nodes) if (node.withoutLeaving !== undefined) values.set(node, node.withoutLeaving);
  return values;
}
