import { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { choose, inverseReceived, multiply, rescale } from "../../bindings/vector";
import type { ChanceDesign, Prepared } from "../prepare/types";
import { type ChanceModel, ChanceModels } from "../regression/chance-model";
import type { Classifier } from "../regression/regression";
import { Fold, foldCount, heldOutClassifier, type Predicted } from "./held-out/fold";
import { learnersOf } from "./held-out/models";
import type { FitNote } from "./held-out/notes";

/** Above the random streams of the propensities. */
const FIRST_STREAM = 2 ** 16;

const isLearned = ({ plan }: Prepared): boolean => learnersOf(plan).propensity !== "glm";

function crossFit(prepared: Prepared, weights: Vector): Predicted[] {
  const models = prepared.population.retention.map((design) => ({
    design,
    model: "retention" as const,
    period: design.period,
  }));
  return Array.from({ length: foldCount(prepared.plan) }, (_, fold) =>
    scoped(() => new Fold(prepared, weights, fold).chances(models, FIRST_STREAM)),
  );
}

/** `missing: weight`: those who stay stand in for those who left. Vectors have one entry per subject, leavers included. */
export class LeaverWeights {
  /** The given weights over the probability of having stayed; 0 for leavers. */
  readonly weights: Vector;
  private readonly models: ChanceModels;
  readonly steps: { model: ChanceModel; part: number; members: Vector; kept: Vector; chances: Vector }[];
  private readonly work: Vector;
  /** With a learner: its predictions from the first fit, which later ones keep. */
  private byFold?: Predicted[];

  constructor(private readonly prepared: Prepared) {
    const { retention: designs, counts } = prepared.population;
    const subjects = counts.length;
    [this.weights, this.work] = [new Vector(subjects), new Vector(subjects)];
    const heldOut = (design: ChanceDesign): Classifier =>
      heldOutClassifier(design, () => this.byFold!.map(({ pieces }) => pieces[designs.indexOf(design)]));
    this.models = new ChanceModels(subjects, isLearned(prepared) ? heldOut : undefined);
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

  get notes(): FitNote[] {
    return this.byFold?.flatMap(({ notes }) => notes) ?? [];
  }

  fit(given: Vector): void {
    const { weights, work } = this;
    if (isLearned(this.prepared)) this.byFold ??= crossFit(this.prepared, given);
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
