// The analysis subject by subject, for the diagnostics that are computed once. Use inside a WebAssembly scope.
import { Integers, Vector } from "../../bindings/buffers";
import { type Marked, sizeAmong } from "../../bindings/describe";
import { gather } from "../../bindings/groups";
import type { Sample } from "../estimators/sample";
import type { Prepared } from "../prepare/types";

function writeCells(cellOf: Int32Array, cellStarts: Int32Array): void {
  for (let subject = 0, cell = 0; subject < cellOf.length; subject++) {
    if (subject === cellStarts[cell + 1]) cell++;
    cellOf[subject] = cell;
  }
}

/** Of the subjects used. Its vectors are windows, and so have no padding. */
export class SubjectView {
  readonly rows: Int32Array;
  readonly counts: Vector;
  readonly weights: Vector;
  /** Absent where every cell is one subject. */
  private readonly cellOf?: Integers;

  constructor(
    readonly prepared: Prepared,
    readonly sample: Sample,
  ) {
    const { rows, used, cellStarts } = prepared.subjects;
    this.rows = rows.subarray(0, used);
    this.counts = prepared.population.counts.part(0, used);
    this.weights = sample.subjectWeights.part(0, used);
    if (prepared.cellCount === used) return;
    this.cellOf = new Integers(used);
    writeCells(this.cellOf.values, cellStarts);
  }

  get isCollapsed(): boolean {
    return this.cellOf !== undefined;
  }

  /** For the subjects at risk. It may be `byCell` itself, so it is only for reading. */
  spread(byCell: Vector): Vector {
    return this.cellOf ? gather(new Vector(this.cellOf.length), byCell, this.cellOf) : byCell;
  }

  /** Over all, or those marked: their number, and Kish's (Σ w)² / Σ w². A row with a count is that many. */
  sizeOf(weights: Vector, marked?: Marked): { count: number; total: number; effective: number } {
    const { count, total, squares } = sizeAmong(this.counts, weights, marked);
    return { count, total, effective: total === 0 ? 0 : (total * total) / squares };
  }
}
