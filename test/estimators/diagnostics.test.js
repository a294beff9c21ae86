import { expect, test } from "vitest";
import { fit, subjectScores, toRows } from "../../src/index";
import { METHODS } from "../../src/methods/index";
import { estimatesOf, expectClose, loadCase, sum, withStage } from "../support/helpers";

const { rows, plan } = await loadCase("regimes-q");

test.each(METHODS)("%s reports overlap, balance and weights as R computes them", (method) => {
  const { stages, weights, regimes } = fit(rows, { ...plan, method, folds: 0 }).diagnostics;
  const [{ arms, propensity, balance }] = stages;
  expect(arms).toEqual([0, 1].map((level) => ({ level, subjects: rows.filter(({ a1 }) => a1 === level).length })));
  expect(propensity.histograms.map(({ counts }) => sum(counts))).toEqual(arms.map(({ subjects }) => subjects));
  expectClose(
    [propensity.min, propensity.max, balance[0].before, balance[0].after],
    [0.0614809760672, 0.942156126055, 0.477549737657, 0.0459985921778],
  );
  expectClose([weights.effectiveSize, weights.largest[0]], [409.060812956, 4.52686452811]);
  expect(regimes.length).toBeGreaterThan(0);
});

test("followers are those who took the regime's arm at every stage", () => {
  const { regimes } = fit(rows, { ...plan, method: "ipw" }).diagnostics;
  expect(regimes.map(({ followers }) => followers)).toEqual(
    [1, 0].map((arm) => rows.filter(({ a1, a2 }) => a1 === arm && a2 === arm).length),
  );
});

test("likelihood-ratio tests equal R's refits without each term", () => {
  const { baselineTests } = fit(rows, plan).diagnostics.stages[0];
  expect(baselineTests.map(({ term, df }) => [term, df])).toEqual([
    ["x11", 1],
    ["x12", 1],
    ["x13", 1],
  ]);
  expectClose(
    baselineTests.map(({ statistic }) => statistic),
    [4.29670785999, 2.75729476102, 3.7699848508],
  );
  expectClose(baselineTests[0].pValue, 0.0382, 1e-4);
});

test("the test of strata equals that of the same factor in a formula", async () => {
  const strata = await loadCase("effects-strata");
  const [fromStrata, fromFormula] = [{ strata: ["x1"] }, { blip: "factor(x1)", baseline: "factor(x1)" }].map(
    (model) =>
      fit(strata.rows, {
        method: "point-effects",
        outcome: "y",
        define: { x1: "2 * x11 + x12" },
        stages: [{ treatment: "z2", ...model }],
        bootstrap: 0,
      }).diagnostics.stages[0].baselineTests[0],
  );
  expectClose([fromStrata.statistic, fromStrata.df], [fromFormula.statistic, 3]);
});

test("a stage without covariates has its share of treated as the propensity, in the bin that starts there", () => {
  const a = Array.from({ length: 400 }, (_, row) => +(row < 160));
  const data = { a, y: a.map((_, row) => row % 7) };
  const { stages } = fit(data, {
    method: "q-learning",
    outcome: "y",
    stages: [{ treatment: "a" }],
    bootstrap: 0,
  }).diagnostics;
  const { min, max, histograms } = stages[0].propensity;
  expect([min, max, histograms[0].counts[8], histograms[1].counts[8]]).toEqual([0.4, 0.4, 240, 160]);
});

test("a probability at the edge of a bin is in the bin that starts there, whichever way it was rounded", () => {
  const data = Array.from({ length: 30 }, (_, row) => ({ a: row % 3, y: row }));
  const known = { 0: "1 - 0.3 - 0.3", 1: "0.7 - 0.4", 2: 0.3 };
  const plan = { method: "regime-value", outcome: "y", stages: [{ treatment: "a", propensity: { known } }] };
  const { byArm } = fit(data, plan).diagnostics.stages[0].propensity;
  expect(byArm.map(({ histograms }) => histograms[1].counts.indexOf(10))).toEqual([8, 6, 6]);
});

const average = (values, weights = values.map(() => 1)) =>
  sum(values.map((value, at) => value * weights[at])) / sum(weights);
function variance(values, weights) {
  const centre = average(values, weights);
  const squares = values.map((value) => (value - centre) ** 2);
  return (average(squares, weights) * values.length) / (values.length - 1);
}
const column = (own, name) => own.map((row) => row[name]);
const trial = await loadCase("regimes-responders-a-learning");

