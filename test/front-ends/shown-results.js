// A trial and a cohort for the tests of what is shown.
import { simulate, toRows } from "../../src/index";

const normal = (mean) => ({ normal: { mean, sd: 1 } });

export const trial = toRows(
  simulate({ variables: { z: normal(0), x: normal(0), a2: { bernoulli: 0.5 }, e: normal(0) } }, { n: 400 }),
).map(({ z, x, a2, e }, row) => ({
  z,
  x,
  a1: row % 2 ? "MR" : "CD",
  a2: a2 + 1,
  site: row % 25,
  y: z + (row % 2) + a2 * (0.3 + x) + e,
}));

export const trialPlan = {
  method: "regime-value",
  outcome: "y",
  stages: [
    { treatment: "a1", covariates: ["z"] },
    { treatment: "a2", covariates: ["x"] },
  ],
  bootstrap: 0,
};

const times = [0, 1, 2, 3, 4, 5];

const visit = (t) => [
  [`x_${t}`, normal(0)],
  [`a_${t}`, { bernoulli: t === 0 ? 0.5 : `0.1 + 0.8 * a_${t - 1}` }],
  [`event_${t}`, { bernoulli: `plogis(-2 + 0.5 * x_${t} - 0.7 * a_${t})` }],
];

export const cohort = simulate({ variables: Object.fromEntries(times.flatMap(visit)) }, { n: 600 });

export const eventPlan = {
  method: "regime-value",
  stages: [
    { treatment: "a_0", covariates: ["x_0"], event: "event_0", times: [0] },
    {
      treatment: "a_{t}",
      covariates: ["x_{t}"],
      baseline: "x_{t} + a_{t-1}",
      event: "event_{t}",
      times: times.slice(1),
    },
  ],
  regimes: { always: 1, never: 0, natural: { natural: true } },
};
