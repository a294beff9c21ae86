import { countOf } from "../errors";
import { type Check, listed } from "./finished";
import { chancesOfStaying, type Staying } from "./staying";

const SMALL = 0.05;
/** Of those in the step: the share with a small probability that is worth a warning, and the share that one stayer may stand for. */
const MANY = 0.005;
const HEAVY = 0.03;

function tally(
  { members, kept, chances }: Staying,
  counts: Float64Array,
): { small: number; least: number } | undefined {
  const [marks, stayed, fitted] = [members?.values, kept.values, chances.values];
  let [all, stayers, small, least, leastKept] = [0, 0, 0, 1, 1];
  for (let at = 0; at < stayed.length; at++) {
    if (marks && !marks[at]) continue;
    all += counts[at];
    stayers += stayed[at];
    if (!(fitted[at] < SMALL)) continue;
    small += counts[at];
    least = Math.min(least, fitted[at]);
    if (stayed[at]) leastKept = Math.min(leastKept, fitted[at]);
  }
  const isHeavy = leastKept < SMALL && 1 / leastKept > HEAVY * all;
  // Where nobody stays, follow-up has simply ended.
  return stayers > 0 && (isHeavy || small > Math.max(4, MANY * all)) ? { small, least } : undefined;
}

export const smallRetention: Check = (analysis) => {
  const { plan, population } = analysis.prepared;
  const found = chancesOfStaying(analysis).flatMap((step) => {
    const isReported = step.period.period < (plan.horizons?.at(-1) ?? Infinity);
    const own = isReported && tally(step, population.counts.values);
    return own ? { ...own, stage: step.period.period + 1 } : [];
  });
  if (found.length === 0) return [];
  const { small, least, stage } = found.reduce((a, b) => (b.small > a.small ? b : a));
  const others = [...new Set(found.map((own) => own.stage))].filter((other) => other !== stage);
  const also = others.length > 0 ? ` The like holds at stage ${listed(others)}.` : "";
  const lowest = least < 1e-4 ? "almost 0" : Number(least.toPrecision(2));
  return [
    {
      code: "small-retention",
      message: `Stage ${stage}: ${countOf(small, "subject has", "subjects have")} a probability of staying below ${SMALL} (down to ${lowest}), so few or none of those who stayed stand for them, and the intervals may be too narrow.${also} Simplify retention, or restrict the study to subjects who could have stayed.`,
    },
  ];
};
