// Analyses of one data set often resample the very same cells, and then the replicates are drawn once for all of them.
import { type Analysis, wideBootstrap } from "../analysis/analysis";
import type { Draws, Room } from "../inference/bootstrap";
import { canWiden } from "../prepare/lanes";

function resampleAlike({ prepared: a }: Analysis, { prepared: b }: Analysis): boolean {
  const [own, other] = [a, b].map(({ plan }) =>
    JSON.stringify([plan.outcome, plan.define, plan.weights, plan.counts, plan.cluster, plan.bootstrap, plan.seed]),
  );
  const same = (x: Int32Array, y: Int32Array): boolean =>
    x.length === y.length && x.every((value, at) => value === y[at]);
  return own === other && same(a.subjects.rows, b.subjects.rows) && same(a.subjects.cellStarts, b.subjects.cellStarts);
}

/**
 * Each analysis gets the draws that it would have got alone. Those that cannot share are left out.
 * The draws last until the next call with `buffers`: fresh ones would cause a full garbage collection every few data sets.
 */
export function shareDraws(analyses: readonly Analysis[], buffers: Float64Array[]): Map<Analysis, Draws> {
  let taken = 0;
  const room: Room = (size) => {
    if (taken === buffers.length || buffers[taken].length < size) buffers[taken] = new Float64Array(size);
    return buffers[taken++];
  };
  const groups: Analysis[][] = [];
  for (const analysis of analyses.filter(({ prepared }) => prepared.plan.bootstrap > 0 && canWiden(prepared))) {
    const group = groups.find(([first]) => resampleAlike(first, analysis));
    if (group) group.push(analysis);
    else groups.push([analysis]);
  }
  return new Map(
    groups.flatMap((group) =>
      wideBootstrap(group)(0, group[0].prepared.plan.bootstrap, room).map((draws, at) => [group[at], draws] as const),
    ),
  );
}
