// Text that is not UTF-8 is read as Windows-1252, which never fails. Other code pages then give nonsense.
import { quote } from "../../errors";
import type { Table } from "../table";

/** Western words have their accents among plain letters. Ã is how UTF-8 looks, once one byte in it is damaged. */
const NONSENSE = /[^\0-\x7f]{4}|Ã[^\0-\x7f]/;

/** The table, with a warning if its text does not look Western. */
export function doubtingCodePage(table: Table): Table {
  const texts = table.columns.flatMap((column) => [
    column.name,
    ...(column.type === "text" ? column.levels.slice(0, 1000) : []),
  ]);
  const odd = texts.find((text) => NONSENSE.test(text));
  if (odd === undefined) return table;
  const message = `The file is not UTF-8, so it was read as Windows-1252, which gives ${quote(odd)}. Name its encoding with --encoding (the option "encoding" of readTable), such as windows-1251, gbk or shift_jis.`;
  const guesses = `${table.guesses ?? ""} ${message}`.trim();
  return { ...table, guesses, warnings: [...(table.warnings ?? []), { code: "encoding-guessed", message }] };
}
