// Rows that are taken for subjects, but are visits of fewer subjects or copies from several imputations.
import { type Column, loosely, valueAt } from "../data/table";
import { quote } from "../errors";
import type { Specification } from "../prepare/specification";
import { cellInputs } from "../prepare/subjects";
import type { Check } from "./finished";
import { keysOf, type Sheet, sheetsOf } from "./sheets";

const SUBJECT_WORDS =
  /^[._]?(id|ids|pid|sid|pt|seqn|mrn|usubjid|(new|record|study|case|unique)[._ ]?id|(subject|subj|patient|pat|pt|participant|person|individual|respondent|child)[._ ]?(id|no|nr|num|number|code)?)$/;
/** Such as `family_id` or `caseID`, which may be the subjects' or their clusters'. */
const ID_ENDINGS = /([._ ]id|[a-z]I[Dd]|[._ ]ID)$/;
const IMPUTATION_WORDS =
  /^[._]*(imp|impute|imputation|imputed[._ ]?set|imp[._ ]?(no|nr|num|number|id)|mi[._]m|mj|mi|m)[._]*$/;
const TIME_WORDS = /^(t|time|visit|wave|week|month|year|day|date|period|occasion|stage)([._ ]?(no|nr|num|number))?$/;

const LEAST_IDS = 10;
/** An id of something other than subjects is worth a warning only if its groups are as small as a subject's visits are few. */
const MOST_VISITS = 20;
const MOST_IMPUTATIONS = 200;
const GLANCE = 300;
/** Ids are followed from this many leading rows. */
const FOLLOWED = 2000;

interface Repeats {
  /** Among the rows that share an id with a leading row. */
  ids: number;
  rows: number;
  pair?: [number, number];
}

/** Ids that rise throughout, as most do, cost one comparison a row. */
function countRepeats(column: Column): Repeats | undefined {
  const keys = keysOf(column);
  let rising = 1;
  while (rising < keys.length && keys[rising] > keys[rising - 1]) rising++;
  if (rising >= keys.length) return undefined;
  const firstRows = new Map<number, number>();
  const found: Repeats = { ids: 0, rows: 0 };
  const isText = column.type === "text";
  for (let row = 0; row < keys.length; row++) {
    if (isText ? keys[row] < 0 : keys[row] !== keys[row]) continue;
    const first = firstRows.get(keys[row]);
    if (first !== undefined) found.pair ??= [first, row];
    else if (row < FOLLOWED) firstRows.set(keys[row], row);
    else continue;
    found.rows++;
  }
  return found.pair && { ...found, ids: firstRows.size };
}

/** Whether the leading rows come in short runs of a value that never returns, within which a measurement is constant too. */
function runsLikeAnId(column: Column, measurements: readonly Float64Array[]): boolean {
  const keys = keysOf(column);
  const length = Math.min(GLANCE, keys.length);
  const starts: number[] = [];
  for (let row = 0; row < length; row++) {
    if (keys[row] % 1 !== 0 || starts.length > 8 + row * 0.7) return false;
    if (keys[row] !== keys[row - 1]) starts.push(row);
  }
  if (starts.length < length / MOST_VISITS || starts.length < LEAST_IDS) return false;
  if (new Set(starts.map((row) => keys[row])).size < starts.length) return false;
  return measurements.some((values) => {
    for (let row = 1; row < length; row++)
      if (keys[row] === keys[row - 1] && values[row] !== values[row - 1]) return false;
    // One that follows the sorted column, as age does the year of birth, tells nothing.
    const rises = starts.filter((row, at) => at > 0 && values[row] > values[starts[at - 1]]).length;
    const falls = starts.filter((row, at) => at > 0 && values[row] < values[starts[at - 1]]).length;
    return Math.min(rises, falls) > starts.length / 8;
  });
}

