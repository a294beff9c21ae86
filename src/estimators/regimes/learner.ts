// What Q-learning, A-learning, dWOLS and IMOR have in common: blips in, the best arms and their value out.
import { Vector } from "../../../bindings/buffers";
import { addProduct, exceeds, subtract } from "../../../bindings/vector";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { type Estimator, Figures, SubgroupMeans } from "../figures";
import { blipValues } from "../outcome-model";
import type { Sample } from "../sample";

export interface Learner extends Estimator {
  /** Per stage, the best arm in each cell at the latest estimate. */
  decisions: Vector[];
}

/** +1 if higher outcomes are better, else −1. */
export const direction = ({ plan }: Prepared): number => (plan.better === "lower" ? -1 : 1);

export class Learning {
  readonly figures = new Figures();
  readonly decisions: Vector[];
  readonly writeBlips: ((coefficients: Vector) => void)[];
  readonly sign: number;
  private readonly writeMeans: (means: Vector) => void;
  private readonly means: SubgroupMeans;
  private readonly contrast: Vector;
  private readonly zeros: Vector;

  constructor(
    prepared: Prepared,
    private readonly sample: Sample,
  ) {
    this.sign = direction(prepared);
    this.decisions = prepared.stages.map(() => new Vector(prepared.cellCount));
    this.writeBlips = prepared.stages.map((stage) => this.figures.addCoefficients("blip", stage));
    this.writeMeans = this.figures.addValue("optimal", prepared);
    this.means = new SubgroupMeans(prepared);
    this.contrast = new Vector(prepared.cellCount);
    this.zeros = new Vector(prepared.cellCount);
  }

  /** out = base + C (d − A): what the subject lost by not getting the better arm d. `out` must not be `base`. */
  addRegret(out: Vector, base: Vector, stage: PreparedStage, coefficients: Vector): Vector {
    const contrast = blipValues(this.contrast, stage.outcome!, coefficients);
    const best = exceeds(this.decisions[stage.index], contrast, this.zeros, this.sign);
    return addProduct(out, base, subtract(out, best, stage.arm), contrast);
  }

  writeValue(value: Vector): void {
    this.writeMeans(this.means.of(this.sample.weights, value));
  }
}
