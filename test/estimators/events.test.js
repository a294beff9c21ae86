// Events in time: hand-worked risks, and the ways of writing one analysis that must agree.
import { describe, expect, test } from "vitest";
import { fit } from "../../src/index";
import { cohortPlan, CURVES, EVENTS, sideBySide, subjectsOf, visits } from "../support/cohort";
import { estimatesOf, expectClose, expectRefusal, figuresOf, rowOf, valueOf, warningOf } from "../support/helpers";

const risksOf = ({ estimates }, regime) =>
  estimates.filter(({ kind, term }) => kind === "risk" && term === regime).map(({ estimate }) => estimate);
const NO_EVENTS = { event: undefined, competing: undefined, censored: undefined };

describe("a trial worked by hand", () => {
  const arm = (a, endings) => endings.flatMap(([count, time, status]) => Array(count).fill({ a, time, status }));
  // Stages of 10. Control: 2 unknown, then of 20 known 4 events and 2 deaths; 4 leave; of 10, 5 events.
  const control = [
    [2, 4.9, "left"],
    [1, 0, "event"],
    [3, 10, "event"],
    [2, 3, "death"],
    [2, 5, "left"],
    [2, 10, "left"],
    [5, 10.1, "event"],
    [4, 20, "left"],
    [1, 20.5, "event"],
  ];
  const treated = [
    [1, 7, "event"],
    [3, 12, "event"],
    [6, 30, "left"],
  ];
  const rows = [...arm(0, control), ...arm(1, treated)];
  const survival = { time: "time", event: "status == 'event'", competing: "status == 'death'", every: 10, until: 20 };
  const planOf = (options) => ({ survival, stages: [{ treatment: "a" }], bootstrap: 0, ...options });

  describe.each(CURVES)("%j", (options) => {
    test("risks are cumulative incidences, with leaving rounded to the nearer boundary", () => {
      const result = fit(rows, planOf(options));
      expectClose(risksOf(result, "never"), [0.2, 0.2 + 0.7 * 0.5], 1e-6);
      expectClose(risksOf(result, "always"), [0.1, 0.4], 1e-6);
      expectClose(estimatesOf(result, "risk-contrast"), [-0.1, -0.15], 1e-6);
      expectClose(
        ["contrast", "ratio"].flatMap((kind) => estimatesOf(result, kind)),
        [-0.15, 0.4 / 0.55],
        1e-6,
      );
      expect(result.subjects.used).toBe(32);
    });

    test("a value is the risk at the last horizon", () =>
      expectClose(estimatesOf(fit(rows, planOf({ ...options, horizons: [1] })), "value"), [0.1, 0.2], 1e-6));

    test("times that are whole stages only up to rounding stay in those stages", () => {
      const scaled = { ...survival, time: "time * 0.01 * 3", every: 0.3, until: 0.6 };
      expectClose(
        figuresOf(fit(rows, planOf({ ...options, survival: scaled }))),
        figuresOf(fit(rows, planOf(options))),
      );
    });
  });

  test("with nobody lost, a risk's error is the binomial one", () => {
    const { stdError } = rowOf(fit(rows, planOf({ ...CURVES[0], horizons: [1] })), "value", "always");
    expectClose(stdError, Math.sqrt((0.1 * 0.9) / 10), 1e-5);
  });

  test("the diagnostics count each stage's subjects", () => {
    const { followUp } = fit(rows, planOf(CURVES[0])).diagnostics;
    expect(followUp).toMatchObject([
      { time: 10, atRisk: 32, events: 5, competing: 2, leavers: 6, followers: [10, 22] },
      { time: 20, atRisk: 19, events: 8, competing: 0, leavers: 0, followers: [9, 10] },
    ]);
    expectClose(
      followUp.map(({ observedRisk }) => observedRisk),
      [5 / 30, 5 / 30 + (23 / 30) * (8 / 19)],
    );
  });

  test("a marginal structural model gives each stage's odds ratio", () => {
    const [first, second] = [
      [4 / 16, 1 / 9],
      [5 / 5, 3 / 6],
    ].map(([never, always]) => [Math.log(never), Math.log(always / never)]);
    expectClose(
      estimatesOf(fit(rows, planOf({ method: "ipw", msm: "a * factor({t})" })), "coefficient"),
      [...first, second[0] - first[0], second[1] - first[1]],
      1e-6,
    );
  });

  test("other methods weight those whose outcome is known, and take lower for better", () => {
    const result = fit(rows, planOf({ method: "q-learning" }));
    expectClose([...estimatesOf(result, "blip"), valueOf(result)], [-0.15, 0.4], 1e-6);
    expect([result.subjects.used, result.rules[0].shares]).toEqual([26, [0, 1]]);
  });
});

