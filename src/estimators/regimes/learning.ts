// What Q-learning, A-learning, dWOLS and IMOR have in common: blips in, the best arms and their value out.
import { Vector } from "../../../bindings/buffers";
import { addProduct, addRegret, subtract, whereEqual } from "../../../bindings/vector";
import type { AnyPlan } from "../../plan/types";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { classifierWithinSample } from "../../regression/choose";
import { addAtArms, blipValues } from "../../regression/regression";
import { type Back, backward } from "../backward";
import { BestArm, direction } from "../best-arm";
import { addRegimeFigures } from "../comparisons";
import type { Estimator, Learned, Relearned } from "../estimator";
import { Figures, SubgroupMeans } from "../figures";
import { Propensities, type Propensity } from "../propensity";
import type { Sample } from "../sample";
import { describeBlips } from "./describe-rule";
import { ValueModel } from "./value-model";

/** Whether the plan asks what the learned rule, or any other regime, is worth by aipwe scores. */
export const isScored = ({ folds, regimes }: AnyPlan): boolean => Boolean(folds || regimes);

/** The figures of a learned regime: each stage's blips, and its value. */
export class LearningFigures {
  readonly figures = new Figures();
  readonly writeBlips: ((coefficients: Vector) => void)[];
  /** Those of the aipwe scores, if there are any, at the sample's weights. */
  readonly scoringPropensities?: () => Propensity[];
  private readonly scoring?: ValueModel;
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
    if (!isScored(prepared.plan)) return;
    const scoring = (this.scoring = new ValueModel(prepared, sample, true));
    // Its first fit, from which the folds' start, is the full sample's.
    scoring.weigh();
    this.scoringPropensities = (): Propensity[] => {
      scoring.weights.fit(sample.weights);
      return scoring.weights.propensities.byStage;
    };
  }

  writeValue(value: Vector): void {
    this.means.of(this.sample.weights, value);
    this.writeMeans(this.results);
  }

  /** The rules of the latest blips. `decide` gives the decisions of the latest `estimate`. */
  learned(estimate: () => void, decide: () => Vector[]): Learned {
    const { prepared, figures, scoring } = this;
    const point = figures.snapshot();
    const kept = decide().map((decision) => new Vector(decision.length).copyFrom(decision));
    const rules = prepared.stages.map((stage, k) => {
      const blips = figures.labels.flatMap(({ kind, stage: number }, at) =>
        kind === "blip" && number === stage.spec.period + 1 ? point[at] : [],
      );
      return describeBlips(prepared, stage, kept[k], blips);
    });
    const learn = (): Relearned => {
      estimate();
      const again = figures.snapshot();
      // An undefined decision is not equal to itself, and becomes control.
      return {
        decisions: decide().map((own) => whereEqual(own, own, own, own)),
        isPartial: figures.blipPositions.flat().some((at) => !Number.isFinite(again[at])),
      };
    };
    return { decisions: kept, rules, parameters: [], again: scoring && { model: scoring, learn } };
  }
}

/** What a subject lost at one stage by not getting the best arm d. */
export class Regret {
  private readonly best: BestArm;
  private readonly sign: number;
  private readonly contrasts: Vector[];

  constructor(
    prepared: Prepared,
    private readonly stage: PreparedStage,
  ) {
    this.sign = direction(prepared);
    this.best = new BestArm(stage, this.sign);
    this.contrasts = stage.treated.map(({ length }) => new Vector(length));
  }

  /** d, at the latest coefficients. */
  decide(): Vector {
    return this.best.of(this.contrasts);
  }

  /** out = base + C_d − C_A. `out` must not be `base`. */
  add(out: Vector, base: Vector, coefficients: Vector): Vector {
    const { arm, outcome, feasible } = this.stage;
    const contrasts = blipValues(this.contrasts, outcome!, coefficients);
    if (contrasts.length === 1 && !feasible) return addRegret(out, base, arm, contrasts[0], this.sign);
    const best = this.decide();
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
  const propensities = new Propensities(prepared, "propensity", classifierWithinSample);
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
    learned: () => learning.learned(estimate, () => regrets.map((regret) => regret.decide())),
  };
}
