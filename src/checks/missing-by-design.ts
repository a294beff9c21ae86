// Values that everyone with some level of a column lacks are missing by design, or by death, and no weighting makes up for them.
import { type Column, isMissing, valueAt } from "../data/table";
import { findColumn } from "../data/scope";
import { countOf, quote, unlessRefused } from "../errors";
import { printLiteral, printName } from "../plan/expression";
import { Fate, periodOf, type Progress, stepAt, StepKind, ZERO_WEIGHT } from "../prepare/screen";
import type { Prepared } from "../prepare/types";
import { type Check, sharedByChecks } from "./finished";
import { keysOf, type Sheet, sheetsOf } from "./sheets";
import { visitFinder } from "./visits";

const FEWEST = 8;
const MOST_ROWS = 20_000;
const MOST_GAPS = 3;
/** The level must account for this share of those lost at that point, and chance must be this unlikely. */
const LEAST_SHARE = 0.1;
const CHANCE = 1e-6;
/** A column that only records who left predicts it exactly, and that is no fault. */
const RECORDS_LEAVING =
  /cens|drop|lost|ltfu|miss|observ|complet|withdr|attri|retain|stay|left|leav|follow|seen|visits|^c[._]?\d*$/i;

/** The gap between two treatments in which a step lies: 0 before the first. */
const gapOf = (step: number): number => periodOf(step - StepKind.known) + 1;

/** The rows of a sheet that reached a gap: those lost in it, and those who went on. */
interface Split {
  lost: number[];
  kept: Int32Array;
}

function splitAt({ lastStep, fate }: Progress, { rowCount, rowOf }: Sheet, gap: number, stride: number): Split {
  const [firstStep, finalStep] = [stepAt(gap - 1, StepKind.known), stepAt(gap, StepKind.seen)];
  const rows = new Int32Array(Math.ceil(rowCount / stride));
  const lost: number[] = [];
  let kept = 0;
  for (let own = 0; own < rowCount; own += stride) {
    const row = rowOf(own);
    if (row < 0 || lastStep[row] < firstStep) continue;
    if (lastStep[row] > finalStep || fate[row] === Fate.complete) rows[kept++] = own;
    else if (fate[row] === Fate.lost) lost.push(own);
  }
  return { lost, kept: rows.subarray(0, kept) };
}

/** The commonest value among the lost that nobody kept has. An ordinary column is ruled out within a few rows. */
function exclusiveLevel(column: Column, { lost, kept }: Split): { row: number; count: number } | undefined {
  const [keys, isText] = [keysOf(column), column.type === "text"];
  const counts = new Map<number, number>();
  const step = Math.ceil(lost.length / 64);
  for (let at = 0; at < lost.length; at += step) counts.set(keys[lost[at]], (counts.get(keys[lost[at]]) ?? 0) + 1);
  const levels = [...counts].flatMap(([key, count]) => (count > 1 && key === key && !(isText && key < 0) ? key : []));
  for (let at = 0; at < kept.length && levels.length > 0; at++) {
    const place = levels.indexOf(keys[kept[at]]);
    if (place >= 0) levels.splice(place, 1);
  }
  const [best] = levels.map((key) => lost.filter((row) => keys[row] === key)).sort((a, b) => b.length - a.length);
  if (!best || best.length < Math.max(FEWEST, LEAST_SHARE * lost.length)) return undefined;
  let chance = 1;
  for (let at = 0; at < best.length && chance > CHANCE; at++)
    chance *= (lost.length - at) / (lost.length + kept.length - at);
  return chance <= CHANCE ? { row: best[0], count: best.length } : undefined;
}

/** The gaps in which most were lost. */
function busiestGaps({ subjects: { progress } }: Prepared, stride: number): number[] {
  const counts = new Map<number, number>();
  for (let row = 0; row < progress.fate.length; row += stride)
    if (progress.fate[row] === Fate.lost)
      counts.set(gapOf(progress.lastStep[row]), (counts.get(gapOf(progress.lastStep[row])) ?? 0) + 1);
  return [...counts]
    .filter(([, count]) => count >= FEWEST)
    .sort((a, b) => b[1] - a[1])
    .slice(0, MOST_GAPS)
    .map(([gap]) => gap);
}

