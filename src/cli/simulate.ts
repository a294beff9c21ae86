import { existsSync } from "node:fs";
import { type Table, valueAt } from "../data/table";
import { tableCsv } from "../report/csv";
import { SCENARIOS } from "../simulation/built-in";
import { simulate } from "../simulation/simulate";
import type { Scenario } from "../simulation/types";
import { checkPaths, readValue, writeOutput } from "./files";
import { formatOf, inPieces, jsonList } from "./output";

/** Whether an argument names a file rather than something built in. */
export function isFile(argument: string, builtIn: object): boolean {
  return !Object.hasOwn(builtIn, argument) && (argument === "-" || /[./\\]/.test(argument) || existsSync(argument));
}

function jsonPieces({ rowCount, columns }: Table): Iterable<string> {
  return jsonList(
    inPieces(rowCount, (row) => Object.fromEntries(columns.map((column) => [column.name, valueAt(column, row)]))),
  );
}

export async function run(
  name: string,
  flags: { n: number; seed?: number; set?: Record<string, number>; out?: string; json?: boolean },
): Promise<void> {
  const fromFile = isFile(name, SCENARIOS);
  checkPaths(fromFile ? [name] : [], [flags.out]);
  const scenario = fromFile ? ((await readValue(name, "invalid-study")) as Scenario) : name;
  const table = simulate(scenario, { n: flags.n, seed: flags.seed, parameters: flags.set });
  await writeOutput(flags.out, formatOf(flags) === "json" ? jsonPieces(table) : tableCsv(table));
}
