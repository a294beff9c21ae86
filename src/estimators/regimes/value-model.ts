// The value of a regime g by Zhang et al.'s recursion V ← L_k + 1{A_k = g_k} (V − L_k) / p_k, and its derivatives.
// L_k is 0 (ipwe), the Q-function (aipwe), or the outcome carried back under g itself (dr).
import { Vector } from "../../../bindings/buffers";
import { scoped } from "../../../bindings/instance";
import {
  addProduct,
  addScaled,
  augment,
  choose,
  dot,
  exceeds,
  inverseReceived,
  multiply,
  rescale,
  subtract,
  sum,
  whereEqual,
} from "../../../bindings/vector";
import type { Prepared, PreparedStage, RegressionOutcome } from "../../prepare/types";
import { backward, keepIneligible, type Step } from "../backward";
import { blipValues, Regression } from "../outcome-model";
import { Propensity } from "../propensity";
import type { Sample } from "../sample";
import { direction } from "./learner";

/** One stage's part of the recursion. Vectors have one entry per subject. */
class StageValue {
  readonly regression?: Regression;
  /** 1 / p_k, and that where A_k = g_k. */
  readonly inverse: Vector;
  readonly follows: Vector;
  /** L_k = control + g contrast. */
  readonly control: Vector;
  readonly contrast: Vector;
  readonly fitted: Vector;
  /** The regression's response, the arm at which it predicts for the stage before, and that prediction. */
  response!: Vector;
  readonly carriedAt: Vector;
  readonly carried: Vector;
  /** V before and after this stage's step. */
  later!: Vector;
  readonly value: Vector;

  constructor(
    readonly stage: PreparedStage,
    readonly propensity: Propensity,
    lenient: boolean,
  ) {
    const vector = (): Vector => new Vector(stage.arm.length);
    [this.inverse, this.follows, this.control, this.contrast] = [vector(), vector(), vector(), vector()];
    [this.fitted, this.carriedAt, this.carried, this.value] = [vector(), vector(), vector(), vector()];
    if (stage.outcome) this.regression = new Regression(stage.outcome as RegressionOutcome, lenient);
  }

  regress(response: Vector): void {
    this.response = response;
    blipValues(this.contrast, this.stage.outcome!, this.regression!.fit(response));
    this.regression!.control(this.control);
  }

  carry(): Vector {
    return keepIneligible(
      this.stage,
      addProduct(this.carried, this.control, this.carriedAt, this.contrast),
      this.response,
    );
  }

  follow(decision: Vector): Vector {
    return whereEqual(this.follows, this.stage.arm, decision, this.inverse);
  }

  step(out: Vector, later: Vector, decision: Vector): Vector {
    this.later = later;
    return augment(out, later, addProduct(this.fitted, this.control, decision, this.contrast), this.follow(decision));
  }
}

export class ValueModel {
  readonly propensities: Propensity[];
  /** Whether each regime gets outcome models of its own. */
  refits: boolean;
  private readonly parts: StageValue[];
  private readonly sign: number;
  private readonly work: Record<"zeros" | "reach" | "onFitted" | "onCarried" | "first" | "second", Vector>;
  private decisions: readonly Vector[] = [];
  private readonly greedySteps: Step[];
  private readonly refitSteps: Step[];
  private readonly valueSteps: Step[];

  /** A `lenient` model still scores regimes where a fold leaves a blip term unidentified. */
  constructor(
    prepared: Prepared,
    private readonly sample: Sample,
    lenient = false,
  ) {
    const vector = (): Vector => new Vector(prepared.cellCount);
    this.refits = prepared.plan.estimator === "dr";
    this.sign = direction(prepared);
    this.propensities = prepared.stages.map((stage) => new Propensity(stage, prepared.plan.truncate));
    this.parts = prepared.stages.map((stage, k) => new StageValue(stage, this.propensities[k], lenient));
    this.work = {
      zeros: vector(),
      reach: vector(),
      onFitted: vector(),
      onCarried: vector(),
      first: vector(),
      second: vector(),
    };
    this.greedySteps = this.parts.map((part) => (response) => {
      part.regress(response);
      exceeds(part.carriedAt, part.contrast, this.work.zeros, this.sign);
      return part.carry();
    });
    this.refitSteps = this.parts.map((part, k) => (response) => {
      part.regress(response);
      part.carriedAt.copyFrom(this.decisions[k]);
      return part.carry();
    });
    this.valueSteps = this.parts.map((part, k) => (later) => part.step(part.value, later, this.decisions[k]));
  }

