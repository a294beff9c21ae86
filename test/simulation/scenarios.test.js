import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { constructMeans, readTable, runStudy, simulate, toRows } from "../../src/index";
import { SCENARIOS, STUDIES } from "../../src/simulation/built-in";
import { mergeTallies, summarise, tallyOf } from "../../src/simulation/tally";
import { expectClose, expectRefusal, fixture, mean, sum } from "../support/helpers";

const printed = toRows(await readTable(readFileSync(fixture("data/wang-yin-means.csv"))));

test.each(["normal", "bernoulli", "poisson"])(
  "the constructor gives Wang and Yin's 128 printed %s means",
  (outcome) => {
    const built = toRows(constructMeans(`wang-yin-${outcome}`));
    const history = (row) => Object.values(row).slice(0, 7);
    expect(built.map(history)).toEqual(printed.map(history));
    expect(Math.max(...built.map((row, at) => Math.abs(row.mean - printed[at][outcome])))).toBeLessThan(1e-7);
  },
);

const designed = {
  parameters: { size: 1 },
  variables: {
    x: { categorical: [0.2, 0.3, 0.5] },
    a: { bernoulli: "0.2 + 0.3 * x" },
    l: { bernoulli: "0.3 + 0.4 * a" },
    b: { bernoulli: "0.6 - 0.3 * l" },
  },
  effects: { blips: { a: "size * x", b: "2 - 3 * l" }, covariateEffects: { l: "4 * l * x" }, grandMean: 7 },
};
const stages = [
  { treatment: "a", covariates: ["x"], blip: "x" },
  { treatment: "b", covariates: ["l"], blip: "l" },
];

test("a user's design has the blips, contrasts and grand mean that it states, at each point of a grid", async () => {
  expectClose(sum(toRows(constructMeans(designed)).map((row) => row.probability * row.mean)), 7);
  const { rows } = await runStudy({
    scenarios: [designed],
    analyses: { own: { method: "g-estimation", outcome: "y", stages, by: ["x"] } },
    n: [100, 200],
    grid: { size: [1, -2] },
    datasets: 2,
    bootstrap: 0,
  });
  for (const n of [100, 200]) {
    for (const size of [1, -2]) {
      const truths = rows.filter((row) => row.n === n && row.parameters.size === size).map(({ truth }) => truth);
      expectClose(truths, [0, size, 2, -3, ...[1.3, 0, 1, 2].map((x) => size * x + 2 - 3 * 0.7)]);
    }
  }
});

test("the built-in truths are exact", async () => {
  const { rows } = await runStudy("wang-yin", { datasets: 1, bootstrap: 0 });
  const expected = {
    normal: [3, [-4, -5, 5, 4], 3, 2 / 3],
    bernoulli: [0.2, [-0.15, 0.15, 0.1, -0.1], 7 / 60, 0.225],
    poisson: [2, [4, 3, -3, -4], 2, 11 / 3],
  };
  for (const [outcome, [first, later, ...contrasts]] of Object.entries(expected)) {
    for (const analysis of ["point-effects-shared", "g-formula", "ipw"]) {
      const own = rows.filter(
        (row) =>
          row.scenario === `wang-yin-${outcome}` &&
          row.analysis === analysis &&
          ["blip", "contrast"].includes(row.kind),
      );
      expectClose(
        own.map(({ truth }) => truth),
        [first, ...later, ...later, ...contrasts],
        1e-12,
      );
    }
  }
});

test.each([
  ["zhang-linear", 10, 1e-12],
  ["zhang-1", 1120, 1e-3],
  ["zhang-2", 1120, 1e-3],
  ["zhang-3", 1120, 1e-3],
])("simulating %s under its best regime gives %d", async (scenario, worth, tolerance) => {
  const { optimal } = SCENARIOS[scenario]({});
  const plan = {
    method: "regime-value",
    estimator: "ipwe",
    outcome: "y",
    regimes: { optimal },
    reference: "optimal",
    stages: optimal.map((_, at) => ({ treatment: `a${at + 1}`, propensity: 0.5 })),
  };
  const analyses = {
    plan: {
      ...plan,
      stages: plan.stages.map((stage, at) =>
        at === 1 && /-[12]$/.test(scenario) ? { ...stage, eligible: "a1 == 0" } : stage,
      ),
    },
  };
  expectClose(
    (await runStudy({ scenarios: [scenario], analyses, n: 100, datasets: 1 })).rows[0].truth,
    worth,
    tolerance,
  );
});

