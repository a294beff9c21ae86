import type { Warning } from "../errors";
import type { ReportOptions } from "../report/question";
import type { AnyResult } from "../result/types";
import type { StudyResult } from "../simulation/types";
import { tell, writeOutput } from "./files";

export interface OutputFlags {
  json?: boolean;
  csv?: boolean;
  out?: string;
  report?: string;
}

const ITEMS_PER_PIECE = 10_000;

/** Without --json or --csv, the ending of --out chooses the format. */
export function formatOf({ json, csv, out = "" }: OutputFlags): string | undefined {
  return json ? "json" : csv ? "csv" : /\.(json|csv)$/i.exec(out)?.[1].toLowerCase();
}

/** A list's items, some thousands at a time, as all their text may be more than a string can hold. */
export function* inPieces<T>(length: number, itemAt: (at: number) => T): Generator<T[]> {
  for (let from = 0; from < length; from += ITEMS_PER_PIECE)
    yield Array.from({ length: Math.min(ITEMS_PER_PIECE, length - from) }, (_, at) => itemAt(from + at));
}

/** What `JSON.stringify` gives for the whole list, and a line end. */
export function* jsonList(pieces: Iterable<unknown[]>, indent = 0): Generator<string> {
  const closing = indent > 0 ? "\n]" : "]";
  let isFirst = true;
  for (const items of pieces) {
    yield (isFirst ? "[" : ",") + JSON.stringify(items, null, indent).slice(1, -closing.length);
    isFirst = false;
  }
  yield `${isFirst ? "[]" : closing}\n`;
}

export function writeFormatted(
  value: unknown,
  flags: OutputFlags,
  formats: { text(): string; csv(): string },
): Promise<void> {
  const format = formatOf(flags);
  if (format !== "json") return writeOutput(flags.out, format === "csv" ? formats.csv() : formats.text());
  if (!Array.isArray(value)) return writeOutput(flags.out, `${JSON.stringify(value, null, 2)}\n`);
  const pieces = inPieces(value.length, (at) => value[at]);
  return writeOutput(flags.out, jsonList(pieces, 2));
}

export function tellWarnings(warnings: readonly Warning[] = []): void {
  for (const { message } of warnings) tell(`Warning: ${message}`);
}

/** The report is written even if the result could not be. */
export async function writeResult(
  result: AnyResult | StudyResult,
  flags: OutputFlags,
  formats: { text(): string; csv(): string },
  options?: ReportOptions,
): Promise<void> {
  try {
    await writeFormatted(result, flags, formats);
  } finally {
    tellWarnings(result.warnings);
    if (flags.report !== undefined)
      await writeOutput(flags.report, (await import("../report/html")).renderReport(result, options));
  }
}