/** Wide columns are built when read, so of long data only the visits on either side of the gap are looked at. */
function columnsNear({ spec }: Prepared, { columns }: Sheet, gap: number): Column[] {
  const visitOf = visitFinder(spec);
  const around = spec.stages.filter(({ period }) => period === gap - 1 || period === gap);
  const places = around.flatMap(({ input }) => visitOf?.(input.label)?.place ?? []);
  const told = new Set(
    [spec.weights, spec.counts, ...(spec.events?.consequences ?? []).map(({ input }) => input)]
      .flatMap((input) => input?.variables ?? [])
      .flatMap((variable) => [variable, ...variable.ancestors].map(({ name }) => name)),
  );
  return columns.filter(({ name }) => {
    const place = visitOf?.(name)?.place;
    const isNear = place === undefined || places.some((own) => place === own || place === own + 1);
    return isNear && !told.has(name) && !RECORDS_LEAVING.test(name);
  });
}

export interface ByDesign {
  condition: string;
  opposite: string;
  lacking: string;
  gap: number;
  /** Absent where only a part of the rows was looked at. */
  count?: number;
}

function search(prepared: Prepared): ByDesign | undefined {
  const { spec, subjects, plan } = prepared;
  const table = spec.inputs.scope.rows;
  const causes = [...subjects.progress.lost.keys()].filter((cause) => cause !== ZERO_WEIGHT);
  // With `survival` the plan has said what ends follow-up, and what it leaves as censoring is meant so.
  const named = causes.flatMap((cause) => unlessRefused(() => findColumn(table, cause, [])) ?? []);
  if (causes.length === 0 || (plan.survival && named.length === 0)) return undefined;
  const strideOf = (rows: number): number => Math.ceil(rows / MOST_ROWS);
  const sheets = sheetsOf(spec);
  for (const gap of busiestGaps(prepared, strideOf(table.rowCount)))
    for (const sheet of sheets) {
      const split = splitAt(subjects.progress, sheet, gap, strideOf(sheet.rowCount));
      if (split.lost.length < FEWEST) continue;
      const found = columnsNear(prepared, sheet, gap).flatMap((column) => {
        const level = exclusiveLevel(column, split);
        return level ? { column, ...level } : [];
      });
      if (found.length === 0) continue;
      const { column, row, count } = found.reduce((a, b) => (b.count > a.count ? b : a));
      const lacking = named.find((cause) => isMissing(cause, sheet.rowOf(row)))?.name;
      if (!lacking && (plan.survival || !spec.events)) continue;
      const [name, level] = [printName(column.name), printLiteral(valueAt(column, row)!)];
      return {
        condition: `${name} == ${level}`,
        opposite: `${name} != ${level}`,
        lacking: lacking ?? "what follows",
        gap,
        count: sheet === sheets[0] && strideOf(sheet.rowCount) === 1 ? count : undefined,
      };
    }
  return undefined;
}

export const findMissingByDesign = sharedByChecks(({ prepared }) => search(prepared));

export const missingByDesign: Check = (analysis) => {
  const { prepared } = analysis;
  const found = findMissingByDesign(analysis);
  if (!found) return [];
  const { condition, opposite, lacking, gap, count } = found;
  const who = count === undefined ? "The subjects" : `All ${countOf(count, "subject")}`;
  const ways = [
    gap < prepared.plan.stages.length &&
      `If they face no choice at stage ${gap + 1}, write eligible: ${JSON.stringify(opposite)} there.`,
    gap > 0 &&
      (prepared.spec.events
        ? `If it ends follow-up, as death does, write competing: ${JSON.stringify(condition)} at stage ${gap}, or make it part of the event.`
        : `If it ends follow-up, as death does, write event: ${JSON.stringify(condition)} at stage ${gap}, and the like at the others, in place of outcome.`),
  ];
  return [
    {
      code: "missing-by-design",
      message: `${who} with ${condition} lack ${lacking === "what follows" ? lacking : quote(lacking)}, so they are no chance drop-outs: the estimates leave them out, and no weighting can stand in for them. ${ways.filter(Boolean).join(" ")}`,
    },
  ];
};