describe.each(CURVES)("%j gives one answer", (options) => {
  const plan = cohortPlan(options);
  const expected = figuresOf(fit(visits, plan));
  const expectSame = (rows, other) => expectClose(figuresOf(fit(rows, other)), expected, 1e-7);
  const ending = ({ visit, event, other, lost }) => ({
    end: 30 * (visit - (lost ? 0.75 : event || other ? 0.4 : 0)),
    status: event ? 1 : other ? 2 : 0,
  });
  const subjects = subjectsOf(visits);
  const timed = (rows) => rows.map((row) => ({ ...row, ...ending(subjects.get(row.id).at(-1)) }));
  const survival = { time: "end", event: "status == 1", competing: "status == 2", every: 30 };
  const byTime = cohortPlan({ ...options, survival }, NO_EVENTS);

  test("from visits side by side, whatever follows an event or leaving", () => {
    const wide = { ...plan, long: undefined };
    expectSame(sideBySide(visits), wide);
    const junk = { marker: 1e6, drug: 7, event: 1, other: 9, lost: 0 };
    expectSame(
      sideBySide(visits, (name, { event, other, lost }) => (event || other || lost ? junk[name] : null)),
      wide,
    );
  });

  test("from rows that go on after an event", () => {
    const after = visits.filter(({ event, visit }) => event && visit < 3);
    expectSame([...visits, ...after.map((row) => ({ ...row, visit: row.visit + 1, drug: 5, event: 0 }))], plan);
  });

  test("from one time and status per subject", () =>
    expectSame(timed(sideBySide(visits)), { ...byTime, long: undefined }));

  test("from irregular visits on a grid", () => {
    // Each visit comes a few days early, after another whose marker it replaces.
    const irregular = timed(visits).flatMap((row) => {
      const day = row.visit === 1 ? 0 : 30 * (row.visit - 1) - (row.id % 7);
      return [{ ...row, day }, ...(row.visit > 1 ? [{ ...row, day: day - 9, marker: 50 }] : [])];
    });
    expectSame(irregular, { ...byTime, long: { id: "id", time: "day", every: 30 } });
  });

  test("with until, or with the later stages listed", () => {
    const rows = timed(sideBySide(visits));
    const first = { treatment: "drug_1", covariates: ["sex", "marker_1"] };
    const later = { baseline: "sex + marker_1 + drug_1", retention: "sex + marker_1 + drug_1", times: [2, 3] };
    const common = { ...options, bootstrap: 0 };
    expectClose(
      figuresOf(fit(rows, { ...common, survival: { ...survival, until: 90 }, stages: [first] })),
      figuresOf(fit(rows, { ...common, survival, stages: [first, later] })),
      1e-7,
    );
  });

  test("with lags, or with the formulas that it stands for", () => {
    const stages = [
      { ...plan.stages[0], times: [1] },
      { ...plan.stages[0], times: [2, 3], baseline: "sex + marker_1 + marker_{t} + drug_{t-1} + marker_{t-1}" },
    ];
    expectSame(visits, { ...plan, lags: 2 });
    expectClose(figuresOf(fit(visits, { ...plan, lags: 1 })), figuresOf(fit(visits, { ...plan, stages })), 1e-7);
  });

  test("with separate models, or pooled ones that vary freely by stage", () => {
    const models = (by) => ({ propensity: `marker_{t}${by}`, retention: `marker_{t}${by}` });
    const [separate, pooled] = [models(""), { ...models(" * factor({t})"), pool: true }].map((stage) =>
      figuresOf(fit(visits, cohortPlan(options, stage))),
    );
    expectClose(pooled, separate, 1e-6);
  });
});

