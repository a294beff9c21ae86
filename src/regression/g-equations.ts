import {
  addressesOf,
  sumGEquations,
  type InstrumentedDesign,
  solveSquare,
  SymmetricSystem,
  times,
  transposeTimes,
} from "../../bindings/algebra";
import { Matrix, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { integers } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import { addScaled, average, largestMagnitude, subtract } from "../../bindings/vector";
import type { RegressionOutcome, StageFrame } from "../prepare/types";
import type { BlipEquations } from "./least-squares";

/** Of a blip column's largest value: what rounding may leave of it outside the baseline's span. */
const ROUNDING = 1e-12;

/** Writes each blip column's coefficients on the baseline, and tells whether they reproduce it. */
function isSpanned(transform: Matrix, baseline: Matrix, blip: Matrix, eligible: Vector): boolean {
  return scoped(() => {
    const [system, gaps] = [new SymmetricSystem(baseline.columns), new Vector(blip.rows)];
    system.factorGram(baseline, eligible);
    for (let term = 0; term < blip.columns; term++) {
      const column = blip.column(term);
      times(gaps, baseline, system.solve(transposeTimes(transform.column(term), baseline, column)));
      if (!(largestMagnitude(subtract(gaps, gaps, column)) <= ROUNDING * largestMagnitude(column))) return false;
    }
    return true;
  });
}

/**
 * Given each blip column's coefficients on the baseline, the baseline's columns that the blip's can stand in for. Elimination
 * takes the largest that is left each time, which keeps the new basis well conditioned.
 */
function findReplaced(coefficients: Matrix): number[] {
  return coefficients.allColumns().map((column, term, all) => {
    const pivot = column.values.map(Math.abs).indexOf(largestMagnitude(column));
    for (const later of all.slice(term + 1)) {
      addScaled(later, later, column, -later.values[pivot] / column.values[pivot]);
      later.values[pivot] = 0;
    }
    return pivot;
  });
}

/** What completes the blip's columns. A baseline holds those, unless it is empty or has left out one that was only nearly collinear. */
function restOfBaseline(
  { baseline: { matrix: h }, blip: { matrix: b } }: RegressionOutcome,
  eligible: Vector,
): Vector[] {
  const coefficients = new Matrix(h.columns, b.columns);
  const replaced = isSpanned(coefficients, h, b, eligible) ? findReplaced(coefficients) : [];
  return h.allColumns().filter((_, at) => !replaced.includes(at));
}

function groupEligible({ arm, eligible, treated }: StageFrame): Grouping {
  const [groups, arms, marks] = [integers(arm.length), arm.values, eligible.values];
  for (let cell = 0; cell < groups.length; cell++) groups[cell] = marks[cell] ? arms[cell] : -1;
  return new Grouping(groups, treated.length + 1);
}

/** The g-estimation equations Σ w [(1{A = a} − π_a) b, h]' (V − h α − A b φ) = 0, for each arm a but control. */
export class GEquations implements BlipEquations {
  readonly blip: Vector;
  /** α on a basis of its own, and then `blip`. */
  private readonly coefficients: Vector;
  private readonly instrumented: InstrumentedDesign;
  private readonly matrix: Vector;
  private readonly right: Vector;
  private readonly work: Vector;
  private weights!: Vector;

  /** `chances` must be current at each fit. */
  constructor(design: RegressionOutcome, stage: StageFrame, chances: readonly Vector[]) {
    const { rows, columns } = design.matrix;
    const baselineSize = design.baseline.kept.length;
    this.instrumented = {
      columns: addressesOf([...design.blip.matrix.allColumns(), ...restOfBaseline(design, stage.eligible)], 1),
      blipSize: design.blip.matrix.columns,
      baselineSize,
      chances: addressesOf(chances),
      byArm: groupEligible(stage),
    };
    this.coefficients = new Vector(columns);
    this.blip = this.coefficients.part(baselineSize, columns - baselineSize);
    this.matrix = new Vector(columns * columns);
    this.right = new Vector(columns);
    this.work = new Vector(rows);
  }

  weigh(weights: Vector): void {
    this.weights = weights;
  }

  /** The matrix is summed here too, as each weighing serves one response. */
  fit(response: Vector): Vector {
    sumGEquations(this.matrix, this.right, this.instrumented, this.weights, response);
    if (solveSquare(this.coefficients, this.matrix, this.right) >= this.instrumented.baselineSize)
      this.coefficients.values.fill(NaN);
    return this.blip;
  }

  fitSums(sums: Vector): Vector {
    return this.fit(average(this.work, sums, this.weights));
  }
}
