import type { Warning } from "../errors";
import type { Findings } from "../estimators/estimator";
import type { Estimated } from "../inference/estimated";
import type { Inferred } from "../inference/infer";
import type { Diagnostics } from "../result/types";

/** A finished analysis. Its sample and estimator are at the full sample's weights. */
export interface Finished extends Estimated, Inferred {
  diagnostics: Diagnostics;
  findings: Findings;
  /** What one check has worked out for the others, by the function that does so. */
  shared: Map<unknown, unknown>;
}

/** Makes `find` run once for an analysis. A WeakMap would keep every analysis alive until a full collection. */
export function sharedByChecks<T>(find: (analysis: Finished) => T): (analysis: Finished) => T {
  return (analysis) => {
    if (!analysis.shared.has(find)) analysis.shared.set(find, find(analysis));
    return analysis.shared.get(find) as T;
  };
}

/** Checks run once for a fit, and never in a study or a replicate. */
export type Check = (analysis: Finished) => Warning[];

/** Such as "1, 2, 5 and 7 more". */
export function listed(names: readonly (string | number)[], separator = ", ", most = 5): string {
  return names.slice(0, most).join(separator) + (names.length > most ? ` and ${names.length - most} more` : "");
}

const MOST_REPEATS = 3;

/** Where many stages draw the same warning, only the first one's is kept, and it names the others. */
export function mergeStages(found: readonly (Warning & { stage: number })[]): Warning[] {
  return found.flatMap(({ code, message, stage }, at) => {
    const like = found.filter((other) => other.code === code);
    const others = [...new Set(like.map((other) => other.stage))].filter((other) => other !== stage);
    if (others.length < MOST_REPEATS) return { code, message };
    return found.indexOf(like[0]) === at
      ? { code, message: `${message} The like holds at stages ${listed(others)}.` }
      : [];
  });
}

export const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;
