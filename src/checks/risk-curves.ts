import { quote } from "../errors";
import { isCertain, isRisk, nameOf } from "../inference/rows";
import { type Check, listed } from "./finished";

/** In standard errors of the later risk. Successive risks are closely correlated, so this is well past noise. */
const LARGE_DIP = 1;

export const certainRisks: Check = ({ prepared, estimates }) => {
  const rows = estimates.filter((row) => isRisk(prepared, row) && row.estimate !== null && isCertain(row.estimate));
  if (rows.length === 0) return [];
  const message = `These risks are exactly 0 or 1, as none or all of those concerned had the event, so they have no standard error, interval or ratio: ${listed(rows.map(nameOf), "; ")}.`;
  return [{ code: "certain-risk", message }];
};

/** Each horizon is estimated alone, so nothing makes a curve rise. */
export const fallingRisks: Check = ({ estimates, prepared: { regimes } }) =>
  regimes.flatMap(({ name }) => {
    const curve = estimates.filter(
      ({ kind, term, group, estimate }) => kind === "risk" && term === name && group === undefined && estimate !== null,
    );
    const dip = curve.find(
      ({ estimate, stdError }, at) =>
        stdError && curve.slice(0, at).some((earlier) => earlier.estimate! - estimate! > LARGE_DIP * stdError),
    );
    if (!dip) return [];
    return {
      code: "falling-risk",
      message: `The risk under ${quote(name)} falls by stage ${dip.stage}, by more than its standard error, though a true risk cannot. Few followers or wrong models are the usual cause.`,
    };
  });

export const followUpEnded: Check = ({ prepared: { plan, steps }, diagnostics: { followUp = [] } }) => {
  const last = steps.findLast(({ fates }) => fates && fates.known > 0)?.period ?? -1;
  const wereLost = followUp.slice(Math.max(0, last)).some(({ leavers }) => leavers > 0);
  if (!plan.horizons || plan.horizons.at(-1)! <= last + 1 || !wereLost) return [];
  return [
    {
      code: "follow-up-ended",
      message: `Nobody is known to be at risk after stage ${last + 1}, so later risks only repeat that stage's. Report none of them, or set "horizons".`,
    },
  ];
};