test("covariates by arm and variance ratios are those of the rows, whatever their offset", () => {
  const data = rows.map((row, at) => ({ ...row, x12: row.x12 + 1e7, site: "abc"[at % 3], flag: +(at % 5 === 0) }));
  const own = { ...withStage(plan, 0, { covariates: ["x11", "x12", "x13", "site", "flag"] }), method: "ipw" };
  const [{ covariates, balance }] = fit(data, own).diagnostics.stages;
  const chances = column(toRows(subjectScores(data, own)), "propensity_a1");
  const weighted = data.map((row, at) => ({ ...row, w: 1 / (row.a1 ? chances[at] : 1 - chances[at]) }));
  const arms = [0, 1].map((arm) => weighted.filter(({ a1 }) => a1 === arm));
  expect(covariates.map(({ term, isBinary }) => (isBinary ? term : ""))).toEqual([
    "",
    "",
    "",
    "site=a",
    "site=b",
    "site=c",
    "flag",
  ]);
  expectClose(
    covariates[1].means,
    arms.map((arm) => average(column(arm, "x12"))),
    1e-14,
  );
  expectClose(
    covariates[1].sds,
    arms.map((arm) => Math.sqrt(variance(column(arm, "x12")))),
  );
  expectClose(
    covariates[4].means,
    arms.map((arm) => average(arm.map(({ site }) => +(site === "b")))),
  );
  const ratio = (name) =>
    variance(column(arms[1], "x12"), name && column(arms[1], name)) /
    variance(column(arms[0], "x12"), name && column(arms[0], name));
  expectClose(Object.values(balance[1].varianceRatio), [ratio(), ratio("w")]);
  const [before, after] = [undefined, "w"].map((name) =>
    arms.map((arm) =>
      average(
        arm.map(({ site }) => +(site === "b")),
        name && column(arm, name),
      ),
    ),
  );
  const spread = Math.sqrt(average(before.map((share) => share * (1 - share))));
  expectClose(
    [balance[4].before, balance[4].after],
    [before, after].map(([control, treated]) => (treated - control) / spread),
  );
  expect(balance[6].varianceRatio).toBeUndefined();
});

test("the flow counts each sequence of treatments, with its outcome as observed", () => {
  const data = trial.rows.map((row, at) => ({ ...row, y: row.q1 + row.q2, w: 1 + (at % 3) }));
  const { flow, observed } = fit(data, { ...trial.plan, outcome: "y", weights: "w" }).diagnostics;
  const second = (row) => (row.q2 > Math.max(5, row.q0 / 2) ? row.a2 : null);
  const sequences = ["augment", "switch"].flatMap((first) => ["augment", "switch", null].map((next) => [first, next]));
  const groups = sequences.map(([first, next]) => data.filter((row) => row.a1 === first && second(row) === next));
  expect(flow.sequences.map(({ treatments, subjects }) => [treatments, subjects])).toEqual(
    sequences.map((sequence, at) => [sequence, groups[at].length]),
  );
  expectClose(
    flow.sequences.flatMap(({ mean, sd }) => [mean, sd * sd]),
    groups.flatMap((own) => [average, variance].map((of) => of(column(own, "y"), column(own, "w")))),
  );
  expectClose(observed.mean, average(column(data, "y"), column(data, "w")));
});

test("rows with counts give the diagnostics of their copies", async () => {
  const counted = await loadCase("data-counts-ipw");
  const { counts, ...plain } = counted.plan;
  const few = counted.rows.map((row) => ({ ...row, [counts]: row[counts] / 100 }));
  const numbers = (...given) =>
    JSON.stringify(fit(...given).diagnostics)
      .match(/-?\d[\d.e+-]*/g)
      .map(Number);
  expectClose(
    numbers(few, counted.plan),
    numbers(
      few.flatMap((row) => Array(row[counts]).fill(row)),
      plain,
    ),
  );
});

test("a long plan's flow merges runs, and lumps the rare sequences", () => {
  const flowOf = (stages, arm) => {
    const names = Array.from({ length: stages }, (_, stage) => `a${stage}`);
    const data = Array.from({ length: 243 }, (_, row) => ({
      y: row % 7,
      ...Object.fromEntries(names.map((name, stage) => [name, arm(row, stage)])),
    }));
    return fit(data, {
      method: "ipw",
      outcome: "y",
      stages: names.map((treatment) => ({ treatment, propensity: "1" })),
      history: "models",
      bootstrap: 0,
    }).diagnostics.flow;
  };
  const starting = flowOf(6, (row, stage) => +(stage >= row % 9));
  expect(starting.sequences.map(({ treatments, subjects }) => [treatments, subjects])).toEqual([
    [[0], 81],
    [[0, 1], 135],
    [[1], 27],
  ]);
  const { sequences, others } = flowOf(4, (row, stage) => Math.floor(row / 3 ** stage) % 3);
  expect([sequences.length, others.subjects]).toEqual([32, 243 - 32 * 3]);
});

