import { Vector } from "../../../bindings/buffers";
import type { Grouping } from "../../../bindings/groups";
import { integersAt } from "../../../bindings/host-arrays";
import { addProduct, multiply } from "../../../bindings/vector";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { blipValues } from "../outcome-model";

/** A stage's b φ. A history of cells can read it by stratum, which saves spreading it over the cells. */
export class Blip {
  /** By cell, or by stratum. */
  readonly values: Vector;
  private readonly byArm?: Grouping;

  constructor(
    { plan, width }: Prepared,
    private readonly stage: PreparedStage,
    readonly coefficients: Vector,
  ) {
    const design = stage.outcome!;
    this.byArm = design.kind === "strata" && plan.history === "cells" ? design.byArm : undefined;
    this.values = this.byArm ? coefficients : new Vector(width);
  }

  /** Where in `values` the given cells are. */
  positionsOf(cells: Int32Array): Int32Array {
    return this.byArm ? integersAt(this.stage.strata.groupOf.values, cells) : cells;
  }

  /** After the coefficients have changed. */
  update(): void {
    if (!this.byArm) blipValues(this.values, this.stage.outcome!, this.coefficients);
  }

  /** Adds scale × w A b φ to each cell's sum. `work` has an entry per cell. */
  addTo(sums: Vector, weights: Vector, scale: number, work: Vector): Vector {
    return this.byArm
      ? this.byArm.addSpread(sums, weights, this.coefficients, scale)
      : addProduct(sums, sums, multiply(work, this.stage.arm, weights), this.values, scale);
  }
}
