import { BlipwiseError, messageOf } from "../../errors";
import type { DecimalMark } from "../numbers";
import type { Table } from "../table";
import { toTable } from "../to-table";

/** An array of rows, an object of columns, or one row per line. */
export function readJson(chunks: Iterable<string>, decimal?: DecimalMark): Table {
  const lines = [""];
  for (const chunk of chunks) {
    const [continued, ...rest] = chunk.split("\n");
    lines[lines.length - 1] += continued;
    for (const line of rest) lines.push(line);
  }
  const filled = lines.filter((line) => line.trim());
  const parse = (text: () => string, place: string): unknown => {
    try {
      // Python writes a missing number as NaN, which JSON lacks.
      const written = text();
      return JSON.parse(
        written.includes("NaN")
          ? written.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|\bNaN\b/g, (_, quoted = "null") => quoted)
          : written,
      );
    } catch (error) {
      throw new BlipwiseError("unreadable-file", `${place} is not valid JSON: ${messageOf(error)}`);
    }
  };
  const isLines =
    /^\s*\{.*\}\s*$/s.test(filled[0]) && (filled.length > 1 ? /^\s*\{/.test(filled[1]) : !/:\s*\[/.test(filled[0]));
  if (!isLines)
    return toTable(
      parse(() => lines.join("\n"), "The file"),
      decimal,
    );
  return toTable(
    lines.flatMap((line, at) => (line.trim() ? [parse(() => line, `Line ${at + 1}`)] : [])),
    decimal,
  );
}
