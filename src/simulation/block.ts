// Runs one block of a study: its data sets, every analysis on each, and the comparison with the truth.
import { openScope, scoped } from "../../bindings/instance";
import { Purpose, RandomStream } from "../../bindings/random";
import { estimateFrom } from "../analysis/estimate";
import { explainingErrors } from "../analysis/fit";
import { replicator } from "../analysis/replicates";
import type { Table } from "../data/table";
import { BlipwiseError, type ErrorCode } from "../errors";
import type { Draws } from "../inference/bootstrap";
import type { Estimated } from "../inference/estimated";
import { infer } from "../inference/infer";
import { toEstimate } from "../inference/rows";
import { describeMethod } from "../methods/index";
import { resolvePlan } from "../methods/resolve";
import { decisionStages, type Resolution } from "../plan/resolution";
import { INTERCEPT } from "../prepare/design";
import { MOST_WIDE_UNITS } from "../prepare/lanes";
import type { Prepared } from "../prepare/types";
import type { Estimate } from "../result/types";
import { compileScenario } from "./construct";
import { type Design, locateBlock, within } from "./design";
import { generate } from "./generate";
import type { Process } from "./process";
import { reusing, shareDraws } from "./shared-draws";
import { FEWEST_DATASETS, prepareStanding, type StandingAnalyses } from "./standing-analyses";
import { tallyOf } from "./tally";
import { type BlockSummary, BlockTotals } from "./totals";
import { type Figure, type Truths, truthsByFit } from "./truth";

/** What an unlucky data set can cause. Any other error is the study's own fault. */
const BAD_LUCK: ErrorCode[] = ["not-identified", "invalid-treatment", "missing-values", "invalid-value"];

interface Entry {
  name: string;
  resolution: Resolution;
  truthsOf(prepared: Prepared): Truths;
}

interface PreparedSetting {
  index: number;
  process: Process;
  seed: number;
  analyses: Entry[];
  standing: StandingAnalyses[];
  /** Of the analyses that stand. */
  pilotTruths: Map<Resolution, Truths>;
}

interface Dataset {
  table: Table;
  planSeed: number;
  worthSeed: number;
  /** The worths already simulated for it. */
  cache: Map<string, unknown>;
}

function figureOf({ kind, stage, term, arm, group }: Estimate): Figure {
  const figure: Figure = { kind, stage, term };
  if (arm !== undefined) figure.arm = arm;
  if (group !== undefined) figure.group = group;
  return figure;
}

const rowsOf = (analysis: Estimated, draws?: Draws): Estimate[] =>
  infer(analysis, { draw: () => draws ?? replicator(analysis)() }).estimates;

const nextSeed = (stream: RandomStream): number => Math.floor(stream.uniform() * 2 ** 52);

/** A blip with one slope is a threshold; one with more is scaled to unit slopes, as a searched linear rule is. */
function rulesFromBlips(estimates: readonly Estimate[], sign: number): Estimate[] {
  const stages = new Set(
    estimates
      .filter(({ kind, term, arm }) => kind === "blip" && term === INTERCEPT && arm === undefined)
      .map(({ stage }) => stage),
  );
  return [...stages].flatMap((stage) => {
    const [intercept, ...slopes] = estimates.filter((row) => row.kind === "blip" && row.stage === stage);
    if (slopes.length < 2)
      return slopes.map((slope) => toEstimate({ ...slope, kind: "rule" }, -intercept.estimate! / slope.estimate!));
    const length = Math.sqrt(slopes.reduce((total, { estimate }) => total + estimate! * estimate!, 0));
    return [intercept, ...slopes].map((row) => toEstimate({ ...row, kind: "rule" }, (sign * row.estimate!) / length));
  });
}

export class BlockRunner {
  private current?: PreparedSetting;
  private closeScope?: () => void;
  private readonly drawBuffers: Float64Array[] = [];

  constructor(private readonly design: Design) {}

  private prepare(index: number): PreparedSetting {
    const { study, settings } = this.design;
    const { scenario, analyses, n } = settings[index];
    const process = within([`scenario ${scenario.name}`], () => scoped(() => compileScenario(scenario)));
    const stream = new RandomStream(study.seed, Purpose.study, index);
    const context = { optimal: scenario.optimal, seed: nextSeed(stream), shared: new Map<string, unknown>() };
    const prepared = Object.entries(analyses).map(([name, plan]) => {
      const resolution = resolvePlan(plan);
      const known = (study.truths ?? []).filter(
        (truth) => (truth.scenario ?? scenario.name) === scenario.name && (truth.analysis ?? name) === name,
      );
      const optimal =
        context.optimal === undefined || Array.isArray(context.optimal)
          ? context.optimal
          : decisionStages(resolution.plan).map(() => context.optimal as never);
      return { name, resolution, truthsOf: truthsByFit(process, { ...context, optimal, known }) };
    });
    const seed = nextSeed(stream);
    const standing = prepareStanding(
      study.datasets >= FEWEST_DATASETS ? prepared.map(({ resolution }) => resolution) : [],
      n,
      (subjects) => generate(process, { draw: { n: subjects, seed } }).table,
      study.datasets,
    );
    const pilotTruths = new Map<Resolution, Truths>();
    for (const member of standing.flatMap(({ members }) => members)) {
      const { resolution, truthsOf } = prepared.find((entry) => entry.resolution === member.resolution)!;
      pilotTruths.set(resolution, truthsOf(member.prepared));
    }
    return { index, process, seed, analyses: prepared, standing, pilotTruths };
  }

