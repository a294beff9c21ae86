// Whether a change to the plan moves a reported figure by more than its noise: the plan is estimated again, without errors.
import { scoped } from "../../../bindings/instance";
import { integersAt } from "../../../bindings/host-arrays";
import { wideColumn } from "../../data/long/wide-column";
import type { Column, WideTable } from "../../data/table";
import { unlessRefused } from "../../errors";
import type { Label } from "../../estimators/figures";
import { Sample } from "../../estimators/sample";
import type { Estimated } from "../../inference/estimated";
import { nameOf } from "../../inference/rows";
import { describeMethod } from "../../methods/index";
import { regimeValue } from "../../methods/regime-value";
import { resolvePlan } from "../../methods/resolve";
import type { AnyPlan } from "../../plan/types";
import { prepare } from "../../prepare/prepare";
import { specify } from "../../prepare/specify";
import type { Prepared } from "../../prepare/types";
import type { Finished } from "../finished";
import { measureNoise, type Pair } from "./noise";
import { everyKth, strideOf } from "./subsample";

/** Most telling first. */
const COMPARED: readonly Label["kind"][] = ["contrast", "coefficient", "blip", "value"];
/** In the figure's standard errors. A shift this large needs no test of its own. */
const PLAIN_SHIFT = 6;
const MOST_TESTED = 6;
/** A gross fault shows in this many subjects, or in one of every hundred. */
const GLANCE = 4000;
const WIDEST_GLANCE = 101;

export interface Change {
  plan: Partial<AnyPlan>;
  /** What both fits need if the change is to have any effect. */
  both?: Partial<AnyPlan>;
  /** The figures that keep their meaning. */
  compares?(label: Label): boolean;
}

/** Such as "contrast always from 2.75 to about 1.7 (standard error 0.09)". */
export type Movement = { found: string } | { found?: undefined; isRefused: boolean };

const keyOf = ({ kind, stage, term, arm, group }: Omit<Label, "kind"> & { kind: string }): string =>
  JSON.stringify([kind, stage, term, arm, group]);

function tableFor(prepared: Prepared, stride: number): WideTable {
  const [table, { rows }] = [prepared.spec.inputs.scope.rows, prepared.subjects];
  if (stride === 1) return table;
  const picked = integersAt(rows, everyKth(rows.length, stride));
  const narrow = (column: Column): Column => wideColumn(column.name, column, () => picked);
  const unlisted = new Map<Column, Column>();
  return {
    rowCount: picked.length,
    columns: table.columns.map(narrow),
    unlisted(name): Column | undefined {
      const column = table.unlisted?.(name);
      return column && (unlisted.get(column) ?? unlisted.set(column, narrow(column)).get(column));
    },
  };
}

/** The plan on the wide table, at its last horizon, with plain regressions, and with a searched rule held as it was found. */
function plainPlan({ prepared: { plan, spec }, learned }: Finished): AnyPlan {
  const name = "optimal";
  return {
    ...plan,
    ...{ long: undefined, imputation: undefined, learner: undefined, folds: undefined, resample: undefined },
    ...{ search: undefined, sensitivity: undefined, bootstrap: 0, horizons: plan.horizons?.slice(-1) },
    survival: plan.survival && { every: plan.long?.every, ...plan.survival },
    ...(spec.traits.searchesRules && {
      method: regimeValue.name,
      regimes: { ...plan.regimes, [name]: learned!.rules.map(({ entry }) => entry) },
      reference: plan.reference ?? name,
    }),
  };
}

function estimateAgain({ spec }: Prepared, table: WideTable, plan: AnyPlan): Estimated | undefined {
  return unlessRefused(() => {
    // The stages' levels are settled, and a part of the data must not choose others.
    const stages = plan.stages.map((stage, period) => ({ ...stage, levels: spec.periods[period].filled.levels }));
    const prepared = prepare(specify(table, { ...resolvePlan({ ...plan, stages }), times: spec.times }));
    const sample = new Sample(prepared);
    const estimator = describeMethod(plan.method).estimator(prepared, sample);
    estimator.estimate();
    return { prepared, sample, estimator, point: estimator.figures.snapshot() };
  });
}

interface Shift extends Pair {
  label: Label;
  reported: number;
  shift: number;
  stdError?: number;
}

