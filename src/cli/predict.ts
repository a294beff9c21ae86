import { predict } from "../analysis/predict";
import { decodeText } from "../data/formats/decode";
import type { ReadOptions } from "../data/read-table";
import { BlipwiseError } from "../errors";
import { outlineAdvice, warnAboutRanges } from "../report/advice";
import { adviceCsv } from "../report/csv";
import { renderText } from "../report/text";
import { readResult } from "../analysis/read-result";
import type { AnyResult } from "../result/types";
import { readData } from "./data-file";
import { aboutFile, checkPaths, nameOf, readBytes } from "./files";
import { type OutputFlags, tellWarnings, writeFormatted } from "./output";
import { proseWidth } from "./progress";

async function readFit(path: string): Promise<AnyResult> {
  const text = decodeText(await readBytes(path));
  try {
    return readResult(JSON.parse(text));
  } catch (error) {
    const problem =
      error instanceof BlipwiseError
        ? error.message
        : "This is not JSON. Save a result with: blipwise fit DATA --plan PLAN --json";
    throw new BlipwiseError("invalid-result", `${nameOf(path)}: ${problem}`);
  }
}

export async function run(
  path: string,
  flags: OutputFlags & ReadOptions & { fit: string; details?: boolean },
): Promise<void> {
  checkPaths([path, flags.fit], [flags.out]);
  const result = await readFit(flags.fit);
  const table = await readData(path, flags);
  const advice = await aboutFile(path, () => predict(result, table));
  await writeFormatted(advice, flags, {
    text: () => renderText(outlineAdvice(result, advice), proseWidth(flags.out)),
    csv: () => adviceCsv(advice, flags.details),
  });
  tellWarnings([...(table.warnings ?? []), ...warnAboutRanges(result, advice)]);
}
