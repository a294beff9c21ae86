// Each program's dates and clock times, as milliseconds since 1970.

export type Calendar = (stored: number) => number;

const DAY = 86_400_000;
const START_OF_1960 = Date.UTC(1960, 0, 1);
const START_OF_GREGORIAN = Date.UTC(1582, 9, 14);

const daysSince1960: Calendar = (days) => START_OF_1960 + DAY * Math.floor(days);

/** A leap second came just before each of these half-years. */
const LEAPS = [
  1972.5, 1973, 1974, 1975, 1976, 1977, 1978, 1979, 1980, 1981.5, 1982.5, 1983.5, 1985.5, 1988, 1990, 1991, 1992.5,
  1993.5, 1994.5, 1996, 1997.5, 1999, 2006, 2009, 2012.5, 2015.5, 2017,
].map((year) => Date.UTC(Math.floor(year), 12 * (year % 1)));

function withoutLeapSeconds(time: number): number {
  for (const leap of LEAPS) if (time >= leap) time -= 1000;
  return time;
}

/** Weeks, months, quarters and years stay the counts that Stata stores, which are in time order. */
export function stataCalendar(format: string): Calendar | undefined {
  if (/^%-?t?d/.test(format)) return daysSince1960;
  if (/^%-?tc/.test(format)) return (stored) => START_OF_1960 + Math.round(stored);
  if (/^%-?tC/.test(format)) return (stored) => withoutLeapSeconds(START_OF_1960 + Math.round(stored));
  return undefined;
}

/** DATE, ADATE, JDATE, MOYR, QYR, WKYR, EDATE and SDATE. */
const SPSS_DATES = [20, 23, 24, 28, 29, 30, 38, 39];
/** DATETIME and YMDHMS. */
const SPSS_DATE_TIMES = [22, 41];

export function spssCalendar(formatType: number): Calendar | undefined {
  if (SPSS_DATES.includes(formatType)) return (seconds) => START_OF_GREGORIAN + DAY * Math.floor(seconds / 86_400);
  if (SPSS_DATE_TIMES.includes(formatType)) return (seconds) => START_OF_GREGORIAN + Math.round(1000 * seconds);
  return undefined;
}

const SAS_DATE_TIMES = /^(DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM.*|(E|B|IS)8601D[TNZX])$/;
const SAS_DATES =
  /^(DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|JULIAN|WEEKDAT[EX]|WORDDAT[EX]|NLDATE.*|(E|B|IS)8601DA)$/;

export function sasCalendar(format: string): Calendar | undefined {
  // Some writers leave the width in the name, as in DATE9.
  const name = format.toUpperCase().replace(/[\d.]+$/, "");
  if (SAS_DATE_TIMES.test(name)) return (seconds) => START_OF_1960 + Math.round(1000 * seconds);
  return SAS_DATES.test(name) ? daysSince1960 : undefined;
}
