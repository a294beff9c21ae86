// A result in plain words, and what it takes on trust.
import type { AnyPlan } from "../plan/types";
import type { Estimate, Result } from "../result/types";
import { formatLevel } from "./format";
import { methodOf } from "./method";
import { formatEstimates } from "./result-outline";

export function findings(result: Result): string[] {
  const { outcome, reference, level } = result.plan as AnyPlan;
  const overall = result.estimates.filter(({ group, estimate }) => group === undefined && estimate !== null);
  const amount = (row: Estimate): string => {
    const format = formatEstimates([row]);
    return (
      format(row.estimate) +
      (row.lower === null ? "" : ` (${formatLevel(level!)} interval ${format(row.lower)} to ${format(row.upper)})`)
    );
  };
  const contrasts = overall
    .filter(({ kind }) => kind === "contrast")
    .map((row) => {
      const verdict =
        row.lower === null
          ? ""
          : row.lower > 0
            ? " The data point to an increase."
            : row.upper! < 0
              ? " The data point to a decrease."
              : " The data leave the direction open.";
      return `Following "${row.term}" rather than "${reference}" changes the mean of ${outcome} by ${amount(row)}.${verdict}`;
    });
  const [optimal, crossFitted] = ["optimal", "cross-fitted"].map((name) =>
    result.rules ? overall.find(({ kind, term }) => kind === "value" && term === name) : undefined,
  );
  const worth = crossFitted
    ? [`Judged on subjects it was not learned from, this regime gives a mean ${outcome} of ${amount(crossFitted)}.`]
    : optimal
      ? [
          `If everyone followed these rules, the mean of ${outcome} is estimated at ${amount(optimal)}. This is somewhat optimistic, as the rules were chosen on the same data.`,
        ]
      : [];
  return [...(result.rules ?? []).map(({ text }) => `At ${text}.`), ...worth, ...contrasts];
}

export function assumptions(result: Result): string[] {
  const { missing } = result.plan;
  const hasDropped = Object.keys(result.subjects.dropped).some((cause) => cause !== "zero weight");
  return [
    "No unmeasured confounding: given the history in the plan, each treatment was as good as randomised. The data cannot test this.",
    "Positivity: whatever their history, an eligible subject could have had either treatment.",
    "Consistency: each treatment is well defined, and one subject's treatment does not affect another's outcome.",
    ...methodOf(result.plan).assumes,
    ...(hasDropped
      ? [
          missing === "weight"
            ? "Leaving the study depends only on the terms of the retention models."
            : "The subjects who were dropped are like those who were kept.",
        ]
      : []),
  ];
}
