// What each stage's models leave unexplained on the subsample: of the treatment, and of the outcome.
import { SymmetricSystem, times, transposeTimes } from "../../../bindings/algebra";
import { Matrix, Vector } from "../../../bindings/buffers";
import { gather, Grouping } from "../../../bindings/groups";
import { integersAt } from "../../../bindings/host-arrays";
import { addScaled, clamp, dot, multiply, rescale, subtract } from "../../../bindings/vector";
import type { Propensity } from "../../estimators/propensity";
import { Fate } from "../../prepare/screen";
import type { OutcomeDesign, Prepared, RegressionOutcome, StrataOutcome } from "../../prepare/types";
import { addAtArms } from "../../regression/regression";
import type { StageRows, Subsample } from "./subsample";

/** What the score of a column z is made of: Σ weighted z, with the variance Σ variances z². */
export interface Residual {
  weighted: Vector;
  variances: Vector;
}

/**
 * A subject's own square is too small a variance in a small group, so half the mean square is mixed in. For a 0/1 response it is
 * a floor instead, so that a few rare events do not pass for many.
 */
export function residualOf(rows: StageRows, raw: Vector, isBinary: boolean, weights = rows.weights): Residual {
  const weighted = multiply(rows.vector(), weights, raw);
  const variances = multiply(rows.vector(), raw, raw);
  const half = (0.5 * dot(weighted, raw)) / rows.total;
  if (isBinary) clamp(variances, variances, half, Infinity);
  else rescale(variances, variances, 0.5, half);
  return { weighted, variances: multiply(variances, rows.squaredWeights, variances) };
}

/** Least squares on the subsample. */
export interface Projection {
  /** Turns `response` into its residuals. */
  remove(response: Vector): Vector;
  /** Of the latest response: by how much each arm's mean exceeds control's. */
  contrasts(): Vector[];
}

function pickMatrix({ cells, size }: StageRows, matrix: Matrix): Matrix {
  if (!cells) return matrix;
  const picked = new Matrix(size, matrix.columns);
  for (let at = 0; at < matrix.columns; at++) gather(picked.column(at), matrix.column(at), cells);
  return picked;
}

function pickGroups({ cells }: StageRows, groups: Grouping): Grouping {
  return cells ? new Grouping(integersAt(groups.groupOf.values, cells.values), groups.count) : groups;
}

/** Returns what gives b φ for each arm but control, from coefficients on the blip's basis. */
export function blipsOn(
  rows: StageRows,
  design: RegressionOutcome | StrataOutcome,
): (coefficients: Vector) => Vector[] {
  if (design.kind === "strata") {
    const strata = pickGroups(rows, design.strata);
    return (coefficients) => [strata.spread(rows.vector(), coefficients)];
  }
  const blip = pickMatrix(rows, design.blip.matrix);
  return (coefficients) =>
    Array.from({ length: design.blocks }, (_, arm) =>
      times(rows.vector(), blip, coefficients.part(arm * blip.columns, blip.columns)),
    );
}

function onColumns(rows: StageRows, design: RegressionOutcome, weights: Vector): Projection {
  const matrix = pickMatrix(rows, design.matrix);
  const system = new SymmetricSystem(matrix.columns);
  system.factorGram(matrix, weights);
  const [work, coefficients, first] = [rows.vector(), new Vector(matrix.columns), design.baseline.kept.length];
  return {
    remove(response): Vector {
      system.solve(transposeTimes(coefficients, matrix, multiply(work, weights, response)));
      return subtract(response, response, times(work, matrix, coefficients));
    },
    contrasts: () => blipsOn(rows, design)(coefficients.part(first, matrix.columns - first)),
  };
}

function groupMeans(groups: Grouping, weights: Vector, response: Vector): Vector {
  const means = groups.means(groups.vector(), weights, response);
  means.values.set(means.values.map((mean) => mean || 0));
  return means;
}

export function projectionOn(rows: StageRows, design: OutcomeDesign, weights: Vector): Projection {
  if (design.kind === "regression") return onColumns(rows, design, weights);
  const [byArm, work, { count }] = [pickGroups(rows, design.byArm), rows.vector(), design.strata];
  let means: Vector;
  return {
    remove: (response) =>
      subtract(response, response, byArm.spread(work, (means = groupMeans(byArm, weights, response)))),
    contrasts(): Vector[] {
      const gaps = Vector.from(means.values.slice(count).map((treated, stratum) => treated - means.values[stratum]));
      return blipsOn(rows, design)(gaps);
    },
  };
}

/** For each arm but control: whether it was received, less its propensity, or without one less what the baseline or strata give. */
export function treatmentResiduals(rows: StageRows, propensity?: Propensity): Vector[] {
  const { treated, outcome, strata } = rows.stage;
  const received = treated.map((own) => rows.vector().copyFrom(rows.pick(own)));
  if (propensity) return received.map((own, at) => subtract(own, own, rows.pick(propensity.estimated[at])));
  if (outcome?.kind === "regression") {
    const { remove } = onColumns(rows, { ...outcome, matrix: outcome.baseline.matrix }, rows.weights);
    return received.map(remove);
  }
  const groups = pickGroups(rows, strata);
  return received.map((own) => subtract(own, own, groups.spread(rows.vector(), groupMeans(groups, rows.weights, own))));
}

/** The outcome, or whether the event was seen, with each stage's effects replaced by a regime's as the stages are passed backwards. */
export class RunningOutcomes {
  private readonly outcomes: Vector[];
  private readonly known?: Vector;
  private readonly isBinary: boolean;

  constructor(
    { population, subjects, spec, range }: Prepared,
    subsample: Subsample,
    private readonly regimes: readonly (readonly Vector[])[],
  ) {
    this.isBinary = range.isBinary;
    this.outcomes = regimes.map(() => subsample.pick(population.outcome));
    if (spec.traits.leavers === "censored")
      this.known = Vector.from(subsample.rows.map((row) => +(subjects.progress.fate[row] !== Fate.lost)));
  }

  /** Regresses them at a stage, and moves on to the one before. Gives each regime's residuals. */
  back(rows: StageRows): { residuals: Residual[]; projection: Projection } {
    const { outcome, arm, index } = rows.stage;
    const weights = this.known ? multiply(rows.vector(), rows.weights, this.known) : rows.weights;
    const projection = projectionOn(rows, outcome!, weights);
    const received = rows.pick(arm);
    const residuals = this.outcomes.map((running, regime) => {
      const raw = projection.remove(rows.vector().copyFrom(running));
      if (this.known) multiply(raw, raw, this.known);
      const [contrasts, zeros] = [projection.contrasts(), rows.vector()];
      const gain = addAtArms(rows.vector(), zeros, rows.pick(this.regimes[regime][index]), contrasts);
      addAtArms(gain, gain, received, contrasts, -1);
      running.write(0, addScaled(gain, gain, running, 1));
      return residualOf(rows, raw, this.isBinary, weights);
    });
    return { residuals, projection };
  }
}
