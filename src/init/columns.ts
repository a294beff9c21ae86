// What can be told about each column without knowing its role.
import { holdsDates } from "../data/dates";
import { type ColumnSummary, describeColumns } from "../data/describe";
import { type Column, type Table, type ValueLabel } from "../data/table";

export interface ColumnFacts extends ColumnSummary {
  /** Among the first rows. */
  distinct: number;
  isWhole: boolean;
  isDate: boolean;
  /** It names subjects or rows, and so is never a covariate. */
  isIdentifier: boolean;
  labels?: ValueLabel[];
}

/** Enough to tell a column's kind, at a cost that does not grow with the file. */
const SAMPLE_ROWS = 20_000;
/** In fewer rows, a measurement may well have no ties. */
const FEWEST_TELLING_ROWS = 20;

const ID_WORDS =
  /^(id|subj(ect)?|patient|pat|pt|participant|person|record|case|row|obs)[_. ]?(id|no|nr|num|number|code|key)?$/i;
const ID_NAMES = /^(seqn|usubjid|[pesu]id|uuid|mrn|index|rownames|unnamed.*|\.\.\.\d+)$|[_. ]id$|^id[_. ]/i;
const CAMEL_ID = /[a-z](ID|Id)$/;

export const isNamedAsId = (name: string): boolean =>
  [ID_WORDS, ID_NAMES, CAMEL_ID].some((pattern) => pattern.test(name.trim()));

/** Numbers that tie as the values do, with NaN for missing. */
export function keysOf(column: Column): ArrayLike<number> & Iterable<number> {
  return column.type === "text" ? Float64Array.from(column.codes, (code) => (code < 0 ? NaN : code)) : column.values;
}

function examine(column: Column, summary: ColumnSummary): ColumnFacts {
  const sample =
    column.type === "text"
      ? [...column.codes.subarray(0, SAMPLE_ROWS)].filter((code) => code >= 0)
      : [...column.values.subarray(0, SAMPLE_ROWS)].filter((value) => !Number.isNaN(value));
  const distinct = new Set(sample).size;
  const isWhole = summary.isNumeric && sample.every(Number.isInteger);
  const isDate = holdsDates(column);
  // Whole numbers without a tie are serial numbers if they are in order, or too close together for chance.
  const isSerial = (): boolean =>
    sample.every((value, row) => row === 0 || value > sample[row - 1]) ||
    Math.max(...sample) - Math.min(...sample) < distinct ** 2 / 10;
  const hasNoTies = distinct >= FEWEST_TELLING_ROWS && distinct === sample.length;
  const isIdentifier =
    isNamedAsId(column.name) ||
    (column.type === "text"
      ? !isDate && column.strayRow === undefined && (hasNoTies || (/name$/i.test(column.name) && !summary.levels))
      : hasNoTies && isWhole && isSerial());
  return {
    ...summary,
    distinct,
    isWhole,
    isDate,
    isIdentifier,
    labels: column.type === "text" ? undefined : column.labels,
  };
}

export function examineColumns(table: Table): ColumnFacts[] {
  return describeColumns(table).map((summary, at) => examine(table.columns[at], summary));
}
