import * as z from "zod/mini";
import { LIMITS } from "../limits";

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
    z.strictObject({ natural: z.literal(true) }),
  ]);
  return z.union([z.array(entry), entry]);
}

export function planSchema(methods: readonly string[]): z.ZodMiniType {
  const text = z.string().check(z.minLength(1));
  const names = z.array(text);
  const level = z.union([z.string(), z.number(), z.boolean()]);
  const formula = z.union([text, z.literal([0, 1])]);
  const optimizer = z.enum(["auto", "exact", "line", "genetic"]);
  const quantity = z.union([text, z.number()]);
  const length = z.number().check(z.gt(0));
  const learner = z.enum(["glm", "lasso", "boosting", "stack"]);
  const rule = z.strictObject({
    above: optional(names, "a list of columns; treat when each is above its threshold"),
    below: optional(names, "a list of columns; treat when each is below its threshold"),
    linear: optional(formula, "a formula; treat when a linear combination of its terms is above 0"),
    expression: optional(text, "a condition on columns and on the parameters in bounds"),
    bounds: optional(
      z.record(z.string(), z.tuple([z.number(), z.number()])),
      "a map from each parameter to [low, high]",
    ),
    tree: optional(names.check(z.minLength(1)), "a list of the columns that a tree may split on"),
    depth: optional(wholeNumber(1, 10), "the tree's depth, from 1 to 10"),
    minLeaf: optional(wholeNumber(1, 2 ** 31), "the fewest subjects in a leaf, 1 or more"),
  });
  const stage = z.strictObject({
    treatment: optional(text, "the name of the treatment's column"),
    levels: optional(
      z.array(level).check(z.minLength(2)),
      "a list of two or more of the treatment's values, control first",
    ),
    covariates: optional(names, "a list of the columns first seen before this treatment"),
    baseline: optional(formula, "a formula for the mean without this treatment, or 0 for none"),
    blip: optional(formula, "a formula for this treatment's effect"),
    propensity: optional(
      z.union([
        text,
        z.number().check(z.gt(0), z.lte(1)),
        z.strictObject({ known: z.union([quantity, z.record(z.string(), quantity)]) }),
      ]),
      "a logistic formula, a known probability between 0 and 1, { known: expression } or { known: { level: expression } }",
    ),
    strata: optional(names, "a list of columns, for one baseline, blip and propensity per cell"),
    share: optional(level, "a label; stages with the same one share their blip coefficients"),
    eligible: optional(text, "an expression for who faces a choice at this stage"),
    feasible: optional(
      z.record(z.string(), z.union([text, z.boolean()])),
      "a map from each level to an expression for who may get it",
    ),
    rule: optional(rule, "a class of rules: { above, below }, { linear }, { tree } or { expression, bounds }"),
    retention: optional(formula, "a logistic formula for staying in the study after this stage"),
    times: optional(
      z.array(z.union([z.number(), text])).check(z.minLength(1)),
      "a list of the values of {t} for which the stage repeats",
    ),
    pool: optional(
      z.union([z.boolean(), z.int()]),
      "true, for one propensity, numerator and retention model over all of times",
    ),
    numerator: optional(formula, "a logistic formula that stabilises the weights of msm"),
    event: optional(text, "an expression that is true if the event happened in this stage"),
    competing: optional(text, "an expression that is true if a competing event happened in this stage"),
    censored: optional(text, "an expression that is true if it is unknown what happened in this stage"),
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
    every: optional(length, "the length of a stage, above 0, in the units of time"),
  });
  const survival = z.strictObject({
    time: described(text, "the time of the event or of last contact, as a column or an expression"),
    event: described(text, "an expression that is true if follow-up ended with the event"),
    competing: optional(text, "an expression that is true if follow-up ended with a competing event"),
    every: optional(length, "the length of a stage, above 0, in the units of time"),
    until: optional(length, "the time, above 0, up to which stages without treatment are added"),
  });
  return z.strictObject({
    $schema: z.optional(z.string()),
    method: described(z.enum(methods), `one of ${methods.join(", ")}`),
    outcome: optional(text, "the final outcome, as a column or an expression"),
    survival: optional(survival, "{ time, event, every }, for one follow-up time and status per subject"),
    horizons: optional(
      z.array(wholeNumber(1, LIMITS.stages)).check(z.minLength(1)),
      "a list of the stages, from 1, at which risks are reported",
    ),
    stages: described(
      z.array(described(stage, "a stage, such as { treatment: a1 }")).check(z.minLength(1)),
      "a list of one or more stages, in time order",
    ),
    define: optional(z.record(z.string(), level), "a map from new column names to expressions"),
    better: optional(z.enum(["higher", "lower"]), "higher or lower"),
    regimes: optional(
      z.record(z.string(), regimeSchema()),
      "a map from names to lists with one entry per stage: 0, 1, true, false, an expression, { level } or { natural: true }",
    ),
    reference: optional(text, "the name of the regime that the others are contrasted with"),
    history: optional(z.enum(["cells", "models"]), "cells or models"),
    by: optional(names, "a list of first-stage covariates that define subgroups"),
    proportions: optional(z.enum(["adjusted", "marginal"]), "adjusted or marginal"),
    sensitivity: optional(z.array(z.number()), "a list of assumed confounding biases"),
    estimator: optional(z.enum(["ipwe", "aipwe", "dr", "tmle"]), "ipwe, aipwe, dr or tmle"),
    link: optional(z.enum(["identity", "logit"]), "identity or logit"),
    contrasts: optional(
      z.array(z.enum(["difference", "ratio", "odds-ratio"])).check(z.minLength(1)),
      "a list of any of difference, ratio and odds-ratio",
    ),
    maxWeight: optional(z.number().check(z.gte(1)), "a cap of 1 or more on the cumulative weights"),
    msm: optional(formula, "a formula in the treatments and first-stage covariates"),
    learner: optional(
      z.union([z.strictObject({ outcome: z.optional(learner), propensity: z.optional(learner) }), learner]),
      "glm, lasso, boosting or stack, or { outcome, propensity } with one of those each",
    ),
    resample: optional(z.enum(["ordinary", "adaptive"]), "ordinary or adaptive"),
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
    missing: optional(z.enum(["drop", "weight", "censor", "refuse"]), "drop, weight, censor or refuse"),
    truncate: optional(
      z.number().check(z.gte(0), z.lt(0.5)),
      "a bound t from 0 to below 0.5; propensities are kept within [t, 1 - t]",
    ),
    long: optional(long, "{ id, time } for data with one row per visit"),
    lags: optional(wholeNumber(0, LIMITS.stages), "how many earlier stages default formulas use, 0 or more"),
    imputation: optional(text, "the name of the column that numbers stacked imputed data sets"),
    guessed: optional(names, "a list of what init had to guess; remove it once that is checked"),
  });
}

export function planJsonSchema(methods: readonly string[]): object {
  return { ...z.toJSONSchema(planSchema(methods)), title: "blipwise plan" };
}
