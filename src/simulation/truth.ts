// The true value of each figure that an analysis reports. Call inside a WebAssembly scope.
import { scoped } from "../../bindings/instance";
import { describeMethod } from "../methods/index";
import { decisionStages, isNatural, type ResolvedPlan } from "../plan/resolution";
import type { EventStage, RegimeEntry } from "../plan/types";
import type { Prepared } from "../prepare/types";
import { orNull } from "../result/numbers";
import type { Estimate } from "../result/types";
import type { Run } from "./generate";
import type { Process } from "./process";
import { project, projectionPlan, termKey } from "./projection";
import type { KnownTruth } from "./types";
import { meanAt, type Means, meansOf } from "./world-means";
import { type PartialRegime, runWorld, type World } from "./worlds";

/** Subjects simulated where a truth cannot be listed exactly: for a regime's value, for a stage's blips, for each learned rule. */
const VALUE_SUBJECTS = 1_000_000;
const BLIP_SUBJECTS = 200_000;
const WORTH_SUBJECTS = 10_000;
const MOST_VALUES = 2e7;

export type Figure = Pick<Estimate, "kind" | "stage" | "term" | "arm" | "group">;

export const keyOf = ({ kind, stage, term, arm, group }: Figure): string =>
  JSON.stringify([kind, stage, term, arm, group]);

export interface TruthContext {
  optimal?: readonly RegimeEntry[];
  known: readonly KnownTruth[];
  seed: number;
  /** What the analyses of one setting have already simulated. */
  shared: Map<string, unknown>;
}

const difference = (own: number, reference: number): number => own - reference;
const ratio = (own: number, reference: number): number => (own > 0 && reference > 0 ? own / reference : NaN);
const odds = (risk: number): number => (risk < 1 ? risk / (1 - risk) : NaN);

const COMPARISONS: Partial<Record<Figure["kind"], typeof difference>> = {
  contrast: difference,
  "risk-contrast": difference,
  ratio,
  "odds-ratio": (own, reference) => ratio(odds(own), odds(reference)),
};

/** The terms of figures that aim at the worth of each data set's own rule. */
const OWN_RULE = ["cross-fitted", "scored"];

/** One analysis's truths in one scenario. Each is found when first asked for. */
export class Truths {
  private readonly cache = new Map<string, unknown>();
  /** What a regime's value depends on, so that analyses can share it. */
  private readonly setting: string;

  constructor(
    private readonly process: Process,
    private readonly plan: ResolvedPlan,
    private readonly context: TruthContext,
  ) {
    const { outcome, survival, define, by, stages } = plan;
    const keys = ["treatment", "levels", "eligible", "event", "competing", "censored"] as const;
    this.setting = JSON.stringify([
      outcome,
      survival,
      define,
      by,
      stages.map((stage) => keys.map((key) => stage[key])),
    ]);
  }

  private remember<T>(cache: Map<string, unknown>, key: unknown, find: () => T): T {
    const text = JSON.stringify(key);
    if (!cache.has(text)) cache.set(text, scoped(find));
    return cache.get(text) as T;
  }

  private world(
    regime: PartialRegime,
    subjects: number,
    seed = this.context.seed,
    untouched?: Run["untouched"],
  ): World {
    const n = Math.min(subjects, Math.ceil(MOST_VALUES / this.process.nodes.length));
    return runWorld(this.process, this.plan, regime, { n, seed }, untouched);
  }

  private meansUnder(regime: PartialRegime): Means {
    return this.remember(this.context.shared, [this.setting, regime], () =>
      meansOf(this.world(regime, VALUE_SUBJECTS), this.plan),
    );
  }

  /** Of one of the plan's regimes: its value, which is that of the last horizon, or its risk by the figure's stage. */
  private meanOf(name: string, { group, stage }: Figure): number {
    const { regimes = {}, horizons } = this.plan;
    if (!Object.hasOwn(regimes, name)) return NaN;
    return meanAt(
      this.meansUnder(regimes[name].map((entry) => (isNatural(entry) ? undefined : entry))),
      group,
      stage ?? horizons?.at(-1),
    );
  }

  /** The figure's truth, given the mean under its own regime. */
  private compared(own: number, figure: Figure): number {
    const compare = COMPARISONS[figure.kind];
    return compare ? compare(own, this.meanOf(this.plan.reference!, figure)) : own;
  }

