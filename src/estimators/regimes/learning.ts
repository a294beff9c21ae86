// What Q-learning, A-learning, dWOLS and IMOR have in common: blips in, the best arms and their value out.
import { Vector } from "../../../bindings/buffers";
import { addProduct, subtract } from "../../../bindings/vector";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { addAtArms, blipValues } from "../../regression/regression";
import { type Back, backward } from "../backward";
import { BestArm, direction } from "../best-arm";
import { addRegimeFigures } from "../comparisons";
import type { Estimator, Learned } from "../estimator";
import { Figures, SubgroupMeans } from "../figures";
import { Propensities, type Propensity } from "../propensity";
import type { Sample } from "../sample";
import { describeBlips } from "./describe-rule";

/** The figures of a learned regime: each stage's blips, and its value. */
export class LearningFigures {
  readonly figures = new Figures();
  readonly writeBlips: ((coefficients: Vector) => void)[];
  private readonly means: SubgroupMeans;
  private readonly results: Vector[];
  private readonly writeMeans: (means: readonly Vector[]) => void;

  constructor(
    private readonly prepared: Prepared,
    private readonly sample: Sample,
  ) {
    this.writeBlips = prepared.stages.map((stage) => this.figures.addCoefficients("blip", stage));
    this.writeMeans = addRegimeFigures(this.figures, prepared, { names: ["optimal"], values: true });
    this.means = new SubgroupMeans(prepared);
    this.results = [this.means.all];
  }

  writeValue(value: Vector): void {
    this.means.of(this.sample.weights, value);
    this.writeMeans(this.results);
  }

  /** The rules of the latest blips, which gave `decisions`. */
  learned(decisions: readonly Vector[]): Learned {
    const { prepared, figures } = this;
    const point = figures.snapshot();
    const kept = decisions.map((decision) => new Vector(decision.length).copyFrom(decision));
    const rules = prepared.stages.map((stage, k) => {
      const blips = figures.labels.flatMap(({ kind, stage: number }, at) =>
        kind === "blip" && number === stage.spec.period + 1 ? point[at] : [],
      );
      return describeBlips(prepared, stage, kept[k], blips);
    });
    return { decisions: kept, rules, parameters: [] };
  }
}

/** What a subject lost at one stage by not getting the best arm d. */
export class Regret {
  readonly best: BestArm;
  private readonly contrasts: Vector[];

  constructor(
    prepared: Prepared,
    private readonly stage: PreparedStage,
  ) {
    this.best = new BestArm(stage, direction(prepared));
    this.contrasts = stage.treated.map(({ length }) => new Vector(length));
  }

  /** out = base + C_d − C_A. `out` must not be `base`. */
  add(out: Vector, base: Vector, coefficients: Vector): Vector {
    const { arm, outcome } = this.stage;
    const contrasts = blipValues(this.contrasts, outcome!, coefficients);
    const best = this.best.of(contrasts);
    if (contrasts.length === 1) return addProduct(out, base, subtract(out, best, arm), contrasts[0]);
    return addAtArms(out, addAtArms(out, base, best, contrasts), arm, contrasts, -1);
  }
}

/** Gives a stage's blip coefficients from the running outcome. */
export interface BlipFit {
  weigh(weights: Vector): void;
  fit(response: Vector): Vector;
}

/** Fits each blip, adds the regret to the outcome, and goes back. */
export function learnByRegrets(
  prepared: Prepared,
  sample: Sample,
  fitOf: (stage: PreparedStage, propensity: Propensity) => BlipFit,
): Estimator {
  const learning = new LearningFigures(prepared, sample);
  const propensities = new Propensities(prepared);
  const regrets = prepared.stages.map((stage) => new Regret(prepared, stage));
  const steps = prepared.stages.map((stage, k): Back<Vector> => {
    const model = fitOf(stage, propensities.byStage[k]);
    const out = new Vector(prepared.cellCount);
    return (value) => {
      model.weigh(sample.weights);
      const blip = model.fit(value);
      learning.writeBlips[k](blip);
      return regrets[k].add(out, value, blip);
    };
  });
  const { outcome } = sample;

  function estimate(): void {
    propensities.fit(sample.weights);
    learning.writeValue(backward(steps, outcome));
  }

  return {
    figures: learning.figures,
    estimate,
    propensities: () => propensities.byStage,
    learned: () => learning.learned(regrets.map(({ best }) => best.decision)),
  };
}
