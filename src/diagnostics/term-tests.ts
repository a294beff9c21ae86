// Likelihood-ratio tests of baseline terms, n log(RSS without / RSS with), in each stage's regression of the outcome.
// The extra sum of squares comes from the full fit, as c' (T G⁻¹ T')⁻¹ c for the term's coefficients c = T γ.
import { SymmetricSystem, times, transposeTimes } from "../../bindings/algebra";
import { Vector } from "../../bindings/buffers";
import { residualSquares } from "../../bindings/describe";
import { toNumbers } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import { log } from "../../bindings/scalar";
import { dot, multiply } from "../../bindings/vector";
import type { Sample } from "../estimators/sample";
import { INTERCEPT } from "../prepare/design";
import type { RegressionOutcome, StrataOutcome } from "../prepare/types";
import { orNull } from "../result/numbers";
import type { TermTest } from "../result/types";
import { chiSquaredTail } from "../inference/distributions";
import type { StageView } from "./stage-view";
import type { SubjectView } from "./subject-view";

interface Fit {
  fitted: Vector;
  terms: { term: string; df: number; extraSquares: number }[];
}

function regress({ matrix, baseline }: RegressionOutcome, { weights, outcome }: Sample): Fit {
  const system = new SymmetricSystem(matrix.columns);
  system.factorGram(matrix, weights);
  const fitted = new Vector(matrix.rows);
  const coefficients = system.solve(
    transposeTimes(new Vector(matrix.columns), matrix, multiply(fitted, weights, outcome)),
  );
  const names = [...new Set(baseline.kept.map(({ term }) => term))].filter((term) => term !== INTERCEPT);
  const terms = names.map((term) =>
    scoped(() => {
      const rows = baseline.kept.flatMap((column, at) => {
        if (column.term !== term) return [];
        const row = Float64Array.from({ length: matrix.columns }, (_, j) => baseline.recipes[j]?.[at] ?? 0);
        const scale = row.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
        return Vector.from(row.map((value) => value / scale));
      });
      const spread = new SymmetricSystem(rows.length);
      const solved = new Vector(matrix.columns);
      rows.forEach((row, i) => {
        system.solve(solved.copyFrom(row));
        spread.matrix.values.set(
          rows.map((other) => dot(other, solved)),
          i * rows.length,
        );
      });
      spread.factor();
      const values = Vector.from(rows.map((row) => dot(row, coefficients)));
      return {
        term,
        df: rows.length,
        extraSquares: dot(values, spread.solve(new Vector(rows.length).copyFrom(values))),
      };
    }),
  );
  return { fitted: times(fitted, matrix, coefficients), terms };
}

/** With a blip per stratum, the baseline's strata only describe how the controls' means differ. */
function compareStrata({ byArm, strata }: StrataOutcome, term: string, { weights, outcome }: Sample): Fit {
  const means = byArm.means(new Vector(byArm.count), weights, outcome);
  const totals = toNumbers(byArm.totals.values).slice(0, strata.count);
  const controls = totals
    .map((weight, stratum) => ({ weight, mean: means.values[stratum] }))
    .filter(({ weight }) => weight > 0);
  const sumOf = (value: (control: (typeof controls)[number]) => number): number =>
    controls.reduce((total, control) => total + control.weight * value(control), 0);
  const pooled = sumOf(({ mean }) => mean) / sumOf(() => 1);
  const terms =
    controls.length < 2
      ? []
      : [{ term, df: controls.length - 1, extraSquares: sumOf(({ mean }) => (mean - pooled) * (mean - pooled)) }];
  return { fitted: byArm.spread(new Vector(weights.length), means), terms };
}

export function testBaselineTerms(subjects: SubjectView, { stage, armOf }: StageView): TermTest[] {
  const { sample } = subjects;
  const design = stage.outcome;
  if (!design || subjects.prepared.spec.traits.leavers === "censored") return [];
  return scoped(() => {
    const { fitted, terms } =
      design.kind === "regression"
        ? regress(design, sample)
        : compareStrata(design, design.blipDesign.columns[0].term, sample);
    const means = subjects.spread(fitted);
    const squares = residualSquares(armOf, subjects.weights, subjects.prepared.population.outcome, means);
    const size = subjects.sizeOf(subjects.weights, { marks: armOf, least: 0 }).effective;
    return terms.map(({ term, df, extraSquares }) => {
      const statistic = orNull(size * log(1 + extraSquares / squares));
      return { term, statistic, df, pValue: statistic === null ? null : chiSquaredTail(statistic, df) };
    });
  });
}
