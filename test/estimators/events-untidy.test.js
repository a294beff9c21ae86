// Untidy cohorts, against the definitions evaluated separately in R with glm, ns and nnet's multinom.
import { describe, test } from "vitest";
import { fit } from "../../src/index";
import { allVisits, EVENTS } from "../support/cohort";
import { estimatesOf, expectClose, rowOf } from "../support/helpers";

/** As good as random. */
const digit = ({ marker }) => Math.round(Math.abs(marker) * 1e4) % 10;
const isUnrecorded = (row) => row.visit > 1 && digit(row) < 1 + (row.marker > 0);

const common = { treatment: "drug_{t}", covariates: ["age", "sex", "marker_{t}", "ill_{t}"], ...EVENTS };
const retention = "marker_{t} + drug_{t}";
const first = {
  ...common,
  baseline: "age + marker_1 + ill_1",
  blip: "1",
  propensity: "sex + marker_1",
  retention,
  numerator: "sex",
};
const later = {
  ...common,
  baseline: "age + marker_{t} + drug_{t-1}",
  blip: "marker_{t}",
  propensity: "marker_{t} + drug_{t-1}",
  retention,
  numerator: "sex + drug_{t-1}",
  times: [2, 3],
};

// Expected: the values of the dynamic regime and of the natural course, and then the first one's error; or the coefficients.
describe.each([
  {
    name: "subjects seen without their treatment",
    drug: (row) => (isUnrecorded(row) ? null : row.drug),
    dynamic: "marker_{t} > 0",
    expected: {
      tmle: [0.242665072, 0.222732888, 0.030491133],
      dr: [0.241987847, 0.222729229, 0.030733826],
      "g-formula": [0.218075465, 0.223599493],
      ipw: [0.242913213, 0.223242668],
      msm: [-1.911993073, -0.521410969, -0.072602141, -0.099351826],
    },
  },
  {
    name: "the same, with three arms, an eligible group, pooled splines, weights and a cap",
    drug: (row) => (isUnrecorded(row) || (row.visit > 1 && !row.ill) ? null : row.drug * (1 + (digit(row) % 2))),
    dynamic: "(marker_{t} > 0) * 2",
    options: { weights: "weight", maxWeight: 15 },
    stage: {
      eligible: "ill_{t} == 1",
      pool: true,
      propensity: "ns(marker_{t}, 3) + drug_{t-1} + I({t})",
      retention: "ns(marker_{t}, 2) + drug_{t} + I({t})",
    },
    expected: {
      tmle: [0.207081978, 0.227315331, 0.016368802],
      dr: [0.213449938, 0.227312092, 0.016569234],
      "g-formula": [0.213748057, 0.228290006],
      ipw: [0.209843859, 0.227853198],
      msm: [-2.006624534, 0.032872946, -0.243797389, -0.038149056, -0.188329996],
    },
  },
])("$name", ({ drug, dynamic, options, stage, expected: { msm, ...values } }) => {
  const rows = allVisits.map((row) => ({ ...row, drug: drug(row) }));
  const plan = { long: { id: "id", time: "visit" }, stages: [first, { ...later, ...stage }], bootstrap: 0, ...options };
  const regimes = { regimes: { dynamic, usual: { natural: true } }, reference: "usual", horizons: [3] };

  test.each(Object.entries(values))("%s", (name, expected) => {
    const method = expected.length === 3 ? { method: "regime-value", estimator: name } : { method: name };
    const result = fit(rows, { ...plan, ...regimes, ...method });
    const found = [...estimatesOf(result, "value"), rowOf(result, "value", "dynamic").stdError];
    expectClose(found.slice(0, expected.length), expected, 1e-6);
  });

  test("msm", () =>
    expectClose(estimatesOf(fit(rows, { ...plan, method: "ipw", msm: "drug_{t} + sex + I({t})" })), msm, 1e-6));
});
