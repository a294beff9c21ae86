// One fold: every model is learned without it, and predicts for it. What comes back is plain data, so a thread can do this.
import { Matrix, Vector } from "../../../bindings/buffers";
import { scoped } from "../../../bindings/instance";
import { asColumn, indicators, weightedRows } from "../../../bindings/learner-columns";
import { divide, multiply, subtract, sum } from "../../../bindings/vector";
import type { ChanceDesign, Prepared } from "../../prepare/types";
import { isMultinomial, type Learning, stacked } from "../../regression/learned";
import type { Classifier } from "../../regression/regression";
import { assignFolds } from "../folds";
import { type ChanceModelOf, chancesOf, DEFAULT_FOLDS, keepPossible, newClassifier } from "./models";
import { type FitNote, noteOf } from "./notes";

/** A fold's part of some columns: in each of its rows, their values times the share of the row's copies that it holds. */
export interface Piece {
  rows: Int32Array;
  columns: Float64Array[];
}

/** Pieces by model or by step, and notes on the fits behind them. */
export interface Predicted {
  pieces: Piece[];
  notes: FitNote[];
}

/** What one fold can learn before any rule is searched for: the probabilities, and some backward passes. */
export interface FoldFit {
  chances: Predicted;
  passes: Predicted[];
}

function sharesOf(values: Float64Array, shares: Float64Array, rows: Int32Array): Float64Array {
  const out = new Float64Array(rows.length);
  for (let at = 0; at < rows.length; at++) out[at] = shares[rows[at]] * values[rows[at]];
  return out;
}

export function pieceOf(columns: readonly Vector[], shares: Vector): Piece {
  const rows = weightedRows(shares.part(0, columns[0].length)).slice();
  return { rows, columns: columns.map(({ values }) => sharesOf(values, shares.values, rows)) };
}

/** Writes the sum of the folds' pieces. */
export function assemble(out: readonly Vector[], pieces: readonly Piece[]): void {
  out.forEach((column, at) => {
    const { values } = column.clear();
    for (const { rows, columns } of pieces) {
      const own = columns[at];
      for (let place = 0; own && place < rows.length; place++) values[rows[place]] += own[place];
    }
  });
}

/** Its probabilities are the folds' whatever the weights. */
export function heldOutClassifier(design: ChanceDesign, pieces: () => Piece[]): Classifier {
  const vector = (): Vector => new Vector(design.response.length);
  const chances = Array.from({ length: design.arms - 1 }, vector);
  const controlChances = isMultinomial(design) ? vector() : undefined;
  return { chances, controlChances, fit: () => assemble(chancesOf({ chances, controlChances }), pieces()) };
}

export const foldCount = ({ folds }: Prepared["plan"]): number => folds || DEFAULT_FOLDS;

/** Such as "a1 = 0", for the latest treatment at a stage. */
export function armNames({ stages }: Prepared, period: number): string[] {
  const spec = stages.findLast((stage) => stage.spec.period <= period)?.spec;
  return spec?.levels.map((level) => `${spec.input.label} = ${level}`) ?? [];
}

/** Make it inside a scope. */
export class Fold {
  readonly learning: Learning;
  /** By subject: the share of their copies that is held out, and the weights of those copies and of the others. */
  readonly shares: Vector;
  readonly held: Vector;
  readonly learnedFrom: Vector;

  constructor(
    readonly prepared: Prepared,
    weights: Vector,
    index: number,
    known: Learning["known"] = new Map(),
  ) {
    const { plan, population } = prepared;
    const vector = (): Vector => new Vector(population.counts.length);
    const copies = assignFolds(population, foldCount(plan), plan.seed)(vector(), index);
    this.shares = divide(vector(), copies, population.counts);
    this.held = multiply(new Vector(weights.length), weights, this.shares);
    this.learnedFrom = subtract(new Vector(weights.length), weights, this.held);
    this.learning = { prepared, copies: subtract(copies, population.counts, copies), known };
  }

  /** `firstStream` keeps apart the lists of one analysis. */
  chances(models: readonly ChanceModelOf[], firstStream = 0, onModel?: () => void): Predicted {
    const notes: FitNote[] = [];
    const pieces = models.map(({ design, model, period }, at) =>
      scoped(() => {
        const [learnedFrom, held] = [stacked(design, this.learnedFrom), stacked(design, this.held)];
        const classifier = newClassifier(design, firstStream + at, this.learning, held);
        classifier.fit(learnedFrom);
        const columns = chancesOf(classifier);
        keepPossible(columns, design, sum(this.prepared.population.counts));
        const piece = pieceOf(columns, stacked(design, this.shares));
        const means = new Matrix(design.response.length, columns.length);
        columns.forEach((column, arm) => means.column(arm).copyFrom(column));
        const response = isMultinomial(design) ? indicators(design.response, design.arms) : asColumn(design.response);
        const [loss, arms] = [
          isMultinomial(design) ? ("multinomial" as const) : ("logistic" as const),
          armNames(this.prepared, period),
        ];
        notes.push(
          noteOf({ period, model, loss, means, response, learnedFrom, held, lesson: classifier.lesson, arms }),
        );
        onModel?.();
        return piece;
      }),
    );
    return { pieces, notes };
  }
}
