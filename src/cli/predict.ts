import { predict, type Recommendation } from "../analysis/predict";
import { decodeText } from "../data/formats/decode";
import type { ReadOptions } from "../data/read-table";
import { levelLabel } from "../data/table";
import { BlipwiseError } from "../errors";
import { toCsv } from "../report/csv";
import { formatFor, NOT_AVAILABLE } from "../report/format";
import { tabulate } from "../report/outline";
import { renderText } from "../report/text";
import { readResult } from "../analysis/read-result";
import type { Result } from "../result/types";
import { readData } from "./data-file";
import { aboutFile, checkPaths, nameOf, readBytes } from "./files";
import { type OutputFlags, tellWarnings, writeFormatted } from "./output";

async function readFit(path: string): Promise<Result> {
  const text = decodeText(await readBytes(path));
  try {
    return readResult(JSON.parse(text)) as Result;
  } catch (error) {
    const problem =
      error instanceof BlipwiseError
        ? error.message
        : "This is not JSON. Save a result with: blipwise fit DATA --plan PLAN --json";
    throw new BlipwiseError("invalid-result", `${nameOf(path)}: ${problem}`);
  }
}

function render(result: Result, advice: Recommendation[]): string {
  const format = formatFor([advice.reduce((largest, { gain }) => Math.max(largest, gain ?? 0), 0)], 3);
  const note = `${NOT_AVAILABLE} means that the subject is not eligible or lacks the stage's inputs. Gain is the fitted advantage over the next best arm.`;
  const sections = tabulate(
    "Recommendations",
    [note],
    advice,
    [
      { title: "Row", cell: ({ row }) => String(row) },
      { title: "Subject", cell: ({ id }) => String(id ?? "") },
      { title: "Stage", cell: ({ stage }) => String(stage) },
      { title: "Treatment", cell: ({ treatment }) => (treatment === null ? NOT_AVAILABLE : levelLabel(treatment)) },
    ],
    [{ title: "Gain", cell: ({ gain }) => format(gain) }],
  );
  return renderText({
    title: `Rules learned by ${result.method}`,
    facts: result.rules!.map(({ text }) => text),
    sections,
  });
}

export async function run(path: string, flags: OutputFlags & ReadOptions & { fit: string }): Promise<void> {
  checkPaths([path, flags.fit], [flags.out]);
  const result = await readFit(flags.fit);
  const table = await readData(path, flags);
  const advice = await aboutFile(path, () => predict(result, table));
  const csv = (): string =>
    toCsv(advice, ["row", "stage", "treatment", "gain", ...(advice[0].id === undefined ? [] : (["id"] as const))]);
  await writeFormatted(advice, flags, { text: () => render(result, advice), csv });
  tellWarnings(table.warnings);
}
