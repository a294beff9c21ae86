// JSON and JSON Lines. Lists of rows are parsed a piece at a time, so their size is bounded by the columns alone.
import { BlipwiseError, messageOf } from "../../errors";
import { isRecord } from "../../plan/validate";
import { CellCollector } from "../column-builder";
import type { DecimalMark } from "../numbers";
import type { Table } from "../table";
import { notARow, toTable } from "../to-table";

/** A little below JavaScript's longest string. */
const MOST_CHARACTERS = 5e8;

/** Python writes NaN and Infinity, which JSON lacks. A whole number of sixteen digits is an id, which a double would round. */
const MAY_NEED_REPAIR = /NaN|Infinity|[:,[]\s*-?\d{16}/;
const REPAIRS = /"[^"\\]*(?:\\.[^"\\]*)*"|(NaN)|(-?Infinity|(?<![\d.eE+-])-?\d{16,}(?![\d.eE]))/g;

function parse(text: string, place: string): unknown {
  const repair = (match: string, missing?: string, long?: string): string =>
    missing ? "null" : long ? `"${long}"` : match;
  try {
    return JSON.parse(MAY_NEED_REPAIR.test(text) ? text.replace(REPAIRS, repair) : text);
  } catch (error) {
    throw new BlipwiseError("unreadable-file", `${place} is not valid JSON: ${messageOf(error)}`);
  }
}

function extended(text: string, more: string): string {
  if (text.length + more.length <= MOST_CHARACTERS) return text + more;
  throw new BlipwiseError(
    "limit-exceeded",
    `One JSON object is larger than the limit of 500 MB. Save the data as JSON Lines, with one row per line (in pandas: to_json(orient="records", lines=True)).`,
  );
}

class RowCollector {
  rowCount = 0;
  private readonly columns = new Map<string, CellCollector>();
  /** Where the rows are lists: the first of them. */
  private names?: string[];

  constructor(private readonly decimal?: DecimalMark) {}

  private put(name: string, cell: unknown): void {
    let column = this.columns.get(name);
    if (!column) this.columns.set(name, (column = new CellCollector(this.decimal)));
    column.put(this.rowCount, cell);
  }

  add(row: unknown): void {
    if (isRecord(row)) for (const name in row) this.put(name, row[name]);
    else if (!Array.isArray(row)) throw notARow(this.rowCount);
    else if (!this.names && this.rowCount === 0 && row.every((name) => typeof name === "string")) {
      this.names = row;
      return;
    } else if (row.length === this.names?.length) this.names.forEach((name, at) => this.put(name, row[at]));
    else throw notARow(this.rowCount);
    this.rowCount++;
  }

  addAll(rows: Iterable<unknown>): this {
    for (const row of rows) this.add(row);
    return this;
  }

  finish(): Table {
    const { rowCount } = this;
    return toTable({
      rowCount,
      columns: [...this.columns].map(([name, cells]) => ({ name, ...cells.finish(rowCount) })),
    });
  }
}

/** Follows strings and brackets from one chunk to the next. */
class ListSplitter {
  private depth = 0;
  private isInString = false;
  private isEscaped = false;

  /** The last comma between the outermost list's items, or −1. */
  lastComma(chunk: string): number {
    let { depth, isInString } = this;
    let [found, at] = [-1, +this.isEscaped];
    for (; at < chunk.length; at++) {
      const code = chunk.charCodeAt(at);
      if (code === 0x22) isInString = !isInString;
      else if (isInString) at += +(code === 0x5c);
      else if ((code | 0x20) === 0x7b) depth++;
      else if ((code | 0x20) === 0x7d) depth--;
      else if (code === 0x2c && depth === 1) found = at;
    }
    [this.depth, this.isInString, this.isEscaped] = [depth, isInString, at > chunk.length];
    return found;
  }
}

function readList(chunks: Iterable<string>, rows: RowCollector): Table {
  const splitter = new ListSplitter();
  const add = (text: string): unknown =>
    rows.addAll(parse(text, rows.rowCount > 0 ? `The file, after row ${rows.rowCount},` : "The file") as unknown[]);
  let open = "";
  for (const chunk of chunks) {
    const comma = splitter.lastComma(chunk);
    if (comma >= 0) add(`${open}${chunk.slice(0, comma)}]`);
    open = comma >= 0 ? `[${chunk.slice(comma + 1)}` : extended(open, chunk);
  }
  add(open);
  return rows.finish();
}

function* linesOf(chunks: Iterable<string>): Generator<string> {
  let open = "";
  for (const chunk of chunks) {
    const lines = chunk.split("\n");
    lines[0] = extended(open, lines[0]);
    open = lines.pop()!;
    yield* lines;
  }
  yield open;
}

function isJsonLines(chunks: Iterable<string>): boolean {
  let first: string | undefined;
  for (const line of linesOf(chunks)) {
    if (!line.trim()) continue;
    if (first) return line.trimStart()[0] === "{";
    if (!(first = line.trimEnd()).endsWith("}")) return false;
  }
  return false;
}

type Nested = Record<string, Record<string, unknown>>;

/** pandas writes either columns of rows, or rows of columns. Rows are numbered, or else they are the more numerous. */
function rowsOfNested(data: Nested): Iterable<unknown> {
  const outer = Object.keys(data);
  const inner = [...new Set(outer.flatMap((key) => Object.keys(data[key])))];
  const [isOuterNumbered, isInnerNumbered] = [outer, inner].map((keys) => keys.every((key) => /^\d+$/.test(key)));
  if (isOuterNumbered === isInnerNumbered ? outer.length > inner.length : isOuterNumbered) return Object.values(data);
  const cellAt = (name: string, key: string): unknown => (Object.hasOwn(data[name], key) ? data[name][key] : null);
  return [outer, ...inner.map((key) => outer.map((name) => cellAt(name, key)))];
}

/** An object's rows, unless it holds one list per column. */
function rowsIn(object: Record<string, unknown>): Iterable<unknown> | undefined {
  const { columns, data } = object;
  const values = Object.values(object);
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray)) return [columns.map(String), ...data];
  const lists = values.filter(Array.isArray);
  if (lists.length === 1 && isRecord(lists[0][0])) return lists[0];
  if (lists.length > 0) return undefined;
  return values.length > 0 && values.every(isRecord) ? rowsOfNested(object as Nested) : [object];
}

/** A list of rows, one row per line, an object of columns, or any of pandas' layouts that names its columns. */
export function readJson(chunks: () => Iterable<string>, isList: boolean, decimal?: DecimalMark): Table {
  const rows = new RowCollector(decimal);
  if (isList) return readList(chunks(), rows);
  if (isJsonLines(chunks())) {
    let at = 0;
    for (const line of linesOf(chunks())) if ((at++, line.trim())) rows.add(parse(line, `Line ${at}`));
    return rows.finish();
  }
  let text = "";
  for (const chunk of chunks()) text = extended(text, chunk);
  const object = parse(text, "The file") as Record<string, unknown>;
  const found = rowsIn(object);
  return found ? rows.addAll(found).finish() : toTable(object, decimal);
}
