// The subjects on whom the models are screened: all of them, or in a large study an evenly spaced part.
import { Integers, Vector } from "../../../bindings/buffers";
import { gather } from "../../../bindings/groups";
import { integers, integersAt } from "../../../bindings/host-arrays";
import { divide, multiply, sum } from "../../../bindings/vector";
import type { Estimated } from "../../inference/estimated";
import type { Prepared, PreparedStage } from "../../prepare/types";

const MOST_SUBJECTS = 20_000;
const MOST_SUBJECT_STAGES = 400_000;
/** However large the study, one subject in this many is looked at. */
const WIDEST_STRIDE = 41;

/** Subjects are stored sorted by their values, so every k-th of them is a stratified sample that row order cannot change. */
export function strideOf({ subjects, stages }: Prepared): number {
  const most = Math.min(MOST_SUBJECTS, MOST_SUBJECT_STAGES / stages.length);
  return Math.min(WIDEST_STRIDE, Math.ceil(subjects.used / most));
}

export function everyKth(count: number, stride: number): Int32Array {
  const positions = integers(Math.ceil(count / stride));
  for (let at = 0; at < positions.length; at++) positions[at] = at * stride;
  return positions;
}

function cellsAt(positions: Int32Array, starts: Int32Array): Int32Array {
  const cells = integers(positions.length);
  for (let at = 0, cell = 0; at < positions.length; at++) {
    while (starts[cell + 1] <= positions[at]) cell++;
    cells[at] = cell;
  }
  return cells;
}

/** The part of the subsample that is at risk at one stage, which is a leading run of it. */
export class StageRows {
  readonly size: number;
  /** 0 for those who face no choice. */
  readonly weights: Vector;
  /** Σ w² / count, subject by subject: what a variance is summed with. */
  readonly squaredWeights: Vector;
  readonly total: number;
  /** Absent where the subjects are the cells. */
  readonly cells?: Integers;

  constructor(
    readonly stage: PreparedStage,
    subsample: Subsample,
  ) {
    const { cells, weights, counts } = subsample;
    const end = stage.arm.length;
    this.size = cells ? cells.findLastIndex((cell) => cell < end) + 1 : end;
    if (cells) this.cells = Integers.from(cells.subarray(0, this.size));
    this.weights = multiply(this.vector(), this.pick(stage.eligible), weights);
    this.squaredWeights = this.vector().copyFrom(counts);
    multiply(this.squaredWeights, this.weights, divide(this.squaredWeights, this.weights, this.squaredWeights));
    this.total = sum(this.weights);
  }

  vector(): Vector {
    return new Vector(this.size);
  }

  /** By subject. It may be `byCell` itself, so do not write to it. */
  pick(byCell: Vector): Vector {
    return this.cells ? gather(this.vector(), byCell, this.cells) : byCell;
  }
}

export class Subsample {
  /** Among the subjects, and in the table. */
  readonly positions: Int32Array;
  readonly rows: Int32Array;
  /** Absent where the subjects are the cells. */
  readonly cells?: Int32Array;
  readonly weights: Vector;
  readonly counts: Vector;
  /** The stages at which somebody faces a choice. */
  readonly stages: StageRows[];
  private readonly index?: Integers;

  constructor({ prepared, sample }: Estimated) {
    const { subjects, cellCount, population } = prepared;
    const stride = strideOf(prepared);
    this.positions = everyKth(subjects.used, stride);
    this.rows = stride > 1 ? integersAt(subjects.rows, this.positions) : subjects.rows.subarray(0, subjects.used);
    if (stride > 1) this.index = Integers.from(this.positions);
    if (cellCount < subjects.used) this.cells = cellsAt(this.positions, subjects.cellStarts);
    else if (stride > 1) this.cells = this.positions;
    this.weights = this.pick(sample.subjectWeights);
    this.counts = this.pick(population.counts);
    this.stages = prepared.stages.map((stage) => new StageRows(stage, this)).filter(({ total }) => total > 0);
  }

  /** A copy. */
  pick(bySubject: Vector): Vector {
    const picked = new Vector(this.positions.length);
    return this.index ? gather(picked, bySubject, this.index) : picked.copyFrom(bySubject);
  }
}
