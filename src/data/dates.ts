// A date column is text. This reads its labels as moments, in every order of day, month and year that fits them all.
import type { TextValues, Values } from "./table";

export const DATE_ORDERS = ["dmy", "mdy", "ymd"] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

export const DAY_MILLISECONDS = 86_400_000;

/** In English, German, French, Spanish, Italian, Portuguese and Dutch. A name may be cut short after three letters. */
const MONTHS = [
  " january januari jänner janvier enero gennaio janeiro",
  " february februari février fevrier febrero febbraio fevereiro",
  " march märz mrz mars marzo março maart mrt",
  " april avril abril aprile",
  " mayo maio maggio mei",
  " june juni juin junio giugno junho",
  " july juli juillet julio luglio julho",
  " augustus août aout agosto",
  " september septembre septiembre settembre setembro",
  " october oktober octobre octubre ottobre outubro",
  " november novembre noviembre novembro",
  " december dezember décembre decembre diciembre dicembre dezembro",
];
const WEEKDAY = String.raw`^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? +)?`;
const CLOCK = String.raw`(?:[T :,]+(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d(?:\.\d+)?))? ?(?<half>[ap]m)? ?(?:Z|UTC|GMT)?(?:(?<zone>[+-]\d\d):?(?<zoneMinute>\d\d)?)?(?: \(.*\))?)?$`;
const NAME = String.raw`(?<month>[a-zà-ÿ]{3,10})\.?`;
const DAY = String.raw`(?<day>\d\d?)(?:st|nd|rd|th|\.)?`;
const YEAR = String.raw`(?<year>\d{4}|\d\d)`;
const FORMS = [
  String.raw`(?<year>\d{4})[-/.](?<month>\d\d?)(?:[-/.](?<day>\d\d?))?`,
  String.raw`(?<first>\d\d?)(?<mark>[-/.])(?<middle>\d\d?)[-/.](?<last>\d{4}|\d\d?)`,
  String.raw`${DAY}[-/ ]?${NAME},?[-/ ]?${YEAR}`,
  String.raw`${NAME}[-/ ] ?${DAY}(?:, ?|[-/ ])${YEAR}`,
  String.raw`(?<year>\d{4})[-/ ]?${NAME}(?:[-/ ]?(?<day>\d\d?))?`,
  String.raw`${NAME}(?:[-/]| (?=\d{4}))?${YEAR}`,
  String.raw`(?<month>\d\d?)[-/](?<year>\d{4})`,
  String.raw`(?<year>\d{4})[- ]?(?:m(?<month>\d\d?)|q(?<quarter>[1-4])|w(?<week>[0-5]?\d))`,
  String.raw`q(?<quarter>[1-4])[-/ ](?<year>\d{4})`,
];

type Parts = Partial<Record<string, string>>;

let patterns: RegExp[] | undefined;

function partsOf(text: string): Parts | undefined {
  // Most labels fail this, so most runs never compile the patterns.
  if (text.length < 5 || !/\d\d/.test(text)) return undefined;
  patterns ??= FORMS.map((form) => new RegExp(WEEKDAY + form + CLOCK, "i"));
  for (const pattern of patterns) {
    const match = pattern.exec(text);
    if (match) return match.groups;
  }
  return undefined;
}

function midnightOf(parts: Parts, order: DateOrder): number {
  const { first, middle, last, quarter, week = "1" } = parts;
  const [day = "1", month = String(3 * Number(quarter ?? 1) - 2), year = ""] = !first
    ? [parts.day, parts.month, parts.year]
    : { dmy: [first, middle, last], mdy: [middle, first, last], ymd: [last, middle, first] }[order];
  if (year.length < 2 || day.length > 2) return NaN;
  const monthIndex = /^\d/.test(month)
    ? Number(month) - 1
    : MONTHS.findIndex((names) => names.includes(` ${month.toLowerCase()}`));
  // Two-digit years follow R and POSIX: 69 is 1969 and 68 is 2068.
  const fullYear = year.length === 4 ? Number(year) : 1969 + ((Number(year) + 31) % 100);
  const midnight = new Date(Date.UTC(fullYear, monthIndex, Number(day)));
  return midnight.getUTCMonth() === monthIndex ? midnight.getTime() + 7 * DAY_MILLISECONDS * (Number(week) - 1) : NaN;
}

function momentOf(parts: Parts | undefined, order: DateOrder): number {
  if (!parts) return NaN;
  const { hour = "0", minute = "0", second = "0", half, zone = "0", zoneMinute = "0" } = parts;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const offset = 60 * Number(zone) + (zone[0] === "-" ? -1 : 1) * Number(zoneMinute);
  return midnightOf(parts, order) + 1000 * (60 * (60 * hours + Number(minute) - offset) + Number(second));
}

/** Milliseconds since 1970, or NaN. `order` settles dates such as 01/02/24. */
export function parseDate(text: string, order: DateOrder): number {
  return momentOf(partsOf(text), order);
}

export function isDate(text: string): boolean {
  const parts = partsOf(text);
  return DATE_ORDERS.some((order) => !Number.isNaN(momentOf(parts, order)));
}

