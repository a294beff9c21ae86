// Multiple imputation: each of the stacked data sets is analysed alone, and the results are pooled. Use inside a WebAssembly scope.
import type { Table } from "../data/table";
import { errorAt, shorten } from "../errors";
import type { OnProgress } from "../estimators/estimator";
import type { Resolution } from "../plan/resolution";
import { prepare } from "../prepare/prepare";
import { specify } from "../prepare/specify";
import type { AnyResult } from "../result/types";
import { fitSet, type Meaning, type SetFit } from "./imputed/fit-set";
import { poolRows } from "./imputed/pool-rows";
import { poolRules } from "./imputed/pool-rules";
import { poolTests } from "./imputed/pool-tests";
import { findImputedSets, type ImputedSets, tableOfSet } from "./imputed/sets";
import { fewImputations, mergeWarnings, partialRows } from "./imputed/warnings";

const WAYS_OUT: Record<Meaning["kind"], string> = {
  levels: "Every set needs the same arms.",
  columns: "Merge rare levels, so that every set has the same terms.",
  scale: "A logit link scales the outcome by its range. Use the identity link, or regime-value.",
};

/** Refuses a plan whose results cannot be pooled, and finds the sets. */
export function planImputations(table: Table, { plan, traits }: Resolution): ImputedSets {
  if (traits.searchesRules)
    throw errorAt(
      "invalid-plan",
      ["imputation"],
      `${plan.method} would find another rule in each data set, and rules cannot be pooled. Learn one from blips, as q-learning and a-learning do, or search one data set and pass its rule to regime-value.`,
    );
  if (plan.resample === "adaptive")
    throw errorAt(
      "invalid-plan",
      ["resample"],
      "adaptive intervals cannot be pooled over imputations. Leave out resample or imputation.",
    );
  return findImputedSets(table, plan);
}

function checkMeanings({ sets }: ImputedSets, fits: readonly SetFit[]): void {
  fits[0].meanings.forEach(({ path, kind, shown, exact }, at) => {
    const odd = fits.findIndex(({ meanings }) => meanings[at]?.exact !== exact);
    if (odd < 0) return;
    const other = fits[odd].meanings[at]?.shown ?? "none";
    const problem =
      other === shown
        ? `its columns are made differently with ${sets[0].name} and with ${sets[odd].name}. For a curve, give ns() its knots and Boundary.knots, or poly() raw = TRUE; for a factor, merge rare levels.`
        : `it has ${shorten(shown, 200)} with ${sets[0].name}, but ${shorten(other, 200)} with ${sets[odd].name}. ${WAYS_OUT[kind]}`;
    throw errorAt("invalid-data", path, `the imputed data sets cannot be pooled, as ${problem}`);
  });
}

/** The subjects, the diagnostics and the rules' shares are the first set's. */
export function poolImputations(
  table: Table,
  resolution: Resolution,
  found: ImputedSets,
  fits: readonly SetFit[],
): AnyResult {
  checkMeanings(found, fits);
  const prepared = prepare(specify(tableOfSet(table, found.sets[0]), resolution));
  const results = fits.map(({ result }) => result);
  const [first] = results;
  const degrees = Math.min(...fits.map((fit) => fit.degrees));
  const rows = poolRows(
    prepared,
    results.map(({ estimates }) => estimates),
    degrees,
  );
  const estimates = rows.map(({ row }) => row);
  const rules =
    first.rules &&
    poolRules(
      prepared,
      estimates,
      results.map((result) => result.rules!),
    );
  const { bootstrap } = first.diagnostics;
  return {
    ...first,
    estimates,
    tests: poolTests(fits),
    sensitivity: first.sensitivity.map(({ bias }, at) => ({
      bias,
      estimates: poolRows(
        prepared,
        results.map(({ sensitivity }) => sensitivity[at].estimates),
        degrees,
      ).map(({ row }) => row),
    })),
    regime: rules && rules.map(({ entry }) => entry),
    rules: rules && rules.map(({ rule }) => rule),
    diagnostics: {
      ...first.diagnostics,
      // One set's replicates would be narrower than the pooled interval, and off its centre.
      bootstrap: bootstrap && { ...bootstrap, histograms: estimates.map(() => null) },
      imputations: { sets: fits.length, missingInformation: rows.map((row) => row.missingInformation) },
    },
    warnings: [
      ...found.warnings,
      ...mergeWarnings(results.map(({ warnings }) => warnings)),
      ...partialRows(rows),
      ...fewImputations(rows, fits.length),
    ],
  } as AnyResult;
}

export function analyseImputations(table: Table, resolution: Resolution, onProgress?: OnProgress): AnyResult {
  const found = planImputations(table, resolution);
  const fits = found.sets.map((set, done, { length }) => {
    const fit = fitSet(table, resolution, set, onProgress && ((share) => onProgress((done + share) / length)));
    onProgress?.((done + 1) / length);
    return fit;
  });
  return poolImputations(table, resolution, found, fits);
}
