import { mergeTallies, type Tally } from "./tally";
import { type Figure, keyOf } from "./truth";

/** Plain JSON: what a checkpoint stores and a queue returns. */
export interface BlockSummary {
  rows: { analysis: string; figure: Figure; tally: Tally }[];
  /** Data sets that an analysis refused, with the first reason. */
  refusals: { analysis: string; count: number; reason: string }[];
}

/** Adds up summaries, keeping rows in the order first met. */
export class BlockTotals {
  private readonly rows = new Map<string, BlockSummary["rows"][number]>();
  private readonly refusals = new Map<string, BlockSummary["refusals"][number]>();

  add({ rows, refusals }: BlockSummary): void {
    for (const { analysis, figure, tally } of rows) {
      const key = analysis + keyOf(figure);
      this.rows.set(key, { analysis, figure, tally: mergeTallies(this.rows.get(key)?.tally, tally) });
    }
    for (const refusal of refusals) {
      const before = this.refusals.get(refusal.analysis);
      this.refusals.set(refusal.analysis, before ? { ...before, count: before.count + refusal.count } : refusal);
    }
  }

  summary(): BlockSummary {
    return { rows: [...this.rows.values()], refusals: [...this.refusals.values()] };
  }
}