/** Each label's milliseconds since 1970, under every order that makes dates of them all. */
export type Readings = Map<DateOrder, Float64Array>;

function spanOf(moments: Float64Array): number {
  return moments.reduce((a, b) => Math.max(a, b)) - moments.reduce((a, b) => Math.min(a, b));
}

/** Takes away the orders that custom and the dates themselves both speak against. */
function dropUnlikely(readings: Readings, mark: string): void {
  if (mark === "." && readings.has("dmy")) readings.delete("mdy");
  const [yearFirst, yearLast] = [readings.get("ymd"), readings.get("dmy") ?? readings.get("mdy")];
  // Days taken for years scatter over three decades. With hyphens, the year comes first too often to rely on that.
  if (mark !== "-" && yearFirst && yearLast && spanOf(yearFirst) > 3 * spanOf(yearLast)) readings.delete("ymd");
}

function read(labels: readonly string[]): Readings {
  const readings: Readings = new Map();
  if (labels.length === 0 || !partsOf(labels[0])) return readings;
  let mark: string | undefined;
  const momentsIn = (order: DateOrder): Float64Array | undefined => {
    const moments = new Float64Array(labels.length);
    for (let at = 0; at < labels.length; at++) {
      const parts = partsOf(labels[at]);
      mark ??= parts?.mark;
      if (Number.isNaN((moments[at] = momentOf(parts, order)))) return undefined;
    }
    return moments;
  };
  for (const order of DATE_ORDERS) {
    const moments = momentsIn(order);
    if (moments && !mark) return new Map(DATE_ORDERS.map((any) => [any, moments]));
    if (moments) readings.set(order, moments);
  }
  if (mark) dropUnlikely(readings, mark);
  return readings;
}

const known = new WeakMap<readonly string[], Readings>();

/** Empty unless every label is a date. */
export function readingsOf(labels: readonly string[]): Readings {
  if (!known.has(labels)) known.set(labels, read(labels));
  return known.get(labels)!;
}

/** Whether a column, or an expression's values, are dates. */
export function holdsDates(values: Values): boolean {
  return values.type === "text" && readingsOf(values.levels).size > 0;
}

/** 2024-12-31, with the time unless it is midnight. Empty for what is no moment. */
export function isoText(milliseconds: number): string {
  const date = new Date(Math.round(milliseconds));
  return Number.isNaN(date.getTime()) ? "" : date.toISOString().replace("T00:00:00.000Z", "");
}

/** A date column from milliseconds since 1970, with NaN for missing. */
export function dateColumn(milliseconds: ArrayLike<number>): TextValues {
  const [codeOf, levels] = [new Map<number, number>(), [] as string[]];
  const codes = new Int32Array(milliseconds.length);
  for (let row = 0; row < codes.length; row++) {
    const moment = Math.round(milliseconds[row]);
    let code = codeOf.get(moment);
    if (code === undefined) {
      const text = isoText(moment);
      codeOf.set(moment, (code = text ? levels.push(text) - 1 : -1));
    }
    codes[row] = code;
  }
  return { type: "text", codes, levels };
}

/** Rewrites dates such as 01/02/03 as 2003-02-01, if they all fit `order`. Any other column is left as it is. */
export function settleDates(column: TextValues, order: DateOrder): TextValues {
  const { codes, levels } = column;
  const parts = levels.length > 0 ? partsOf(levels[0]) : undefined;
  const isYearFirst = order === "ymd" && parts?.year?.length === 2 && /^\d\d-\D/.test(levels[0]);
  if (!isYearFirst && !parts?.first) return column;
  const inOrder = (level: string): string => (isYearFirst ? level.replace(/^(\d\d)(-.*?-)(\d\d)/, "$3$2$1") : level);
  const settled = dateColumn(levels.map((level) => parseDate(inOrder(level), order)));
  if (settled.codes.includes(-1)) return column;
  return { ...settled, codes: codes.map((code) => (code < 0 ? code : settled.codes[code])) };
}

const ORDER_WORDS = { dmy: "the day", mdy: "the month", ymd: "the year" };

/** The end of a sentence about a date that fits several orders, and the way to settle it. */
export function describeDoubt(orders: readonly DateOrder[], consequence: string): string {
  const flags = orders.map((order) => `--dates ${order}`).join(" or ");
  return `could have ${orders.map((order) => ORDER_WORDS[order]).join(" or ")} first, and ${consequence}. Say which with ${flags} (the option "dates" of readTable), or write dates as 2024-12-31.`;
}

/** The row that keeps a column of mostly dates from being one; −1 if there is none. */
export function strayDateRow({ codes, levels }: TextValues): number {
  const sample = levels.slice(0, 20);
  if (2 * sample.filter(partsOf).length < sample.length) return -1;
  const unread = DATE_ORDERS.map((order) => levels.map((level) => Number.isNaN(parseDate(level, order))));
  const [fewest] = unread.sort((a, b) => a.filter(Boolean).length - b.filter(Boolean).length);
  return codes.findIndex((code) => fewest[code]);
}
