// What every method must satisfy, with its intervals.
import { describe, expect, test } from "vitest";
import { fit } from "../../src/index";
import { describeMethod, METHODS } from "../../src/methods/index";
import { estimatesOf, expectClose, figuresOf, loadCase } from "../support/helpers";

const { rows, plan: base } = await loadCase("regimes-responders-ties-dr");
const variants = METHODS.flatMap((method) =>
  describeMethod(method).options.includes("estimator")
    ? ["aipwe", "dr"].map((estimator) => ({ method, estimator }))
    : [{ method }],
);

describe.each(variants)("%j", ({ method, estimator }) => {
  const plan = {
    ...base,
    method,
    estimator,
    folds: method === "value-search" ? 3 : undefined,
    bootstrap: estimator ? 0 : 30,
  };
  const result = fit(rows, plan);

  test("the order of rows does not matter", () => {
    expect(
      fit(
        rows.toSorted((a, b) => a.weight - b.weight),
        plan,
      ).estimates,
    ).toEqual(result.estimates);
  });

  test("a count of 2 equals a repeated row", () => {
    const counted = rows.map((row, at) => ({ ...row, count: 1 + (at % 3 === 0) }));
    const repeated = counted.flatMap((row) => Array(row.count).fill(row));
    // Rows that tie on everything are interchangeable, so the two bootstraps and sets of folds are the same too.
    expectClose(figuresOf(fit(counted, { ...plan, counts: "count" })), figuresOf(fit(repeated, plan)), 1e-6);
  });

  test("weights act as counts do on the estimates, whatever their scale", () => {
    const data = rows.map((row, at) => ({ ...row, count: 1 + (at % 3), w: 1e-3 * (1 + (at % 3)) }));
    const [weighted, counted] = [{ weights: "w" }, { counts: "count" }].map((option) =>
      estimatesOf(fit(data, { ...plan, ...option, bootstrap: 0, folds: plan.folds && 0 })),
    );
    expectClose(weighted, counted, 1e-8);
  });

  test("a subject entered twice in one cluster counts once", () => {
    const data = rows.map((row, id) => ({ ...row, id }));
    expectClose(
      figuresOf(fit([...data, ...data], { ...plan, cluster: "id" })),
      figuresOf(fit(data, { ...plan, cluster: "id" })),
      1e-6,
    );
  });

  test("shifting and scaling the outcome shifts values and scales everything but rules", () => {
    const expected = result.estimates.flatMap(({ kind, estimate, stdError, lower, upper }) => {
      const move = (value, shift) => (value === null || kind === "rule" ? value : 3 * value + shift);
      const shift = kind === "value" ? 1000 : 0;
      return [move(estimate, shift), move(stdError, 0), move(lower, shift), move(upper, shift)];
    });
    expectClose(figuresOf(fit(rows, { ...plan, outcome: "3 * score + 1000" })), expected, 1e-7);
  });

  test("a covariate's units and offset do not matter", () => {
    const stages = plan.stages.map((stage) => ({ ...stage, baseline: `${stage.baseline} + q1 * slope1 + I(q1^2)` }));
    const figuresWith = (change) =>
      figuresOf(
        fit(
          rows.map((row) => ({ ...row, q1: change(row.q1) })),
          { ...plan, stages },
        ),
      );
    for (const change of [(q) => q * 1e9, (q) => q * 1e-9, (q) => q + 1e5])
      expectClose(
        figuresWith(change),
        figuresWith((q) => q),
        1e-6,
      );
  });

  test("the coding of treatments does not matter", () => {
    const stages = plan.stages.map((stage) => ({ ...stage, levels: undefined }));
    for (const [augment, other] of [
      [0, 1],
      [-1, 1],
      [1, 2],
      [false, true],
      ["No", "YES"],
      ["control", "treated"],
    ]) {
      const code = (arm) => (arm === null ? null : arm === "augment" ? augment : other);
      const recoded = fit(
        rows.map((row) => ({ ...row, a1: code(row.a1), a2: code(row.a2) })),
        { ...plan, stages },
      );
      expect(recoded.estimates).toEqual(result.estimates);
      expect(recoded.plan.stages[0].levels).toEqual([augment, other]);
    }
  });

  test("the result survives JSON, and its plan gives it again", () => {
    const stored = JSON.parse(JSON.stringify(result));
    expect(stored).toStrictEqual(result);
    expect(fit(rows, stored.plan)).toStrictEqual(result);
  });
});
