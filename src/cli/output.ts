import type { Warning } from "../errors";
import type { Result } from "../result/types";
import type { StudyResult } from "../simulation/types";
import { tell, writeOutput } from "./files";

export interface OutputFlags {
  json?: boolean;
  csv?: boolean;
  out?: string;
  report?: string;
}

/** Without --json or --csv, the ending of --out chooses the format. */
export function writeFormatted(
  value: unknown,
  flags: OutputFlags,
  formats: { text(): string; csv(): string },
): Promise<void> {
  const format = flags.json ? "json" : flags.csv ? "csv" : /\.(json|csv)$/i.exec(flags.out ?? "")?.[1].toLowerCase();
  return writeOutput(
    flags.out,
    format === "json" ? `${JSON.stringify(value, null, 2)}\n` : format === "csv" ? formats.csv() : formats.text(),
  );
}

export function tellWarnings(warnings: readonly Warning[] = []): void {
  for (const { message } of warnings) tell(`Warning: ${message}`);
}

export async function writeResult(
  result: Result | StudyResult,
  flags: OutputFlags,
  formats: { text(): string; csv(): string },
): Promise<void> {
  await writeFormatted(result, flags, formats);
  tellWarnings(result.warnings);
  if (flags.report !== undefined)
    await writeOutput(flags.report, (await import("../report/html")).renderReport(result));
}