test("with no covariates, the natural course is the observed curve", () => {
  const plan = cohortPlan({ regimes: { usual: { natural: true } }, lags: 0 }, { covariates: [], retention: "1" });
  const result = fit(visits, { ...plan, method: "ipw" });
  expectClose(
    risksOf(result, "usual"),
    result.diagnostics.followUp.map(({ observedRisk }) => observedRisk),
    1e-8,
  );
});

test("an event in the only stage is an outcome under missing: censor", () => {
  const rows = sideBySide(visits).map((row) => ({ ...row, y: row.other_1 ? 0 : row.lost_1 ? null : row.event_1 }));
  const stage = { treatment: "drug_1", covariates: ["marker_1"] };
  const [byEvent, byOutcome] = [
    { stages: [{ ...stage, ...EVENTS }] },
    { stages: [stage], outcome: "y", missing: "censor" },
  ].map((plan) => rowOf(fit(rows, { ...CURVES[0], ...plan }), "contrast", "always"));
  expectClose([byEvent.estimate, byEvent.stdError], [byOutcome.estimate, byOutcome.stdError]);
});

describe("bad input", () => {
  const rows = Array.from({ length: 20 }, (_, at) => ({
    a: at % 2,
    days: 5 + 3 * at,
    died: +(at % 3 === 0),
    entry: "2020-01-01",
    exit: new Date(Date.UTC(2020, 0, 6 + 3 * at)).toISOString().slice(0, 10),
  }));
  const survival = { time: "days", event: "died", every: 30, until: 60 };
  const plan = { method: "regime-value", survival, stages: [{ treatment: "a" }] };
  const withSurvival = (changes) => () => fit(rows, { ...plan, survival: { ...survival, ...changes } });

  test.each([
    [{ days: -1 }, "days is -1"],
    [{ days: null }, "days is missing"],
    [{ died: 2 }, "died must be true or false"],
    [{ died: null }, "died must be true or false"],
  ])("%j names its row", (change, words) =>
    expectRefusal(() => fit(rows.with(6, { ...rows[6], ...change }), plan), "invalid-value", words, "row 7"),
  );

  test("a stage's event that is not true or false names its subject", () => {
    const spoilt = visits.map((row) => (row.id === 2 && row.visit === 2 ? { ...row, event: 3 } : row));
    return expectRefusal(() => fit(spoilt, cohortPlan()), "invalid-value", "event_2", "true or false", "2");
  });

  test("keys that conflict are named", async () => {
    await expectRefusal(() => fit(rows, { ...plan, outcome: "died" }), "invalid-plan", "outcome", "not both");
    await expectRefusal(() => fit(visits, cohortPlan({ outcome: "event_3" })), "invalid-plan", "outcome", "not both");
    await expectRefusal(withSurvival({ every: 0.25 }), "limit-exceeded", "every", "240 stages");
    const long = { id: "a", time: "days", every: 31 };
    await expectRefusal(() => fit(rows, { ...plan, long }), "invalid-plan", "every", "30", "31");
    await expectRefusal(() => fit(rows, { ...plan, horizons: [30] }), "invalid-plan", "horizons", "not times");
  });

  test("dates are no length of time, but their difference is", async () => {
    await expectRefusal(withSurvival({ time: "exit" }), "invalid-value", "exit", "dates", "Subtract");
    expect(withSurvival({ time: "exit - entry" })().estimates).toEqual(fit(rows, plan).estimates);
  });

  test("risks past the end of follow-up draw a warning", () => {
    expect(warningOf(withSurvival({ until: 150 })(), "follow-up-ended")).toContain("stage 2");
    expect(warningOf(fit(rows, plan), "follow-up-ended")).toBeUndefined();
    // As one outcome, only those with the event would be known.
    const late = { ...plan, method: "q-learning", survival: { ...survival, until: 150 } };
    expect(() => fit(rows, late)).toThrow(/at risk/);
  });
});
