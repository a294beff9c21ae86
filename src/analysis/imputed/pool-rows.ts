// Pools the rows that each imputed data set gave.
import { exp, log } from "../../../bindings/scalar";
import { isRatio, keepRiskInBounds, toEstimate, waldInterval } from "../../inference/rows";
import { poolEstimate } from "../../inference/rubin";
import type { Prepared } from "../../prepare/types";
import { orNull } from "../../result/numbers";
import type { Estimate } from "../../result/types";

export interface PooledRow {
  row: Estimate;
  missingInformation: number | null;
  /** Whether it is undefined because some sets, but not all, have no estimate for it. */
  isPartial: boolean;
}

const keyOf = ({ kind, stage, term, arm, group }: Estimate): string => JSON.stringify([kind, stage, term, arm, group]);

/** A ratio is pooled on the log scale. */
function poolRow(
  prepared: Prepared,
  label: Estimate,
  rows: readonly (Estimate | undefined)[],
  completeDegrees: number,
): PooledRow {
  const values = rows.map((row) => row?.estimate ?? NaN);
  const errors = rows.map((row) => row?.stdError ?? NaN);
  const pooled = isRatio(label)
    ? poolEstimate(
        values.map(log),
        errors.map((error, set) => error / values[set]),
        completeDegrees,
      )
    : poolEstimate(values, errors, completeDegrees);
  const estimate = isRatio(label) ? exp(pooled.estimate) : pooled.estimate;
  const stdError = isRatio(label) ? estimate * pooled.stdError : pooled.stdError;
  const spread = Number.isFinite(stdError)
    ? waldInterval(estimate, stdError, prepared.plan.level, pooled.degrees, label)
    : undefined;
  const row = toEstimate(label, estimate, keepRiskInBounds(prepared, label, estimate, spread, true));
  return {
    row,
    missingInformation: row.stdError === null ? null : orNull(pooled.missingInformation),
    isPartial: row.estimate === null && values.some(Number.isFinite),
  };
}

/** In the order of the set that has the most rows; those that it lacks come last. */
export function poolRows(prepared: Prepared, bySet: readonly Estimate[][], completeDegrees: number): PooledRow[] {
  const lookUps = bySet.map((rows) => new Map(rows.map((row) => [keyOf(row), row])));
  const labels = new Map(lookUps.toSorted((a, b) => b.size - a.size).flatMap((rows) => [...rows]));
  return [...labels].map(([key, label]) =>
    poolRow(
      prepared,
      label,
      lookUps.map((rows) => rows.get(key)),
      completeDegrees,
    ),
  );
}
