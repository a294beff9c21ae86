// What the R package asks of the engine. Each command takes and gives JSON; columns travel beside it.
import { predict } from "../analysis/predict";
import { mentionedBy } from "../data/mentioned";
import type { Column, Table } from "../data/table";
import { toTable } from "../data/to-table";
import { BlipwiseError, type ErrorCode } from "../errors";
import { resolvePlan } from "../methods/resolve";
import { parsePlanText } from "../plan/text";
import { isRecord } from "../plan/validate";
import { renderReport } from "../plots";
import { readResult } from "../analysis/read-result";
import { designStudy } from "../simulation/design";
import { simulate, type SimulateOptions } from "../simulation/simulate";
import type { Scenario } from "../simulation/types";
import { columnFromR, columnsOfRows, columnToR, type Description } from "./columns";
import { fitHere, studyHere } from "./running";
import { toShapes } from "./shapes";
import { type ResultOrStudy, resultPlot, resultText } from "./showing";
import { fromR, type RValue, type Schema, schemaOf } from "./values";

/** A plan, scenario or study: an R value, or a file. */
type Source = { value: RValue } | { text: string; name: string };

/** A data frame. R has assigned the bytes of its columns to the globals `column1`, `column2` and so on. */
type Frame = Pick<Table, "rowCount" | "unread"> & { columns: Description[] };

/** The columns that a reply describes, for R to collect. */
export const outgoing: ArrayBuffer[] = [];

const NUMBERS: Schema = { type: "object", additionalProperties: { type: "number" } };
const OPTIONS: Schema = {
  type: "object",
  properties: { parameters: NUMBERS },
  additionalProperties: { type: "number" },
};

function read(source: Source, kind: "plan" | "scenario" | "study"): unknown {
  const code: ErrorCode = kind === "plan" ? "invalid-plan" : "invalid-study";
  return "text" in source ? parsePlanText(source.text, source.name, code) : fromR(source.value, schemaOf(kind), code);
}

function receiveTable({ rowCount, unread, columns }: Frame): Table {
  const receive = (description: Description, at: number): Column => {
    const bytes = Reflect.get(globalThis, `column${at + 1}`);
    Reflect.deleteProperty(globalThis, `column${at + 1}`);
    return columnFromR(description, bytes);
  };
  return toTable({ rowCount, unread, columns: columns.map(receive) });
}

function send(columns: Column[]): { description: Description; index: number }[] {
  return columns.map(columnToR).map(({ description, buffer }) => ({ description, index: outgoing.push(buffer) - 1 }));
}

function open(json: string): ResultOrStudy {
  try {
    const stored: unknown = JSON.parse(json);
    const isStudy = isRecord(stored) && stored.format === 1 && "study" in stored;
    const result = isStudy ? (stored as unknown as ResultOrStudy) : readResult(stored);
    // A file that lacks a part is refused now, and not when it is printed.
    resultText(result, true);
    return result;
  } catch (error) {
    if (error instanceof BlipwiseError) throw error;
    throw new BlipwiseError(
      "invalid-result",
      "This is not a whole result. Save one with write_result, or with --json.",
    );
  }
}

/** The text that the command line writes, and the lists of rows that R keeps as data frames. */
function deliver(result: ResultOrStudy): object {
  const lists =
    "rows" in result
      ? {
          rows: result.rows.map(({ scenario, n, parameters, ...rest }) => ({
            scenario,
            n,
            ...prefixed(parameters),
            ...rest,
          })),
        }
      : { estimates: result.estimates, tests: result.tests };
  const frames = Object.entries(lists).map(([name, rows]) => [name, send(columnsOfRows(rows))]);
  return { json: `${JSON.stringify(result, null, 2)}\n`, frames: Object.fromEntries(frames) };
}

const prefixed = (parameters: Record<string, number>): object =>
  Object.fromEntries(Object.entries(parameters).map(([name, value]) => [`parameters.${name}`, value]));

const positions = (names: string[], isUsed: (name: string) => boolean): number[] =>
  names.flatMap((name, at) => (isUsed(name) ? at + 1 : []));

export const COMMANDS = {
  /** The plan as JSON text, with `changes` in place of its own keys, and the positions of the columns that it uses. */
  plan({
    source,
    changes,
    removed,
    names,
  }: {
    source: Source;
    changes: RValue;
    removed: string[];
    names: string[];
  }): object {
    const base = read(source, "plan");
    const plan = isRecord(base) ? { ...base, ...(fromR(changes, schemaOf("plan"), "invalid-plan") as object) } : base;
    if (isRecord(plan)) for (const key of removed) delete plan[key];
    return { plan: JSON.stringify(plan), columns: positions(names, mentionedBy(resolvePlan(plan).plan)) };
  },
  resultColumns: ({ json, names }: { json: string; names: string[] }): number[] =>
    positions(names, mentionedBy(resolvePlan(readResult(JSON.parse(json)).plan).plan)),
  fit: async ({ plan, ...frame }: Frame & { plan: string }): Promise<object> =>
    deliver(await fitHere(receiveTable(frame), resolvePlan(JSON.parse(plan)))),
  predict: ({ json, ...frame }: Frame & { json: string }): object =>
    send(columnsOfRows(predict(JSON.parse(json), receiveTable(frame)))),
  simulate({ source, options }: { source: Source; options: RValue }): object {
    const settings = fromR(options, OPTIONS, "invalid-option") as SimulateOptions;
    return send(simulate(read(source, "scenario") as Scenario, settings).columns);
  },
  study: async ({ source, options }: { source: Source; options: RValue }): Promise<object> =>
    deliver(await studyHere(designStudy(read(source, "study"), fromR(options, OPTIONS, "invalid-option") as object))),
  open: ({ json }: { json: string }): object => deliver(open(json)),
  text: ({ json, inFull, width }: { json: string; inFull: boolean; width: number }): string =>
    resultText(JSON.parse(json), inFull, width),
  report: ({ json }: { json: string }): string => renderReport(JSON.parse(json)),
  plot({ json, type, options, asShapes }: { json: string; type?: string; options: object; asShapes: boolean }): object {
    const svg = resultPlot(JSON.parse(json), type, options);
    return { svg, ...(asShapes && toShapes(svg)) };
  },
};
