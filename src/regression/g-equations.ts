import {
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
import { largestMagnitude, multiply, subtract } from "../../bindings/vector";
import type { RegressionOutcome, StageFrame } from "../prepare/types";
import { LinearEquations } from "./least-squares";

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

/** A baseline holds the blip's terms, unless it is empty or has left out one that was only nearly collinear. */
function spanOf(
  { baseline: { matrix: h }, blip: { matrix: b } }: RegressionOutcome,
  eligible: Vector,
): Pick<InstrumentedDesign, "spanning" | "transform"> {
  const coefficients = new Matrix(h.columns, b.columns);
  if (isSpanned(coefficients, h, b, eligible)) return { spanning: h, transform: coefficients };
  const spanning = new Matrix(b.rows, h.columns + b.columns);
  const transform = new Matrix(spanning.columns, b.columns);
  for (let at = 0; at < spanning.columns; at++)
    spanning.column(at).copyFrom(at < h.columns ? h.column(at) : b.column(at - h.columns));
  for (let term = 0; term < b.columns; term++) transform.column(term).values[h.columns + term] = 1;
  return { spanning, transform };
}

function groupEligible({ arm, eligible, treated }: StageFrame): Grouping {
  const [groups, arms, marks] = [integers(arm.length), arm.values, eligible.values];
  for (let cell = 0; cell < groups.length; cell++) groups[cell] = marks[cell] ? arms[cell] : -1;
  return new Grouping(groups, treated.length + 1);
}

/** The g-estimation equations Σ w [(1{A = a} − π_a) b, h]' (V − h α − A b φ) = 0, for each arm a but control. */
export class GEquations extends LinearEquations {
  private readonly instrumented: InstrumentedDesign;
  private readonly matrix: Vector;
  private readonly right: Vector;
  private readonly blocks: Record<"treated" | "chances" | "residuals", Vector>[];
  private readonly work: Vector;

  /** `chances` must be current at each `weigh`. */
  constructor(design: RegressionOutcome, stage: StageFrame, chances: readonly Vector[]) {
    super(design);
    const { rows, columns } = design.matrix;
    const [blip, residuals] = [design.blip.matrix, new Matrix(rows, chances.length)];
    const { baselineSize } = this;
    this.instrumented = {
      baselineSize,
      blip,
      residuals,
      byArm: groupEligible(stage),
      ...spanOf(design, stage.eligible),
    };
    this.matrix = new Vector(columns * columns);
    this.right = new Vector(columns);
    this.blocks = stage.treated.map((treated, at) => ({
      treated,
      chances: chances[at],
      residuals: residuals.column(at),
    }));
    this.work = new Vector(rows);
  }

  weigh(weights: Vector): void {
    this.weights = weights;
    for (const { treated, chances, residuals } of this.blocks) subtract(residuals, treated, chances);
  }

  fit(response: Vector): Vector {
    return this.fitSums(multiply(this.work, this.weights, response));
  }

  /** The matrix is summed here too, as each weighing serves one response. */
  fitSums(sums: Vector): Vector {
    sumGEquations(this.matrix, this.right, this.instrumented, this.weights, sums);
    if (solveSquare(this.coefficients, this.matrix, this.right) >= this.baselineSize)
      this.coefficients.values.fill(NaN);
    return this.blip;
  }
}
