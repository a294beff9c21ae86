import * as z from "zod/mini";
import { LIMITS } from "../limits";
import { described, optional, regimeSchema, wholeNumber } from "../plan/schema";

export const MOST_SUBJECTS = 100_000_000;

const parameters = (): z.ZodMiniType => optional(z.record(z.string(), z.number()), "a map from names to numbers");

export function scenarioSchema(): z.ZodMiniType {
  const quantity = described(z.union([z.number(), z.string().check(z.minLength(1))]), "a number or an expression");
  const variable = z.strictObject({
    normal: optional(z.strictObject({ mean: quantity, sd: quantity }), "{ mean, sd }"),
    bernoulli: z.optional(quantity),
    poisson: z.optional(quantity),
    exponential: z.optional(quantity),
    uniform: optional(z.strictObject({ min: quantity, max: quantity }), "{ min, max }"),
    categorical: optional(z.array(quantity).check(z.minLength(2)), "a list of the probabilities of 0, 1, 2 and so on"),
    value: z.optional(quantity),
    when: optional(z.string(), "an expression for who has the variable drawn"),
    otherwise: z.optional(quantity),
    labels: optional(z.array(z.string()).check(z.minLength(2)), "a list of text for the values 0, 1, 2 and so on"),
    hidden: optional(z.boolean(), "true or false"),
    withoutLeaving: optional(z.number(), "the number that the variable has where nobody leaves"),
  });
  const effects = z.strictObject({
    blips: described(z.record(z.string(), quantity), "a map from each treatment to its blip"),
    covariateEffects: optional(z.record(z.string(), quantity), "a map from covariates to their point effects"),
    grandMean: quantity,
    distribution: optional(z.enum(["normal", "bernoulli", "poisson"]), "normal, bernoulli or poisson"),
    sd: z.optional(quantity),
    name: optional(z.string(), "the outcome's column name"),
  });
  return z.strictObject({
    name: optional(z.string(), "text"),
    description: optional(z.string(), "text"),
    parameters: parameters(),
    variables: described(
      z.record(z.string(), z.union([variable, quantity])),
      "a map from names to distributions or expressions, in the order they are drawn",
    ),
    effects: optional(effects, "{ blips, covariateEffects, grandMean, distribution }"),
    optimal: optional(regimeSchema(), "the best regime, with one entry per stage"),
  });
}

const sizes = (): z.ZodMiniType => {
  const size = wholeNumber(2, MOST_SUBJECTS);
  return optional(
    z.union([size, z.array(size).check(z.minLength(1))]),
    "the subjects per data set, from 2 to 100 million, or a list of such numbers",
  );
};
const analyses = (): z.ZodMiniType => optional(z.record(z.string(), z.unknown()), "a map from names to plans");

export function armSchema(): z.ZodMiniType {
  return z.strictObject({ scenario: z.unknown(), n: sizes(), parameters: parameters(), analyses: analyses() });
}

/** Scenarios and plans are checked by their own schemas. */
export function studySchema(): z.ZodMiniType {
  const truth = z.strictObject({
    scenario: z.optional(z.string()),
    analysis: z.optional(z.string()),
    kind: z.enum([
      "point-effect",
      "blip",
      "rule",
      "value",
      "contrast",
      "ratio",
      "odds-ratio",
      "coefficient",
      "risk",
      "risk-contrast",
    ]),
    stage: z.optional(z.int()),
    term: z.optional(z.string()),
    truth: z.nullable(z.number()),
  });
  return z.strictObject({
    name: optional(z.string(), "text"),
    description: optional(z.string(), "text"),
    scenarios: described(z.array(z.unknown()).check(z.minLength(1)), "a list of built-in names or scenarios"),
    analyses: analyses(),
    n: sizes(),
    grid: optional(
      z.record(z.string(), z.array(z.number()).check(z.minLength(1))),
      "a map from parameters to lists of values",
    ),
    datasets: optional(wholeNumber(1, 1e9), "the number of data sets, from 1 to a billion"),
    bootstrap: optional(
      wholeNumber(0, LIMITS.replicates),
      "the number of replicates, from 0 up to the limit of 10 million",
    ),
    seed: optional(z.int(), "a whole number"),
    truths: optional(z.array(truth), "a list of { kind, stage, term, truth }"),
    scoreWith: optional(z.enum(["ipwe", "aipwe", "dr"]), "ipwe, aipwe or dr"),
  });
}