test("a learned rule's worth is its value in the scenario, whatever the order of levels", async () => {
  const scenario = {
    variables: {
      x: { bernoulli: 0.25 },
      a: { bernoulli: 0.5, labels: ["new", "old"] },
      y: { normal: { mean: '(a == "new") * (8 * x - 1)', sd: 0.1 } },
    },
  };
  const plan = (levels) => ({
    method: "q-learning",
    outcome: "y",
    bootstrap: 0,
    stages: [{ treatment: "a", levels, strata: ["x"] }],
  });
  const { rows } = await runStudy({
    scenarios: [scenario],
    analyses: { sorted: plan(), reversed: plan(["old", "new"]) },
    n: 200,
    datasets: 3,
  });
  expectClose(
    rows.filter(({ term }) => term === "true").map((row) => row.mean),
    [1.75, 1.75],
  );
  expectClose(
    rows.filter(({ kind }) => kind === "blip").map(({ truth }) => truth),
    [1, -7, -1, 7],
  );
});

test.each(Object.keys(SCENARIOS))("%s is repeatable, and changes with the seed", (name) => {
  const draw = (seed) => toRows(simulate(name, { n: 30, seed }));
  expect(draw(1)).toEqual(draw(1));
  expect(draw(2)).not.toEqual(draw(1));
});

test.each(Object.keys(STUDIES))("the study %s runs, and its filled-in form gives the same rows", async (name) => {
  const result = await runStudy(name, { datasets: 1, bootstrap: 10, n: 300 });
  expect(result.warnings).toEqual([]);
  expect(JSON.parse(JSON.stringify(result))).toStrictEqual(result);
  expect((await runStudy(result.study)).rows).toEqual(result.rows);
});

test("in the depression scenario about a quarter reach stage 2, and scores are whole", () => {
  const rows = toRows(simulate("depression", { n: 20_000 }));
  expectClose(mean(rows.map(({ a2 }) => +(a2 !== null))), 0.25, 0.02);
  expect(
    rows.every(
      ({ q0, q2, a2, end }) =>
        Number.isInteger(q2) && (a2 !== null) === q2 > Math.max(5, q0 / 2) && (a2 === null) === (end === null),
    ),
  ).toBe(true);
});

test("summaries, by hand, however the data sets are grouped", () => {
  const [a, b, c, d] = [1, 2, 3, 10].map((estimate) =>
    tallyOf({ estimate, stdError: estimate / 2, lower: estimate - 1, upper: estimate + 1 }, 2),
  );
  for (const tally of [[a, b, c, d].reduce(mergeTallies), mergeTallies(mergeTallies(d, a), mergeTallies(b, c))]) {
    const summary = summarise(tally, 5);
    // The deviations are −3, −2, −1 and 6: their squares sum to 50 and their fourth powers to 1394.
    const expected = {
      truth: 2,
      mean: 4,
      bias: 2,
      variance: 50 / 3,
      meanStdError: 2,
      coverage: 0.75,
      failures: 1,
      biasError: Math.sqrt(50 / 12),
      varianceError: Math.sqrt((1394 / 4 - 2500 / 27) / 4),
      coverageError: 0.25,
    };
    expectClose(
      Object.keys(expected).map((key) => summary[key]),
      Object.values(expected),
    );
  }
});

test("data sets that an analysis refuses are counted as failures", async () => {
  const { rows, warnings } = await runStudy("wang-yin", { datasets: 30, bootstrap: 0, n: 40 });
  const { failures } = rows[0];
  expect(failures).toBeGreaterThan(0);
  expect(warnings[0].message).toContain(`refused ${failures} of 30`);
});

test("wrong scenarios and studies are refused by name", async () => {
  const draw = (variables) => simulate({ variables }, { n: 9 });
  await expectRefusal(
    () => constructMeans({ ...designed, effects: { ...designed.effects, distribution: "bernoulli", grandMean: 0.5 } }),
    "invalid-study",
    "outside the range",
    "x=0",
  );
  await expectRefusal(
    () => simulate({ ...designed, effects: { ...designed.effects, distribution: "poisson", grandMean: 1 } }, { n: 5 }),
    "invalid-study",
    "poisson",
  );
  await expectRefusal(() => simulate("wang-yin-norml", { n: 5 }), "invalid-study", '"wang-yin-normal"');
  await expectRefusal(() => simulate(designed, { n: 5, parameters: { sise: 1 } }), "invalid-study", '"size"');
  await expectRefusal(
    () => draw({ a: { bernoulli: "x" }, x: 1 }),
    "invalid-study",
    '"x" is not a parameter or an earlier variable',
  );
  await expectRefusal(() => draw({ a: { bernoulli: 1.2 } }), "invalid-study", "1.2");
  await expectRefusal(() => draw({ a: { normall: {} } }), "invalid-study", '"normal"');
  await expectRefusal(
    () => runStudy({ scenarios: [designed], analyses: { own: { method: "ipw", outcome: "yy", stages } }, n: 50 }),
    "unknown-column",
    "analyses own",
    '"yy"',
  );
  await expectRefusal(() => runStudy("wang-yin", { dataset: 5 }), "invalid-option", '"datasets"');
});
