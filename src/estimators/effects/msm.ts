// A marginal structural model: the regression of the outcome, or of each stage's event, with stabilised weights.
import { SymmetricSystem } from "../../../bindings/algebra";
import { Vector } from "../../../bindings/buffers";
import { multiply } from "../../../bindings/vector";
import { toUserScale } from "../../prepare/basis";
import { stepAt, StepKind } from "../../prepare/screen";
import { weighPart } from "../../prepare/stacking";
import type { Prepared } from "../../prepare/types";
import { LeastSquares } from "../../regression/least-squares";
import { QuasiBinomial } from "../../regression/quasi-binomial";
import type { Regression } from "../../regression/regression";
import { orNull } from "../../result/numbers";
import type { StageWeights } from "../../result/types";
import type { Findings } from "../estimator";
import type { Figures } from "../figures";
import type { InverseWeights } from "../inverse-weights";
import { Propensities } from "../propensity";
import type { Sample } from "../sample";

function describeWeights(stage: number, stabilised: Float64Array, weights: Float64Array, known: number): StageWeights {
  let [total, sum, squares, min, max] = [0, 0, 0, Infinity, -Infinity];
  for (let at = 0; at < known; at++) {
    const value = stabilised[at];
    total += weights[at];
    sum += weights[at] * value;
    squares += weights[at] * value * value;
    [min, max] = [Math.min(min, value), Math.max(max, value)];
  }
  const mean = sum / total;
  return {
    stage,
    mean: orNull(mean),
    sd: orNull(Math.sqrt(Math.max(0, squares / total - mean * mean))),
    min: orNull(min),
    max: orNull(max),
  };
}

export class MarginalModel {
  private readonly numerators: Propensities;
  private readonly regression: Regression & { coefficients: Vector };
  private readonly identification: SymmetricSystem;
  private readonly response: Vector;
  private readonly stacked: Vector;
  private readonly work: Vector;
  private readonly first: number;

  constructor(
    private readonly prepared: Prepared,
    private readonly sample: Sample,
    private readonly weights: InverseWeights,
    private readonly figures: Figures,
  ) {
    const { design, parts } = prepared.msm!;
    const { rows, columns } = design.matrix;
    this.numerators = new Propensities(prepared, "numerator");
    this.regression =
      prepared.plan.link === "logit" ? new QuasiBinomial(design, prepared.range, true) : new LeastSquares(design, true);
    this.identification = new SymmetricSystem(columns);
    [this.stacked, this.work] = [new Vector(rows), new Vector(prepared.width)];
    this.response = prepared.spec.events ? new Vector(rows) : sample.outcome;
    for (const { offset, step } of prepared.spec.events ? parts : []) {
      const [from, to] = prepared.steps[step].fates!.events;
      this.response.values.fill(1, offset + from, offset + to);
    }
    this.first = figures.add(
      design.baseline.kept.map(({ name }) => ({ kind: "coefficient", stage: null, term: name })),
    );
  }

  private stabilise(): void {
    this.weights.stabilise((out, { index }) => this.numerators.byStage[index].inverse(out));
  }

  /** After the weights have been fitted. */
  estimate(): void {
    const { sample, regression, stacked, figures } = this;
    const { design, parts } = this.prepared.msm!;
    this.numerators.fit(sample.weights);
    this.stabilise();
    for (const part of parts)
      weighPart(
        stacked,
        part,
        multiply(this.work.part(0, part.size), sample.weights, this.weights.cumulative[part.step]),
      );
    regression.weigh(stacked);
    regression.fit(this.response);
    const isDefined = this.identification.factorGram(design.matrix, stacked) < 0 && regression.trouble !== "constant";
    toUserScale(figures.vector.values, this.first, design.baseline.recipes, regression.coefficients.values);
    if (!isDefined) figures.vector.values.fill(NaN, this.first, this.first + design.matrix.columns);
  }

  /** Through each stage, among those whose outcome there is known. */
  describe(): StageWeights[] {
    this.stabilise();
    return this.prepared.steps.flatMap(({ period, position, fates, size }, step) =>
      position === stepAt(period, StepKind.known)
        ? describeWeights(
            period + 1,
            this.weights.cumulative[step].values,
            this.sample.weights.values,
            fates?.known ?? size,
          )
        : [],
    );
  }

  findings(): Findings {
    const { trouble } = this.regression;
    this.stabilise();
    const count = this.weights.countCapped(this.prepared.msm!.parts.map(({ step }) => step));
    return { capped: [{ of: "msm", count }], msmTrouble: trouble };
  }
}
