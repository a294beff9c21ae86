// Makes the subset that holds a whole table.
import { columnBytes, mark, release, reserve } from "../arena";
import { getFloat, getInt, setFloat, setInt } from "../pointers";
import { setKey, sortByKey } from "../sort";
import { numberRanks, reserveColumn, reserveSubset, Subset } from "./subset";

const UNITS: f64 = <f64>((<i64>1) << 51);

/** About 1e-11 of the total range of rewards. One more unit for each row covers the rounding to whole units. */
const TIE_UNITS: f64 = 32768;

/** The rewards' own rounding errors grow with their level, so a little of it counts as range. */
const LEVEL_SHARE: f64 = 1.0 / 1024;

function powerOfTwoAbove(value: f64): f64 {
  return 2 * reinterpret<f64>(reinterpret<i64>(max(value, 1e-280)) & ((<i64>0x7ff) << 52));
}

/** `rewards` is rows × arms, with −∞ where an arm is not feasible. Every column must then be set by `sortTreeColumn`. */
export function treeTable(rewards: usize, sizes: usize, rows: i32, columns: i32, arms: i32, magnitude: f64): usize {
  const subset = reserveSubset(rows, columns, arms);
  const position = mark();
  const highest = reserve(8 * <f64>rows);
  let range = LEVEL_SHARE * magnitude;
  subset.leastSize = Infinity;
  for (let row = 0; row < rows; row++) {
    let high: f64 = -Infinity;
    let low: f64 = Infinity;
    for (let arm = 0; arm < arms; arm++) {
      const reward = getFloat(rewards + <usize>arm * columnBytes(rows), row);
      high = max(high, reward);
      if (reward > -Infinity) low = min(low, reward);
    }
    if (high >= low) range += high - low + LEVEL_SHARE * abs(high);
    setFloat(highest, row, high >= low ? high : 0);
    setFloat(subset.sizes, row, getFloat(sizes, row));
    setInt(subset.sources, row, row);
    subset.leastSize = min(subset.leastSize, getFloat(sizes, row));
  }
  const perUnit = UNITS / powerOfTwoAbove(range);
  for (let arm = 0; arm < 2 * subset.couples; arm++)
    for (let row = 0; row < rows; row++) {
      const reward = arm < arms ? getFloat(rewards + <usize>arm * columnBytes(rows), row) : -Infinity;
      setFloat(subset.armLosses(arm), 2 * row, nearest((getFloat(highest, row) - reward) * perUnit));
    }
  subset.leafCost = TIE_UNITS + <f64>rows;
  release(position);
  return changetype<usize>(subset);
}

/**
 * Sets a column from `values`, of which the table's row i is entry `entries[i]`. Unless `level` is NaN, the column is
 * whether they differ from it. Returns whether they are all finite.
 */
export function sortTreeColumn(pointer: usize, columnIndex: i32, values: usize, entries: usize, level: f64): bool {
  const subset = changetype<Subset>(pointer);
  const column = subset.column(columnIndex);
  const rows = subset.rows;
  reserveColumn(column, rows, rows);
  const keys = reserve(8 * <f64>rows);
  const own = reserve(8 * <f64>rows);
  for (let row = 0; row < rows; row++) {
    const value = getFloat(values, getInt(entries, row));
    if (!isFinite(value)) return false;
    setFloat(own, row, isNaN(level) ? value : <f64>(<i32>(value != level)));
    setKey(keys, row, getFloat(own, row));
    setInt(column.order, row, row);
  }
  sortByKey(keys, column.order, rows);
  let ranks = 0;
  for (let at = 0; at < rows; at++)
    if (at == 0 || getFloat(own, getInt(column.order, at)) != getFloat(own, getInt(column.order, at - 1)))
      setInt(column.starts, ranks++, at);
  setInt(column.starts, ranks, rows);
  column.ranks = ranks;
  // `starts` was reserved last, so this frees its unused end along with the keys.
  release(column.starts);
  reserve(4 * <f64>(ranks + 1));
  numberRanks(column);
  return true;
}
