// Plans that fail to represent their question, each with a sound twin; and sound plans of many kinds.
import * as worlds from "./worlds.js";

const { changed, feedback, oneStage, tailored, upTo, visits } = worlds;

const one = (method, stage, rest) => ({
  method,
  outcome: "y",
  stages: [{ treatment: "a", covariates: ["x"], ...stage }],
  ...rest,
});
const two = (method, first, second, rest) => ({
  method,
  outcome: "y",
  stages: [
    { treatment: "a1", covariates: ["x1"], ...first },
    { treatment: "a2", covariates: ["x2"], ...second },
  ],
  ...rest,
});
const long = (method, times, stage, rest) => ({
  method,
  ...(!stage.event && { outcome: `y_${times}` }),
  long: { id: "id", time: "t" },
  stages: [{ times: upTo(times), treatment: "a_{t}", covariates: ["age", "x_{t}"], ...stage }],
  ...rest,
});
const wide = (method, rest) => two(method, { covariates: ["x1", "sex", "age", "site"] }, {}, rest);
const bent = (method, rest, first, second) =>
  two(method, { covariates: ["u", "v", "w", "z", "s"], ...first }, { covariates: ["x"], ...second }, rest);

const always = { kind: "contrast", term: "always" };
const slope = { kind: "blip", stage: 1, term: "x1" };
const rule = { regimes: { rule: ["x > 0"] } };
const ruleContrast = { kind: "contrast", term: "rule" };
/** E max(x, 0) for a standard normal. */
const HALF_MEAN = 1 / Math.sqrt(2 * Math.PI);

const constant = oneStage(() => 1);
const bySex = oneStage(({ sex }) => 2 * sex);
const byX = oneStage(({ x }) => 2 * x);
const withSex = { covariates: ["x", "sex"] };
const deaths = { event: "dead_{t}" };
const hazard = ({ x, a }) => -2.8 + 0.5 * x - 0.5 * a;
const splines = "ns(u, 5) + ns(v, 4) + w + I(u * w > 0)";

/** The plans that the defaults must get right. Each has a figure, and its truth. */
export const DEFAULTS = [
  ["Q-learning, blips written", tailored, two("q-learning", { blip: "x1" }, { blip: "x2" }), slope, 1],
  [
    "G-formula, blips written",
    tailored,
    two("g-formula", { blip: "x1" }, { blip: "x2" }, { regimes: { rule: ["x1 > 0", 0] } }),
    ruleContrast,
    HALF_MEAN,
  ],
  ...["point-effects", "g-estimation", "g-formula"].flatMap((method) => [
    [`Subgroups, ${method}`, bySex, one(method, withSex, { by: ["sex"] }), { ...always, group: "sex=1" }, 2],
    [`A dynamic regime, ${method}`, byX, one(method, {}, rule), ruleContrast, 2 * HALF_MEAN],
  ]),
  ...["ipw", "regime-value"].map((method) => [
    `Leaving before a treatment, ${method}`,
    worlds.leaving("before"),
    two(method, {}, {}, { missing: "weight" }),
    { kind: "value", term: "always" },
    3,
  ]),
  [
    "Retention under an empty baseline",
    worlds.selectiveLeaving,
    one("regime-value", { baseline: "0" }, { missing: "weight", estimator: "ipwe" }),
    always,
    1.5,
  ],
  ...[16, 40].map((count) => [
    `${count} unequal clusters`,
    worlds.clustered(count),
    one("regime-value", {}, { cluster: "site" }),
    always,
    1,
  ]),
].map(([name, draw, plan, figure, truth]) => ({ name, draw, plan, figure, truth }));

/**
 * `says` are parts of the warning. The twin has the same world unless it brings its own. Where there is a `truth`, the plan
 * misses it and the twin, if it has the same world, does not.
 */