  private regress(stage: EventStage, index: number, regimes: PartialRegime[]): Map<string, number> {
    const plan = projectionPlan(this.plan, stage, index);
    return this.remember(this.context.shared, [this.setting, plan, regimes], () =>
      project(
        plan,
        regimes.map((regime) => this.world(regime, BLIP_SUBJECTS)),
      ),
    );
  }

  /** A blip's truth is the least-squares projection of the true effect on its terms, over the histories as they occur. */
  private coefficient({ kind, stage: number, term, arm }: Figure): number | undefined {
    const { plan } = this;
    const index = number! - 1;
    const stage = plan.stages[index];
    const { averagesBlips: isAverage, learnsRules } = describeMethod(plan.method);
    const key = termKey(isAverage && term === "average" ? "(Intercept)" : term, arm);
    if (kind === "point-effect") return this.regress(stage, index, [[]]).get(key);
    // A log odds ratio changes with the baseline terms beside it, even in a trial.
    if (plan.link === "logit" && !isAverage) return undefined;
    const decisions = decisionStages(plan);
    const now = decisions.findIndex((decision) => decision === stage);
    const later = learnsRules ? this.context.optimal : decisions.map(() => 0);
    if (!later && now < decisions.length - 1) return undefined;
    const arms = stage.levels?.length ?? this.process.nodes.find(({ name }) => name === stage.treatment)?.size ?? 2;
    const regimes = Array.from({ length: arms }, (_, given) =>
      decisions.map((_, at) => (at < now ? undefined : at === now ? given : later![at])),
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
    const { optimal, known } = this.context;
    const given = known.find(
      (truth) =>
        truth.kind === kind && (truth.stage ?? stage) === stage && (truth.term ?? term) === term && group === undefined,
    );
    if (given) return given.truth;
    // What a marginal structural model's coefficients aim at depends on its numerators, unless the model is right.
    if (kind === "rule" || kind === "coefficient") return null;
    if (kind === "blip" || kind === "point-effect") return this.coefficient(figure);
    if (term === "optimal" && describeMethod(this.plan.method).learnsRules)
      return optimal && this.compared(meanAt(this.meansUnder(optimal), group), figure);
    return this.compared(this.meanOf(term, figure), figure);
  }

  of(figure: Figure): number | null {
    return this.remember(this.cache, keyOf(figure), () => orNull(this.find(figure)));
  }

  /** For an analysis that has learned a rule, which is really worth `worth`. */
  ofLearned(figure: Figure, worth: (group?: string) => number): number | null {
    return figure.stage === null && OWN_RULE.includes(figure.term)
      ? orNull(this.compared(worth(figure.group), figure))
      : this.of(figure);
  }

  /** What a learned regime is worth. Where the best regime is known, only the loss against it is simulated, on the same subjects. */
  worth(regime: PartialRegime, seed: number, perDataset: Map<string, unknown>, group?: string): number {
    const untouched = this.remember(perDataset, "untouched", (): Run["untouched"] => new Map());
    const valueAt = (entries: PartialRegime): number =>
      meanAt(
        this.remember(perDataset, [this.setting, entries], () =>
          meansOf(this.world(entries, WORTH_SUBJECTS, seed, untouched), this.plan),
        ),
        group,
      );
    const { optimal } = this.context;
    const best = optimal && this.of({ kind: "value", stage: null, term: "optimal", group });
    return valueAt(regime) + (typeof best === "number" ? best - valueAt(optimal!) : 0);
  }
}

/** Levels, default regimes and default formulas come from the data, so one analysis may ask different things of two data sets. */
export function truthsByFit(process: Process, context: TruthContext): (prepared: Prepared) => Truths {
  const found = new Map<string, Truths>();
  return ({ plan, spec, stages }) => {
    const key = JSON.stringify([
      plan.link,
      stages.map(({ spec: { filled } }) => [filled.levels, filled.baseline, filled.blip]),
    ]);
    if (!found.has(key)) {
      const filled = plan.stages.map(
        (_, period) => (stages.find((stage) => stage.spec.period === period)?.spec ?? spec.periods[period]).filled,
      );
      found.set(key, new Truths(process, { ...plan, stages: filled }, context));
    }
    return found.get(key)!;
  };
}
