// The derivatives of a regime's value, by running its recursion in reverse: in each decision for a search, and in each
// subject's weight for the sandwich. For complete cases, where step k is stage k.
import { Vector } from "../../../bindings/buffers";
import { scoped } from "../../../bindings/instance";
import {
  addProduct,
  addScaled,
  addWhere,
  augment,
  choose,
  dot,
  multiply,
  rescale,
  subtract,
  sum,
  whereEqual,
} from "../../../bindings/vector";
import type { Policy } from "../../prepare/types";
import type { LeastSquares } from "../../regression/least-squares";
import { direction } from "../best-arm";
import type { ValueModel } from "./value-model";

export class ValueDerivatives {
  /** Whether the value is linear in one stage's decisions even when its models are refitted. */
  readonly isLinear: boolean;
  private readonly sign: number;
  private readonly work: Record<"reach" | "onCarried" | "first" | "spare", Vector>;

  constructor(readonly model: ValueModel) {
    const { prepared } = model;
    const vector = (): Vector => new Vector(prepared.cellCount);
    this.isLinear = model.carry?.isLinear ?? true;
    this.sign = direction(prepared);
    this.work = { reach: vector(), onCarried: vector(), first: vector(), spare: vector() };
  }

  get refits(): boolean {
    return this.model.refits;
  }

  /** The value, turned so that more is better. */
  objective(decisions: readonly Vector[]): number {
    const { weights } = this.model.sample;
    return (this.sign * dot(weights, this.model.scores({ decisions }))) / sum(weights);
  }

  private start(weights: Vector, scale: number): void {
    rescale(this.work.reach, weights, scale / sum(weights));
    this.work.onCarried.clear();
  }

  private regressionAt(stage: number): LeastSquares {
    return this.model.carry!.steps[stage].fits[0].regression as LeastSquares;
  }

  /**
   * Moves the derivatives of the mean past a stage: `reach` is that in D, and `onCarried` that in the mean which the stage
   * carries back. Leaves the derivative in the regression's response in `first`.
   */
  private advance(stage: number, decision: Vector, throughRegression: boolean): void {
    const { reach, onCarried, first, spare } = this.work;
    const { carry, prepared, zeros } = this.model;
    const factor = this.model.factorAt(stage, spare);
    const onFitted = addProduct(first, reach, reach, factor, -1);
    multiply(reach, reach, factor);
    if (!throughRegression) return;
    const regression = this.regressionAt(stage);
    for (let arm = 1; arm <= prepared.stages[stage].treated.length; arm++) {
      addWhere(spare, zeros, decision, arm, onFitted);
      regression.pullBlip(arm, addWhere(spare, spare, carry!.steps[stage].decision!, arm, onCarried));
    }
    regression.pullBack(addScaled(first, onFitted, onCarried, 1));
    choose(onCarried, prepared.stages[stage].eligible, first, onCarried);
  }

  private stepAt(out: Vector, stage: number, later: Vector, decision: Vector): Vector {
    const { model } = this;
    const follows = whereEqual(out, model.prepared.stages[stage].arm, decision, model.weights.inverse[stage]);
    return augment(out, later, model.modelAt(stage, decision), follows);
  }

  /**
   * How much the objective rises if a subject gets `arm` at `stage` in place of control, the other stages' decisions being as
   * given. With least squares this is exact even when refitted; other regressions are taken as they are at `decisions`.
   */
  gains(out: Vector, stage: number, decisions: readonly Vector[], arm = 1): Vector {
    const { reach, onCarried, first, spare } = this.work;
    const { model } = this;
    const { eligible } = model.prepared.stages[stage];
    const throughRegression = model.refits && this.isLinear;
    const later = model.scores({ decisions }, stage + 1);
    this.start(model.sample.weights, this.sign);
    for (let k = 0; k < stage; k++) this.advance(k, decisions[k], throughRegression);
    this.stepAt(out, stage, later, arm === 1 ? eligible : rescale(spare, eligible, arm));
    multiply(out, reach, subtract(out, out, this.stepAt(first, stage, later, model.zeros)));
    return throughRegression
      ? addProduct(out, out, onCarried, model.carry!.steps[stage].fits[0].arms.contrasts[arm - 1])
      : out;
  }

  /** 1 / p falls by (1{A = a} − π_a) / p per unit of arm a's log odds, and not at all where p is truncated. */
  private addPropensityInfluence(out: Vector, stage: number): void {
    const {
      fitted,
      chances,
      estimated,
      control,
      stage: { treated, arm },
    } = this.model.weights.propensities.byStage[stage];
    if (!fitted) return;
    const { later, model } = this.model.steps[stage];
    const { reach, first: direct, spare: shift } = this.work;
    multiply(direct, reach, subtract(direct, later, model));
    if (chances !== estimated) {
      const pairs = control ? [control, ...chances.map((own, at) => ({ chances: own, estimated: estimated[at] }))] : [];
      shift.clear();
      pairs.forEach((pair, at) =>
        addWhere(addWhere(shift, shift, arm, at, pair.chances), shift, arm, at, pair.estimated, -1),
      );
      if (control) whereEqual(direct, shift, this.model.zeros, direct);
      else whereEqual(direct, chances[0], estimated[0], direct);
      multiply(direct, this.model.prepared.stages[stage].eligible, direct);
    }
    const slopes = treated.map((marks, at) => {
      const own = at === 0 ? shift : new Vector(marks.length);
      return multiply(own, direct, subtract(own, estimated[at], marks));
    });
    fitted.model.addInfluence(out, fitted.part, slopes);
  }

  /** Adds to `out` the derivatives, in each subject's log weight, of the value among `members` (weights, 0 for others). */
  addInfluence(out: Vector, policy: Policy, members: Vector): void {
    const { reach, first, spare: residuals } = this.work;
    const { model } = this;
    const scores = model.scores(policy);
    this.start(members, 1);
    addProduct(out, out, reach, rescale(residuals, scores, 1, -dot(reach, scores)));
    policy.decisions.forEach((decision, k) => {
      this.advance(k, decision, model.carry !== undefined);
      if (model.carry)
        addProduct(out, out, first, this.regressionAt(k).residuals(residuals, model.carry.steps[k].response));
      if (!policy.natural?.[k]) scoped(() => this.addPropensityInfluence(out, k));
    });
  }
}
