// Finds the data sets in a SAS transport file, which is a run of 80-byte records.
import { type Cursor, rawText } from "./cursor";

export interface XportVariable {
  name: Uint8Array;
  isText: boolean;
  width: number;
  /** As the file gives it. Rows hold the variables in the order of their list, whatever it says. */
  offset: number;
  format: string;
}

export interface XportMember {
  name: string;
  variables: XportVariable[];
  rowWidth: number;
  rowCount: number;
  rows: Uint8Array;
}

const RECORD = 80;
const [NUMBER, TEXT] = [1, 2];
const HEADERS = {
  5: { library: "LIBRARY", member: "MEMBER", descriptor: "DSCRPTR", variables: "NAMESTR", rows: "OBS" },
  8: { library: "LIBV8", member: "MEMBV8", descriptor: "DSCPTV8", variables: "NAMSTV8", rows: "OBSV8" },
};

type Version = keyof typeof HEADERS;

const marker = (name: string): string => `HEADER RECORD*******${name.padEnd(8)}HEADER RECORD!!!!!!!`;
const trimmed = (field: Uint8Array): string => rawText(field).replace(/\0.*/s, "").trim();

/** Returns the 32 characters after the marker. */
function readHeader(file: Cursor, name: string): string {
  file.expect(marker(name));
  return rawText(file.take(32));
}

function skipToHeader(file: Cursor, name: string): void {
  const text = marker(name);
  while (file.left > 0 && !(file.bytes[file.at] === text.charCodeAt(0) && file.sees(text))) file.skip(RECORD);
}

function readVariable(entry: Cursor, version: Version): XportVariable {
  const { bytes, view } = entry;
  const [type, width, offset] = [view.getUint16(0), view.getUint16(4), view.getUint32(84)];
  if (type === TEXT ? width === 0 : type !== NUMBER || width < 2 || width > 8)
    throw entry.damaged("the description of a variable is impossible");
  const longName = bytes.subarray(88, 120);
  const name = version === 8 && trimmed(longName) ? longName : bytes.subarray(8, 16);
  return { name, isText: type === TEXT, width, offset, format: trimmed(bytes.subarray(56, 64)) };
}

/** The offsets may be those of the original data set, in another order. They still show a damaged width. */
function checkOffsets(file: Cursor, variables: XportVariable[]): void {
  if (variables.every(({ offset }) => offset === 0)) return;
  let end = 0;
  for (const { offset, width } of [...variables].sort((a, b) => a.offset - b.offset)) {
    if (offset !== end) throw file.damaged("its variables do not add up to a row");
    end += width;
  }
}

/** Spaces fill the last record, so blank rows that start inside it are no rows. */
function countRows(file: Cursor, rows: Uint8Array, rowWidth: number, declared: number): number {
  const isBlank = (from: number, to: number): boolean => rows.subarray(from, to).every((byte) => byte === 32);
  let count = Math.floor(rows.length / rowWidth);
  const rest = rows.subarray(count * rowWidth);
  if (rest.length > RECORD || !rest.every((byte) => byte === rest[0] && (byte === 32 || byte === 0)))
    throw file.damaged(`it ends inside row ${count + 1}`);
  const isPadding = (row: number): boolean =>
    row * rowWidth > rows.length - RECORD && isBlank(row * rowWidth, (row + 1) * rowWidth);
  while (count > declared && isPadding(count - 1)) count--;
  if (declared > 0 && count !== declared)
    throw file.damaged(`its header gives ${declared} rows, but it holds ${count}`);
  return count;
}

function readMember(file: Cursor, version: Version): XportMember {
  const headers = HEADERS[version];
  file.part = "list of variables";
  const entryWidth = Number(readHeader(file, headers.member).slice(26, 30));
  readHeader(file, headers.descriptor);
  const name = trimmed(file.take(2 * RECORD).subarray(8, version === 8 ? 40 : 16));
  const count = Number(readHeader(file, headers.variables).slice(0, 10));
  if ((entryWidth !== 140 && entryWidth !== 136) || !Number.isInteger(count))
    throw file.damaged("the description of a data set is impossible");
  const variables = file.takeEach(count, entryWidth).map((entry) => readVariable(file.over(entry), version));
  file.skip(file.left % RECORD);
  if (file.sees(marker("LABELV8")) || file.sees(marker("LABELV9"))) skipToHeader(file, headers.rows);
  // Only version 8 has a place for the number of rows, and not every program fills it.
  const written = /^ *(\d+) /.exec(readHeader(file, headers.rows))?.[1];
  const declared = version === 8 && written ? Number(written) : 0;
  const start = file.at;
  skipToHeader(file, headers.member);
  if (declared === 0) checkOffsets(file, variables);
  const rows = file.bytes.subarray(start, file.at);
  const rowWidth = variables.reduce((total, { width }) => total + width, 0);
  return { name, variables, rowWidth, rows, rowCount: rowWidth > 0 ? countRows(file, rows, rowWidth, declared) : 0 };
}

export function readMembers(file: Cursor): XportMember[] {
  if (file.left % RECORD !== 0) throw file.damaged("its length is no multiple of 80 bytes");
  const version = file.sees(marker(HEADERS[8].library)) ? 8 : 5;
  readHeader(file, HEADERS[version].library);
  file.skip(2 * RECORD);
  const members: XportMember[] = [];
  do members.push(readMember(file, version));
  while (file.left > 0);
  return members;
}
