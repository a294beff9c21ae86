import * as z from "zod/mini";
import { LIMITS } from "../limits";
import { METHODS } from "./methods";

/** Attaches the words that editors show for a key, and that messages use for what was expected. */
export function described<T extends z.ZodMiniType>(schema: T, description: string): T {
  const copy = schema.clone();
  z.globalRegistry.add(copy, { description });
  return copy;
}

export function optional<T extends z.ZodMiniType>(schema: T, description: string): z.ZodMiniOptional<T> {
  return z.optional(described(schema, description));
}

export function wholeNumber(least: number, most: number): z.ZodMiniNumberFormat {
  return z.int().check(z.gte(least), z.lte(most));
}

export function regimeSchema(): z.ZodMiniType {
  const entry = z.union([
    z.number(),
    z.boolean(),
    z.string().check(z.minLength(1)),
    z.strictObject({ level: z.union([z.string(), z.number(), z.boolean()]) }),
  ]);
  return z.union([z.array(entry), entry]);
}

export function planSchema(): z.ZodMiniType {
  const text = z.string().check(z.minLength(1));
  const names = z.array(text);
  const level = z.union([z.string(), z.number(), z.boolean()]);
  const formula = z.union([text, z.literal([0, 1])]);
  const optimizer = z.enum(["auto", "exact", "line", "genetic"]);
  const rule = z.strictObject({
    above: optional(names, "a list of columns; treat when each is above its threshold"),
    below: optional(names, "a list of columns; treat when each is below its threshold"),
    linear: optional(formula, "a formula; treat when a linear combination of its terms is above 0"),
    expression: optional(text, "a condition on columns and on the parameters in bounds"),
    bounds: optional(
      z.record(z.string(), z.tuple([z.number(), z.number()])),
      "a map from each parameter to [low, high]",
    ),
  });
  const stage = z.strictObject({
    treatment: described(text, "the name of the treatment's column"),
    levels: optional(
      z.array(level).check(z.minLength(2)),
      "a list of two or more of the treatment's values, control first",
    ),
    covariates: optional(names, "a list of the columns first seen before this treatment"),
    baseline: optional(formula, "a formula for the mean without this treatment, or 0 for none"),
    blip: optional(formula, "a formula for this treatment's effect"),
    propensity: optional(
      z.union([text, z.number().check(z.gt(0), z.lte(1))]),
      "a logistic formula, or a known probability between 0 and 1",
    ),
    strata: optional(names, "a list of columns, for one baseline, blip and propensity per cell"),
    share: optional(level, "a label; stages with the same one share their blip coefficients"),
    eligible: optional(text, "an expression for who faces a choice at this stage"),
    feasible: optional(
      z.record(z.string(), z.union([text, z.boolean()])),
      "a map from each level to an expression for who may get it",
    ),
    rule: optional(rule, "a class of rules: { above, below }, { linear } or { expression, bounds }"),
    retention: optional(formula, "a logistic formula for staying in the study after this stage"),
    times: optional(
      z.array(z.union([z.number(), text])).check(z.minLength(1)),
      "a list of the values of {t} for which the stage repeats",
    ),
  });
  const search = z.strictObject({
    optimizer: optional(optimizer, "auto, exact, line or genetic"),
    effort: optional(z.number().check(z.gt(0), z.lte(10_000)), "a factor above 0 and up to 10000 on the search's work"),
    refit: optional(z.enum(["exact", "iterated"]), "exact or iterated"),
    population: optional(wholeNumber(10, 100_000), "the rules per generation, from 10 to 100000"),
  });
  const long = z.strictObject({
    id: described(text, "the name of the column that identifies a subject"),
    time: described(text, "the name of the column that orders the visits"),
    start: optional(text, "an expression; the first visit that meets it is visit 1"),
    every: optional(z.number().check(z.gt(0)), "the length of a stage, above 0, in the units of time"),
  });
  return z.strictObject({
    $schema: z.optional(z.string()),
    method: described(z.enum(METHODS), `one of ${METHODS.join(", ")}`),
    outcome: described(text, "the final outcome, as a column or an expression"),
    stages: described(
      z.array(described(stage, "a stage, such as { treatment: a1 }")).check(z.minLength(1)),
      "a list of one or more stages, in time order",
    ),
    define: optional(z.record(z.string(), level), "a map from new column names to expressions"),
    better: optional(z.enum(["higher", "lower"]), "higher or lower"),
    regimes: optional(
      z.record(z.string(), regimeSchema()),
      "a map from names to lists with one entry per stage: 0, 1, true, false, an expression or { level }",
    ),
    reference: optional(text, "the name of the regime that the others are contrasted with"),
    history: optional(z.enum(["cells", "models"]), "cells or models"),
    by: optional(names, "a list of first-stage covariates that define subgroups"),
    proportions: optional(z.enum(["adjusted", "marginal"]), "adjusted or marginal"),
    sensitivity: optional(z.array(z.number()), "a list of assumed confounding biases"),
    estimator: optional(z.enum(["ipwe", "aipwe", "dr"]), "ipwe, aipwe or dr"),
    search: optional(
      z.union([search, optimizer]),
      "auto, exact, line or genetic, or { optimizer, effort, refit, population }",
    ),
    folds: optional(
      z.union([z.literal(0), wholeNumber(2, 10_000)]),
      "the folds of the cross-fitted value, from 2 to 10000, or 0 for none",
    ),
    bootstrap: optional(
      wholeNumber(0, LIMITS.replicates),
      "the number of replicates, from 0 up to the limit of 10 million",
    ),
    level: optional(z.number().check(z.gt(0), z.lt(1)), "a confidence level between 0 and 1, such as 0.95"),
    seed: optional(z.int(), "a whole number"),
    weights: optional(text, "the name of a column of sampling weights"),
    counts: optional(text, "the name of a column of row frequencies"),
    cluster: optional(text, "the name of a column of cluster ids"),
    missing: optional(z.enum(["drop", "weight", "refuse"]), "drop, weight or refuse"),
    truncate: optional(
      z.number().check(z.gte(0), z.lt(0.5)),
      "a bound t from 0 to below 0.5; propensities are kept within [t, 1 - t]",
    ),
    long: optional(long, "{ id, time } for data with one row per visit"),
  });
}

export function planJsonSchema(): object {
  return { ...z.toJSONSchema(planSchema()), title: "blipwise plan" };
}