test.each(["regime-value", "a-learning"])("with events, the sequences of %s stop where follow-up does", (method) => {
  const data = Array.from({ length: 360 }, (_, row) => ({
    a1: row % 2,
    e1: +(row % 5 === 0),
    a2: +(row % 3 === 0),
    e2: +(row % 7 === 0),
  }));
  const stages = [1, 2].map((t) => ({ treatment: `a${t}`, event: `e${t}` }));
  const { sequences } = fit(data, { method, stages, bootstrap: 0 }).diagnostics.flow;
  const taken = (row) => (row.e1 ? [row.a1] : [row.a1, row.a2]);
  expect(sequences.map(({ treatments, subjects, events }) => [treatments, subjects, events])).toEqual(
    [[0], [0, 0], [0, 1], [1], [1, 0], [1, 1]].map((sequence) => {
      const own = data.filter((row) => String(taken(row)) === String(sequence));
      return [sequence, own.length, own.filter(({ e1, e2 }) => e1 || e2).length];
    }),
  );
});

test("with three arms, each is set against the rest in overlap, and against control in balance", () => {
  const data = rows.map((row, at) => ({ ...row, arm: row.a1 ? ["b", "c"][at % 2] : "a" }));
  const own = { method: "regime-value", outcome: "y", stages: [{ treatment: "arm", covariates: ["x11"] }] };
  const [{ propensity, balance }] = fit(data, own).diagnostics.stages;
  const scores = toRows(subjectScores(data, own));
  ["a", "b", "c"].forEach((level, arm) => {
    const sides = [false, true].map((got) =>
      column(
        scores.filter((_, at) => (data[at].arm === level) === got),
        `propensity_arm_${level}`,
      ),
    );
    const [from, to] = [
      Math.max(...sides.map((side) => Math.min(...side))),
      Math.min(...sides.map((side) => Math.max(...side))),
    ];
    const { overlap, outsideOverlap, histograms } = propensity.byArm[arm];
    expect([overlap, outsideOverlap, histograms.map(({ counts }) => sum(counts))]).toEqual([
      { from, to },
      sides.flat().filter((chance) => chance < from || chance > to).length,
      sides.map(({ length }) => length),
    ]);
  });
  expect(balance.map(({ term, arm }) => [term, arm])).toEqual([
    ["x11", "b"],
    ["x11", "c"],
  ]);
});

test("an effect's curve is its blip along one column, with the rest at their typical value", () => {
  const data = rows.map((row, at) => ({ ...row, site: at % 3 ? "south" : "north" }));
  const stages = [{ treatment: "a1", covariates: ["x11", "site"], blip: "x11 + square + site" }];
  const result = fit(data, { method: "g-estimation", outcome: "y", define: { square: "x11^2" }, stages, bootstrap: 0 });
  const [constant, slope, bend, south] = estimatesOf(result, "blip");
  const effect = (x, site) => constant + slope * x + bend * x * x + south * (site === "south");
  const [line, dots, ...more] = result.diagnostics.effectCurves;
  const sorted = column(data, "x11").sort((a, b) => a - b);
  expect([line.column, line.points[0].at, line.points[0].lower, column(dots.points, "at"), more]).toEqual([
    "x11",
    sorted[0],
    null,
    ["north", "south"],
    [],
  ]);
  expectClose(
    column(line.points, "estimate"),
    line.points.map(({ at }) => effect(at, "south")),
  );
  expectClose(
    column(dots.points, "estimate"),
    dots.points.map(({ at }) => effect(sorted[249], at)),
  );
});

test("where one coefficient is the effect, its band is that coefficient's normal interval", () => {
  const stages = [{ treatment: "a1", covariates: ["x11"], blip: "high" }];
  const result = fit(rows, {
    method: "q-learning",
    outcome: "y",
    define: { high: "as.numeric(x11 > 0)" },
    stages,
    bootstrap: 60,
    level: 0.9,
  });
  const { estimate, stdError } = result.estimates[0];
  const { lower, upper } = result.diagnostics.effectCurves[0].points[0];
  expectClose(
    [lower, upper],
    [-1, 1].map((sign) => estimate + sign * 1.644853626951 * stdError),
  );
});
