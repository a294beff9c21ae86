// A 0/1 outcome: too few events for the intervals to hold, and figures that no risk can be.
import { countOf, quote } from "../errors";
import { isRisk, nameOf } from "../inference/rows";
import { describeMethod } from "../methods/index";
import type { Prepared } from "../prepare/types";
import { type Check, listed } from "./finished";

const FEW_EVENTS = 25;
const FEW_IN_AN_ARM = 5;
const ROUNDING = 1e-9;

/** Of everyone, and then of each arm of the first treatment and of the last: the subjects, and those with the outcome. */
function countEvents({
  population,
  subjects,
  stages,
  spec,
}: Prepared): { size: number; events: number; where: string }[] {
  const [outcomes, counts, { cellStarts }] = [population.outcome.values, population.counts.values, subjects];
  const tally = (cells: Int32Array, arms: Float64Array | undefined, groups: number): Float64Array[] => {
    const [sizes, events] = [new Float64Array(groups), new Float64Array(groups)];
    for (let at = 0; at < (arms ? cells.length : cellStarts.length - 1); at++) {
      const cell = arms ? cells[at] : at;
      const group = arms ? arms[cell] : 0;
      for (let subject = cellStarts[cell]; subject < cellStarts[cell + 1]; subject++) {
        sizes[group] += counts[subject];
        events[group] += counts[subject] * outcomes[subject];
      }
    }
    return [sizes, events];
  };
  const [[size], [events]] = tally(cellStarts, undefined, 1);
  // Few are left in the last stage of a long follow-up, and that is ordinary.
  const byArm = [...new Set([stages[0], ...(spec.events ? [] : [stages.at(-1)!])])].flatMap(
    ({ where, arm, spec: own }) => {
      const [sizes, found] = tally(where.active, arm.values, own.levels.length);
      return own.levels.map((level, at) => ({
        size: sizes[at],
        events: found[at],
        where: ` with ${own.input.label} = ${quote(level)}`,
      }));
    },
  );
  return [{ size, events, where: "" }, ...byArm];
}

/** How to keep the method's figures within [0, 1], if it does not yet. */
function logitAdvice({ plan, spec }: Prepared): string {
  if (plan.link === "logit" && (plan.estimator ?? "tmle") === "tmle") return "";
  if (plan.estimator && !spec.traits.searchesRules)
    return plan.link === "logit" ? " Write estimator: tmle." : " Write link: logit, with estimator: dr or tmle.";
  return describeMethod(plan.method).options.includes("link") && (spec.traits.passesBack || spec.traits.models.baseline)
    ? plan.link === "logit"
      ? ""
      : " Write link: logit."
    : " Use link: logit, with g-formula, q-learning or regime-value.";
}

export const fewEvents: Check = ({ prepared }) => {
  const { range, spec, plan } = prepared;
  if (!range.isBinary) return [];
  const groups = countEvents(prepared);
  const rarer = ({ size, events }: (typeof groups)[number]): number =>
    spec.events ? events : Math.min(events, size - events);
  // An outcome that never varies has a warning of its own.
  if (rarer(groups[0]) === 0) return [];
  const thin = groups.find((group, at) => group.size > 0 && rarer(group) < (at === 0 ? FEW_EVENTS : FEW_IN_AN_ARM));
  if (!thin) return [];
  const what = spec.events
    ? "had the event"
    : `${rarer(thin) === 1 ? "has" : "have"} ${plan.outcome} = ${+(rarer(thin) === thin.events)}`;
  const advice = plan.link === "logit" ? "" : logitAdvice(prepared);
  return [
    {
      code: "few-events",
      message: `Only ${rarer(thin)} of the ${countOf(thin.size, "subject")}${thin.where} ${what}, so the intervals may be too narrow, and models with many terms will fit noise. Keep the models small.${advice}`,
    },
  ];
};

export const impossibleRisks: Check = ({ prepared, estimates }) => {
  if (!prepared.range.isBinary) return [];
  const rows = estimates.filter((row) => {
    const least = row.kind === "value" || row.kind === "risk" ? 0 : /contrast/.test(row.kind) ? -1 : undefined;
    // An early risk of a curve may dip just below 0 with no harm to the rest.
    const figures = row.kind === "risk" && isRisk(prepared, row) ? [] : [row.estimate, row.lower, row.upper];
    return least !== undefined && figures.some((own) => own !== null && (own < least - ROUNDING || own > 1 + ROUNDING));
  });
  if (rows.length === 0) return [];
  return [
    {
      code: "risk-out-of-range",
      message: `The outcome is 0 or 1, but these estimates or their limits are more than risks in [0, 1] can give: ${listed(rows.map(nameOf), "; ")}.${logitAdvice(prepared)}`,
    },
  ];
};