export const FAULTS = [
  {
    name: "a written baseline omits the earlier treatment",
    code: "unadjusted-covariate",
    says: ["Stage 2: treatment depends on a1", 'baseline: "x1 + sex + x2 + a1"'],
    draw: feedback,
    plan: two("q-learning", { covariates: ["x1", "sex"] }, { baseline: "x1 + sex + x2" }),
    twin: { plan: two("q-learning", { covariates: ["x1", "sex"] }, { baseline: "x1 + sex + x2 + a1" }) },
    figure: { kind: "blip", stage: 1 },
    truth: 1.5,
  },
  {
    name: "a written baseline omits the earlier blip's terms",
    code: "omitted-history",
    says: ["a1:x1"],
    draw: tailored,
    plan: two("q-learning", { blip: "x1" }, { blip: "x2", baseline: "x1 + a1 + x2" }),
    twin: { plan: two("q-learning", { blip: "x1" }, { blip: "x2", baseline: "x1 * a1 + x2" }) },
    figure: slope,
    truth: 1,
  },
  {
    name: "strata omit the earlier treatment",
    code: "omitted-history",
    says: ["omits a1"],
    draw: worlds.world(1000, ({ normal, coin }) => {
      const [a1, x2, a2] = [coin(), coin(), coin()];
      return { a1, x2, a2, y: a1 + x2 + a2 + normal() };
    }),
    plan: two("q-learning", { covariates: [] }, { strata: ["x2"] }),
    twin: { plan: two("q-learning", { covariates: [] }, { strata: ["x2", "a1"] }) },
    figure: { kind: "blip", stage: 1 },
    truth: 1,
  },
  {
    name: "lags are too short for the outcome",
    code: "omitted-history",
    says: ["Write lags: "],
    draw: visits({ times: 5, size: 2000 }),
    plan: long("g-formula", 5, {}, { lags: 1 }),
    twin: { plan: long("g-formula", 5, {}) },
  },
  {
    name: "lags are too short for the treatment",
    code: "unadjusted-covariate",
    says: ["Write lags: "],
    draw: visits({ times: 4, size: 2000, treat: (_, { x }) => 0.5 * x, effect: ({ x, a }) => x + a }),
    plan: long("ipw", 4, { pool: true }, { lags: 0 }),
    twin: { plan: long("ipw", 4, { pool: true }, { lags: 1 }) },
  },
  ...[
    ["point-effects", { strata: ["sex"] }, { baseline: "sex + x" }, { kind: "blip" }],
    ["g-formula", { strata: ["sex"] }, { baseline: "sex + x" }, { kind: "blip" }],
    ["q-learning", { baseline: "1" }, {}, { kind: "blip" }],
    ["a-learning", { baseline: "1" }, { baseline: "1", propensity: "x" }, { kind: "blip" }],
    ["ipw", { propensity: "sex" }, { propensity: "x" }, always],
    ["regime-value", { baseline: "1" }, { baseline: "1", propensity: "x" }, always],
  ].map(([method, stage, sound, figure]) => ({
    name: `a listed confounder enters no model of ${method}`,
    code: "unadjusted-covariate",
    says: ["depends on x,", "At stage 1 write"],
    draw: constant,
    plan: one(method, { ...withSex, ...stage }),
    twin: { plan: one(method, { ...withSex, ...sound }) },
    figure,
    truth: 1,
  })),
  {
    name: "a confounder enters no model, where an instrument need not",
    code: "unadjusted-covariate",
    says: ["depends on x,"],
    draw: oneStage(
      () => 1,
      ({ x, z }) => 0.6 * (x + z),
    ),
    plan: one("g-formula", { covariates: ["x", "z"], baseline: "z" }),
    twin: { plan: one("g-formula", { covariates: ["x", "z"], baseline: "x" }) },
    figure: always,
    truth: 1,
  },
  {
    name: "a written blip lacks a subgroup column",
    code: "missed-modifier",
    says: ['blip: "sex"'],
    draw: bySex,
    plan: one("g-estimation", { ...withSex, blip: "1" }, { by: ["sex"] }),
    twin: { draw: constant },
    figure: { ...always, group: "sex=1" },
    truth: 2,
  },
  {
    name: "a written blip lacks a regime's column",
    code: "missed-modifier",
    says: ['blip: "x"'],
    draw: byX,
    plan: one("point-effects", { blip: "1" }, rule),
    twin: { draw: constant },
    figure: ruleContrast,
    truth: 2 * HALF_MEAN,
  },
  {
    name: "two subgroup columns interact",
    code: "missed-modifier",
    says: ["sex * old"],
    draw: oneStage(({ sex, old }) => 2 * sex * old),
    plan: one("g-formula", { covariates: ["x", "sex", "old"] }, { by: ["sex", "old"] }),
    twin: { draw: oneStage(({ sex, old }) => sex + old) },
    figure: { ...always, group: "sex=1, old=1" },
    truth: 2,
  },
  {
    name: "a threshold regime meets a straight blip",
    code: "missed-modifier",
    says: ["I(x > 1)"],
    draw: oneStage(({ x }) => 3 * (x > 1), undefined, 2000),
    plan: one("g-estimation", {}, { regimes: { rule: ["x > 1"] } }),
    twin: { draw: byX },
    figure: ruleContrast,
    truth: 3 * 0.158655,
  },
  {
    name: "a default blip cannot tailor a rule",
    code: "missed-modifier",
    says: ['blip: "x"'],
    draw: oneStage(({ x }) => 0.6 + 3 * x),
    plan: one("a-learning"),
    twin: { plan: one("a-learning", { blip: "x" }) },
  },
  {
    name: "the treatments interact",
    code: "missed-modifier",
    says: ['stage 2 write blip: "a1"'],
    draw: changed(feedback, (row) => ({ ...row, y: row.y + 2 * row.a1 * row.a2 })),
    plan: wide("g-formula", { regimes: { first: [1, 0] } }),
    twin: { plan: two("g-formula", { covariates: ["x1", "sex"] }, { blip: "a1" }, { regimes: { first: [1, 0] } }) },
    figure: { kind: "contrast", term: "first" },
    truth: 1.5,
  },
  {
    name: "a carried mean is not linear",
    code: "not-linear",
    says: ["ns(x1, 4)"],
    draw: worlds.bentCarry,
    plan: two("q-learning", {}, { blip: "x2" }),
    twin: { plan: two("q-learning", { baseline: "ns(x1, 5)" }, { blip: "x2" }) },
    figure: { kind: "blip", stage: 1 },
    truth: 1,
  },
  ...["regime-value", "g-formula", "g-estimation", "ipw"].map((method) => ({
    name: `confounding is curved, under ${method}`,
    code: "not-linear",
    says: ["ns(u, 4)", "learner: stack"],
    draw: worlds.curved(),
    plan: bent(method),
    twin: { draw: worlds.curved(false) },
    figure: always,
    truth: 1.6375,
  })),
  {
    name: "confounding is curved, and splines mend it",
    code: "not-linear",
    says: ["ns(u, 4)"],
    draw: worlds.curved(),
    plan: bent("regime-value", { estimator: "tmle" }),
    twin: {
      plan: bent(
        "regime-value",
        { estimator: "tmle" },
        { baseline: splines, propensity: "I(pmin(u^2, 3)) + I(v > 0.5)" },
        { baseline: `${splines} + a1 + abs(x)`, propensity: "I(pmin(abs(x), 2)) + I(u * w > 0) + a1" },
      ),
    },
    figure: always,
    truth: 1.6375,
  },
  {
    name: "confounders interact",
    code: "not-linear",
    says: ["x:z"],
    draw: changed(
      oneStage(
        () => 1,
        ({ x, z }) => 0.7 * x * z,
      ),
      (row) => ({ ...row, y: row.y + row.x * row.z }),
    ),
    plan: one("regime-value", { covariates: ["x", "z"] }),
    twin: { plan: one("regime-value", { baseline: "x * z", propensity: "x + z" }) },
    figure: always,
    truth: 1,
  },
  {
    name: "confounding is curved at each of many stages with events",
    code: "not-linear",
    says: ["the like at the other stages"],
    draw: visits({
      times: 8,
      size: 3000,
      treat: ({ x }, { a }) => 0.6 * Math.min(x * x, 3) + 3 * a - 2,
      hazard: ({ x }) => -4 + 0.8 * Math.min(x * x, 3),
    }),
    plan: long("regime-value", 8, { ...deaths, pool: true }, { lags: 1 }),
    twin: { draw: visits({ times: 8, size: 3000, treat: ({ x }, { a }) => 0.4 * x + 3 * a - 1.5, hazard }) },
  },
  {
    name: "a pooled propensity lacks a time trend",
    code: "pooled-trend",
    says: ["factor({t})"],
    draw: visits({
      times: 3,
      size: 2000,
      drift: 1,
      treat: ({ t, x }) => 0.6 * x - t + 0.5,
      effect: ({ x, a }) => x + a,
    }),
    plan: long("ipw", 3, { pool: true, propensity: "x_{t}" }),
    twin: { plan: long("ipw", 3, { pool: true, propensity: "x_{t} + I({t})" }) },
  },
  {
    name: "a marginal structural model omits an earlier treatment",
    code: "msm-omits-treatment",
    says: ['msm: "a2 + a1"'],
    draw: changed(feedback, (row) => ({ ...row, y: row.y + 3 * row.a1 })),
    plan: wide("ipw", { msm: "a2" }),
    twin: { plan: wide("ipw", { msm: "a1 + a2" }) },
    figure: { kind: "coefficient", term: "a2" },
    truth: 1,
  },
  {
    name: "a model of hazards omits the previous treatment",
    code: "msm-omits-treatment",
    says: ["{t-1}"],
    draw: visits({
      times: 5,
      size: 2000,
      treat: ({ x }, { a }) => 0.3 * x + 2 * a - 1,
      hazard: (_, { a }) => -3 + 1.2 * a,
    }),
    plan: long("ipw", 5, { ...deaths, pool: true }, { msm: "a_{t} + factor({t})", lags: 1 }),
    twin: {
      draw: visits({
        times: 5,
        size: 2000,
        treat: ({ x }, { a }) => 0.3 * x + 2 * a - 1,
        hazard: ({ a }) => -3 + 0.7 * a,
      }),
    },
  },
  {
    name: "a known propensity is not the share treated",
    code: "propensity-contradicted",
    says: ["where it gives 50%"],
    draw: oneStage(
      () => 1,
      () => -0.8,
    ),
    plan: one("regime-value", { propensity: 0.5 }, { estimator: "ipwe" }),
    twin: {
      draw: oneStage(
        () => 1,
        () => 0,
      ),
    },
  },
  {
    name: "a known propensity hides confounding",
    code: "propensity-contradicted",
    says: ["depends on x", 'propensity: "x"'],
    draw: constant,
    plan: one("a-learning", { propensity: 0.5, baseline: "0" }),
    twin: { plan: one("a-learning", { propensity: { known: "plogis(0.7 * x)" }, baseline: "0" }) },
    figure: { kind: "blip" },
    truth: 1,
  },
  ...["weight", "censor"].map((missing) => ({
    name: `some can hardly stay, under missing: ${missing}`,
    code: "small-retention",
    says: ["Stage 2", "below 0.05"],
    draw: worlds.leaving("after", 2.5),
    plan: two("regime-value", {}, {}, { missing }),
    twin: { draw: worlds.leaving("after", 0.6) },
  })),
  ...["weight", "censor"].map((missing) => ({
    name: `retention omits what leaving depends on, under missing: ${missing}`,
    code: "unadjusted-leaving",
    says: ['retention: "a1 + x2"'],
    draw: worlds.leaving("after", 0.8, 3000),
    plan: two("ipw", {}, { retention: "a1" }, { missing }),
    twin: { plan: two("ipw", {}, { retention: "x2" }, { missing }) },
    figure: { kind: "value", term: "always" },
    truth: 3,
  })),
  {
    name: "an effect bends in a confounder",
    code: "missed-modifier",
    says: ["I(x^2)"],
    draw: oneStage(
      ({ x }) => 2 * x * x,
      ({ x }) => 1.2 * x,
      3000,
    ),
    plan: one("g-estimation"),
    twin: { draw: constant },
    figure: always,
    truth: 2,
  },
  {
    name: "truncate changes propensities",
    code: "truncated-propensities",
    says: ["truncate: 0.2 changed"],
    draw: constant,
    plan: one("regime-value", {}, { truncate: 0.2 }),
    twin: { plan: one("regime-value", {}, { truncate: 0.01 }) },
  },
  {
    name: "a one-stage rule is learned from noise",
    code: "non-regular",
    says: ["Stage 1", "flatters"],
    draw: oneStage(() => 0),
    plan: one("q-learning", { ...withSex, blip: "x + z" }),
    twin: { draw: byX },
  },
  {
    name: "two active arms tie",
    code: "non-regular",
    says: ["Stage 1"],
    draw: worlds.threeArms(() => [0, 2, 2]),
    plan: one("q-learning", { blip: "x" }),
    // A tie between the two worse arms is of no consequence.
    twin: { draw: worlds.threeArms(() => [0, 0, 2]) },
  },
  {
    name: "a search fits noise",
    code: "non-regular",
    says: ["cross-fitted"],
    draw: worlds.world(300, ({ normal, coin }) => ({
      ...Object.fromEntries(["x", "b", "c", "d", "e", "y"].map((name) => [name, normal()])),
      a: coin(),
    })),
    plan: one("value-search", { rule: { linear: "x + b + c + d + e" } }),
    twin: { draw: byX, plan: one("value-search", { blip: "x", rule: { above: ["x"] } }) },
  },
  {
    name: "a 0/1 outcome has few events",
    code: "few-events",
    says: ["y = 1", "link: logit"],
    draw: worlds.binary(-3.5, 0, 300),
    plan: one("g-formula"),
    twin: { draw: worlds.binary(-1, 0.5, 600) },
  },
  {
    name: "a risk's limit is below 0",
    code: "risk-out-of-range",
    says: ["value never", "link: logit"],
    draw: worlds.world(500, ({ normal, coin }) => {
      const x = normal();
      const a = coin(worlds.expit(1.2 * x));
      return { x, a, y: coin(worlds.expit(-4.5 + 3.5 * a - 1.5 * x)) };
    }),
    plan: one("g-formula", {}, { by: ["high"], define: { high: "x > 0.8" } }),
    twin: { draw: worlds.binary(-1, 0.5, 600), plan: one("g-formula", {}, { link: "logit" }) },
  },
  ...["drop", "weight"].map((missing) => ({
    name: `responders lack a stage, under missing: ${missing}`,
    code: "missing-by-design",
    says: ["r == 1", 'eligible: "r != 1"'],
    draw: worlds.responders,
    plan: two("regime-value", {}, {}, { missing }),
    twin: { plan: two("regime-value", {}, { eligible: "r != 1" }, { missing }) },
  })),
  {
    name: "rows stop at death",
    code: "missing-by-design",
    says: ["dead_1 == 1", "event:"],
    draw: visits({ times: 2, hazard: ({ a }) => -1 - a }),
    plan: long("ipw", 2, {}, { outcome: "dead_2", missing: "weight" }),
    twin: { plan: long("ipw", 2, deaths) },
  },
  {
    name: "visits are taken for subjects",
    code: "repeated-id",
    says: ['long: { id: "id", time: "t" }'],
    draw: visits({ times: 3, size: 400 }),
    plan: one("regime-value"),
    twin: { plan: long("regime-value", 3, {}) },
  },
  {
    name: "an id without a telling name repeats",
    code: "repeated-id",
    says: ['cluster: "code"'],
    draw: changed(visits({ times: 3, size: 400 }), ({ id, ...row }) => ({ code: `K${id}`, ...row })),
    plan: one("regime-value", { covariates: ["age", "x"] }),
    twin: { plan: one("regime-value", { covariates: ["age", "x"] }, { cluster: "code" }) },
  },
  {
    name: "imputations are stacked",
    code: "stacked-imputations",
    says: ['imputation: ".imp"'],
    draw: changed(constant, (row) => upTo(5).map((set) => ({ ".imp": set, ...row }))),
    plan: one("regime-value"),
    twin: { draw: changed(constant, (row) => ({ ...row, m: 1 + row.sex + row.old })) },
  },
  {
    name: "a later visit's column precedes a treatment",
    code: "later-visit",
    says: ["Stage 1 uses x_2", "Use x_1"],
    draw: visits({ times: 3 }),
    plan: long("regime-value", 2, { covariates: ["age", "x_{t+1}"] }),
    twin: { plan: long("regime-value", 2, { covariates: ["age_3", "x_{t}"] }) },
  },
  {
    name: "stages are out of visit order",
    code: "visit-order",
    says: ["stage 1 has a_2"],
    draw: visits({ times: 2 }),
    plan: long("regime-value", 2, { times: [2, 1] }),
    twin: { plan: long("regime-value", 2, {}) },
  },
  {
    name: "a date becomes a factor",
    code: "many-levels",
    says: ["seen is text", "dates"],
    draw: changed(
      oneStage(() => 1, undefined, 200),
      (row, at) => ({
        ...row,
        seen: new Date(1.6e12 + 864e5 * ((7 * at) % 120)).toISOString().slice(0, 10),
        ward: "ABCDE"[at % 5],
      }),
    ),
    plan: one("q-learning", { covariates: ["x", "seen"] }),
    twin: { plan: one("q-learning", { covariates: ["x", "ward"] }) },
  },
  {
    name: "a formula has x^2",
    code: "idle-power",
    says: ["I(x^2)"],
    draw: constant,
    plan: one("regime-value", { baseline: "x + x^2" }),
    twin: { plan: one("regime-value", { baseline: "(x + sex)^2 + I(x^2)" }) },
  },
  {
    name: "a stray value makes a third arm",
    code: "rare-arm",
    says: ["only 1 of 1000", "a = 9, first in row 18"],
    draw: changed(constant, (row, at) => ({ ...row, a: at === 17 ? 9 : row.a })),
    plan: one("q-learning"),
    twin: { draw: worlds.threeArms(() => [0, 1, 2]) },
  },
  {
    name: "a bootstrap has few unequal clusters",
    code: "few-clusters",
    says: ["count as about", "jackknife"],
    draw: worlds.clustered(20, 1.2),
    plan: one("g-formula", {}, { cluster: "site" }),
    twin: { draw: worlds.clustered(40, 0.3) },
  },
];

