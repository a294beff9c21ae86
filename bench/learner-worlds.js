// Two-stage worlds for the learners, and the plan that a newcomer would write for each.

const NORMAL = { normal: { mean: 0, sd: 1 } };

/** The first four covariates are u, v, w and z. The rest are noise. */
function world(name, { a1, x, a2, y }, columns = 5) {
  const covariates = Array.from({ length: columns }, (_, at) => "uvwzs"[at] ?? `noise${at}`);
  const variables = {
    ...Object.fromEntries(covariates.map((column) => [column, NORMAL])),
    a1: { bernoulli: `plogis(${a1})` },
    x: { normal: { mean: `${x} + 0.4 * a1`, sd: 1 } },
    a2: { bernoulli: `plogis(${a2})` },
    y: { normal: { mean: `${y} + a1`, sd: 1 } },
  };
  const stages = [
    { treatment: "a1", covariates },
    { treatment: "a2", covariates: ["x"] },
  ];
  return { scenario: { name, variables }, plan: { method: "regime-value", outcome: "y", estimator: "tmle", stages } };
}

export const WORLDS = {
  mixed: world("mixed", {
    a1: "0.9 * pmin(u^2, 3) + 0.8 * (v > 0.5) - 1",
    x: "0.5 * abs(v)",
    a2: "pmin(abs(x), 2) + 0.7 * (u * w > 0) + 0.4 * a1 - 1.3",
    y: "pmin(u^2, 4) + (v > 0.5) + 0.8 * abs(x) + 0.6 * (u * w > 0) + a2 * (0.5 + 0.3 * w)",
  }),
  smooth: world("smooth", {
    a1: "2.5 * u * exp(-u^2 / 2) + 1.6 * plogis(2 * v * w) - 0.8",
    x: "plogis(2 * u)",
    a2: "1.5 * exp(-x^2 / 2) + 1.2 * exp(-v^2) + 0.3 * a1 - 1.8",
    y: "2 * u * exp(-u^2 / 2) + 0.5 * v * w + 2 * exp(-x^2 / 2) + 2 * exp(-v^2) + a2 * plogis(u)",
  }),
  stepped: world("stepped", {
    a1: "1.2 * (abs(u) > 1) + 0.9 * (v > 0) - 0.9",
    x: "0.6 * (v > 0)",
    a2: "1.1 * (x > 1) + 0.9 * (u > 0 & w > 0) + 0.3 * a1 - 0.8",
    y: "1.5 * (abs(u) > 1) + (v > 0) + 1.2 * (x > 1) + (u > 0 & w > 0) + a2 * (0.3 + 0.5 * (w > 0))",
  }),
  sparse: world(
    "sparse",
    {
      a1: "0.6 * u - 0.5 * v + 0.5 * pmin(w^2, 3) - 0.4",
      x: "0.5 * u",
      a2: "0.5 * x + 0.5 * z - 0.4 * v + 0.3 * a1 - 0.2",
      y: "u - v + 0.5 * w^2 + 0.7 * z + 0.8 * x + a2 * (0.5 + 0.3 * u)",
    },
    200,
  ),
  straight: world("straight", {
    a1: "0.5 * u - 0.4 * v",
    x: "0.5 * v",
    a2: "0.5 * x + 0.3 * w + 0.3 * a1 - 0.2",
    y: "u + 0.5 * v + 0.8 * x + 0.5 * w + 0.5 * a2",
  }),
};
