// One row per visit becomes one row per subject.
import { rankRows } from "../../bindings/ranking";
import { errorAt, quote } from "../errors";
import { LIMITS } from "../limits";
import type { LongLayout } from "../plan/types";
import { parseDate } from "./dates";
import { evaluateNumbers, notNumeric } from "./evaluate";
import { parseNumber } from "./numbers";
import { Scope } from "./scope";
import {
  asIdentifiers,
  type Column,
  describeRow,
  isMissing,
  levelLabel,
  pick,
  pickRows,
  sortKeys,
  type Table,
  valueAt,
  type Values,
} from "./table";

interface Times {
  keys: Float64Array;
  /** Whether visits are numbered in order, rather than named by their time. */
  numbered: boolean;
}

function readTimes(table: Table, { time, start }: LongLayout, column: Values, subjectOf: Int32Array): Times {
  const path = ["long", "time"];
  if (column.type !== "text")
    return { keys: column.values, numbered: start !== undefined || !column.values.every(Number.isInteger) };
  const readings = [true, false].map((dayFirst) => column.levels.map((level) => parseDate(level, dayFirst)));
  const [keys, rival] = readings.filter((dates) => !dates.some(Number.isNaN)).map((dates) => pick(dates, column.codes));
  if (keys && rival) {
    const [one, other] = [keys, rival].map((dates) => rankRows(table.rowCount, [subjectOf, dates]).order);
    const row = one.find((value, at) => value !== other[at]);
    if (row !== undefined)
      throw errorAt(
        "invalid-value",
        path,
        `${quote(valueAt(column, row))} in ${describeRow(table, row)} could have the day or the month first, and the order of visits depends on it. Write dates as 2024-12-31.`,
      );
  }
  if (keys) return { keys, numbered: true };
  if (start === undefined && readings.flat().every(Number.isNaN)) {
    if (column.strayRow !== undefined) throw notNumeric(column, time, table, path);
    return { keys: sortKeys(column), numbered: false };
  }
  const unread = readings.map((dates) => dates.filter(Number.isNaN).length);
  const row = column.codes.findIndex((code) => Number.isNaN(readings[unread[0] <= unread[1] ? 0 : 1][code]));
  throw errorAt(
    "invalid-value",
    path,
    `${quote(valueAt(column, row))} in ${describeRow(table, row)} is neither a number nor a date, so the visits cannot be put in order. Write dates as 2024-12-31.`,
  );
}

/** Each row's visit number, counted so that a subject's first row that `starts` is 1; NaN if none does. */
function numberVisits(order: Int32Array, subjectOf: Int32Array, starts?: Float64Array): Float64Array {
  const origins = new Float64Array(order.length).fill(NaN);
  for (let at = order.length - 1; at >= 0; at--) if (!starts || starts[order[at]]) origins[subjectOf[order[at]]] = at;
  const visits = new Float64Array(order.length);
  order.forEach((row, at) => (visits[row] = at - origins[subjectOf[row]] + 1));
  return visits;
}

/** For each subject a row that holds their value, if the column has at most one value per subject. */
function constantRows(column: Values, subjectOf: Int32Array, subjects: number): Int32Array | undefined {
  const keys = column.type === "text" ? column.codes : column.values;
  const rows = new Int32Array(subjects).fill(-1);
  for (let row = 0; row < keys.length; row++) {
    if (isMissing(column, row)) continue;
    if (rows[subjectOf[row]] < 0) rows[subjectOf[row]] = row;
    else if (keys[rows[subjectOf[row]]] !== keys[row]) return undefined;
  }
  return rows;
}

function widen(column: Column, name: string, rows: Int32Array): Column {
  const picked = pickRows(column, rows);
  if (picked.type !== "text" || column.type !== "text" || column.strayRow === undefined) return { name, ...picked };
  // Stray text at one visit leaves the other visits' columns numeric.
  const numbers = pick(
    column.levels.map((level) => parseNumber(level, column.decimal ?? ".")),
    picked.codes,
  );
  const strayRow = numbers.findIndex((value, row) => Number.isNaN(value) && picked.codes[row] >= 0);
  return strayRow < 0
    ? { name, type: "number", values: numbers }
    : { name, ...picked, strayRow, decimal: column.decimal };
}

/** Subjects come out sorted by id, so the order of the long rows does not matter. */
export function toWide(table: Table, layout: LongLayout): Table {
  const scope = new Scope(table);
  const [ids, timeColumn] = (["id", "time"] as const).map((key) => {
    const column = scope.lookUp(layout[key], ["long", key]);
    for (let row = 0; row < table.rowCount; row++) {
      if (isMissing(column, row))
        throw errorAt(
          "invalid-value",
          ["long", key],
          `${quote(layout[key])} is missing in ${describeRow(table, row)}. Fill it in or remove the row.`,
        );
    }
    return key === "id" ? asIdentifiers(column) : column;
  });
  const subjects = rankRows(table.rowCount, [sortKeys(ids)]);
  const times = readTimes(table, layout, timeColumn, subjects.rank);
  const visits = rankRows(table.rowCount, [subjects.rank, times.keys]);
  const repeat = visits.rank.findIndex((rank, row) => visits.first[rank] !== row);
  if (repeat >= 0) {
    const which = `subject ${quote(valueAt(ids, repeat))} has two rows for time ${quote(valueAt(timeColumn, repeat))}`;
    throw errorAt(
      "invalid-data",
      ["long"],
      `${which}: ${describeRow(table, visits.first[visits.rank[repeat]])} and ${describeRow(table, repeat)}. Keep one.`,
    );
  }

  const startPath = ["long", "start"];
  const starts =
    layout.start === undefined ? undefined : evaluateNumbers(scope.parse(layout.start, startPath), scope, startPath);
  if (starts && !starts.some(Boolean))
    throw errorAt("invalid-plan", startPath, `no visit meets ${quote(layout.start)}.`);
  const slotKeys = times.numbered ? numberVisits(visits.order, subjects.rank, starts) : times.keys;
  const slots = rankRows(table.rowCount, [slotKeys]);
  if (8 * slots.count * subjects.count * table.columns.length > LIMITS.inputBytes) {
    throw errorAt(
      "limit-exceeded",
      ["long"],
      `${slots.count} different times would make a wide table above the limit of 2 GiB. Give "start" to number each subject's visits instead.`,
    );
  }
  const rowsOfSlot = Array.from(slots.first, () => new Int32Array(subjects.count).fill(-1));
  slots.rank.forEach((slot, row) => (rowsOfSlot[slot][subjects.rank[row]] = row));
  const suffixes = Array.from(slots.first, (row) => (times.numbered ? slotKeys[row] : valueAt(timeColumn, row)!));

  const columns = table.columns.flatMap((column): Column[] => {
    const byTime = suffixes.flatMap((suffix, slot) =>
      Number.isNaN(suffix) ? [] : widen(column, `${column.name.trim()}_${levelLabel(suffix)}`, rowsOfSlot[slot]),
    );
    const constant = constantRows(column, subjects.rank, subjects.count);
    return constant ? [widen(column, column.name, constant), ...byTime] : byTime;
  });
  return {
    rowCount: subjects.count,
    columns,
    subjects: Array.from(subjects.first, (row) => valueAt(ids, row)!),
    warnings: table.warnings,
  };
}
