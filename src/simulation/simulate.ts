import * as z from "zod/mini";
import { scoped } from "../../bindings/instance";
import { explainingErrors } from "../analysis/fit";
import type { Table } from "../data/table";
import { errorAt, type Path, quote, suggest } from "../errors";
import { LIMITS } from "../limits";
import { described, optional, wholeNumber } from "../plan/schema";
import { validate } from "../plan/validate";
import { builtIn, SCENARIOS } from "./built-in";
import { buildMeans, compileScenario } from "./construct";
import { generate, jointProbabilities } from "./generate";
import { parseVariables } from "./process";
import { MOST_SUBJECTS, scenarioSchema } from "./schema";
import type { Scenario } from "./types";

export interface SimulateOptions {
  /** The number of subjects. */
  n: number;
  /** Default: 1. */
  seed?: number;
  /** Replaces values of the scenario's parameters. */
  parameters?: Record<string, number>;
}

/** A checked scenario, with the given parameters set. */
export function resolveScenario(written: unknown, parameters: Record<string, number> = {}, path: Path = []): Scenario {
  const scenario = validate<Scenario>(
    scenarioSchema(),
    typeof written === "string" ? builtIn(SCENARIOS, written, parameters) : written,
    "invalid-study",
    path,
  );
  const known = Object.keys(scenario.parameters ?? {});
  const unknown = Object.keys(parameters).find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw errorAt("invalid-study", path, `the scenario has no parameter ${quote(unknown)}. ${suggest(unknown, known)}`);
  return known.length === 0 ? scenario : { ...scenario, parameters: { ...scenario.parameters, ...parameters } };
}

/**
 * Draws a data set from a built-in or your own scenario.
 * @example simulate("wang-yin-normal", { n: 400, seed: 1 })
 */
export function simulate(scenario: string | Scenario, options: SimulateOptions): Table {
  const schema = z.strictObject({
    n: described(wholeNumber(1, MOST_SUBJECTS), "the number of subjects, from 1 to the limit of 100 million"),
    seed: optional(z.int(), "a whole number"),
    parameters: optional(z.record(z.string(), z.number()), "a map from names to numbers"),
  });
  const { n, seed = 1, parameters } = validate<SimulateOptions>(schema, options ?? {}, "invalid-option");
  const resolved = resolveScenario(scenario, parameters);
  if (8 * n * Object.keys(resolved.variables).length > LIMITS.inputBytes)
    throw errorAt("limit-exceeded", ["n"], `${n} subjects would make a table above the limit of 2 GiB.`);
  return explainingErrors(() => scoped(() => generate(compileScenario(resolved), { draw: { n, seed } }).table));
}

/** The outcome means that a scenario's `effects` give: one row per history, with columns `probability` and `mean`. */
export function constructMeans(scenario: string | Scenario): Table {
  const resolved = resolveScenario(scenario);
  const { effects } = resolved;
  if (!effects)
    throw errorAt("invalid-study", ["effects"], "this is missing. Give { blips, covariateEffects, grandMean }.");
  const { histories, means } = scoped(() => buildMeans(parseVariables(resolved), effects));
  const { rowCount, columns } = histories.table;
  return {
    rowCount,
    columns: [
      ...columns,
      { name: "probability", type: "number", values: jointProbabilities(histories) },
      { name: "mean", type: "number", values: means },
    ],
  };
}
