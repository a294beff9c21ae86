// Runs one block of a study: its data sets, every analysis on each, and the comparison with the truth.
import { scoped } from "../../bindings/instance";
import { Purpose, RandomStream } from "../../bindings/random";
import { Analysis } from "../analysis/analysis";
import { explainingErrors } from "../analysis/fit";
import { estimateRows } from "../analysis/report";
import type { Table } from "../data/table";
import { BlipwiseError, type ErrorCode } from "../errors";
import { learnsBlips } from "../plan/methods";
import { type Resolution, resolvePlan } from "../plan/resolve";
import { INTERCEPT } from "../prepare/design";
import { toEstimate } from "../result/estimates";
import { orNull } from "../result/numbers";
import type { Estimate } from "../result/types";
import { compileScenario } from "./construct";
import { type Design, locateBlock, within } from "./design";
import { generate } from "./generate";
import type { Process } from "./process";
import { mergeTallies, type Tally, tallyOf } from "./tally";
import { type Figure, keyOf, Truths } from "./truth";

/** Plain JSON: what a checkpoint stores and a queue returns. */
export interface BlockSummary {
  rows: { analysis: string; figure: Figure; tally: Tally }[];
  /** Data sets that an analysis refused, with the first reason. */
  refusals: { analysis: string; count: number; reason: string }[];
}

/** What an unlucky data set can cause. Any other error is the study's own fault. */
const BAD_LUCK: ErrorCode[] = ["not-identified", "invalid-treatment", "missing-values", "invalid-value"];

interface PreparedSetting {
  index: number;
  process: Process;
  seed: number;
  analyses: { name: string; resolution: Resolution; truths: Truths }[];
}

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

  constructor(private readonly design: Design) {}

  private prepare(index: number): PreparedSetting {
    const { study, settings } = this.design;
    const { scenario, analyses } = settings[index];
    const process = within([`scenario ${scenario.name}`], () => compileScenario(scenario));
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
          : resolution.plan.stages.map(() => context.optimal as never);
      return { name, resolution, truths: new Truths(process, resolution.plan, { ...context, optimal, known }) };
    });
    return { index, process, seed: nextSeed(stream), analyses: prepared };
  }

  /** Each row with its truth. */
  private analyse(
    table: Table,
    { resolution, truths }: PreparedSetting["analyses"][number],
    seeds: { plan: number; worth: number },
    cache: Map<string, unknown>,
  ): [Estimate, number | null][] {
    const plan = { ...resolution.plan, seed: seeds.plan };
    const analysis = new Analysis(table, { ...resolution, plan });
    const { estimates } = estimateRows(analysis);
    const regime = analysis.learned?.map(({ entry }) => entry);
    if (!regime) return estimates.map((row) => [row, truths.of(row)]);

    const worthOf = ({ group }: Estimate): number => truths.worth(regime, seeds.worth, cache, group);
    const rows = [
      ...(learnsBlips(plan.method) ? rulesFromBlips(estimates, plan.better === "lower" ? -1 : 1) : []),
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
      };
      rows.push(...estimateRows(new Analysis(table, resolvePlan(scoring))).estimates);
    }
    const aimsAtOwnRule = ({ kind, term }: Estimate): boolean => kind === "value" && term !== "optimal";
    const worths = estimates
      .filter(({ kind, term }) => kind === "value" && term === "optimal")
      .map((row): [Estimate, number | null] => [toEstimate({ ...row, term: "true" }, worthOf(row)), truths.of(row)]);
    return [
      ...rows.map((row): [Estimate, number | null] => [
        row,
        aimsAtOwnRule(row) ? orNull(worthOf(row)) : truths.of(row),
      ]),
      ...worths,
    ];
  }

  private runBlock(block: number): BlockSummary {
    const { setting, from, to } = locateBlock(this.design, block);
    if (this.current?.index !== setting) this.current = this.prepare(setting);
    const { process, seed, analyses } = this.current;
    const { n, scenario } = this.design.settings[setting];
    const rows = new Map<string, BlockSummary["rows"][number]>();
    const refusals = new Map<string, BlockSummary["refusals"][number]>();
    for (let dataset = from; dataset < to; dataset++) {
      const [data, plan, worth] = scoped(() => {
        const stream = new RandomStream(seed, Purpose.study, dataset);
        return [nextSeed(stream), nextSeed(stream), nextSeed(stream)];
      });
      const { table } = within([`scenario ${scenario.name}`], () => generate(process, { draw: { n, seed: data } }));
      const cache = new Map<string, unknown>();
      for (const entry of analyses) {
        const analysis = entry.name;
        try {
          for (const [row, truth] of within(["analyses", analysis], () =>
            scoped(() => this.analyse(table, entry, { plan, worth }, cache)),
          )) {
            const { kind, stage, term, arm, group } = row;
            const key = analysis + keyOf(row);
            const figure = {
              kind,
              stage,
              term,
              ...(arm !== undefined && { arm }),
              ...(group !== undefined && { group }),
            };
            rows.set(key, { analysis, figure, tally: mergeTallies(rows.get(key)?.tally, tallyOf(row, truth)) });
          }
        } catch (error) {
          if (!(error instanceof BlipwiseError && BAD_LUCK.includes(error.code))) throw error;
          const { count, reason } = refusals.get(analysis) ?? { count: 0, reason: error.message };
          refusals.set(analysis, { analysis, count: count + 1, reason });
        }
      }
    }
    return { rows: [...rows.values()], refusals: [...refusals.values()] };
  }

  run(block: number): BlockSummary {
    return explainingErrors(() => scoped(() => this.runBlock(block)));
  }
}
