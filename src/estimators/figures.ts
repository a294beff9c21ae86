// The numbers that an estimator produces at each set of weights, and what each one is.
import { type Lanes, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { integers } from "../../bindings/host-arrays";
import { mean, subtract } from "../../bindings/vector";
import type { Warning } from "../errors";
import type { Level } from "../plan/types";
import { toUserScale } from "../prepare/basis";
import type { Prepared, PreparedStage } from "../prepare/types";
import type { Propensity } from "./propensity";

export interface Label {
  /** `working` figures are blip coefficients on the orthonormal basis: tests use them, and results do not show them. */
  kind: "point-effect" | "blip" | "value" | "contrast" | "working";
  stage: number | null;
  term: string;
  arm?: Level;
  group?: string;
  /** The position in `sensitivity` of the bias that this figure assumes. */
  bias?: number;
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

  /** A copy of the latest figures, from the first lane. */
  snapshot(): Float64Array {
    return this.vector.part(0, this.labels.length * this.lanes).firstLane(this.lanes);
  }

  private addStage(stage: number, labels: Label[], isTested: boolean): number {
    const offset = this.add(labels);
    if (isTested) this.blipPositions[stage] = labels.map((_, at) => offset + at);
    return offset;
  }

  private copier(position: number): (source: Vector) => void {
    const offset = position * this.lanes;
    return (source) => this.vector.write(offset, source);
  }

  /** One blip per stratum, or their average. */
  addStratumBlips({ index, strataNames }: PreparedStage): (blips: Vector) => void {
    return this.copier(
      this.addStage(
        index,
        strataNames.map((term) => ({ kind: "blip", stage: index + 1, term })),
        true,
      ),
    );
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
        stage: index + 1,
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

  /** Figures overall and then within each subgroup, from a vector in that order. */
  addMeans(kind: "value" | "contrast", term: string, { subgroups }: Prepared, bias?: number): number {
    const label: Label = { kind, stage: null, term, ...(bias !== undefined && { bias }) };
    return this.add([label, ...(subgroups?.names ?? []).map((group) => ({ ...label, group }))]);
  }

  addValue(term: string, prepared: Prepared): (means: Vector) => void {
    return this.copier(this.addMeans("value", term, prepared));
  }

  /** Each regime's contrast with the reference, and with `values` the regimes' means too. */
  addRegimes(prepared: Prepared, options: { values: boolean; bias?: number }): (means: readonly Vector[]) => void {
    const names = prepared.regimes.map(({ name }) => name);
    const reference = names.indexOf(prepared.plan.reference!);
    const writers = options.values ? names.map((name) => this.addValue(name, prepared)) : [];
    const offsets = names.map((name, regime) =>
      regime === reference ? -1 : this.lanes * this.addMeans("contrast", name, prepared, options.bias),
    );
    const difference = new Vector((1 + (prepared.subgroups?.names.length ?? 0)) * this.lanes);
    return (means) => {
      for (let regime = 0; regime < means.length; regime++) {
        if (options.values) writers[regime](means[regime]);
        if (regime !== reference)
          this.vector.write(offsets[regime], subtract(difference, means[regime], means[reference]));
      }
    };
  }
}

/** A weighted mean overall and within each subgroup: of the cells, or of the given rows with their subgroups. */
export class SubgroupMeans {
  readonly all: Vector;
  private readonly groups: Vector;
  private readonly everyone?: Grouping;

  constructor(
    { cellCount, lanes, subgroups }: Prepared,
    rows?: number,
    private readonly grouping = subgroups?.cells,
  ) {
    const count = grouping?.count ?? 0;
    this.all = new Vector((1 + count) * lanes);
    this.groups = this.all.part(lanes, count * lanes);
    if (lanes > 1 || rows !== undefined) this.everyone = new Grouping(integers(rows ?? cellCount), 1, lanes);
  }

  of(weights: Vector, values: Vector): Vector {
    if (this.everyone) this.everyone.means(this.all, weights, values);
    else this.all.values[0] = mean(weights, values);
    this.grouping?.means(this.groups, weights, values);
    return this.all;
  }
}

/** A function of the sample's weights. `estimate` allocates nothing, and leaves its answers in `figures.vector`. */
export interface Estimator {
  figures: Figures;
  estimate(): void;
  /** The propensity models that it uses, if any. */
  propensities?: Propensity[];
  /** What to say about the latest estimate, which is the full sample's when this is called. */
  review?(): Warning[];
}
