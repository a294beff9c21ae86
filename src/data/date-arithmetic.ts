// What expressions can do with dates: subtract, compare, shift by days, and take the earlier or later.
import { errorAt, type Path, quote } from "../errors";
import { DATE_ORDERS, dateColumn, type DateOrder, DAY_MILLISECONDS, describeDoubt, readingsOf } from "./dates";
import { describeRow, pick, type Table, type TextValues, valueAt, type Values } from "./table";

/**
 * Applies `work` to the inputs, with dates as milliseconds. Every order of day and month that fits all the inputs must give the
 * same answer.
 */
export function onMoments(
  inputs: readonly Values[],
  work: (moments: Float64Array[]) => Float64Array,
  rows: Pick<Table, "lines" | "subjects">,
  path: Path,
): Float64Array {
  const dates = inputs.filter((input): input is TextValues => input.type === "text");
  const shared = DATE_ORDERS.filter((order) => dates.every(({ levels }) => readingsOf(levels).has(order)));
  const orders = shared.length > 0 ? shared : DATE_ORDERS;
  const readingIn = ({ levels }: TextValues, order: DateOrder): Float64Array =>
    readingsOf(levels).get(order) ?? [...readingsOf(levels).values()][0];
  const answerIn = (order: DateOrder): Float64Array =>
    work(inputs.map((input) => (input.type === "text" ? pick(readingIn(input, order), input.codes) : input.values)));
  const answer = answerIn(orders[0]);
  for (const order of orders) {
    const unsure = dates.find((input) => readingIn(input, order) !== readingIn(input, orders[0]));
    const row = unsure ? answerIn(order).findIndex((value, at) => !Object.is(value, answer[at])) : -1;
    if (!unsure || row < 0) continue;
    const doubt = describeDoubt([...readingsOf(unsure.levels).keys()], "the answer depends on it");
    throw errorAt("invalid-value", path, `${quote(valueAt(unsure, row))} in ${describeRow(rows, row)} ${doubt}`);
  }
  return answer;
}

export function inDays(milliseconds: Float64Array): Float64Array {
  return milliseconds.map((value) => value / DAY_MILLISECONDS);
}

export function shiftDates(moments: Float64Array, days: Float64Array, sign: number): TextValues {
  return dateColumn(moments.map((moment, row) => moment + sign * days[row] * DAY_MILLISECONDS));
}
