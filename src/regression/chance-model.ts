import { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { addScaled } from "../../bindings/vector";
import { weighPart } from "../prepare/stacking";
import type { ChanceDesign } from "../prepare/types";
import { classifier } from "./choose";
import type { Classifier } from "./regression";

export type Classify = (design: ChanceDesign) => Classifier;

/** A classifier on one stage's subjects or on several stages' stacked, seen stage by stage and weighted by subject. */
export class ChanceModel {
  private readonly classifier: Classifier;
  /** Absent where the design's rows are just the subjects. */
  private readonly weights?: Vector;

  constructor(
    readonly design: ChanceDesign,
    subjects: number,
    classify: Classify,
  ) {
    const [{ members, count }] = design.parts;
    this.classifier = classify(design);
    if (design.parts.length > 1 || members || count !== subjects) this.weights = new Vector(design.response.length);
  }

  fit(weights: Vector): void {
    if (this.weights) for (const part of this.design.parts) weighPart(this.weights, part, weights);
    this.classifier.fit(this.weights ?? weights);
  }

  private window(stacked: Vector, part: number): Vector {
    const { offset, size } = this.design.parts[part];
    return stacked.part(offset, size);
  }

  /** The fitted probabilities in one part, for each arm but control. They follow every later fit. */
  chances(part: number): Vector[] {
    return this.classifier.chances.map((stacked) => this.window(stacked, part));
  }

  controlChances(part: number): Vector | undefined {
    const stacked = this.classifier.controlChances;
    return stacked && this.window(stacked, part);
  }

  /** As the classifier's, with `slopes` for one part. Every part must have a row for each entry of `influence`. */
  addInfluence(influence: Vector, part: number, slopes: readonly Vector[]): void {
    const { parts, response } = this.design;
    if (parts.length === 1) return this.classifier.addInfluence!(influence, slopes);
    scoped(() => {
      const total = new Vector(response.length);
      const stacked = slopes.map((own) => {
        const all = new Vector(response.length);
        all.write(parts[part].offset, own);
        return all;
      });
      this.classifier.addInfluence!(total, stacked);
      parts.forEach((_, at) => addScaled(influence, influence, this.window(total, at), 1));
    });
  }
}

/** One model for each design, however many stages share it. */
export class ChanceModels {
  private readonly models: ChanceModel[] = [];

  constructor(
    private readonly subjects: number,
    private readonly classify: Classify = classifier,
  ) {}

  of(design: ChanceDesign): ChanceModel {
    return (
      this.models.find((model) => model.design === design) ??
      this.models[this.models.push(new ChanceModel(design, this.subjects, this.classify)) - 1]
    );
  }

  fit(weights: Vector): void {
    for (let at = 0; at < this.models.length; at++) this.models[at].fit(weights);
  }
}