const METHODS = [
  "point-effects",
  "g-formula",
  "ipw",
  "g-estimation",
  "q-learning",
  "a-learning",
  "dwols",
  "imor",
  "regime-value",
];
const followed = visits({ times: 6, size: 2000, hazard, leave: ({ x }) => -3 + 0.3 * x });
const persistent = (times) =>
  visits({
    times,
    size: 2000,
    treat: ({ x, t }, { a }) => 0.3 * x + (t > 1 ? 6 * a - 3 : 0),
    hazard: ({ x, a }) => -4 + 0.4 * x - 0.4 * a,
  });

/** Plans whose models are right, or right enough for their method. */
export const SOUND = [
  ...METHODS.map((method) => [`Two stages, default ${method}`, feedback, wide(method)]),
  ["Default value-search", tailored, two("value-search", { blip: "x1" }, { blip: "x2" })],
  ["Default tmle", feedback, wide("regime-value", { estimator: "tmle" })],
  ["200 subjects", (seed) => feedback(seed, 200), wide("regime-value")],
  ["200 subjects, g-formula", (seed) => feedback(seed, 200), wide("g-formula")],
  ["Weights", feedback, wide("g-estimation", { weights: "w" })],
  ["Subgroups", feedback, wide("g-formula", { by: ["sex", "site"] })],
  ["A dynamic regime", feedback, wide("regime-value", { regimes: { rule: ["x1 > 0", "x2 > 0"] } })],
  [
    "An expert's A-learning",
    tailored,
    two("a-learning", { blip: "x1", propensity: "x1" }, { blip: "x2", baseline: "x2", propensity: "x2" }),
  ],
  [
    "Randomised, curved outcome, Q-learning",
    worlds.curved(false),
    bent("q-learning", {}, { blip: "1" }, { blip: "w" }),
  ],
  [
    "Randomised, known propensities",
    worlds.curved(false),
    bent("regime-value", {}, { propensity: 0.5 }, { propensity: 0.5 }),
  ],
  ["Three arms, regime-value", worlds.threeArms((x) => [0, 1, x]), one("regime-value")],
  ["Three arms, A-learning", worlds.threeArms((x) => [0, 1, 2 * x]), one("a-learning", { blip: "x" })],
  ["A 0/1 outcome, logit", worlds.binary(-1, 1, 1000), one("g-formula", {}, { link: "logit" })],
  ["A 0/1 outcome, default", worlds.binary(-1, 1, 1000), one("regime-value")],
  ["120 clusters", worlds.clustered(120, 0.5), one("g-estimation", {}, { cluster: "site" })],
  ["Responders", worlds.responders, two("q-learning", {}, { eligible: "r == 0" })],
  ["Drop-outs, weighted", worlds.leaving("after", 0.6), two("g-formula", {}, {}, { missing: "weight" })],
  ["Five visits", visits({ times: 5, size: 2000 }), long("g-estimation", 5, {})],
  ...["g-formula", "ipw", "regime-value"].map((method) => [
    `Events and leavers, ${method}`,
    followed,
    long(method, 6, deaths, { lags: 1 }),
  ]),
  ["Events, pooled tmle", followed, long("regime-value", 6, { ...deaths, pool: true }, { estimator: "tmle", lags: 1 })],
  ["Twenty visits with events", persistent(20), long("regime-value", 20, { ...deaths, pool: true }, { lags: 1 })],
].map(([name, draw, plan]) => ({ name, draw, plan }));

export const rowFor = ({ estimates }, figure) =>
  estimates.find((row) => Object.entries({ group: undefined, ...figure }).every(([key, value]) => row[key] === value));

export const covers = (result, { figure, truth }) => {
  const { lower, upper } = rowFor(result, figure);
  return lower <= truth && truth <= upper;
};

/** Fewer replicates, for the methods whose errors come from them. */
export const withReplicates = (plan, bootstrap) =>
  ["regime-value", "value-search"].includes(plan.method) ? plan : { ...plan, bootstrap };
