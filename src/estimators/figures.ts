// The numbers that an estimator produces at each set of weights, and what each one is.
import { type Lanes, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { integers } from "../../bindings/host-arrays";
import { mean } from "../../bindings/vector";
import type { Level } from "../plan/types";
import { toUserScale } from "../prepare/basis";
import type { Prepared, PreparedStage } from "../prepare/types";
import type { Estimate } from "../result/types";

export interface Label {
  /** `working` figures are blip coefficients on the orthonormal basis: tests use them, and results do not show them. */
  kind: Estimate["kind"] | "working";
  stage: number | null;
  term: string;
  arm?: Level;
  group?: string;
  /** The position in `sensitivity` of the bias that this figure assumes. */
  bias?: number;
  /** For a figure of regimes: the number of the mean that it is, and of the one that it is compared with. */
  means?: [own: number, reference?: number];
}

export class Figures {
  readonly labels: Label[] = [];
  /** Figure by figure, each with its lanes, and then spare room. */
  vector = new Vector(0);
  /** Per stage, where its blip coefficients are on a well-conditioned scale. */
  readonly blipPositions: number[][] = [];

  constructor(private readonly lanes: Lanes = 1) {}

  /** Returns the position of the first label. */
  add(labels: readonly Label[]): number {
    const offset = this.labels.length;
    for (const label of labels) this.labels.push(label);
    const size = this.labels.length * this.lanes;
    if (size > this.vector.length) this.vector = new Vector(2 * size);
    return offset;
  }

  /** `vector` without the spare room. */
  get filled(): Vector {
    return this.vector.part(0, this.labels.length * this.lanes);
  }

  /** A copy of the latest figures, from the first lane. */
  snapshot(): Float64Array {
    return this.filled.firstLane(this.lanes);
  }

  private addStage(stage: number, labels: Label[], isTested: boolean): number {
    const offset = this.add(labels);
    if (isTested) this.blipPositions[stage] = labels.map((_, at) => offset + at);
    return offset;
  }

  /** Returns what writes some figures, from the one at `position` on. */
  copier(position: number): (source: Vector) => void {
    const offset = position * this.lanes;
    return (source) => this.vector.write(offset, source);
  }

  /** One blip per arm and stratum, or their average. */
  addStratumBlips({ index, strataNames, spec }: PreparedStage): (blips: Vector) => void {
    const arms = spec.levels.slice(1);
    const labels = arms.flatMap((arm) =>
      strataNames.map((term): Label => ({
        kind: "blip",
        stage: spec.period + 1,
        term,
        ...(arms.length > 1 && { arm }),
      })),
    );
    return this.copier(this.addStage(index, labels, true));
  }

  /** One figure per blip term and arm, from coefficients on the stage's basis. */
  addCoefficients(
    kind: "blip" | "point-effect",
    { index, outcome, spec }: PreparedStage,
    bias?: number,
  ): (coefficients: Vector) => void {
    const arms = spec.levels.slice(1);
    const labels = arms.flatMap((arm) =>
      outcome!.blipDesign.columns.map(({ name }): Label => ({
        kind,
        stage: spec.period + 1,
        term: name,
        ...(arms.length > 1 && { arm }),
        ...(bias !== undefined && { bias }),
      })),
    );
    const isTested = kind === "blip" && bias === undefined;
    if (outcome!.kind === "strata") return this.copier(this.addStage(index, labels, isTested));
    const offset = this.add(labels);
    const { recipes } = outcome!.blip;
    const keepWorking = isTested
      ? this.copier(
          this.addStage(
            index,
            labels.map((label) => ({ ...label, kind: "working" })),
            true,
          ),
        )
      : undefined;
    return (coefficients) => {
      for (let from = 0; from < labels.length; from += recipes.length)
        toUserScale(this.vector.values, offset + from, recipes, coefficients.values, from);
      keepWorking?.(coefficients);
    };
  }

  /** A figure overall and then within each subgroup. Returns the position of the first. */
  addBySubgroup(label: Label, { subgroups }: Prepared): number {
    return this.add([label, ...(subgroups?.names ?? []).map((group) => ({ ...label, group }))]);
  }
}

/** The rows that a mean is over, if they are not all the cells. */
interface MeanRows {
  everyone: Grouping;
  subgroups?: Grouping;
}

export const oneGroup = (rows: number, lanes: Lanes): Grouping => new Grouping(integers(rows), 1, lanes);

/** A weighted mean overall and within each subgroup. */
export class SubgroupMeans {
  readonly all: Vector;
  private readonly groups: Vector;
  private readonly everyone?: Grouping;
  private readonly grouping?: Grouping;

  constructor({ cellCount, lanes, subgroups }: Prepared, rows?: MeanRows) {
    this.everyone = rows?.everyone ?? (lanes > 1 ? oneGroup(cellCount, lanes) : undefined);
    this.grouping = rows ? rows.subgroups : subgroups?.cells;
    const count = this.grouping?.count ?? 0;
    this.all = new Vector((1 + count) * lanes);
    this.groups = this.all.part(lanes, count * lanes);
  }

  of(weights: Vector, values: Vector): Vector {
    if (this.everyone) this.everyone.means(this.all, weights, values);
    else this.all.values[0] = mean(weights, values);
    this.grouping?.means(this.groups, weights, values);
    return this.all;
  }
}
