// Analyses of one data set often resample the very same cells, and then the replicates are drawn once for all of them.
import { wideEstimators } from "../analysis/replicates";
import type { Draws, Room } from "../inference/bootstrap";
import type { Estimated } from "../inference/estimated";
import { canWiden } from "../prepare/lanes";
import type { Prepared } from "../prepare/types";

function resampleAlike(a: Prepared, b: Prepared): boolean {
  const setting = ({ plan }: Prepared): string =>
    JSON.stringify([plan.outcome, plan.define, plan.weights, plan.counts, plan.cluster, plan.bootstrap]);
  const same = (x: Int32Array, y: Int32Array): boolean =>
    x.length === y.length && x.every((value, at) => value === y[at]);
  return (
    setting(a) === setting(b) &&
    same(a.subjects.rows, b.subjects.rows) &&
    same(a.subjects.cellStarts, b.subjects.cellStarts)
  );
}

export function groupAlike<T extends { prepared: Prepared }>(
  analyses: readonly T[],
  alsoAgree: (a: T, b: T) => boolean = () => true,
): T[][] {
  const groups: T[][] = [];
  for (const analysis of analyses) {
    const group = groups.find(
      ([first]) => resampleAlike(first.prepared, analysis.prepared) && alsoAgree(first, analysis),
    );
    if (group) group.push(analysis);
    else groups.push([analysis]);
  }
  return groups;
}

/** Hands out `buffers` again from the first: fresh ones would cause a full garbage collection every few data sets. */
export function reusing(buffers: Float64Array[]): Room {
  let taken = 0;
  return (size) => {
    if (taken === buffers.length || buffers[taken].length < size) buffers[taken] = new Float64Array(size);
    return buffers[taken++];
  };
}

/** The analyses have one seed. Each gets the draws that it would have got alone. Those that cannot share are left out. */
export function shareDraws(analyses: readonly Estimated[], room: Room): Map<Estimated, Draws> {
  const shared = new Map<Estimated, Draws>();
  for (const group of groupAlike(
    analyses.filter(({ prepared }) => prepared.plan.bootstrap > 0 && canWiden(prepared)),
  )) {
    const { bootstrap } = wideEstimators(group.map(({ prepared }) => prepared));
    const { plan } = group[0].prepared;
    bootstrap(plan.seed, 0, plan.bootstrap, room).forEach((draws, at) => shared.set(group[at], draws));
  }
  return shared;
}