/** The number of sets, if the column numbers blocks of rows of one size. Set 0, the incomplete original, may differ. */
function countImputations(column: Column, isWhole: boolean): number | undefined {
  if (column.type === "text") return undefined;
  const sizes = new Float64Array(MOST_IMPUTATIONS + 1);
  for (const value of column.values) {
    if (sizes[value] === undefined) return undefined;
    sizes[value]++;
  }
  const sets = sizes.slice(1).filter((size) => size > 0);
  if (!isWhole) return sets.length + +(sizes[0] > 0);
  const isEven = sets.every((size, at) => size === sets[0] && sizes[at + 1] > 0);
  return sets.length >= 2 && isEven ? sets.length : undefined;
}

function findImputation(sheets: readonly Sheet[], isUnused: (column: Column) => boolean): string | undefined {
  for (const [at, { columns }] of sheets.entries())
    for (const column of columns) {
      if (!isUnused(column)) continue;
      const name = loosely(column.name);
      // The first rows cannot show that there are several sets, so there the name must leave no doubt.
      if (!IMPUTATION_WORDS.test(name) || (at > 0 && !/^[._]|imputation/.test(name))) continue;
      const sets = countImputations(column, at === 0);
      if (sets)
        return `${quote(column.name)} seems to number ${at === 0 ? `${sets} ` : ""}imputed data sets, whose rows are all taken as different subjects, so the intervals are far too narrow. Write imputation: ${JSON.stringify(column.name)}.`;
    }
  return undefined;
}

function findId(
  spec: Specification,
  sheets: readonly Sheet[],
  isUnused: (column: Column) => boolean,
): string | undefined {
  const columns = sheets.flatMap((sheet) => sheet.columns);
  let measurements: Float64Array[] | undefined;
  for (const column of columns) {
    if (!isUnused(column)) continue;
    const isNamed = SUBJECT_WORDS.test(loosely(column.name));
    measurements ??= [
      ...new Set([...cellInputs(spec), ...(spec.outcome ? [spec.outcome] : [])].map((input) => input.values())),
    ].flatMap((values) => (values.type === "text" ? [] : values.values));
    const isLikely = isNamed || runsLikeAnId(column, measurements);
    const repeats = (isLikely || ID_ENDINGS.test(column.name)) && countRepeats(column);
    if (!repeats || repeats.ids < LEAST_IDS || repeats.rows < 1.05 * repeats.ids) continue;
    if (!isLikely && repeats.rows > MOST_VISITS * repeats.ids) continue;
    const [first, second] = repeats.pair!;
    const time = columns.find(({ name }) => TIME_WORDS.test(loosely(name)))?.name ?? "...";
    const name = JSON.stringify(column.name);
    return `${quote(column.name)} looks like an id, but it repeats: ${quote(valueAt(column, first))} is in rows ${first + 1} and ${second + 1}, and each has about ${Number((repeats.rows / repeats.ids).toPrecision(2))} rows. Every row is taken as a subject of its own, so the intervals may be too narrow. For one row per visit write long: { id: ${name}, time: ${JSON.stringify(time)} }; for related subjects, cluster: ${name}.`;
  }
  return undefined;
}

function namesUsed({ periods, stages, outcome, weights, counts, cluster }: Specification): Set<string> {
  const names = new Set<string>();
  for (const inputs of [
    ...periods.map(({ needs }) => needs),
    stages.map(({ input }) => input),
    [outcome, weights, counts, cluster],
  ])
    for (const input of inputs)
      for (const { name, ancestors } of input?.variables ?? []) {
        names.add(name);
        for (const ancestor of ancestors) names.add(ancestor.name);
      }
  return names;
}

export const repeatedRows: Check = ({ prepared: { spec, plan } }) => {
  if (plan.long || plan.imputation !== undefined) return [];
  const names = namesUsed(spec);
  const [sheets, isUnused] = [sheetsOf(spec), ({ name }: Column): boolean => !names.has(name)];
  const stacked = findImputation(sheets, isUnused);
  if (stacked) return [{ code: "stacked-imputations", message: stacked }];
  const repeated = plan.cluster === undefined && findId(spec, sheets, isUnused);
  return repeated ? [{ code: "repeated-id", message: repeated }] : [];
};
