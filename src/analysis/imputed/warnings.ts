// What a pooled result warns of.
import { listed } from "../../checks/finished";
import type { Warning } from "../../errors";
import { nameOf } from "../../inference/rows";
import type { PooledRow } from "./pool-rows";

/** Above this share of the variance, the noise of the imputations themselves is worth removing. */
const MOST_NOISE = 0.05;

/** Warnings that differ only in their numbers are given once, in the words of the first set that has them. */
export function mergeWarnings(bySet: readonly Warning[][]): Warning[] {
  const keyOf = ({ code, message }: Warning): string => code + message.replace(/(?<![\w.]|stage )-?\d[\d.e+-]*/gi, "#");
  const keys = bySet.map((warnings) => new Set(warnings.map(keyOf)));
  return bySet.flatMap((warnings, set) =>
    warnings.flatMap((warning) => {
      const key = keyOf(warning);
      if (keys.findIndex((own) => own.has(key)) < set) return [];
      const count = keys.filter((own) => own.has(key)).length;
      return count === bySet.length
        ? warning
        : {
            code: warning.code,
            message: `${warning.message} This concerns ${count} of the ${bySet.length} imputed data sets.`,
          };
    }),
  );
}

export function partialRows(rows: readonly PooledRow[]): Warning[] {
  const names = rows.filter(({ isPartial }) => isPartial).map(({ row }) => nameOf(row));
  if (names.length === 0) return [];
  const message = `Only some imputed data sets give an estimate, so none is pooled, for: ${listed(names, "; ")}. Use coarser strata or subgroups.`;
  return [{ code: "undefined-estimate", message }];
}

export function fewImputations(rows: readonly PooledRow[], sets: number): Warning[] {
  const shareOf = ({ missingInformation }: PooledRow): number => missingInformation ?? 0;
  const [worst] = rows.toSorted((a, b) => shareOf(b) - shareOf(a));
  if (!worst || shareOf(worst) / sets <= MOST_NOISE) return [];
  const percent = Math.round(100 * shareOf(worst));
  const message = `Missing values cause about ${percent}% of the variance of ${nameOf(worst.row)}, so with ${sets} imputed data sets another run of the imputation would give other figures. Impute about ${Math.max(20, percent)}.`;
  return [{ code: "few-imputations", message }];
}
