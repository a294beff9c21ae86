// Finds the header among the first records of a text file or sheet.
import { BlipwiseError } from "../../errors";
import { meansMissing, parseNumber } from "../numbers";

export interface Header {
  /** The header's position among the records. */
  record: number;
  /** One name per field of a data row; "" for a field that is ignored. */
  names: string[];
}

const isNumeric = (cell: string): boolean =>
  !Number.isNaN(parseNumber(cell, ".")) || !Number.isNaN(parseNumber(cell, ","));
const filledWidth = (cells: readonly string[]): number => cells.findLastIndex(Boolean) + 1;

/** The commonest number, and how often it occurs. Ties go to the larger. */
export function commonest(numbers: readonly number[]): { value: number; count: number } {
  const counts = new Map<number, number>();
  for (const value of numbers) counts.set(value, (counts.get(value) ?? 0) + 1);
  const [value, count] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
  return { value, count };
}

/** `records` hold trimmed cells. Title lines are told from the header by having fewer cells than the data. */
export function findHeader(records: readonly string[][]): Header {
  const filled = records.map((cells, record) => ({ cells, record })).filter(({ cells }) => cells.some(Boolean));
  if (filled.length === 0)
    throw new BlipwiseError(
      "invalid-data",
      "The file is empty. Export the data again, with a header row and one row per subject.",
    );
  const width = commonest(filled.map(({ cells }) => filledWidth(cells))).value;
  const at = filled.findIndex(
    ({ cells }) => filledWidth(cells) >= width && cells.filter(Boolean).length >= 0.6 * (width - 1),
  );
  const { cells, record } = filled[Math.max(at, 0)];
  const dataCells = cells.filter((cell) => cell && (isNumeric(cell) || meansMissing(cell))).length;
  const above = filled[at - 1];
  if (
    dataCells > 0 &&
    above &&
    above.cells.every((cell) => !isNumeric(cell)) &&
    filledWidth(above.cells) > Math.max(1, width / 2)
  ) {
    // R's write.table leaves the row names out of the header; any other short header is reported as ragged.
    const rowNames = filled.slice(at).map((row) => row.cells[0]);
    const hasRowNames =
      above.cells.length === cells.length - 1 &&
      rowNames.every((name) => /^[^.,]+$/.test(name)) &&
      new Set(rowNames).size === rowNames.length;
    return { record: above.record, names: hasRowNames ? ["", ...above.cells] : above.cells };
  }
  if (dataCells === cells.filter(Boolean).length && cells.some(isNumeric)) {
    throw new BlipwiseError(
      "invalid-data",
      `Line ${record + 1} holds numbers where the header should be. Export the data with a first row of column names.`,
    );
  }
  return { record, names: cells };
}

export function noRows(): BlipwiseError {
  return new BlipwiseError(
    "invalid-data",
    "The file has a header only, and no rows of data. Export the data again, with one row per subject.",
  );
}
