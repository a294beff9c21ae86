// Data sets of discrete variables differ only in how many subjects each cell holds, and in their outcomes. So a study prepares such
// analyses once, on a large pilot sample, and pours each data set into the pilot's cells. An empty cell weighs 0, as in a replicate.
// A data set that would be prepared differently, or refused, is left to the usual path.
import { Integers, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { floatsAt, integers } from "../../bindings/host-arrays";
import { keptIfFound } from "../../bindings/instance";
import { rankRows } from "../../bindings/ranking";
import { estimateFrom } from "../analysis/estimate";
import { type WideEstimators, wideEstimators } from "../analysis/replicates";
import { explainingErrors } from "../analysis/fit";
import { evaluate } from "../data/evaluate";
import { Scope } from "../data/scope";
import type { Table } from "../data/table";
import { unlessRefused } from "../errors";
import type { Label } from "../estimators/figures";
import type { Draws, Room } from "../inference/bootstrap";
import type { Resolution } from "../plan/resolution";
import { CellFinder } from "../prepare/cell-finder";
import { fitsNoModel, MOST_WIDE_UNITS } from "../prepare/lanes";
import { groupByArm } from "../prepare/outcome-design";
import { nextUnusable } from "../prepare/screen";
import type { Population, Prepared } from "../prepare/types";
import { summariseBootstrap, toEstimate } from "../inference/rows";
import type { Estimate } from "../result/types";
import { FEWEST_FUSED_REPLICATES, fusing } from "./fused-estimators";
import { groupAlike } from "./shared-draws";

/** Enough that a data set seldom has a cell that the pilot lacks. */
const PILOT_SUBJECTS = 10_000;
/** With fewer, the pilot would cost more than it saves. */
export const FEWEST_DATASETS = 50;

interface Member {
  resolution: Resolution;
  prepared: Prepared;
  finder: CellFinder;
  /** Groups of cells that must each hold a subject. */
  required: Grouping[];
}

/** With `eligible`, which columns make a cell can depend on what a data set lacks. */
function mayStand({ plan }: Resolution): boolean {
  const isWeighted = [plan.weights, plan.counts, plan.cluster].some((column) => column !== undefined);
  return (
    plan.history === "cells" &&
    !isWeighted &&
    !plan.contrasts &&
    plan.stages.every(({ eligible }) => eligible === undefined)
  );
}

/** Each arm of each stratum, each subgroup, and those whom each regime treats. */
function requiredGroups({ stages, subgroups, regimes, cellCount }: Prepared): Grouping[] {
  const treatedBy = (decisions: readonly Vector[]): Grouping =>
    new Grouping(
      Array.from({ length: cellCount }, (_, cell) => (decisions.some(({ values }) => values[cell]) ? 0 : -1)),
      1,
    );
  return [
    ...stages.map(groupByArm),
    ...(subgroups ? [subgroups.cells] : []),
    ...regimes.filter(({ treatsNobody }) => !treatsNobody).map(({ decisions }) => treatedBy(decisions)),
  ];
}

function rowsOf(labels: readonly Label[], point: Float64Array, draws: Draws | undefined, level: number): Estimate[] {
  const spreads = draws && summariseBootstrap(labels, point, draws, level, false).figures;
  const rows: Estimate[] = [];
  for (let figure = 0; figure < labels.length; figure++)
    if (labels[figure].bias === undefined) rows.push(toEstimate(labels[figure], point[figure], spreads?.[figure]));
  return rows;
}

/** Analyses that have the same cells and outcome. Their buffers last as long as the scope that they were made in. */
export class StandingAnalyses {
  private readonly population: Population;
  private readonly cellSizes: Vector;
  private readonly wide: WideEstimators;

  constructor(
    readonly members: readonly Member[],
    n: number,
    datasets: number,
  ) {
    const { prepared } = members[0];
    this.cellSizes = new Vector(prepared.cellCount);
    const population = (this.population = {
      counts: Vector.filled(n, 1),
      retention: [],
      outcome: new Vector(n),
      cellStarts: new Integers(prepared.cellCount + 1),
    });
    this.wide = wideEstimators(
      members.map((member) => ({ ...member.prepared, population })),
      datasets * prepared.plan.bootstrap >= FEWEST_FUSED_REPLICATES ? fusing(population) : undefined,
    );
  }

  /** Stores the subjects in the order that preparing the table would give. Returns false if they do not fit the cells. */
  private pour(table: Table): boolean {
    const { prepared, finder } = this.members[0];
    const { plan, spec, cellCount } = prepared;
    const scope = new Scope(table, plan.define);
    const cellOf = finder.find(scope);
    const outcome = evaluate(spec.outcome!.expression, scope, spec.outcome!.path);
    if (!cellOf || outcome.type === "text" || nextUnusable(outcome, 0) >= 0) return false;
    const { order } = rankRows(table.rowCount, [cellOf, outcome.values]);
    this.population.outcome.values.set(floatsAt(outcome.values, order));
    const sizes = integers(cellCount);
    for (let row = 0; row < cellOf.length; row++) sizes[cellOf[row]]++;
    this.cellSizes.values.set(sizes);
    const starts = this.population.cellStarts.values;
    for (let cell = 0; cell < cellCount; cell++) starts[cell + 1] = starts[cell] + sizes[cell];
    return true;
  }

  /** The figures of the poured data set, if it has what the member needs and they are all defined. */
  private pointOf(member: number): Float64Array | undefined {
    for (const groups of this.members[member].required)
      if (groups.sums(groups.totals, this.cellSizes).values.includes(0)) return undefined;
    const estimator = this.wide.estimators[member];
    estimator.estimate();
    const point = estimator.figures.snapshot();
    return point.every(Number.isFinite) ? point : undefined;
  }

  /** Adds to `found` the rows of each analysis that the data set suits. */
  estimate(table: Table, seed: number, room: Room, found: Map<Resolution, Estimate[]>): void {
    if (!unlessRefused(() => this.pour(table))) return;
    const { sample, estimators, bootstrap } = this.wide;
    sample.restore();
    const points = this.members.map((_, member) => this.pointOf(member));
    const replicates = this.members[0].prepared.plan.bootstrap;
    const draws = replicates > 0 && points.some(Boolean) ? bootstrap(seed, 0, replicates, room) : undefined;
    this.members.forEach(({ resolution }, member) => {
      const point = points[member];
      if (point)
        found.set(resolution, rowsOf(estimators[member].figures.labels, point, draws?.[member], resolution.plan.level));
    });
  }
}

/** If the analysis fits no model, and has few cells for n subjects. */
function prepareIfSuited(pilot: Table, resolution: Resolution, n: number): Prepared | undefined {
  const { prepared } = estimateFrom(pilot, resolution);
  return fitsNoModel(prepared) && prepared.cellCount <= n / 2 ? prepared : undefined;
}

export function prepareStanding(
  analyses: readonly Resolution[],
  n: number,
  drawTable: (subjects: number) => Table,
  datasets: number,
): StandingAnalyses[] {
  const candidates = n <= MOST_WIDE_UNITS ? analyses.filter(mayStand) : [];
  const pilot = candidates.length > 0 && unlessRefused(() => drawTable(PILOT_SUBJECTS));
  if (!pilot) return [];
  const members = candidates.flatMap((resolution): Member[] => {
    const prepared = keptIfFound(() =>
      unlessRefused(() => explainingErrors(() => prepareIfSuited(pilot, resolution, n))),
    );
    return prepared
      ? [{ resolution, prepared, finder: new CellFinder(prepared), required: requiredGroups(prepared) }]
      : [];
  });
  // An input that splits no cell of the pilot may still split a data set's.
  return groupAlike(members, (a, b) => a.finder.hasInputsOf(b.finder)).map(
    (group) => new StandingAnalyses(group, n, datasets),
  );
}
