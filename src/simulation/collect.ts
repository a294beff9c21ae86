// Gathers a study's blocks, from wherever they were run, into its result.
import { BlipwiseError, quote, type Warning } from "../errors";
import { hasEvents } from "../plan/follow-up";
import { countBlocks, type Design, locateBlock, type Setting } from "./design";
import { summarise } from "./tally";
import { type BlockSummary, BlockTotals } from "./totals";
import type { StudyResult } from "./types";

/** A value lacks its truth if the scenario still hides some outcomes when what it marks as leaving is switched off. */
function missingTruths({ scenario, analyses }: Setting, { rows }: BlockSummary): Warning[] {
  const lacking = rows.some(({ analysis, figure: { kind, term }, tally: { estimates, truths } }) => {
    const plan = analyses[analysis];
    const isUnknown = term === "true" ? estimates[0] === 0 : term !== "optimal" && estimates[0] > 0 && truths[0] === 0;
    return kind === "value" && isUnknown && (hasEvents(plan) || plan.missing === "censor");
  });
  const message = `Some true values of ${scenario.name} are unknown, as subjects leave before the end. Give each variable that makes them leave its "withoutLeaving", or end the plans sooner.`;
  return lacking ? [{ code: "unknown-truth", message }] : [];
}

/** Blocks are merged in the order of their numbers, so the rows do not depend on the order in which they arrive. */
export class Collector {
  private readonly waiting = new Map<number, BlockSummary>();
  private merged = 0;
  private readonly totals: BlockTotals[];
  /** Data sets so far, and in all. */
  done = 0;
  readonly total: number;

  constructor(readonly design: Design) {
    this.totals = design.settings.map(() => new BlockTotals());
    this.total = design.settings.length * design.study.datasets;
  }

  has(block: number): boolean {
    return block < this.merged || this.waiting.has(block);
  }

  missing(): number[] {
    return Array.from({ length: countBlocks(this.design) }, (_, block) => block).filter((block) => !this.has(block));
  }

  add(block: number, summary: BlockSummary): void {
    if (this.has(block)) return;
    const { from, to } = locateBlock(this.design, block);
    this.done += to - from;
    this.waiting.set(block, summary);
    for (let next; (next = this.waiting.get(this.merged)); this.waiting.delete(this.merged++)) {
      this.totals[locateBlock(this.design, this.merged).setting].add(next);
    }
  }

  result(): StudyResult {
    const { study, settings } = this.design;
    const rows = settings.flatMap(({ scenario, n, parameters, analyses }, at) => {
      const order = Object.keys(analyses);
      const own = this.totals[at].summary().rows.sort((a, b) => order.indexOf(a.analysis) - order.indexOf(b.analysis));
      return own.map(({ analysis, figure, tally }) => ({
        scenario: scenario.name,
        n,
        parameters,
        analysis,
        ...figure,
        ...summarise(tally, study.datasets),
      }));
    });
    const warnings = settings.flatMap(({ scenario, n }, at) =>
      this.totals[at].summary().refusals.map(({ analysis, count, reason }) => ({
        code: "datasets-refused",
        message: `${quote(analysis)} refused ${count} of ${study.datasets} data sets of ${scenario.name} (n = ${n}). The first reason: ${reason}`,
      })),
    );
    for (const warning of settings.flatMap((setting, at) => missingTruths(setting, this.totals[at].summary())))
      if (!warnings.some(({ message }) => message === warning.message)) warnings.push(warning);
    if (rows.length === 0)
      throw new BlipwiseError("invalid-study", `No analysis gave a result. ${warnings[0]?.message}`);
    return { format: 1, study, rows, warnings };
  }
}
