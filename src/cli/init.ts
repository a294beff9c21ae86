import { existsSync } from "node:fs";
import type { ReadOptions } from "../data/read-table";
import { BlipwiseError } from "../errors";
import { starterPlan } from "../report/starter-plan";
import { readData } from "./data-file";
import { checkPaths, tell, writeOutput } from "./files";
import { tellWarnings } from "./output";
import { replacedFile } from "./write-file";

export async function run(path: string, flags: ReadOptions & { out?: string }): Promise<void> {
  checkPaths([path], [flags.out]);
  if (flags.out && flags.out !== "-" && existsSync(flags.out) && replacedFile(flags.out) !== undefined)
    throw new BlipwiseError(
      "invalid-option",
      `${flags.out} exists, and may hold your edits. Name a new file, or remove it first.`,
    );
  const table = await readData(path, flags);
  await writeOutput(flags.out, starterPlan(table, true));
  tellWarnings(table.warnings);
  if (flags.out && flags.out !== "-")
    tell(`Wrote ${flags.out}, which describes the columns. Edit it, then give it to blipwise fit with --plan.`);
}
