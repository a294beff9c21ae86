// Gathers a study's blocks, from wherever they were run, into its result.
import { BlipwiseError, quote } from "../errors";
import { countBlocks, type Design, locateBlock } from "./design";
import { summarise } from "./tally";
import { type BlockSummary, BlockTotals } from "./totals";
import type { StudyResult } from "./types";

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
    if (rows.length === 0)
      throw new BlipwiseError("invalid-study", `No analysis gave a result. ${warnings[0]?.message}`);
    return { format: 1, study, rows, warnings };
  }
}
