// Reads dates well enough to put visits in order.

const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const CLOCK = String.raw`(?:[T :,]+(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d(?:\.\d+)?))?\s*(?<half>[ap]m)?\s*(?:Z|UTC|(?<zone>[+-]\d\d):?(?<zoneMinute>\d\d)?)?)?$`;
const YEAR = String.raw`(?<year>\d{4}|\d\d)`;
const FORMS = [
  String.raw`^(?<year>\d{4})[-/.](?<month>\d\d?)(?:[-/.](?<day>\d\d?))?`,
  String.raw`^(?<day>\d\d?)\.?[- ]?(?<month>[a-z]{3,9})\.?[- ]?${YEAR}`,
  String.raw`^(?<month>[a-z]{3,9})\.? (?<day>\d\d?),? ${YEAR}`,
  String.raw`^(?<day>\d\d?)\.(?<month>\d\d?)\.${YEAR}`,
  String.raw`^(?<first>\d\d?)[-/](?<other>\d\d?)[-/]${YEAR}`,
];

let patterns: RegExp[] | undefined;

/** Milliseconds since 1970, or NaN. `dayFirst` settles dates such as 01/02/2024. */
export function parseDate(text: string, dayFirst: boolean): number {
  patterns ??= FORMS.map((form) => new RegExp(form + CLOCK, "i"));
  const parts = patterns.map((pattern) => pattern.exec(text)?.groups).find(Boolean);
  if (!parts) return NaN;
  const { first, other, hour = "0", minute = "0", second = "0", half, zone = "0", zoneMinute = "0" } = parts;
  const monthText = parts.month ?? (dayFirst ? other : first);
  const month = Number(monthText) || MONTHS.indexOf(monthText.slice(0, 3).toLowerCase()) + 1;
  const day = Number(parts.day ?? (dayFirst ? first : other) ?? 1);
  // Two-digit years follow R and POSIX: 69 is 1969 and 68 is 2068.
  const year = parts.year.length === 4 ? Number(parts.year) : 1969 + ((Number(parts.year) + 31) % 100);
  const midnight = new Date(Date.UTC(year, month - 1, day));
  if (midnight.getUTCMonth() !== month - 1) return NaN;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const offset = 60 * Number(zone) + (zone[0] === "-" ? -1 : 1) * Number(zoneMinute);
  return midnight.getTime() + 1000 * (60 * (60 * hours + Number(minute) - offset) + Number(second));
}
