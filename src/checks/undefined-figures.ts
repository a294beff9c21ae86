import { countOf } from "../errors";
import { isRatio, nameOf } from "../inference/rows";
import { type Check, listed } from "./finished";

export const undefinedEstimates: Check = ({ estimates, errors }) => {
  const isDefined = (term: string, group?: string): boolean =>
    estimates.some(
      (row) => row.kind === "contrast" && row.term === term && row.group === group && row.estimate !== null,
    );
  const rows = estimates.filter(({ kind, estimate }) => estimate === null && kind !== "rule");
  const ratios = rows.filter((row) => isRatio(row) && (isDefined(row.term, row.group) || rows.every(isRatio)));
  const others = rows.filter((row) => !ratios.includes(row));
  const unsure =
    errors === "jackknife"
      ? estimates.filter(
          ({ kind, estimate, stdError }) => kind === "contrast" && estimate !== null && stdError === null,
        )
      : [];
  const messages = [
    [
      others,
      (names: string): string =>
        `The data hold no subjects from whom to estimate: ${names}. Use coarser cells, or a method that models them.`,
    ],
    [
      ratios,
      (names: string): string =>
        `These are undefined, as a value that they compare is 0 or less (for odds, or 1 or more): ${names}. Read the difference instead.`,
    ],
    [
      unsure,
      (names: string): string =>
        `These have no standard error, as they cannot be estimated without one of the clusters: ${names}.`,
    ],
  ] as const;
  return messages.flatMap(([own, word]) =>
    own.length > 0 ? { code: "undefined-estimate", message: word(listed(own.map(nameOf), "; ")) } : [],
  );
};

export const undefinedReplicates: Check = ({ bootstrap, estimator, prepared: { plan } }) => {
  if (!bootstrap?.incomplete) return [];
  const defined = bootstrap.figures.map((figure) => figure?.defined ?? plan.bootstrap);
  const fewest = defined.reduce((a, b) => Math.min(a, b));
  const worst = estimator.figures.labels[defined.indexOf(fewest)];
  const message = `In ${bootstrap.incomplete} of ${countOf(plan.bootstrap, "bootstrap replicate")} a level, stratum or cell was absent, so some figures were undefined and those replicates are left out for them. Most affected: ${nameOf(worst)} (${plan.bootstrap - fewest}).`;
  return [{ code: "undefined-replicates", message }];
};
