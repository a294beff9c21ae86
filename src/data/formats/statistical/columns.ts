// From the fields of fixed-width rows to a table's columns.
import { BlipwiseError } from "../../../errors";
import { columnFrom } from "../../column-builder";
import { dateColumn } from "../../dates";
import type { Column, ValueLabel } from "../../table";
import { checkSize } from "../size";
import type { Calendar } from "./calendar";
import type { Cursor } from "./cursor";
import type { Decode } from "./strings";

export interface StatisticalOptions {
  encoding?: string;
  /** One of a transport file's data sets, by name or by position from 1. */
  sheet?: string | number;
}

/** One variable's place in each of `count` rows. */
export interface Field {
  file: Cursor;
  start: number;
  stride: number;
  count: number;
}

export function checkShape(rowCount: number, columnCount: number): void {
  if (rowCount === 0 || columnCount === 0)
    throw new BlipwiseError(
      "invalid-data",
      `The file has no ${columnCount === 0 ? "variables" : "rows of data"}. Save the data again, with one row per subject.`,
    );
  checkSize(8 * rowCount * columnCount, " once its numbers are unpacked");
}

const CACHE_BITS = 12;

function sameBytes(bytes: Uint8Array, first: number, second: number, width: number): boolean {
  for (let place = 0; place < width; place++) if (bytes[first + place] !== bytes[second + place]) return false;
  return true;
}

/** Most text columns repeat a few values, so a cell that equals the last one with its hash is not decoded again. */
export function readStrings({ file: { bytes }, start, stride, count }: Field, width: number, decode: Decode): string[] {
  const cells = new Array<string>(count);
  const lastRows = new Int32Array(2 ** CACHE_BITS).fill(-1);
  for (let row = 0, at = start; row < count; row++, at += stride) {
    let hash = 0;
    for (let place = 0; place < Math.min(width, 32); place++) hash = Math.imul(hash ^ bytes[at + place], 0x9e3779b1);
    const last = lastRows[hash >>> (32 - CACHE_BITS)];
    lastRows[hash >>> (32 - CACHE_BITS)] = row;
    const isRepeat = last >= 0 && sameBytes(bytes, at, start + last * stride, width);
    cells[row] = isRepeat ? cells[last] : decode(bytes.subarray(at, at + width));
  }
  return cells;
}

/** Strings are taken as a delimited file's cells are, so digits make numbers. Only then are `labels` of use. */
export function textColumn(name: string, cells: string[], labels: ValueLabel[] = []): Column {
  const column = { name, ...columnFrom(cells) };
  return column.type === "number" && labels.length > 0 ? { ...column, labels } : column;
}

export function numberColumn(name: string, values: Float64Array, calendar?: Calendar, labels?: ValueLabel[]): Column {
  const dates = calendar && dateColumn(values.map(calendar));
  // Numbers that no calendar reaches carry a date format by mistake, and must not turn into missing dates.
  if (dates?.codes.every((code, row) => code >= 0 || Number.isNaN(values[row]))) return { name, ...dates };
  return labels?.length ? { name, type: "number", values, labels } : { name, type: "number", values };
}
