// Wang and Yin's constructor: outcome means with given blips, covariate point effects and grand mean.
//   μ(history) = grand mean + Σ_v (e_v − E[e_v | what precedes v]),
// where e_v is a covariate's point effect, or for a treatment its own blip plus the expected later ones.
import { evaluateNumbers } from "../data/evaluate";
import { valueAt } from "../data/table";
import { errorAt, quote, suggest } from "../errors";
import { combinations, generate, type Generated } from "./generate";
import { type Node, parseNode, parseQuantity, parseVariables, type Process } from "./process";
import type { EffectsDesign, Quantity, RandomVariable, Scenario } from "./types";

export const MOST_COMBINATIONS = 2 ** 18;

const RANGES = { normal: [-Infinity, Infinity], bernoulli: [0, 1], poisson: [0, Infinity] };
const MEAN = "(mean)";

function checkDesign({ nodes }: Process, { blips, covariateEffects = {} }: EffectsDesign): void {
  const continuous = nodes.find(({ size }) => size === 0);
  if (continuous)
    throw errorAt(
      "invalid-study",
      continuous.path,
      "with effects, every variable must be bernoulli, categorical or an expression.",
    );
  if (combinations(nodes) > MOST_COMBINATIONS)
    throw errorAt(
      "limit-exceeded",
      ["effects"],
      `the variables have more than the limit of ${MOST_COMBINATIONS} combinations.`,
    );
  const check = (key: string, written: object, kind: string, allowed: Node[]): void => {
    const names = allowed.map(({ name }) => name);
    const unknown = Object.keys(written).find((name) => !names.includes(name));
    if (unknown !== undefined)
      throw errorAt("invalid-study", ["effects", key], `${quote(unknown)} is not ${kind}. ${suggest(unknown, names)}`);
  };
  check(
    "blips",
    blips,
    "a bernoulli variable",
    nodes.filter(({ distribution }) => distribution === "bernoulli"),
  );
  check(
    "covariateEffects",
    covariateEffects,
    "a drawn covariate",
    nodes.filter(({ size, name }) => size > 1 && !Object.hasOwn(blips, name)),
  );
}

/** The mean for every combination of the draws, the first variable slowest. */
export function buildMeans(process: Process, design: EffectsDesign): { histories: Generated; means: Float64Array } {
  checkDesign(process, design);
  const { nodes, parameters } = process;
  const histories = generate(process, {});
  const { rowCount } = histories.table;
  const read = (quantity: Quantity, usable: Node[], ...keys: string[]): Float64Array =>
    evaluateNumbers(
      parseQuantity(quantity, [...parameters.keys(), ...usable.map(({ name }) => name)], ["effects", ...keys]),
      histories,
      ["effects", ...keys],
    );
  const means = read(design.grandMean, [], "grandMean").slice();
  let laterBlips = new Float64Array(rowCount);
  let stride = 1;
  for (const [index, node] of [...nodes.entries()].reverse()) {
    const { name, size } = node;
    if (size === 1) continue;
    const [step, probabilities] = [stride, histories.probabilities.get(node)!];
    const digit = (row: number): number => Math.floor(row / step) % size;
    const expectation = (values: Float64Array): Float64Array<ArrayBuffer> =>
      values.map((_, row) => {
        let total = 0;
        for (let level = 0, at = row - digit(row) * step; level < size; level++, at += step)
          if (probabilities[at] > 0) total += probabilities[at] * values[at];
        return total;
      });
    let effect: Float64Array = new Float64Array(rowCount);
    if (Object.hasOwn(design.blips, name)) {
      const blip = read(design.blips[name], nodes.slice(0, index), "blips", name);
      effect = laterBlips = laterBlips.map((later, row) => later + (digit(row) ? blip[row] || 0 : 0));
    } else if (design.covariateEffects && Object.hasOwn(design.covariateEffects, name)) {
      const nextDraw = nodes.findIndex((other, at) => at > index && other.size > 1);
      effect = read(
        design.covariateEffects[name],
        nextDraw < 0 ? nodes : nodes.slice(0, nextDraw),
        "covariateEffects",
        name,
      ).map((value) => value || 0);
    }
    expectation(effect).forEach((expected, row) => (means[row] += effect[row] - expected));
    laterBlips = expectation(laterBlips);
    stride *= size;
  }

  const distribution = design.distribution ?? "normal";
  const [low, high] = RANGES[distribution];
  const row = means.findIndex((mean) => !(Number.isFinite(mean) && mean >= low - 1e-12 && mean <= high + 1e-12));
  if (row < 0) return { histories, means: means.map((mean) => Math.min(Math.max(mean, low), high)) };
  const where = histories.table.columns.map((column) => `${column.name}=${valueAt(column, row)}`).join(", ");
  throw errorAt(
    "invalid-study",
    ["effects"],
    `the mean would be ${Number(means[row].toPrecision(4))} at ${where}, outside the range of a ${distribution} outcome. Use smaller effects or another grand mean.`,
  );
}

/** Call inside a WebAssembly scope. */
export function compileScenario(scenario: Scenario): Process {
  const process = parseVariables(scenario);
  if (!scenario.effects) return process;
  const { distribution = "normal", sd = 1, name = "y" } = scenario.effects;
  const known = [...process.parameters.keys(), ...process.nodes.map((node) => node.name), MEAN];
  const mean = `\`${MEAN}\``;
  const outcome: RandomVariable = distribution === "normal" ? { normal: { mean, sd } } : { [distribution]: mean };
  const table: Node = {
    name: MEAN,
    path: ["effects"],
    distribution: "value",
    inputs: [],
    size: 1,
    hidden: true,
    table: buildMeans(process, scenario.effects).means,
  };
  return { ...process, nodes: [...process.nodes, table, parseNode(name, outcome, known, ["effects"])] };
}
