import type { Warning } from "../errors";
import type { Findings } from "../estimators/estimator";
import type { Estimated } from "../inference/estimated";
import type { Inferred } from "../inference/infer";
import type { Diagnostics } from "../result/types";

/** A finished analysis. Its sample and estimator are at the full sample's weights. */
export interface Finished extends Estimated, Inferred {
  diagnostics: Diagnostics;
  findings: Findings;
}

/** Checks run once for a fit, and never in a study or a replicate. */
export type Check = (analysis: Finished) => Warning[];

/** Such as "1, 2, 5 and 7 more". */
export function listed(names: readonly (string | number)[], separator = ", ", most = 5): string {
  return names.slice(0, most).join(separator) + (names.length > most ? ` and ${names.length - most} more` : "");
}
