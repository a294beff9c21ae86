import { Matrix, paddedLength, Vector } from "../../../bindings/buffers";
import type { Grouping } from "../../../bindings/groups";
import { integersAt } from "../../../bindings/host-arrays";
import { addProduct, multiply } from "../../../bindings/vector";
import type { Prepared, PreparedStage } from "../../prepare/types";
import { blipValues } from "../../regression/regression";

/** A stage's b φ. A history of cells can read it by stratum, which saves spreading it over the cells. */
export class Blip {
  /** For each arm but control: by cell, or by stratum. They lie one after another. */
  readonly values: Vector[];
  private readonly byArm?: Grouping;

  constructor(
    { plan, width }: Prepared,
    private readonly stage: PreparedStage,
    readonly coefficients: Vector,
  ) {
    const design = stage.outcome!;
    this.byArm = design.kind === "strata" && plan.history === "cells" ? design.byArm : undefined;
    const table = new Matrix(this.byArm ? 0 : width, stage.treated.length);
    this.values = this.byArm ? [coefficients] : stage.treated.map((_, at) => table.column(at));
  }

  /** Where the given cells' blips at the given arms are, counted from the first of `values`; −1 for control. */
  positionsOf(cells: Int32Array, arms: Int32Array): Int32Array {
    const own = this.byArm ? integersAt(this.stage.strata.groupOf.values, cells) : cells;
    const stride = paddedLength(this.values[0].length);
    return own.map((position, at) => (arms[at] > 0 ? position + (arms[at] - 1) * stride : -1));
  }

  /** After the coefficients have changed. */
  update(): void {
    if (!this.byArm) blipValues(this.values, this.stage.outcome!, this.coefficients);
  }

  /** Adds scale × w A b φ to each cell's sum. `work` has an entry per cell. */
  addTo(sums: Vector, weights: Vector, scale: number, work: Vector): Vector {
    if (this.byArm) return this.byArm.addSpread(sums, weights, this.coefficients, scale);
    for (let at = 0; at < this.values.length; at++)
      addProduct(sums, sums, multiply(work, this.stage.treated[at], weights), this.values[at], scale);
    return sums;
  }
}
