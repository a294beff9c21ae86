// The true value of each figure that an analysis reports. Call inside a WebAssembly scope.
import { scoped } from "../../bindings/instance";
import { estimateFrom } from "../analysis/estimate";
import type { Column, Table } from "../data/table";
import { BlipwiseError } from "../errors";
import { describeMethod } from "../methods/index";
import { resolvePlan } from "../methods/resolve";
import { isNatural, type ResolvedPlan } from "../plan/resolution";
import type { EventStage, RegimeEntry } from "../plan/types";
import { orNull } from "../result/numbers";
import type { Estimate } from "../result/types";
import type { Process } from "./process";
import type { KnownTruth } from "./types";
import { meanOutcome, type PartialRegime, runWorld, type World } from "./worlds";

/** Subjects simulated where a truth cannot be listed exactly: for a regime's value, for a stage's blips, for each learned rule. */
const VALUE_SUBJECTS = 1_000_000;
const BLIP_SUBJECTS = 200_000;
const WORTH_SUBJECTS = 10_000;
const MOST_VALUES = 2e7;

const WEIGHT = "(weight)";

export type Figure = Pick<Estimate, "kind" | "stage" | "term" | "arm" | "group">;

export const keyOf = ({ kind, stage, term, arm, group }: Figure): string =>
  JSON.stringify([kind, stage, term, arm, group]);

function join<T extends Float64Array | Int32Array>(parts: T[]): T {
  const joined = new (parts[0].constructor as new (length: number) => T)(parts.length * parts[0].length);
  parts.forEach((part, at) => joined.set(part, at * part.length));
  return joined;
}

function stack(worlds: World[]): Table {
  const columns = worlds[0].table.columns.map((first, at): Column => {
    const parts = worlds.map(({ table }) => table.columns[at]);
    return first.type === "text"
      ? { ...first, codes: join(parts.map((part) => (part as typeof first).codes)) }
      : { ...first, values: join(parts.map((part) => (part as typeof first).values)) };
  });
  const weights = join(worlds.map(({ weights }) => weights.map((weight) => Math.max(weight, 0))));
  return { rowCount: weights.length, columns: [...columns, { name: WEIGHT, type: "number", values: weights }] };
}

/** One analysis's truths in one scenario. Each is found when first asked for. */
export class Truths {
  private readonly cache = new Map<string, unknown>();

  constructor(
    private readonly process: Process,
    private readonly plan: ResolvedPlan,
    private readonly context: {
      optimal?: readonly RegimeEntry[];
      known: readonly KnownTruth[];
      seed: number;
      shared: Map<string, unknown>;
    },
  ) {}

  private remember<T>(cache: Map<string, unknown>, key: unknown, find: () => T): T {
    const text = JSON.stringify(key);
    if (!cache.has(text)) cache.set(text, scoped(find));
    return cache.get(text) as T;
  }

  private world(regime: PartialRegime, subjects: number, seed = this.context.seed): World {
    return runWorld(this.process, this.plan, regime, {
      n: Math.min(subjects, Math.ceil(MOST_VALUES / this.process.nodes.length)),
      seed,
    });
  }

  /** What a regime's value depends on, so that analyses can share it. */
  private get setting(): unknown {
    const { outcome, define, by, stages } = this.plan;
    return [outcome, define, by, stages.map(({ treatment, levels, eligible }) => [treatment, levels, eligible])];
  }

  private valueOf(regime: PartialRegime, group?: string): number {
    return this.remember(this.context.shared, [this.setting, regime, group], () =>
      meanOutcome(this.world(regime, VALUE_SUBJECTS), this.plan, group),
    );
  }

  /** The coefficients of A b in a least-squares fit of the last given stage, on the worlds stacked. */
  private regress(stage: EventStage, index: number, regimes: PartialRegime[]): Map<string, number> {
    const { outcome, define, stages } = this.plan;
    const earlier = stages.slice(0, index).map(({ treatment, levels, eligible, covariates }) => ({
      treatment,
      levels,
      eligible,
      covariates,
      baseline: "1",
    }));
    const plan = {
      method: "q-learning",
      outcome,
      define,
      weights: WEIGHT,
      bootstrap: 0,
      stages: [...earlier, { ...stage, feasible: undefined }],
    };
    return this.remember(this.context.shared, [this.setting, plan, regimes], () => {
      try {
        const { estimator, point } = estimateFrom(
          stack(regimes.map((regime) => this.world(regime, BLIP_SUBJECTS))),
          resolvePlan(plan),
        );
        return new Map(
          estimator.figures.labels.flatMap(({ kind, stage, term, arm }, at) =>
            kind === "blip" && stage === index + 1 ? [[JSON.stringify([term, arm]), point[at]] as const] : [],
          ),
        );
      } catch (error) {
        if (error instanceof BlipwiseError && error.code !== "invalid-study") return new Map<string, number>();
        throw error;
      }
    });
  }

  /** A blip's truth is the least-squares projection of the true effect on its terms, over the histories as they occur. */
  private coefficient({ kind, stage: number, term, arm }: Figure): number | undefined {
    const { plan } = this;
    const index = number! - 1;
    const stage = plan.stages[index];
    const { averagesBlips: isAverage, learnsRules } = describeMethod(plan.method);
    const key = JSON.stringify([isAverage && term === "average" ? "(Intercept)" : term, arm]);
    if (kind === "point-effect") return this.regress(stage, index, [[]]).get(key);
    const later = learnsRules ? this.context.optimal : plan.stages.map(() => 0);
    if (!later && index < plan.stages.length - 1) return undefined;
    const arms = stage.levels?.length ?? this.process.nodes.find(({ name }) => name === stage.treatment)?.size ?? 2;
    const regimes = Array.from({ length: arms }, (_, given) =>
      plan.stages.map((_, at) => (at < index ? undefined : at === index ? given : later![at])),
    );
    const blip = isAverage ? undefined : stage.blip;
    return this.regress(
      { ...stage, blip, baseline: stage.strata && blip === undefined ? undefined : "1" },
      index,
      regimes,
    ).get(key);
  }

  private find(figure: Figure): number | null | undefined {
    const { kind, stage, term, group } = figure;
    const { plan, context } = this;
    const given = context.known.find(
      (known) =>
        known.kind === kind && (known.stage ?? stage) === stage && (known.term ?? term) === term && group === undefined,
    );
    if (given) return given.truth;
    if (kind === "rule") return null;
    if (kind === "blip" || kind === "point-effect") return this.coefficient(figure);
    if (describeMethod(plan.method).learnsRules) return context.optimal && this.valueOf(context.optimal, group);
    const valueOf = (name: string): number =>
      this.valueOf(
        plan.regimes![name].map((entry) => (isNatural(entry) ? undefined : entry)),
        group,
      );
    return valueOf(term) - (kind === "contrast" ? valueOf(plan.reference!) : 0);
  }

  of(figure: Figure): number | null {
    return this.remember(this.cache, keyOf(figure), () => orNull(this.find(figure)));
  }

  /** What a learned regime is worth. Where the best regime is known, only the loss against it is simulated, on the same subjects. */
  worth(regime: PartialRegime, seed: number, perDataset: Map<string, unknown>, group?: string): number {
    const valueAt = (entries: PartialRegime): number =>
      this.remember(perDataset, [this.setting, entries, group], () =>
        meanOutcome(this.world(entries, WORTH_SUBJECTS, seed), this.plan, group),
      );
    const { optimal } = this.context;
    const best = optimal && this.of({ kind: "value", stage: null, term: "optimal", group });
    return valueAt(regime) + (typeof best === "number" ? best - valueAt(optimal!) : 0);
  }
}
