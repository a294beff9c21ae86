// Carrying a mean back: at each step, regress V among those who are kept, and predict Q at the regime's arm for all in the step.
// The g-formula, Q-learning, and the outcome models of every regime value are this.
import { paddedLength, Vector } from "../../bindings/buffers";
import { choose, dot, multiply, sum } from "../../bindings/vector";
import type { Policy, Prepared, Step, StepGroup } from "../prepare/types";
import { outcomeRegression } from "../regression/choose";
import { addAtArms, type ArmMeans, armMeans, blocksOf, type Regression } from "../regression/regression";
import { type Back, backward } from "./backward";
import { BestArm, direction } from "./best-arm";
import { entering, type Horizon } from "./risk-sets";

/** May change a group's Q in place, given the V that it was fitted to and the weights of that fit. */
export type Adjust = (step: number, fitted: Vector, response: Vector, weights: Vector) => void;

interface GroupFit {
  group: StepGroup;
  regression: Regression;
  arms: ArmMeans;
  /** Those in the fit, and room for their weights; without either, the sample's weights serve. */
  mask?: Vector;
  own?: Vector;
  /** Whether that room is shared, so that they are written before each fit. */
  isPassing: boolean;
  weights: Vector;
  isEmpty: boolean;
}

/** Space that the steps share. */
interface Room {
  response: Vector;
  work: Vector;
  weights: Vector;
  contrasts: Vector[];
}

export interface CarryOptions {
  /** Still predict where the weights leave a blip term unidentified. */
  lenient?: boolean;
  /** Nobody reads a step's means at every arm after the pass. That always holds where leavers are censored. */
  forgetsArms?: boolean;
  /** Room for a value per cell, which a pass may then overwrite. */
  spare?: Vector;
  /** By step: regressions that the caller weighs for its own use. */
  weighed?: readonly Regression[];
  /** Makes a group's regression, in place of the one that the plan's link chooses. */
  regress?(step: number, group: StepGroup): Regression;
}

export class CarryStep {
  /** The latest V, the arms at which it was predicted, and that prediction. */
  response!: Vector;
  decision?: Vector;
  readonly fitted: Vector;
  readonly fits: GroupFit[];
  private readonly room: Vector;
  private readonly work: Vector;
  private sampleWeights!: Vector;

  constructor(
    prepared: Prepared,
    readonly step: Step,
    private readonly index: number,
    { lenient = false, forgetsArms, weighed, regress }: CarryOptions,
    shared: Room,
  ) {
    const { size, fates } = step;
    const cut = (vector: Vector): Vector => vector.part(0, size);
    [this.fitted, this.room, this.work] = [new Vector(size), cut(shared.response), cut(shared.work)];
    this.fits = step.groups.flatMap((group) => {
      if (!group.outcome) return [];
      const regression =
        weighed?.[index] ??
        regress?.(index, group) ??
        outcomeRegression(prepared, group.outcome, lenient || fates !== undefined);
      const blocks = blocksOf(group.outcome);
      const arms =
        fates || forgetsArms
          ? { control: group.members ? this.work : this.fitted, contrasts: shared.contrasts.slice(0, blocks).map(cut) }
          : armMeans(size, blocks);
      const mask = group.kept ?? (fates || !regression.isLinear ? group.members : undefined);
      // An iterative fit does no work ahead of its response, so nothing is lost by weighing it again.
      const isPassing = fates !== undefined && !regression.isLinear && !regress;
      const own = isPassing
        ? shared.weights.part(0, paddedLength(size))
        : mask || size < prepared.width
          ? new Vector(size)
          : undefined;
      return { group, regression, arms, mask, own, isPassing, weights: this.fitted, isEmpty: false };
    });
  }

  private weighFit(fit: GroupFit, isWeighed = false): void {
    const { size, fates } = this.step;
    const weights = this.sampleWeights;
    const own = fit.isPassing ? fit.own!.clear().part(0, size) : fit.own;
    fit.weights = fit.mask ? multiply(own!, fit.mask, weights) : (own?.copyFrom(weights) ?? weights);
    fit.isEmpty = fates !== undefined && sum(fit.weights) === 0;
    if (!isWeighed) fit.regression.weigh(fit.weights);
  }

  weigh(weights: Vector, isWeighed: boolean): void {
    this.sampleWeights = weights;
    for (const fit of this.fits) if (!fit.isPassing) this.weighFit(fit, isWeighed);
  }

