// Each subject's score for a regime g, by the recursion D ← L + (D − L) W / W_before, whose mean is the regime's value.
// With complete cases this is Zhang et al.'s V ← L_k + 1{A_k = g_k} (V − L_k) / p_k.
// L is 0 (ipwe), the Q-function (aipwe), the outcome carried back under g itself (dr), or that targeted (tmle).
import { Vector } from "../../../bindings/buffers";
import { target } from "../../../bindings/targeting";
import { augment, multiply } from "../../../bindings/vector";
import type { Policy, Prepared } from "../../prepare/types";
import { addAtArms } from "../../regression/regression";
import { type Back, backward } from "../backward";
import { type Adjust, Carry } from "../carry";
import { HeldOut, isCrossFitted } from "../held-out/held-out";
import { InverseWeights } from "../inverse-weights";
import { Propensities } from "../propensity";
import { entering, type Horizon, horizonsOf } from "../risk-sets";
import type { Sample } from "../sample";

/** One step's part of the recursion, at the latest call. */
interface ValueStep {
  /** D before and after the step, and L. */
  later: Vector;
  value: Vector;
  model: Vector;
}

export class ValueModel {
  readonly weights: InverseWeights;
  readonly carry?: Carry;
  readonly heldOut?: HeldOut;
  readonly horizons: Horizon[];
  readonly steps: ValueStep[];
  /** Never written to, so in a large analysis it takes no memory. */
  readonly zeros: Vector;
  /** Whether each regime gets outcome models of its own. A search may hold the latest ones instead. */
  refits: boolean;
  /** The steps, at the latest call, in which no follower was left to target with. */
  readonly untargeted = new Set<number>();
  private readonly targeting?: Adjust;
  /** Whether a regime's weights are stored. Otherwise each factor is made where it is used, which saves a vector a step. */
  private readonly keepsWeights: boolean;
  private readonly backs: Back<Vector>[];
  private policy: Policy = { decisions: [] };

  /** A `searched` model can hold its fits, and still scores regimes where a fold leaves a blip term unidentified. */
  constructor(
    readonly prepared: Prepared,
    readonly sample: Sample,
    searched = false,
    onProgress?: (share: number) => void,
  ) {
    const { plan, spec, steps, width, range } = prepared;
    this.refits = plan.estimator === "dr" || plan.estimator === "tmle";
    if (isCrossFitted(spec)) this.heldOut = new HeldOut(prepared, sample, onProgress);
    const { classify, regress } = this.heldOut ?? {};
    this.weights = new InverseWeights(prepared, new Propensities(prepared, "propensity", classify), classify);
    // L is read from the arms' means where it must serve any regime while the fits are held.
    const readsArms = spec.traits.models.baseline && (searched || !this.refits);
    // The first step's D is written last, so the regressions can use its room until then.
    const shared = new Vector(width);
    if (spec.traits.models.baseline)
      this.carry = new Carry(prepared, {
        lenient: searched || spec.events !== undefined,
        optimises: readsArms,
        forgetsArms: !readsArms,
        spare: shared,
        regress,
      });
    this.horizons = horizonsOf(prepared, sample);
    const [work, zeros] = [new Vector(width), (this.zeros = new Vector(width))];
    const isTargeted = plan.estimator === "tmle";
    this.keepsWeights = isTargeted || plan.maxWeight !== undefined || steps[0].fates !== undefined;
    this.steps = steps.map(({ size, fates }, at) => ({
      later: zeros,
      value: fates || at === 0 ? shared.part(0, size) : new Vector(size),
      model: readsArms ? new Vector(size) : (this.carry?.steps[at].fitted ?? zeros),
    }));
    this.backs = this.steps.map((own, at) => (later) => {
      if (readsArms) this.modelAt(at, this.policy.decisions[at]);
      own.later = entering(steps[at], own.value, later);
      return augment(own.value, own.later, own.model, this.factorAt(at, own.value));
    });
    if (isTargeted)
      this.targeting = (step, fitted, response, weights): void => {
        const clever = multiply(work.part(0, fitted.length), weights, this.weights.cumulative[step]);
        if (range.high === range.low || target(fitted, response, clever, range.low, range.high - range.low)) return;
        // A regime may keep all its followers in the step's other group, and then this one's fit is never used.
        const { cumulative } = this.weights;
        const before = cumulative[step - 1]?.values;
        const isReached = weights.values.some((weight, cell) => weight > 0 && (!before || before[cell] > 0));
        if (isReached || !cumulative[step].values.some((weight) => weight > 0)) this.untargeted.add(step);
      };
  }

  /** The latest regime's W over the W before it. It may be written to `room`. */
  factorAt(step: number, room: Vector): Vector {
    return this.keepsWeights ? this.weights.factors[step] : this.weights.factor(room, step, this.policy);
  }

  /** With complete cases: L at a stage, for the given arms. */
  modelAt(stage: number, decision: Vector): Vector {
    const { model } = this.steps[stage];
    const arms = this.carry?.steps[stage].fits[0].arms;
    return arms ? addAtArms(model, arms.control, decision, arms.contrasts) : model;
  }

  /** Fits all that does not depend on the regime. If it `holds`, cross-fitted predictions stay as they are. */
  weigh(holds = false): void {
    this.heldOut?.hold(holds);
    this.weights.fit(this.sample.weights);
    this.carry?.weigh(this.sample.weights);
    if (!this.refits) this.fitQFunctions();
  }

  fitQFunctions(): void {
    this.heldOut?.take({ horizon: this.horizons[0] }, this.prepared.plan.estimator === "aipwe");
    this.carry?.optimal(this.horizons[0]);
  }

  /** Takes up a regime, whose scores can then be had at any horizon. */
  follow(policy: Policy): void {
    this.policy = policy;
    if (this.keepsWeights) this.weights.follow(policy);
    if (this.untargeted.size > 0) this.untargeted.clear();
  }

  /** D at step `first`. `slot` numbers the calls that every replicate makes. */
  scoresAt(horizon: Horizon, slot = 0, first = 0): Vector {
    if (this.refits) this.heldOut?.take({ decisions: this.policy.decisions, horizon }, slot > 0);
    if (this.refits) this.carry?.under(this.policy, horizon, slot, this.targeting);
    return backward(this.backs, horizon.start, first, horizon.end);
  }

  /** Of the outcome, or the last horizon. */
  scores(policy: Policy, first = 0): Vector {
    this.follow(policy);
    return this.scoresAt(this.horizons[this.horizons.length - 1], 0, first);
  }
}
