// A scenario run under a regime, with nobody leaving. Where its draws are few and discrete, every history is listed and the answers are exact.
import { forgivingScope } from "../analysis/predict";
import { evaluate, evaluateNumbers } from "../data/evaluate";
import { isMissing, type Table, valueAt, type Values } from "../data/table";
import { errorAt, quote, quoteAll } from "../errors";
import { decisionStages, type ResolvedPlan } from "../plan/resolution";
import type { Level, RegimeEntry } from "../plan/types";
import { findLevel, naturalOrder } from "../prepare/treatment";
import { MOST_COMBINATIONS } from "./construct";
import { combinations, generate, type Intervention, jointProbabilities, type Run } from "./generate";
import { leavingValues } from "./no-leaving";
import type { Node, Process } from "./process";

/** One entry per stage that has a treatment; where it is undefined, treatment takes its natural course. */
export type PartialRegime = readonly (RegimeEntry | undefined)[];

export interface World {
  table: Table;
  weights: Float64Array;
}

/** `codes` are by arm. Where the rule lacks an input it has nothing to say, and treatment takes its course. */
function codesGiven(
  given: Values,
  eligible: Float64Array,
  codes: readonly number[],
  codeOf: (level: Level | null) => number,
): Float64Array {
  const out = new Float64Array(eligible.length);
  if (given.type === "text") {
    for (let row = 0; row < out.length; row++)
      out[row] = !eligible[row] || isMissing(given, row) ? NaN : codeOf(valueAt(given, row));
    return out;
  }
  const { values } = given;
  for (let row = 0; row < out.length; row++)
    out[row] = !eligible[row] || Number.isNaN(values[row]) ? NaN : (codes[values[row]] ?? codeOf(null));
  return out;
}

function intervention(plan: ResolvedPlan, regime: PartialRegime, nodes: readonly Node[]): Intervention {
  plan.stages.forEach(({ treatment }, stage) => {
    if (treatment === undefined || nodes.some(({ name, size }) => name === treatment && size > 1)) return;
    throw errorAt(
      "invalid-study",
      ["stages", stage, "treatment"],
      `to find true values, ${quote(treatment)} must be one of the scenario's bernoulli or categorical variables.`,
    );
  });
  const leaving = leavingValues(nodes, plan);
  const decisions = decisionStages(plan);
  return (node, soFar) => {
    if (leaving.has(node)) return new Float64Array(soFar.rowCount).fill(leaving.get(node)!);
    const index = plan.stages.findIndex(({ treatment }) => treatment === node.name);
    const entry = regime[decisions.findIndex(({ treatment }) => treatment === node.name)];
    if (entry === undefined) return undefined;
    const [stage, path] = [plan.stages[index], ["stages", index]];
    const values: readonly Level[] = node.labels ?? Array.from({ length: node.size }, (_, code) => code);
    const levels = stage.levels ?? values.toSorted(naturalOrder);
    const codeOf = (level: Level | null | undefined): number => {
      const code = level === null || level === undefined ? -1 : findLevel(values, level);
      if (code < 0)
        throw errorAt(
          "invalid-study",
          path,
          `a regime gives something other than a level of ${node.name} (${quoteAll(values)}).`,
        );
      return code;
    };
    const scope = forgivingScope(soFar, plan);
    const eligible = evaluateNumbers(scope.parse(stage.eligible ?? "TRUE", path), scope, path);
    const named =
      typeof entry === "object"
        ? entry.level
        : typeof entry === "string" && levels.includes(entry) && !scope.has(entry)
          ? entry
          : undefined;
    if (named !== undefined) return eligible.map((takesPart) => (takesPart ? codeOf(named) : NaN));
    const given = evaluate(scope.parse(String(entry), path), scope, path);
    return codesGiven(given, eligible, levels.map(codeOf), codeOf);
  };
}

/** `draw` is used only if the histories cannot be listed. Call inside a WebAssembly scope. */
export function runWorld(
  process: Process,
  plan: ResolvedPlan,
  regime: PartialRegime,
  draw: { n: number; seed: number },
  untouched?: Run["untouched"],
): World {
  const last = process.nodes.at(-1)!;
  // Only the outcome's mean matters, so its own noise is left out where the plan uses it as it is.
  const averaged =
    plan.outcome === last.name && !last.labels && !Object.hasOwn(plan.define ?? {}, last.name) ? last : undefined;
  const count = combinations(process.nodes.filter((node) => node !== averaged));
  const isListed = count > 0 && count <= MOST_COMBINATIONS;
  const generated = generate(process, {
    draw: isListed ? undefined : draw,
    averaged,
    untouched,
    intervene: intervention(plan, regime, process.nodes),
  });
  return { table: generated.table, weights: jointProbabilities(generated) };
}