function findShifts({ estimates }: Finished, before: Estimated, after: Estimated, { compares }: Change): Shift[] {
  const reported = new Map(estimates.map((row) => [keyOf(row), row]));
  const places = new Map<string, number>();
  after.estimator.figures.labels.forEach((label, at) => label.bias === undefined && places.set(keyOf(label), at));
  return before.estimator.figures.labels.flatMap((label, first) => {
    if (!COMPARED.includes(label.kind) || label.bias !== undefined || compares?.(label) === false) return [];
    const [row, second] = [reported.get(keyOf(label)), places.get(keyOf(label))];
    if (typeof row?.estimate !== "number" || second === undefined) return [];
    const shift = after.point[second] - before.point[first];
    // Rounding alone moves a figure that has no noise.
    const least = Math.max(row.stdError ?? 0, 1e-7 * Math.max(Math.abs(row.estimate), 1e-3));
    return Math.abs(shift) > least
      ? { label, first, second, reported: row.estimate, shift, stdError: row.stdError ?? undefined }
      : [];
  });
}

/** To the second digit of `error`. */
function round(value: number, error: number): number {
  const unit = Number(
    `1e${
      Number(
        Math.max(error, 1e-6 * Math.abs(value))
          .toExponential()
          .split("e")[1],
      ) - 1
    }`,
  );
  return Number((Math.round(value / unit) * unit).toPrecision(12));
}

function describe({ label, reported, shift }: Shift, stdError: number, stride: number): string {
  // A shift that was seen in a part of the data has a digit less to show.
  const moved = round(reported + shift, stride > 1 ? 3 * stdError * Math.sqrt(stride) : stdError);
  const name = nameOf(label) + (label.arm === undefined ? "" : ` of ${label.arm}`);
  return `${name} from ${round(reported, stdError)} to about ${moved} (standard error ${round(stdError, stdError)})`;
}

function firstBeyondNoise(
  analysis: Finished,
  before: Estimated,
  after: Estimated,
  all: Shift[],
  stride: number,
): string | undefined {
  const sizeOf = ({ shift, stdError }: Shift): number => Math.abs(shift) / (stdError ?? Infinity);
  const weightOf = (shift: Shift): number => sizeOf(shift) * (shift.label.kind === "value" ? 0.5 : 1);
  const shifts = all.toSorted(
    (a, b) => weightOf(b) - weightOf(a) || COMPARED.indexOf(a.label.kind) - COMPARED.indexOf(b.label.kind),
  );
  const [first] = shifts;
  if (!first) return undefined;
  // Only where errors cost no replicates is there no time for the test.
  if (analysis.errors !== "bootstrap" && first.stdError && sizeOf(first) > PLAIN_SHIFT * Math.sqrt(stride))
    return describe(first, first.stdError, stride);
  const tested = first.stdError === undefined ? shifts : shifts.slice(0, MOST_TESTED);
  const { noises, critical } = measureNoise(before, after, tested, before === analysis);
  for (const [at, own] of tested.entries()) {
    const stdError = own.stdError ?? noises[at].figure / Math.sqrt(stride);
    if (Math.abs(own.shift) > Math.max(stdError, critical * noises[at].shift)) return describe(own, stdError, stride);
  }
  return undefined;
}

function refitOn(analysis: Finished, change: Change, stride: number): Movement {
  const { prepared } = analysis;
  return scoped(() => {
    const [table, plan] = [tableFor(prepared, stride), { ...plainPlan(analysis), ...change.both }];
    const isSame =
      stride === 1 &&
      !change.both &&
      !prepared.spec.traits.searchesRules &&
      !prepared.plan.learner &&
      (prepared.plan.horizons?.length ?? 0) <= 1;
    const before = isSame ? analysis : estimateAgain(prepared, table, plan);
    if (!before) return { isRefused: false };
    const after = estimateAgain(prepared, table, { ...plan, ...change.plan });
    if (!after) return { isRefused: true };
    const found = firstBeyondNoise(analysis, before, after, findShifts(analysis, before, after, change), stride);
    return found ? { found } : { isRefused: false };
  });
}

/** A figure moves if it shifts by more than its standard error, and the shift is itself beyond chance. */
export function refit(analysis: Finished, change: Change): Movement {
  const stride = strideOf(analysis.prepared);
  const wider = Math.min(WIDEST_GLANCE, Math.floor(analysis.prepared.subjects.used / GLANCE));
  // Beside a bootstrap a refit costs next to nothing. Otherwise a small part of the data is tried first.
  const glance = analysis.errors !== "bootstrap" && wider > 2 * stride ? refitOn(analysis, change, wider) : undefined;
  return glance?.found ? glance : refitOn(analysis, change, stride);
}
