// The warnings that report what an estimator met, each with a twin that draws none.
import { expect, test } from "vitest";
import { fit } from "../../src/index";
import { warningOf } from "../support/helpers";
import { binary, oneStage, upTo, visits } from "./worlds";

const stage = { treatment: "a", covariates: ["x"] };
const plan = { method: "regime-value", outcome: "y", stages: [stage] };
const [numbers, risks] = [oneStage(() => 1)(1), binary(-1, 0.5, 600)(1)];
const followed = visits({ times: 3, hazard: ({ x }) => -2 + 0.3 * x })(1);
const curves = {
  method: "regime-value",
  long: { id: "id", time: "t" },
  stages: [{ times: upTo(3), treatment: "a_{t}", covariates: ["x_{t}"], event: "dead_{t}" }],
};

test.each([
  ["numbers", numbers, { ...plan, maxWeight: 100, contrasts: ["difference"], guessed: [] }],
  ["risks", risks, { ...plan, estimator: "tmle", contrasts: ["ratio", "odds-ratio"] }],
  ["curves", followed, { ...curves, estimator: "tmle" }],
])("the sound twin of %s is quiet", (_, data, own) => expect(fit(data, own).warnings).toEqual([]));

test("capped weights are counted", () => {
  const data = { a: [1, ...Array(9).fill(0)], y: upTo(10) };
  const result = fit(data, { ...plan, estimator: "ipwe", stages: [{ treatment: "a" }], maxWeight: 5 });
  expect(warningOf(result, "capped-weights")).toContain('at 5 of 1 subject for regime "always"');
});

test("a guessed plan says what was guessed", () =>
  expect(warningOf(fit(numbers, { ...plan, guessed: ["the outcome is y"] }), "guessed-plan")).toContain(
    "outcome is y",
  ));

test("an outcome that a column separates, or that never varies, is named", () => {
  const logit = { ...plan, link: "logit" };
  const withOutcome = (outcome) => risks.map((row) => ({ ...row, y: outcome(row) }));
  expect(
    warningOf(
      fit(
        withOutcome(({ x }) => +(x > 0)),
        logit,
      ),
      "outcome-separation",
    ),
  ).toContain("stage 1");
  expect(
    warningOf(
      fit(
        withOutcome(() => 0),
        logit,
      ),
      "constant-outcome",
    ),
  ).toContain("no effect");
});

test("a regime without followers cannot be targeted", () => {
  const data = risks.map((row, at) => ({ ...row, b: row.a ? 0 : at % 2 }));
  const result = fit(data, { ...plan, estimator: "tmle", stages: [stage, { treatment: "b" }] });
  expect(warningOf(result, "not-targeted")).toContain('"always" through stage 2');
});

test("a risk of 0 has no error, and no ratio to it exists", () => {
  const result = fit(
    risks.map((row) => ({ ...row, y: row.y * row.a })),
    { ...plan, estimator: "tmle", contrasts: ["difference", "ratio"] },
  );
  expect(warningOf(result, "certain-risk")).toContain("value never");
  expect(warningOf(result, "undefined-estimate")).toMatch(/ratio always\. Read the difference/);
});

test("a risk curve that falls is named", () => {
  const data = upTo(400).map((id) => ({ a1: id % 2, d1: +(id % 8 < 4), a2: +(id % 16 > 7), d2: 0, x: 0 }));
  const stages = [
    { treatment: "a1", event: "d1" },
    { treatment: "a2", event: "d2", baseline: "1" },
  ];
  expect(warningOf(fit(data, { method: "regime-value", stages }), "falling-risk")).toBeUndefined();
  // Those who go on to be treated have no events, and a weight far too large turns their residuals into a fall.
  const skewed = data.map((row, at) => ({ ...row, d2: +(!row.a1 && row.a2 && at % 5 > 0) }));
  const wrong = stages.with(1, { ...stages[1], propensity: { known: "ifelse(a1, 0.05, 0.5)" } });
  expect(warningOf(fit(skewed, { method: "regime-value", stages: wrong }), "falling-risk")).toContain(
    "falls by stage 2",
  );
});

test("risks past the end of everybody's follow-up are named", () => {
  const data = risks.map((row, at) => ({ ...row, time: 0.5 + (at % 3) * 0.6 }));
  const survival = (until) => ({
    method: "regime-value",
    stages: [stage],
    survival: { time: "time", event: "y", every: 1, until },
  });
  expect(warningOf(fit(data, survival(4)), "follow-up-ended")).toContain("after stage 2");
  expect(warningOf(fit(data, survival(2)), "follow-up-ended")).toBeUndefined();
});

test("a warning that every stage draws is given once", () => {
  const data = visits({ times: 8, size: 300, treat: ({ x }) => 3 * x })(1);
  const stages = [{ times: upTo(8), treatment: "a_{t}", covariates: ["x_{t}"], propensity: "x_{t}" }];
  const { warnings } = fit(data, { ...curves, outcome: "y_8", stages });
  const extreme = warnings.filter(({ code }) => code === "extreme-propensity");
  expect(extreme).toEqual([
    { code: "extreme-propensity", message: expect.stringMatching(/^Stage 1: .*like holds at stages 2, /) },
  ]);
});

test("a rule that is learned beside a competing event is warned of", () => {
  const data = binary(-1, 1, 1000)(1).map((row, at) => ({ ...row, other: +(!row.y && at % 9 === 0) }));
  const learning = (events) => fit(data, { method: "a-learning", stages: [{ ...stage, ...events }], bootstrap: 0 });
  expect(warningOf(learning({ event: "y", competing: "other" }), "competing-event")).toContain('"(y) | (other)"');
  expect(learning({ event: "(y) | (other)" }).warnings).toEqual([]);
});
