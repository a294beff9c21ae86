// The rows that a learner sees: those of non-zero weight, dealt into inner folds and laid out fold by fold.
import { type Cuts, findCuts } from "../../bindings/boosted-trees";
import { Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { asColumn, differsFrom, indicators, pickRows, standardise } from "../../bindings/learner-columns";
import { meansOfScores, type Span, summedLoss, type Target } from "../../bindings/losses";
import { Purpose, RandomStream } from "../../bindings/random";
import { log } from "../../bindings/scalar";
import { dot, multiply, rescale, sum } from "../../bindings/vector";
import { dealFolds } from "./inner-folds";
import type { LearningTask, Predictor, StackMember } from "./types";

/** Folds are validated until they hold this many rows, so a large sample is split only once. */
const ENOUGH_VALIDATED = 3000;
const SCALING_TURNS = 20;
/** An outcome or arm that fewer subjects have is not modelled flexibly. */
export const LEAST_CASES = 10;

/** What a learner returns. It is in the training rows' terms, in which a `squared` response is standardised. */
export interface Trained {
  predict: Predictor;
  /** In the validated rows, the means from the fit that left each one's fold out. */
  validated: Matrix;
  members?: StackMember[];
}

/** Moves a share of every row that could have had an absent arm to it, so that its probability has a best value above 0. */
function lend(response: readonly Vector[], arm: number, share: number, feasible?: Matrix): void {
  const [columns, isOpen] = [response.map(({ values }) => values), feasible?.column(arm).values];
  for (let row = 0; row < columns[arm].length; row++) {
    if (isOpen?.[row] === 0) continue;
    for (const column of columns) column[row] *= 1 - share;
    columns[arm][row] = share;
  }
}

export class Training implements Target {
  readonly loss: LearningTask["loss"];
  readonly stream: RandomStream;
  readonly rows: number;
  readonly inputs: Matrix;
  /** They add up to `subjects`. */
  readonly weights: Vector;
  readonly response: Matrix;
  readonly feasible?: Matrix;
  readonly subjects: number;
  /** Clusters, or else subjects. */
  readonly units: number;
  /** The folds that are validated. They are the first. */
  readonly folds: Span[];
  /** By input. */
  readonly centres: number[];
  /** The inputs that vary, and the treatments, modifiers and departures among them. */
  readonly varying: number[];
  readonly treatments: number[];
  readonly modifiers: number[];
  readonly departures: number[];
  /** Of each column of the response: its mean, and how many subjects that stands for. */
  readonly means: number[];
  readonly cases: number[];
  /** The response's variance as a share of the most that its mean allows: 1 unless it is a fraction. */
  readonly dispersion: number = 1;
  /** A `squared` response was `centre` + `spread` × what is held here. */
  readonly centre: number = 0;
  readonly spread: number = 1;
  private foundStarts?: number[];
  private foundCuts?: Cuts[];

  /** The task must have a row of non-zero weight. */
  constructor(task: LearningTask, mostValidated = Infinity) {
    const stream = (this.stream = new RandomStream(task.seed, Purpose.learner, task.stream));
    const { picked, shares, spans, units } = dealFolds(task, stream);
    const end = (this.rows = picked.length);
    this.units = units;
    this.folds = spans.filter(({ from }) => from < ENOUGH_VALIDATED).slice(0, mostValidated);
    this.loss = task.loss;

    const pick = (values: Vector): Vector => pickRows(asColumn(values), picked).column(0);
    this.inputs = pickRows(task.inputs, picked);
    this.feasible = task.feasible && pickRows(task.feasible, picked);
    const copies = task.copies ? pick(task.copies) : Vector.filled(end, 1);
    this.subjects = Math.round(dot(shares, copies));
    this.weights = pick(task.weights);
    multiply(this.weights, shares, this.weights);
    rescale(this.weights, this.weights, this.subjects / sum(this.weights));

    const response = pick(task.response);
    if (task.loss === "squared") {
      const { mean, scale } = standardise(response, this.weights);
      [this.centre, this.spread] = [mean, scale > 0 ? 1 / scale : 0];
    }
    this.response = task.loss === "multinomial" ? indicators(response, task.arms!) : asColumn(response);
    const columns = Array.from({ length: this.outputs }, (_, output) => this.response.column(output));
    this.means = columns.map((column) => dot(this.weights, column) / this.subjects);
    if (task.loss === "logistic") {
      const [mean] = this.means;
      const centred = rescale(new Vector(end), response, 1, -mean);
      this.dispersion = dot(this.weights, multiply(centred, centred, centred)) / (this.subjects * mean * (1 - mean));
    }
    multiply(copies, shares, copies);
    this.cases = columns.map((column) => dot(copies, column));
    if (task.loss === "multinomial")
      this.cases.forEach((count, arm) => count === 0 && lend(columns, arm, 0.5 / this.subjects, this.feasible));

    const inputs = Array.from({ length: task.inputs.columns }, (_, at) => this.inputs.column(at));
    this.centres = inputs.map((column) => dot(this.weights, column) / this.subjects);
    this.varying = inputs.flatMap((column, at) => (differsFrom(column, column.values[0], this.weights) ? [at] : []));
    this.treatments = this.varying.filter((column) => task.treatments?.includes(column));
    this.modifiers = this.varying.filter((column) => task.modifiers?.includes(column));
    this.departures = this.varying.filter((column) => task.departures?.includes(column));
  }

  /** By output, the scores that fit best if they are the same for all. */
  get starts(): number[] {
    return (this.foundStarts ??= this.startingScores());
  }

  /** By input. */
  get cuts(): Cuts[] {
    return (this.foundCuts ??= this.centres.map((_, at) => findCuts(this.inputs.column(at), this.weights)));
  }

  get outputs(): number {
    return this.response.columns;
  }

  get validated(): Span {
    return { from: 0, to: this.folds[this.folds.length - 1].to };
  }

  /** A rare arm keeps one score for everybody. */
  isModelled(output: number): boolean {
    return this.loss !== "multinomial" || this.cases[output] >= LEAST_CASES - 1e-9;
  }

  weightOf({ from, to }: Span): number {
    return sum(this.weights.part(from, to - from));
  }

  /** The weights without a fold, adding up to `total`. */
  without(held: Span, total = this.subjects - this.weightOf(held)): Vector {
    const weights = new Vector(this.rows);
    rescale(weights, this.weights, total / (this.subjects - this.weightOf(held)));
    weights.values.fill(0, held.from, held.to);
    return weights;
  }

  validatedLoss(means: Matrix): number {
    return summedLoss(means, this, this.validated) / this.weightOf(this.validated);
  }

  /** Half a subject more on each side keeps them finite. */
  private startingScores(): number[] {
    if (this.loss === "squared") return [0];
    const half = 0.5 / this.subjects;
    if (this.loss === "logistic") return [log((this.means[0] + half) / (1 - this.means[0] + half))];
    let starts = this.means.map((mean) => log(mean + half));
    if (!this.feasible) return starts;
    // An arm that few could have had is likelier for them than its share suggests: scale until the shares match.
    return scoped(() => {
      const means = new Matrix(this.rows, this.outputs);
      for (let turn = 0; turn < SCALING_TURNS; turn++) {
        meansOfScores(means, fillColumns(means, starts), this.loss, this.feasible);
        const expected = (arm: number): number => dot(this.weights, means.column(arm)) / this.subjects;
        starts = starts.map((start, arm) => start + log((this.means[arm] + half) / (expected(arm) + half)));
      }
      return starts;
    });
  }
}

export function fillColumns(out: Matrix, values: readonly number[]): Matrix {
  values.forEach((value, column) => out.column(column).values.fill(value));
  return out;
}

export function copyRows(to: Matrix, from: Matrix, rows: Span): void {
  for (let column = 0; column < to.columns; column++)
    to.column(column).write(rows.from, from.column(column).part(rows.from, rows.to - rows.from));
}
