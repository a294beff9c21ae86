// Studies of risks against known truth. The benchmarks run them in full, and the tests on fewer data sets.

const twoStages = {
  name: "two stages",
  variables: {
    x1: { bernoulli: 0.5 },
    a1: { bernoulli: "plogis(-0.6 + 1.2 * x1)" },
    x2: { bernoulli: "plogis(-0.5 + x1 - 0.6 * a1)" },
    a2: { bernoulli: "plogis(-0.8 + 1.2 * x2 + 0.6 * a1)" },
    y: { bernoulli: "plogis(-1.5 + 1.2 * x1 + 1.2 * x2 - 0.4 * a1 - 0.5 * a2)" },
  },
};

function targeted({ outcomes = true, propensities = true }) {
  const stage = (t) => ({
    treatment: `a${t}`,
    covariates: [`x${t}`],
    ...(!outcomes && { baseline: "1", propensity: t === 1 ? "x1" : "x2 + a1" }),
    // The last regression is right by default, and the first once it is saturated.
    ...(outcomes && t === 1 && { blip: "x1" }),
    ...(!propensities && { propensity: "1" }),
  });
  const contrasts = ["difference", "ratio", "odds-ratio"];
  return { method: "regime-value", estimator: "tmle", outcome: "y", contrasts, stages: [stage(1), stage(2)] };
}

export const doubleRobustness = {
  scenarios: [twoStages],
  analyses: {
    "both right": targeted({}),
    "wrong outcome models": targeted({ outcomes: false }),
    "wrong propensities": targeted({ propensities: false }),
    "both wrong": targeted({ outcomes: false, propensities: false }),
  },
  n: 1000,
};

/** The risk is about 1% under treatment. */
export const rareOutcome = {
  scenario: {
    variables: {
      x: { normal: { mean: 0, sd: 1 } },
      a: { bernoulli: "plogis(0.8 * x)" },
      y: { bernoulli: "plogis(-4.1 + x - a)" },
    },
  },
  plan: {
    method: "regime-value",
    estimator: "tmle",
    outcome: "y",
    contrasts: ["difference", "ratio"],
    stages: [{ treatment: "a", covariates: ["x"] }],
  },
  n: 500,
};

/** The built-in cohort, which subjects leave in both ways, on default models. */
export function leaving(stages) {
  const stage = {
    treatment: "drug_{t}",
    covariates: ["age", "marker_{t}"],
    event: "event_{t}",
    competing: "other_{t}",
    censored: "lost_{t}",
    times: Array.from({ length: stages }, (_, at) => at + 1),
  };
  const plan = { method: "regime-value", stages: [stage] };
  return {
    scenarios: [{ scenario: "cohort", parameters: { stages } }],
    analyses: {
      tmle: { ...plan, estimator: "tmle" },
      dr: plan,
      "tmle, pooled, lags: 1": { ...plan, estimator: "tmle", lags: 1, stages: [{ ...stage, pool: true }] },
      unadjusted: { ...plan, lags: 0, stages: [{ ...stage, covariates: [] }] },
    },
    n: 3000,
  };
}
