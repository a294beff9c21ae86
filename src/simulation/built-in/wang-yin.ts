// The simulations of Wang and Yin (2020), supplement II.
import type { Plan, Stage } from "../../plan/types";
import type { EffectsDesign, KnownTruth, Scenario, Study } from "../types";

/** x is 0 to 3 for the pairs (0,0), (0,1), (1,0), (1,1). */
const byPair = (x: string, values: readonly (number | string)[]): string =>
  values.map((value, pair) => `(${x} == ${pair}) * (${value})`).join(" + ");

function covariatesAfter(treatment: string, x: string): Scenario["variables"] {
  const [outer, inner] = [`(1 + ${treatment}) / 6`, `(2 - ${treatment}) / 6`];
  return {
    [x]: { categorical: [outer, inner, inner, outer], hidden: true },
    [`${x}1`]: `${x} >= 2`,
    [`${x}2`]: `${x} == 1 | ${x} == 3`,
  };
}

function threeTreatments(
  description: string,
  first: number,
  later: readonly number[],
  design: Omit<EffectsDesign, "blips">,
): Scenario {
  return {
    description,
    variables: {
      z1: { bernoulli: 0.5 },
      ...covariatesAfter("z1", "x1"),
      z2: { bernoulli: "ifelse(x11 == x12, 1, 2) / 3" },
      ...covariatesAfter("z2", "x2"),
      z3: { bernoulli: "ifelse(x21 == x22, 1, 2) / 3" },
    },
    effects: { ...design, blips: { z1: first, z2: byPair("x1", later), z3: byPair("x2", later) } },
  };
}

function normalOutcome(description: string, first: number, later: readonly number[]): Scenario {
  const covariateEffects = {
    x1: byPair("x1", [0, "10 + 5 * z1", "12 + 5 * z1", "13 + 5 * z1"]),
    x2: `${byPair("x2", [0, "10 - 2 * z2", "12 - 2 * z2", "10 - 3 * z2"])} + (x2 > 0) * (3 * x1 - 5 * z1)`,
  };
  return threeTreatments(description, first, later, { covariateEffects, grandMean: 15, distribution: "normal", sd: 1 });
}

const smallEffects = (): Record<string, string> => ({
  x1: `z1 * (${byPair("x1", [0, 0.1, 0.2, -0.1])})`,
  x2: `z2 * (${byPair("x2", [0, -0.1, -0.2, 0.1])})`,
});

export const wangYinNormal = (): Scenario => normalOutcome("Three treatments and a normal outcome", 3, [-4, -5, 5, 4]);
export const wangYinNull = (): Scenario => normalOutcome("Three treatments that have no effect", 0, [0, 0, 0, 0]);
export const wangYinBernoulli = (): Scenario =>
  threeTreatments("Three treatments and a binary outcome", 0.2, [-0.15, 0.15, 0.1, -0.1], {
    covariateEffects: smallEffects(),
    grandMean: 0.5,
    distribution: "bernoulli",
  });
export const wangYinPoisson = (): Scenario =>
  threeTreatments("Three treatments and a count outcome", 2, [4, 3, -3, -4], {
    covariateEffects: smallEffects(),
    grandMean: 10,
    distribution: "poisson",
  });

export function wangYinPlan(
  method: "point-effects" | "g-formula" | "ipw" | "g-estimation" = "point-effects",
  later: Partial<Stage> = {},
): Plan {
  return {
    method,
    outcome: "y",
    history: "cells",
    stages: [
      { treatment: "z1" },
      { treatment: "z2", covariates: ["x11", "x12"], strata: ["x11", "x12"], ...later },
      { treatment: "z3", covariates: ["x21", "x22"], strata: ["x21", "x22"], ...later },
    ],
    regimes: { always: [1, 1, 1], dynamic: [1, 0, "x21 == 0"], never: [0, 0, 0] },
    reference: "never",
  };
}

export function wangYinStudy(): Study {
  return {
    description: "Wang and Yin's five methods on three outcome types",
    scenarios: ["wang-yin-normal", "wang-yin-bernoulli", "wang-yin-poisson"],
    analyses: {
      "point-effects": wangYinPlan(),
      "point-effects-shared": wangYinPlan("point-effects", { share: "later" }),
      "g-formula": wangYinPlan("g-formula"),
      ipw: wangYinPlan("ipw"),
      "g-estimation": wangYinPlan("g-estimation"),
    },
    n: 400,
  };
}

export function wangYinNullStudy(): Study {
  const stages = [
    { treatment: "z1" },
    { treatment: "z2", covariates: ["x11", "x12"], baseline: "z1 * x11 * x12", blip: "z1 * x11 * x12" },
    { treatment: "z3", covariates: ["x21", "x22"], baseline: "z1 + x11 + x12 + z2 + x21 + x22" },
  ];
  const misspecified = { ...wangYinPlan("g-formula"), history: "models", stages } as Plan;
  return {
    description: "The null paradox: no effects, and a G-formula that finds one",
    scenarios: ["wang-yin-null"],
    analyses: { "point-effects": wangYinPlan(), "g-formula": misspecified },
    n: 400,
  };
}

const LONG_STAGES = 20;
const longBlips = (stages: number): number[] =>
  Array.from({ length: stages }, (_, at) => (at === stages - 1 ? 2 : at === stages - 2 ? -1 : 0.5));

/** Each covariate enters the outcome as its surprise, which has mean 0 under every regime, so the blips are as stated. */
export function wangYinLong({ stages = LONG_STAGES }: Record<string, number>): Scenario {
  const variables: Scenario["variables"] = {};
  const terms = longBlips(stages).map((blip, at) => {
    const [x, z] = [`x${at + 1}`, `z${at + 1}`];
    const chance = at === 0 ? "0.5" : `0.45 + 0.3 * x${at} - 0.25 * z${at}`;
    variables[x] = { bernoulli: chance };
    variables[z] = { bernoulli: `0.3 + 0.4 * ${x}` };
    return `${blip} * ${z} - (${x} - (${chance}))`;
  });
  variables.y = { normal: { mean: `10 + ${terms.join(" + ")}`, sd: 1 } };
  return {
    description: "Any number of treatments (parameter: stages), with three blips",
    parameters: { stages },
    variables,
  };
}

export function wangYinLongStudy({ stages = LONG_STAGES }: Record<string, number>): Study {
  const blips = longBlips(stages);
  const plan = (shared: boolean): Plan => ({
    method: "point-effects",
    outcome: "y",
    history: "models",
    stages: blips.map((_, at) => ({
      treatment: `z${at + 1}`,
      covariates: [`x${at + 1}`],
      baseline: `x${at + 1}`,
      ...(shared && at < stages - 2 && { share: "early" }),
    })),
    bootstrap: 200,
  });
  const truths: KnownTruth[] = [
    ...blips.map((truth, at): KnownTruth => ({ kind: "blip", stage: at + 1, truth })),
    { kind: "contrast", term: "always", truth: blips.reduce((total, blip) => total + blip) },
    { kind: "point-effect", truth: null },
  ];
  const scenarios = [{ scenario: "wang-yin-long", parameters: { stages } }];
  return {
    description: "Twenty treatments (parameter: stages), with shared and separate blips",
    scenarios,
    analyses: { "point-effects-shared": plan(true), "point-effects": plan(false) },
    n: 2000,
    truths,
  };
}
