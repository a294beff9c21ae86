import { BlipwiseError, quote, quoteAll, suggest } from "../errors";
import { DATE_ORDERS } from "./dates";

export interface ReadOptions {
  /** The file's name, which messages then begin with. */
  name?: string;
  /** The character between cells; a space means any run of spaces. Default: detected. */
  delimiter?: string;
  /** The decimal mark. Default: detected. */
  decimal?: "." | ",";
  /** A text encoding, such as `windows-1250`. Default: UTF-8, UTF-16 or Windows-1252, detected. */
  encoding?: string;
  /** A workbook's sheet, by name or by position from 1. Default: the first that holds a table. */
  sheet?: string | number;
  /** The line of the file, or row of the sheet, that holds the columns' names, from 1. Default: detected. */
  header?: number;
  /** Whether each line begins with a row name that the header has no cell for, as R writes it. Default: detected. */
  rowNames?: boolean;
  /** The order of day, month and year in dates such as 01/02/03. Default: the one that fits the dates. */
  dates?: "dmy" | "mdy" | "ymd";
}

type Check = [isValid: (value: unknown) => boolean, problem: (found: string) => string];

const CHECKS: Record<keyof ReadOptions, Check | undefined> = {
  name: undefined,
  delimiter: [
    (value): boolean => typeof value === "string" && /^[^"\r\n\0]$/.test(value),
    (found): string => `${found} cannot be a delimiter. Give one character, such as ; or a tab.`,
  ],
  decimal: [
    (value): boolean => value === "." || value === ",",
    (found): string => `The decimal mark must be "." or ",", not ${found}.`,
  ],
  encoding: undefined,
  sheet: undefined,
  header: [
    (value): boolean => Number.isInteger(value) && (value as number) >= 1,
    (found): string => `The header must be given as a line's number, from 1, not as ${found}.`,
  ],
  rowNames: [
    (value): boolean => typeof value === "boolean",
    (found): string => `"rowNames" must be true or false, not ${found}.`,
  ],
  dates: [
    (value): boolean => DATE_ORDERS.some((order) => order === value),
    (found): string => `The order of dates must be one of ${quoteAll(DATE_ORDERS)}, not ${found}.`,
  ],
};

export function checkOptions(options: ReadOptions): void {
  for (const [key, value] of Object.entries(options)) {
    if (!Object.hasOwn(CHECKS, key))
      throw new BlipwiseError(
        "invalid-option",
        `${quote(key)} is not an option of readTable. ${suggest(key, Object.keys(CHECKS))}`,
      );
    const [isValid, problem] = CHECKS[key as keyof ReadOptions] ?? [];
    if (value !== undefined && isValid?.(value) === false)
      throw new BlipwiseError("invalid-option", problem!(quote(value)));
  }
}
