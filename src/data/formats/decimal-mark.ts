// Decides between a decimal point and a decimal comma, and finds the columns that could be read with either.
import { quote } from "../../errors";
import { type DecimalMark, isAmbiguous, otherMark, parseNumber } from "../numbers";
import { describeRow, type Table, type TextValues } from "../table";

/** So many numbers with exactly three decimals, beside whole ones and no others, are no accident. */
const TELLING_COUNT = 5;

/** Counts the cells that are numbers under one decimal mark only. */
export class DecimalEvidence {
  readonly votes = { ".": 0, ",": 0 };

  add(cells: readonly string[]): this {
    for (const cell of cells) {
      const last = cell.lastIndexOf(".") > cell.lastIndexOf(",") ? "." : ",";
      if (!cell.includes(last) || isAmbiguous(cell)) continue;
      const number = cell.endsWith("%") ? cell.slice(0, -1).trimEnd() : cell;
      const mark = Number.isNaN(parseNumber(number, last)) ? otherMark(last) : last;
      if (mark === last || !Number.isNaN(parseNumber(number, mark))) this.votes[mark]++;
    }
    return this;
  }

  get mark(): DecimalMark | undefined {
    return this.votes[","] > this.votes["."] ? "," : this.votes["."] > 0 ? "." : undefined;
  }
}

/** Whether numbers such as 1.234 stand beside such as 950, as thousands would. */
function looksGrouped({ codes, levels }: TextValues, hasEvidence: boolean): boolean {
  const wholes = levels.filter((level) => /^[+-]?\d+$/.test(level)).map((level) => Math.abs(Number(level)));
  const largest = wholes.reduce((a, b) => Math.max(a, b), -1);
  if (largest < 0 || largest >= 1000) return false;
  const ambiguous = levels.map(isAmbiguous);
  const areMany = codes.filter((code) => ambiguous[code]).length >= TELLING_COUNT;
  return hasEvidence ? areMany && largest >= 100 : areMany || largest >= 100;
}

/** Why a column's numbers cannot be trusted, if so. `evident` is the mark that the file's other numbers show. */
export function doubtAboutMark(
  name: string,
  written: TextValues,
  rows: Pick<Table, "lines">,
  evident: DecimalMark | undefined,
  delimiter: string,
): string | undefined {
  const code = written.levels.findIndex(isAmbiguous);
  if (code < 0 || new DecimalEvidence().add(written.levels).mark) return undefined;
  const cell = written.levels[code];
  // Without other evidence, 1.234 is taken as written except among semicolons, and "1,234" only among commas.
  const isUnusual = !evident && (cell.includes(".") ? delimiter === ";" : delimiter !== ",");
  if (!isUnusual && !(cell.includes(evident ?? ".") && looksGrouped(written, evident !== undefined))) return undefined;
  return `column ${quote(name)} holds ${cell} in ${describeRow(rows, written.codes.indexOf(code))}, which could be a decimal or thousands. Say which mark is the decimal one: --decimal , or --decimal . (the option "decimal" of readTable).`;
}
