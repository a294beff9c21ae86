import { Vector } from "../../bindings/buffers";
import { addScaled, addWhere, clamp, inverseReceived, multiply, rescale } from "../../bindings/vector";
import type { Prepared, PreparedStage, PropensityDesign } from "../prepare/types";
import { type ChanceModel, ChanceModels, type Classify } from "../regression/chance-model";

/** π, the probability of each arm in each cell of one stage. A cell that is not eligible gets control with probability 1. */
export class Propensity {
  /** For each arm but control. */
  readonly chances: Vector[];
  /** The same before truncation, and with whatever the model gives where a cell is not eligible. */
  readonly estimated: Vector[];
  /** Control's, as `chances` and `estimated`, unless it is simply the rest. */
  readonly control?: { chances: Vector; estimated: Vector };
  readonly fitted?: { model: ChanceModel; part: number };
  private readonly shares?: Vector;
  private readonly ones?: Vector;

  /** Without a design, the owner writes `estimated` before each `update`. */
  constructor(
    readonly stage: PreparedStage,
    private readonly design: PropensityDesign | undefined,
    private readonly truncate = 0,
    models?: ChanceModels,
  ) {
    const vector = (): Vector => new Vector(stage.arm.length);
    const isMany = stage.treated.length > 1;
    let control: Vector | undefined;
    if (design?.kind === "known") [control, ...this.estimated] = design.byArm;
    else if (design?.kind === "fitted") {
      this.fitted = { model: models!.of(design.design), part: design.part };
      [control, this.estimated] = [
        this.fitted.model.controlChances(design.part),
        this.fitted.model.chances(design.part),
      ];
    } else {
      [control, this.estimated] = [vector(), stage.treated.map(vector)];
      this.shares = design?.strata.vector();
    }
    const isAdjusted =
      design?.kind !== "known" && (stage.where.active.length < stage.where.rows.length || truncate > 0);
    this.chances = isAdjusted ? this.estimated.map(vector) : this.estimated;
    if (!isMany) return;
    this.control = { estimated: control!, chances: isAdjusted ? vector() : control! };
    this.ones = Vector.filled(stage.arm.length, 1);
  }

  private adjust(out: Vector, estimated: Vector): void {
    const { truncate, stage } = this;
    multiply(out, stage.eligible, truncate > 0 ? clamp(out, estimated, truncate, 1 - truncate) : estimated);
    // Truncation does not give an arm that is ruled out a chance.
    if (truncate > 0 && stage.feasible) addWhere(out, out, estimated, 0, out, -1);
  }

  /** After its model has been fitted. */
  update(weights: Vector): void {
    const { design, estimated, chances, control, stage } = this;
    if (design?.kind === "strata")
      for (let at = 0; at < estimated.length; at++)
        design.strata.spread(estimated[at], design.strata.means(this.shares!, weights, stage.treated[at]));
    if (control && (design?.kind ?? "strata") === "strata")
      estimated.reduce((rest, own) => addScaled(control.estimated, rest, own, -1), stage.eligible);
    if (chances === estimated) return;
    for (let at = 0; at < chances.length; at++) this.adjust(chances[at], estimated[at]);
    if (control) this.adjust(control.chances, control.estimated);
  }

  /** 1 / p, where p is the probability of the arm received. */
  inverse(out: Vector): Vector {
    const { arm, eligible } = this.stage;
    if (!this.control) return inverseReceived(out, arm, this.chances[0]);
    addWhere(out, rescale(out, eligible, -1, 1), arm, 0, this.control.chances);
    this.chances.forEach((chances, at) => addWhere(out, out, arm, at + 1, chances));
    return inverseReceived(out, this.ones!, out);
  }
}

/** Every stage's propensity, or the numerators of stabilised weights. */
export class Propensities {
  readonly byStage: Propensity[];
  private readonly models: ChanceModels;

  constructor({ stages, plan, width }: Prepared, key: "propensity" | "numerator" = "propensity", classify?: Classify) {
    this.models = new ChanceModels(width, classify);
    this.byStage = stages.map(
      (stage) => new Propensity(stage, stage[key], key === "propensity" ? plan.truncate : 0, this.models),
    );
  }

  /** Only the `needed` stages' are brought up to date. */
  fit(weights: Vector, needed: readonly Propensity[] = this.byStage): void {
    this.models.fit(weights);
    for (let k = 0; k < needed.length; k++) needed[k].update(weights);
  }

  inverse(out: Vector, stage: number): Vector {
    return this.byStage[stage].inverse(out);
  }
}
