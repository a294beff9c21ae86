// Worlds in which what a learned rule is worth, or what its first-stage blips are, is known.

const normal = (mean = 0) => ({ normal: { mean, sd: 1 } });

/** One stage with three arms, which confounding assigns. `effect` is 0 for none. */
export const threeArms = {
  name: "three-arms",
  parameters: { effect: 0 },
  variables: {
    u: normal(),
    v: normal(),
    w: normal(),
    a: { categorical: ["0.2 + 0.3 * (u > 0)", 0.3, "0.5 - 0.3 * (u > 0)"] },
    y: normal("u + 0.5 * v + effect * ((a == 1) * ifelse(u > 0.3, 1, -1) + (a == 2) * v)"),
  },
};

const stage = { treatment: "a", covariates: ["u", "v", "w"], blip: "u + v + w", propensity: "I(u > 0)" };
const worth = { outcome: "y", regimes: { usual: { natural: true } }, reference: "usual", bootstrap: 0 };

export const learnedRules = {
  stump: { ...worth, method: "value-search", stages: [{ ...stage, rule: { tree: stage.covariates, depth: 1 } }] },
  tree: { ...worth, method: "value-search", stages: [{ ...stage, rule: { tree: stage.covariates } }] },
  "q-learning": { ...worth, method: "q-learning", stages: [stage] },
  "a-learning": { ...worth, method: "a-learning", stages: [stage] },
};

/**
 * The six examples of Chakraborty, Murphy & Strecher (2010), in variables of ±1:
 * y = first × s1 + (main + onO2 × o2 + onS1 × s1) × s2 + error, and o2 is 1 with log odds fromO1 × o1 + fromS1 × s1.
 */
export const CMS_EXAMPLES = [
  { first: 0, main: 0, onO2: 0, onS1: 0, fromO1: 0.5, fromS1: 0.5 },
  { first: 0, main: 0.01, onO2: 0, onS1: 0, fromO1: 0.5, fromS1: 0.5 },
  { first: -0.5, main: 0.5, onO2: 0, onS1: 0.5, fromO1: 0.5, fromS1: 0.5 },
  { first: -0.5, main: 0.5, onO2: 0, onS1: 0.49, fromO1: 0.5, fromS1: 0.5 },
  { first: -0.5, main: 1, onO2: 0.5, onS1: 0.5, fromO1: 1, fromS1: 0 },
  { first: -0.5, main: 0.25, onO2: 0.5, onS1: 0.5, fromO1: 0.1, fromS1: 0.1 },
];

function firstBlips({ first, main, onO2, onS1, fromO1, fromS1 }) {
  const best = (o1, s1) => {
    const high = 1 / (1 + Math.exp(-fromO1 * o1 - fromS1 * s1));
    return first * s1 + high * Math.abs(main + onO2 + onS1 * s1) + (1 - high) * Math.abs(main - onO2 + onS1 * s1);
  };
  const [low, high] = [-1, 1].map((o1) => best(o1, 1) - best(o1, -1));
  return { "(Intercept)": (high + low) / 2, o1: (high - low) / 2 };
}

/** A study of the numbered examples, by Q-learning with each kind of `resample` given. */
export function cmsStudy(examples, resamples) {
  const coin = (log = 0) => ({ bernoulli: `plogis(${log})`, hidden: true });
  const variables = {
    b1: coin(),
    o1: "2 * b1 - 1",
    a1: { bernoulli: 0.5 },
    b2: coin("fromO1 * o1 + fromS1 * (2 * a1 - 1)"),
    o2: "2 * b2 - 1",
    a2: { bernoulli: 0.5 },
    y: normal("first * (2 * a1 - 1) + (main + onO2 * o2 + onS1 * (2 * a1 - 1)) * (2 * a2 - 1)"),
  };
  const stages = [
    { treatment: "a1", baseline: "o1", blip: "o1" },
    { treatment: "a2", baseline: "o1 * a1", blip: "o2 + a1" },
  ];
  const plan = { method: "q-learning", outcome: "y", stages };
  const nameOf = (example) => `example ${example}`;
  return {
    n: 300,
    scenarios: examples.map((example) => ({ name: nameOf(example), parameters: CMS_EXAMPLES[example - 1], variables })),
    analyses: Object.fromEntries(resamples.map((resample) => [resample, { ...plan, resample }])),
    truths: examples.flatMap((example) =>
      Object.entries(firstBlips(CMS_EXAMPLES[example - 1])).map(([term, truth]) => ({
        scenario: nameOf(example),
        kind: "blip",
        stage: 1,
        term,
        truth,
      })),
    ),
  };
}
