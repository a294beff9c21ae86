// The simulated cohort of the reference cases, cut to three visits, and a newcomer's plan for it.
import { describeMethod, METHODS } from "../../src/methods/index";
import { loadCase } from "./helpers";

/** One row per visit, which stop at an event or at leaving. */
export const allVisits = (await loadCase("events-tmle")).rows.filter(({ visit }) => visit <= 3);
export const visits = allVisits.filter(({ id }) => id <= 400);

export const EVENTS = { event: "event_{t}", competing: "other_{t}", censored: "lost_{t}" };

export const cohortPlan = (options, stage) => ({
  method: "regime-value",
  long: { id: "id", time: "visit" },
  stages: [{ treatment: "drug_{t}", covariates: ["sex", "marker_{t}"], ...EVENTS, times: [1, 2, 3], ...stage }],
  bootstrap: 0,
  ...options,
});

export const CURVES = [
  { method: "regime-value", estimator: "tmle" },
  { method: "regime-value", estimator: "dr" },
  { method: "regime-value", estimator: "ipwe" },
  { method: "g-formula" },
  { method: "ipw" },
];

/** Those that take events as one outcome. */
export const ONE_OUTCOME = [
  { method: "regime-value", estimator: "aipwe" },
  ...METHODS.filter((method) => !describeMethod(method).censors).map((method) => ({ method })),
];

export const subjectsOf = (rows) =>
  rows.reduce((byId, row) => byId.set(row.id, [...(byId.get(row.id) ?? []), row]), new Map());

/** One row per subject. `fill` gives the visits that a subject did not make. */
export const sideBySide = (rows, fill = () => null) =>
  [...subjectsOf(rows).values()].map((own) => {
    const { id, age, sex, weight } = own[0];
    const columns = [1, 2, 3].flatMap((visit) =>
      ["marker", "ill", "drug", "event", "other", "lost"].map((name) => [
        `${name}_${visit}`,
        visit <= own.length ? own[visit - 1][name] : fill(name, own.at(-1)),
      ]),
    );
    return { id, age, sex, weight, ...Object.fromEntries(columns) };
  });