  /** A group of which nobody is kept takes the mean of all who are, and 0 if there are none. */
  private meanOfKept(): number {
    let [total, weight] = [0, 0];
    for (const { kept, members } of this.step.groups) {
      const mask = kept ?? members;
      if (!mask) continue;
      total += dot(multiply(this.work, mask, this.sampleWeights), this.response);
      weight += sum(this.work);
    }
    return weight > 0 ? total / weight : 0;
  }

  /** Without `decide`, predicts at the treatment received. */
  back(later: Vector, decide: Vector | BestArm | undefined, slot: number, adjust?: Adjust): Vector {
    const { fitted, fits } = this;
    const response = (this.response = entering(this.step, this.room, later));
    if (fits.length === 0) return fitted.copyFrom(response);
    for (let at = 0; at < fits.length; at++) {
      if (fits[at].isPassing) this.weighFit(fits[at]);
      const { group, regression, arms, weights, isEmpty } = fits[at];
      const out = group.members ? this.work : fitted;
      if (isEmpty) {
        const mean = this.meanOfKept();
        out.values.fill(mean);
      } else {
        regression.fit(response, slot);
        const { control, contrasts } = regression.predict(arms);
        if (group.isTreated) this.decision = decide instanceof BestArm ? decide.of(contrasts) : decide;
        addAtArms(out, control, (group.isTreated && this.decision) || group.received!, contrasts);
      }
      adjust?.(this.index, out, response, weights);
      // Those outside every fit carry V back unchanged.
      if (group.members) choose(fitted, group.members, out, at === 0 ? response : fitted);
    }
    return fitted;
  }
}

export class Carry {
  readonly steps: CarryStep[];
  private readonly backs: Back<Vector>[];
  private pass: { decisions: readonly (Vector | BestArm)[]; slot: number; adjust?: Adjust } = {
    decisions: [],
    slot: 0,
    adjust: undefined,
  };
  private readonly bestArms?: BestArm[];

  constructor(
    prepared: Prepared,
    private readonly options: CarryOptions & { optimises?: boolean } = {},
  ) {
    const { steps, stages, width } = prepared;
    const shared = steps[0].fates ? width : 0;
    const blocks = Math.max(...stages.map(({ treated }) => treated.length));
    const room = {
      response: new Vector(shared),
      work: new Vector(width),
      weights: new Vector(shared),
      contrasts: Array.from(
        { length: blocks },
        (_, at) => (at === 0 && options.spare) || new Vector(options.forgetsArms ? width : shared),
      ),
    };
    this.steps = steps.map((step, index) => new CarryStep(prepared, step, index, options, room));
    this.backs = this.steps.map((own) => (later) => {
      const { decisions, slot, adjust } = this.pass;
      return own.back(later, own.step.stage && decisions[own.step.stage.index], slot, adjust);
    });
    if (options.optimises) this.bestArms = stages.map((stage) => new BestArm(stage, direction(prepared)));
  }

  /** Whether every Q is linear in the outcome. */
  get isLinear(): boolean {
    return this.steps.every(({ fits }) => fits.every(({ regression }) => regression.isLinear));
  }

  weigh(weights: Vector): void {
    for (let at = 0; at < this.steps.length; at++) this.steps[at].weigh(weights, this.options.weighed !== undefined);
  }

  private run(
    decisions: readonly (Vector | BestArm)[],
    { start, end }: Horizon,
    slot: number,
    adjust?: Adjust,
  ): Vector {
    this.pass.decisions = decisions;
    this.pass.slot = slot;
    this.pass.adjust = adjust;
    return backward(this.backs, start, 0, end);
  }

  /** Q at the first step, under a regime. `slot` numbers the passes that every replicate makes. */
  under({ decisions }: Policy, horizon: Horizon, slot = 0, adjust?: Adjust): Vector {
    return this.run(decisions, horizon, slot, adjust);
  }

  /** The same under the arms whose predictions are best, which each step keeps as its `decision`. */
  optimal(horizon: Horizon): Vector {
    return this.run(this.bestArms!, horizon, -1);
  }

  troubles(): { period: number; trouble: NonNullable<Regression["trouble"]> }[] {
    return this.steps.flatMap(({ step, fits }) =>
      fits.flatMap(({ regression: { trouble } }) => (trouble ? { period: step.period, trouble } : [])),
    );
  }
}