  /** Each row with its truth. */
  private judge(
    analysis: Estimated,
    draws: Draws | undefined,
    truths: Truths,
    { table, worthSeed, cache }: Dataset,
  ): [Estimate, number | null][] {
    const { plan } = analysis.prepared;
    const estimates = rowsOf(analysis, draws);
    const regime = analysis.learned?.rules.map(({ entry }) => entry);
    if (!regime) return estimates.map((row) => [row, truths.of(row)]);

    const worth = (group?: string): number => truths.worth(regime, worthSeed, cache, group);
    const rows = [
      ...(describeMethod(plan.method).family === "learning"
        ? rulesFromBlips(estimates, plan.better === "lower" ? -1 : 1)
        : []),
      ...estimates,
    ];
    const { scoreWith } = this.design.study;
    if (scoreWith) {
      const scoring = {
        ...plan,
        method: "regime-value",
        estimator: scoreWith,
        regimes: { scored: regime },
        reference: "scored",
        bootstrap: 0,
        folds: undefined,
        resample: undefined,
        contrasts: undefined,
      };
      rows.push(...rowsOf(estimateFrom(table, resolvePlan(scoring))).filter(({ kind }) => kind === "value"));
    }
    const worths = estimates
      .filter(({ kind, term }) => kind === "value" && term === "optimal")
      .map((row): [Estimate, number | null] => [
        toEstimate({ ...row, term: "true" }, worth(row.group)),
        truths.of(row),
      ]);
    return [...rows.map((row): [Estimate, number | null] => [row, truths.ofLearned(row, worth)]), ...worths];
  }

  private analyse(entries: readonly Entry[], dataset: Dataset, totals: BlockTotals): void {
    const attempt = <T>({ name }: Entry, work: () => T): T | undefined => {
      try {
        return within(["analyses", name], work);
      } catch (error) {
        if (!(error instanceof BlipwiseError && BAD_LUCK.includes(error.code))) throw error;
        totals.add({ rows: [], refusals: [{ analysis: name, count: 1, reason: error.message }] });
        return undefined;
      }
    };
    const { table, planSeed } = dataset;
    const room = reusing(this.drawBuffers);
    const ready = new Map<Resolution, Estimate[]>();
    for (const analyses of this.current!.standing) analyses.estimate(table, planSeed, room, ready);
    const opened = entries.map((entry) => {
      const { resolution } = entry;
      if (ready.has(resolution)) return undefined;
      return attempt(entry, () => estimateFrom(table, { ...resolution, plan: { ...resolution.plan, seed: planSeed } }));
    });
    const shared = shareDraws(
      opened.filter((analysis) => analysis !== undefined),
      room,
    );
    entries.forEach((entry, at) => {
      const { resolution, truthsOf } = entry;
      const analysis = opened[at];
      const judged = attempt(entry, () => {
        if (analysis)
          return scoped(() => this.judge(analysis, shared.get(analysis), truthsOf(analysis.prepared), dataset));
        const truths = this.current!.pilotTruths.get(resolution);
        return ready.get(resolution)?.map((row): [Estimate, number | null] => [row, truths!.of(row)]);
      });
      totals.add({
        rows: (judged ?? []).map(([row, truth]) => ({
          analysis: entry.name,
          figure: figureOf(row),
          tally: tallyOf(row, truth),
        })),
        refusals: [],
      });
    });
  }

  private runBlock(block: number): BlockSummary {
    const { setting, from, to } = locateBlock(this.design, block);
    const { process, seed, analyses } = this.current!;
    const { n, scenario } = this.design.settings[setting];
    // Large analyses are held in memory one at a time.
    const batches = n <= MOST_WIDE_UNITS ? [analyses] : analyses.map((entry) => [entry]);
    const totals = new BlockTotals();
    const stream = new RandomStream(seed, Purpose.study, from);
    for (let index = from; index < to; index++) {
      stream.restart(seed, Purpose.study, index);
      const [dataSeed, planSeed, worthSeed] = [nextSeed(stream), nextSeed(stream), nextSeed(stream)];
      const { table } = within([`scenario ${scenario.name}`], () => generate(process, { draw: { n, seed: dataSeed } }));
      const dataset = { table, planSeed, worthSeed, cache: new Map<string, unknown>() };
      for (const batch of batches) scoped(() => this.analyse(batch, dataset, totals));
    }
    return totals.summary();
  }

  run(block: number): BlockSummary {
    const { setting } = locateBlock(this.design, block);
    return explainingErrors(() => {
      if (this.current?.index !== setting) {
        this.close();
        this.closeScope = openScope();
        this.current = this.prepare(setting);
      }
      return scoped(() => this.runBlock(block));
    });
  }

  /** Frees what was prepared for the latest setting. */
  close(): void {
    this.closeScope?.();
    this.closeScope = this.current = undefined;
  }
}
