// A learner's folds one at a time, for threads to share out. Use inside a WebAssembly scope.
import type { Table } from "../data/table";
import type { OnProgress } from "../estimators/estimator";
import { foldCount, type FoldFit } from "../estimators/held-out/fold";
import { fitFold } from "../estimators/held-out/held-out";
import { isFlexible } from "../estimators/held-out/models";
import { Sample } from "../estimators/sample";
import type { Resolution } from "../plan/resolution";
import { prepare } from "../prepare/prepare";
import { specify } from "../prepare/specify";

export const foldsToShare = ({ plan }: Resolution): number => (isFlexible(plan) ? foldCount(plan) : 0);

export function foldFitter(table: Table, resolution: Resolution): (fold: number, onProgress?: OnProgress) => FoldFit {
  const prepared = prepare(specify(table, resolution));
  const sample = new Sample(prepared);
  return (fold, onProgress) => fitFold(prepared, sample, fold, onProgress);
}
