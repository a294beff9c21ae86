// W after a step: 1 over the product so far of the probabilities of the treatments received and of being kept, and 0 for those
// who have left the regime or were not kept.
import { Vector } from "../../bindings/buffers";
import { average, choose, clamp, divide, multiply, whereEqual } from "../../bindings/vector";
import type { Policy, Prepared, PreparedStage } from "../prepare/types";
import { ChanceModels, type Classify } from "../regression/chance-model";
import { Propensities, type Propensity } from "./propensity";

/** What fits the propensities, stage by stage. */
export interface PropensitySource {
  readonly byStage: Propensity[];
  fit(weights: Vector): void;
  /** 1 / p, where p is the probability of the arm received. */
  inverse(out: Vector, stage: number): Vector;
}

export class InverseWeights {
  /** By stage: 1 / p_k. */
  readonly inverse: Vector[];
  /** By step, for the latest regime: W over the W before it, and W itself. */
  readonly factors: Vector[];
  readonly cumulative: Vector[];
  /** By step: each group's probability of being kept. */
  readonly staying: { members?: Vector; kept: Vector; chances: Vector }[][];
  private readonly retention: ChanceModels;
  private readonly work: Vector;
  private readonly running: Vector;

  constructor(
    private readonly prepared: Prepared,
    readonly propensities: PropensitySource = new Propensities(prepared),
    classify?: Classify,
  ) {
    const { stages, steps, width } = prepared;
    this.inverse = stages.map(({ arm }) => new Vector(arm.length));
    this.factors = steps.map(({ size }) => new Vector(size));
    this.cumulative = steps.map(({ size }) => new Vector(size));
    [this.work, this.running] = [new Vector(width), new Vector(width)];
    this.retention = new ChanceModels(width, classify);
    this.staying = steps.map(({ groups }) =>
      groups.flatMap(({ members, kept, retention }) =>
        retention
          ? { members, kept: kept!, chances: this.retention.of(retention.design).chances(retention.part)[0] }
          : [],
      ),
    );
  }

  /** Fits all that does not depend on the regime. */
  fit(weights: Vector): void {
    this.propensities.fit(weights);
    this.retention.fit(weights);
    for (let k = 0; k < this.inverse.length; k++) this.propensities.inverse(this.inverse[k], k);
  }

  /** Writes `treatment`'s factor for a step, or 1 without one, times that of being kept. */
  private withStaying(out: Vector, step: number, treatment: Vector | undefined): Vector {
    if (!treatment) out.values.fill(1);
    for (const { members, kept, chances } of this.staying[step]) {
      const work = this.work.part(0, out.length);
      multiply(work, out, multiply(work, kept, divide(work, kept, chances)));
      if (members) choose(out, members, work, out);
      else out.copyFrom(work);
    }
    return out;
  }

  /** One step's factor: 1{A = g} / p, over the probability of being kept. */
  factor(out: Vector, step: number, { decisions, natural }: Policy): Vector {
    const { stage } = this.prepared.steps[step];
    const isChosen = stage && !natural?.[stage.index];
    return this.withStaying(
      out,
      step,
      isChosen ? whereEqual(out, stage.arm, decisions[stage.index], this.inverse[stage.index]) : undefined,
    );
  }

  /** Sets `cumulative` from `factors`. `maxWeight` caps each W, and the factors follow; the product behind them runs on uncapped. */
  private accumulate(): void {
    const { factors, cumulative } = this;
    const { maxWeight } = this.prepared.plan;
    for (let step = 0; step < factors.length; step++) {
      const product = maxWeight === undefined ? cumulative[step] : this.running.part(0, factors[step].length);
      if (step === 0) product.copyFrom(factors[0]);
      else multiply(product, factors[step], maxWeight === undefined ? cumulative[step - 1] : product);
      if (maxWeight === undefined) continue;
      clamp(cumulative[step], product, 0, maxWeight);
      if (step === 0) factors[0].copyFrom(cumulative[0]);
      else average(factors[step], cumulative[step], cumulative[step - 1]);
    }
  }

  /** Sets `factors` and `cumulative` for a regime. */
  follow(policy: Policy): void {
    for (let step = 0; step < this.factors.length; step++) this.factor(this.factors[step], step, policy);
    this.accumulate();
  }

  /** Sets both to the stabilised weights, given what writes 1 over a stage's numerator. */
  stabilise(inverseNumerator: (out: Vector, stage: PreparedStage) => Vector): void {
    this.prepared.steps.forEach(({ stage }, step) => {
      const out = this.factors[step];
      this.withStaying(out, step, stage && divide(out, this.inverse[stage.index], inverseNumerator(out, stage)));
    });
    this.accumulate();
  }

  /** The subjects of whom one of the given steps' latest W is at `maxWeight`. */
  countCapped(steps: readonly number[] = [...this.cumulative.keys()]): number {
    const { plan, stages, cellCount } = this.prepared;
    if (plan.maxWeight === undefined) return 0;
    const isCapped = new Uint8Array(cellCount);
    for (const step of steps)
      this.cumulative[step].values.forEach((weight, cell) => (isCapped[cell] ||= +(weight >= plan.maxWeight!)));
    return stages[0].where.copies!().reduce((total, copies, cell) => total + copies * isCapped[cell], 0);
  }
}
