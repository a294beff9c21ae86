import { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { choose, inverseReceived, multiply, rescale } from "../../bindings/vector";
import type { ChanceDesign } from "../prepare/types";
import { type ChanceModel, ChanceModels } from "../regression/chance-model";

/** `missing: weight`: those who stay stand in for those who left. Vectors have one entry per subject, leavers included. */
export class LeaverWeights {
  /** The given weights over the probability of having stayed; 0 for leavers. */
  readonly weights: Vector;
  private readonly models: ChanceModels;
  private readonly steps: { model: ChanceModel; part: number; members: Vector; kept: Vector; chances: Vector }[];
  private readonly work: Vector;

  constructor(designs: readonly ChanceDesign[], subjects: number) {
    [this.weights, this.work] = [new Vector(subjects), new Vector(subjects)];
    this.models = new ChanceModels(subjects);
    this.steps = designs.flatMap((design) =>
      design.parts.map(({ members, offset, size }, part) => {
        const model = this.models.of(design);
        return {
          model,
          part,
          members: members!,
          kept: design.response.part(offset, size),
          chances: model.chances(part)[0],
        };
      }),
    );
  }

  fit(given: Vector): void {
    const { weights, work } = this;
    this.models.fit(given);
    weights.copyFrom(given);
    for (const { members, kept, chances } of this.steps) {
      multiply(work, kept, inverseReceived(work, kept, chances));
      choose(weights, members, multiply(work, weights, work), weights);
    }
  }

  /** Turns an estimate's derivatives in the subjects' final log weights into total ones, through the models of staying. */
  addInfluence(influence: Vector): void {
    scoped(() => {
      const direct = new Vector(influence.length).copyFrom(influence);
      const slopes = new Vector(influence.length);
      // A stayer's log weight falls by 1 − ρ per unit of log odds.
      for (const { model, part, members, chances } of this.steps)
        model.addInfluence(influence, part, [
          multiply(slopes, members, multiply(slopes, direct, rescale(slopes, chances, 1, -1))),
        ]);
    });
  }
}