  /** Fits all that does not depend on the regime. */
  weigh(): void {
    const { weights } = this.sample;
    for (const { stage, propensity, inverse, regression } of this.parts) {
      inverseReceived(inverse, stage.arm, propensity.fit(weights));
      regression?.weigh(weights);
    }
    if (!this.refits) this.fitQFunctions();
  }

  fitQFunctions(): void {
    if (this.parts[0].regression) backward(this.greedySteps, this.sample.outcome);
  }

  /** Each subject's V at stage `first`. Their weighted mean at the first stage is the regime's value. */
  scores(decisions: readonly Vector[], first = 0): Vector {
    this.decisions = decisions;
    if (this.refits) backward(this.refitSteps, this.sample.outcome);
    return backward(this.valueSteps, this.sample.outcome, first);
  }

  /** The value, turned so that more is better. */
  objective(decisions: readonly Vector[]): number {
    return (this.sign * dot(this.sample.weights, this.scores(decisions))) / sum(this.sample.weights);
  }

  /**
   * Moves the derivatives of the mean past a stage: `reach` is that in V, and `onCarried` that in the mean which the stage
   * carries back. Leaves the derivative in the regression's response in `first`.
   */
  private advance(part: StageValue, decision: Vector, throughRegression: boolean): void {
    const { reach, onFitted, onCarried, first, second } = this.work;
    addProduct(onFitted, reach, reach, part.follow(decision), -1);
    multiply(reach, reach, part.follows);
    if (!throughRegression) return;
    addProduct(second, multiply(second, decision, onFitted), part.carriedAt, onCarried);
    part.regression!.pullBack(first, addScaled(first, onFitted, onCarried, 1), second);
    choose(onCarried, part.stage.eligible, first, onCarried);
  }

  private startDerivatives(weights: Vector, scale: number): void {
    rescale(this.work.reach, weights, scale / sum(weights));
    this.work.onCarried.copyFrom(this.work.zeros);
  }

  /**
   * How much the objective rises if a subject is treated at `stage`, the other stages' decisions being as given. The objective
   * is exactly linear in one stage's decisions, even when refitted, because each regression is linear in its response.
   */
  gains(out: Vector, stage: number, decisions: readonly Vector[]): Vector {
    const { zeros, reach, onCarried, first } = this.work;
    const part = this.parts[stage];
    const later = this.scores(decisions, stage + 1);
    this.startDerivatives(this.sample.weights, this.sign);
    for (let k = 0; k < stage; k++) this.advance(this.parts[k], decisions[k], this.refits);
    multiply(out, reach, subtract(out, part.step(out, later, part.stage.eligible), part.step(first, later, zeros)));
    return this.refits ? addProduct(out, out, onCarried, part.contrast) : out;
  }

  /** Adds to `out` the derivatives, in each subject's log weight, of the value among `members` (weights, 0 for others). */
  addInfluence(out: Vector, decisions: readonly Vector[], members: Vector): void {
    const { reach, first } = this.work;
    scoped(() => {
      const [slopes, residuals] = [new Vector(members.length), new Vector(members.length)];
      const scores = this.scores(decisions);
      this.startDerivatives(members, 1);
      addProduct(out, out, reach, rescale(residuals, scores, 1, -dot(reach, scores)));
      this.parts.forEach((part, k) => {
        const { regression, propensity, stage } = part;
        this.advance(part, decisions[k], regression !== undefined);
        if (regression) addProduct(out, out, first, regression.residuals(residuals, part.response));
        if (!propensity.logistic) return;
        // 1 / p falls by (A − π) / p per unit of log odds, and not at all where π is truncated.
        multiply(slopes, reach, subtract(slopes, part.later, part.fitted));
        multiply(slopes, slopes, subtract(residuals, propensity.values, stage.arm));
        whereEqual(slopes, propensity.values, propensity.estimated, slopes);
        propensity.logistic.addInfluence(out, slopes);
      });
    });
  }
}
