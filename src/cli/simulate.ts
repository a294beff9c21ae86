import { existsSync } from "node:fs";
import { type Table, valueAt } from "../data/table";
import { toRows } from "../data/to-table";
import { csvLines } from "../report/csv";
import { SCENARIOS } from "../simulation/built-in";
import { simulate } from "../simulation/simulate";
import type { Scenario } from "../simulation/types";
import { checkPaths, readValue, writeOutput } from "./files";

const ROWS_PER_PIECE = 10_000;

/** Whether an argument names a file rather than something built in. */
export function isFile(argument: string, builtIn: object): boolean {
  return !Object.hasOwn(builtIn, argument) && (argument === "-" || /[./\\]/.test(argument) || existsSync(argument));
}

function* csvPieces({ rowCount, columns }: Table): Generator<string> {
  yield csvLines([columns.map(({ name }) => name)]);
  for (let from = 0; from < rowCount; from += ROWS_PER_PIECE) {
    yield csvLines(
      Array.from({ length: Math.min(ROWS_PER_PIECE, rowCount - from) }, (_, at) =>
        columns.map((column) => valueAt(column, from + at) ?? "NA"),
      ),
    );
  }
}

export async function run(
  name: string,
  flags: { n: number; seed?: number; set?: Record<string, number>; out?: string; json?: boolean },
): Promise<void> {
  const fromFile = isFile(name, SCENARIOS);
  checkPaths(fromFile ? [name] : [], [flags.out]);
  const scenario = fromFile ? ((await readValue(name, "invalid-study")) as Scenario) : name;
  const table = simulate(scenario, { n: flags.n, seed: flags.seed, parameters: flags.set });
  await writeOutput(flags.out, flags.json ? `${JSON.stringify(toRows(table))}\n` : csvPieces(table));
}
