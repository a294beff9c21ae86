// Recommendations for people.
import type { Recommendation } from "../analysis/predict";
import { levelLabel } from "../data/table";
import { countOf, type Warning } from "../errors";
import type { AnyResult } from "../result/types";
import { describeRules } from "./findings";
import { formatFor, formatLevel, NOT_AVAILABLE } from "./format";
import { type Outline, tabulate } from "./outline";
import { hasEvents, isRisk, outcomeName, planOf } from "./question";
import { listOf, present } from "./words";

const MOST_NAMED = 5;

/** "bmi (the fit saw 30.1 to 44.5)". */
function withRange({ rules }: AnyResult, stage: number, column: string): string {
  const { min, max } = rules!.find((rule) => rule.stage === stage)!.ranges!.find((range) => range.column === column)!;
  const format = formatFor([max - min || max], 3);
  const [low, high] = [min, max].map((end) => (Number.isInteger(end) ? String(end) : format(end)));
  return `${column} (the fit saw ${low} to ${high})`;
}

/** One recommendation as a sentence. Its `treatment` must not be null. */
export function describeAdvice(result: AnyResult, advice: Recommendation): string {
  const { stage, treatment, gain, lower, upper, outside } = advice;
  const { stages, level } = planOf(result);
  const arm = `${stages[stage - 1].treatment} = ${levelLabel(treatment!)}`;
  // A gain outside the data is a straight line drawn into the dark, so it is not quoted.
  if (outside) {
    const columns = listOf(outside.map((column) => withRange(result, stage, column)));
    return `Stage ${stage}: the rule gives ${arm}, but this subject is outside the range of ${columns}. Check the value; the data cannot support this advice.`;
  }
  if (gain === null) return `Stage ${stage}: give ${arm}.`;
  const hasInterval = lower !== undefined;
  const format = hasInterval ? formatFor([(upper! - lower) / 4], 2) : formatFor([gain], 3);
  const what = hasEvents(result) ? "the risk" : `${isRisk(result) ? "the probability of " : ""}${outcomeName(result)}`;
  return present([
    `Stage ${stage}: give ${arm}, which improves ${what} by an estimated ${format(gain)}`,
    hasInterval && `(${formatLevel(level!)} interval ${format(lower)} to ${format(upper!)})`,
    "over the next best arm.",
    hasInterval && lower <= 0 && "The data do not show that it is the better one.",
  ]).join(" ");
}

export function warnAboutRanges(result: AnyResult, advice: readonly Recommendation[]): Warning[] {
  const flagged = advice.filter(({ outside }) => outside);
  if (flagged.length === 0) return [];
  const rows = [...new Set(flagged.map(({ row }) => String(row)))];
  const columns = result.rules!.flatMap(({ stage, ranges = [] }) =>
    ranges
      .filter(({ column }) => flagged.some((row) => row.stage === stage && row.outside!.includes(column)))
      .map(({ column }) => withRange(result, stage, column)),
  );
  const message = `${countOf(rows.length, "subject is", "subjects are")} outside the range of ${listOf([...new Set(columns)], MOST_NAMED, "or")}: ${rows.length > 1 ? "rows" : "row"} ${listOf(rows, MOST_NAMED)}. Their advice is an extrapolation; check the values.`;
  return [{ code: "outside-range", message }];
}

export function outlineAdvice(result: AnyResult, advice: readonly Recommendation[]): Outline {
  const largest = advice.reduce((most, { gain, outside }) => (outside ? most : Math.max(most, gain ?? 0)), 0);
  const format = formatFor([largest], 3);
  const notes = present([
    `${NOT_AVAILABLE} means that the subject is not eligible or lacks the stage's inputs. Gain is the fitted advantage over the next best arm.`,
    advice.some(({ lower }) => lower !== undefined && lower <= 0) &&
      "Where its interval includes 0, the data do not show which arm is better.",
  ]);
  const sections = tabulate(
    "Recommendations",
    notes,
    advice,
    [
      { title: "Row", cell: ({ row }) => String(row) },
      { title: "Subject", cell: ({ id }) => String(id ?? "") },
      { title: "Stage", cell: ({ stage }) => String(stage) },
      { title: "Treatment", cell: ({ treatment }) => (treatment === null ? NOT_AVAILABLE : levelLabel(treatment)) },
    ],
    [
      { title: "Gain", cell: ({ gain }) => format(gain) },
      {
        title: `${formatLevel(result.plan.level ?? 0.95)} interval`,
        cell: ({ lower, upper }) => (lower === undefined ? NOT_AVAILABLE : `${format(lower)} to ${format(upper!)}`),
      },
      { title: "Outside the range", cell: ({ outside }) => outside?.join(", ") ?? "" },
    ],
  );
  return { title: `Rules learned by ${result.method}`, facts: describeRules(result), sections };
}
