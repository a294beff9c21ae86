// Gathers cells of any JavaScript type into a typed column.
import { classify } from "./classify";
import { isoText } from "./dates";
import { Dictionary } from "./dictionary";
import type { DecimalMark } from "./numbers";
import { asTyped } from "./single-precision";
import type { Values } from "./table";

/** A typed cell as the text that a delimited file would hold. */
export function cellText(cell: unknown): string {
  if (cell === null || cell === undefined) return "";
  if (cell instanceof Date) return isoText(cell.getTime());
  if (typeof cell !== "object") return String(cell).trim();
  return JSON.stringify(cell, (_, item) => (typeof item === "bigint" ? String(item) : item));
}

/** Keeps numbers until a cell is something else, and from then on the codes of labels. Rows that are skipped are missing. */
export class CellCollector {
  private values: Float64Array;
  private dictionary?: Dictionary;

  constructor(
    private readonly decimal: DecimalMark = ".",
    expected = 64,
  ) {
    this.values = new Float64Array(expected).fill(NaN);
  }

  private reserve(length: number): void {
    const larger = new Float64Array(length).fill(NaN, this.values.length);
    larger.set(this.values);
    this.values = larger;
  }

  private codeOf(cell: unknown): number {
    return this.dictionary!.codeOf(typeof cell === "number" ? String(cell).replace(".", this.decimal) : cellText(cell));
  }

  put(row: number, cell: unknown): void {
    if (cell === null || cell === undefined) return;
    if (row >= this.values.length) this.reserve(2 * row + 1);
    if (!this.dictionary) {
      if (typeof cell === "number" || (typeof cell === "bigint" && Number.isSafeInteger(Number(cell)))) {
        this.values[row] = Number(cell);
        return;
      }
      this.dictionary = new Dictionary();
      for (let earlier = 0; earlier < row; earlier++) this.values[earlier] = this.codeOf(this.values[earlier]);
    }
    this.values[row] = this.codeOf(cell);
  }

  finish(rowCount: number): Values {
    if (rowCount > this.values.length) this.reserve(rowCount);
    const { values, dictionary } = this;
    if (!dictionary) return { type: "number", values: values.length > rowCount ? values.slice(0, rowCount) : values };
    const codes = new Int32Array(rowCount);
    for (let row = 0; row < rowCount; row++) codes[row] = Number.isNaN(values[row]) ? -1 : values[row];
    return classify({ type: "text", codes, levels: dictionary.levels }, this.decimal);
  }
}

export function columnFrom(cells: ArrayLike<unknown>, decimal?: DecimalMark): Values {
  if (cells instanceof Float64Array) return { type: "number", values: cells.slice() };
  if (cells instanceof Float32Array) return { type: "number", values: new Float64Array(cells).map(asTyped) };
  const collector = new CellCollector(decimal, cells.length);
  for (let row = 0; row < cells.length; row++) collector.put(row, cells[row]);
  return collector.finish(cells.length);
}

/** Stands for a column that cannot be read, so that only a plan that uses it is refused. */
export function unreadableColumn(rowCount: number, reason: string): Values {
  return { type: "number", values: new Float64Array(rowCount).fill(NaN), doubt: reason };
}
