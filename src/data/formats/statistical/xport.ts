// SAS's transport files, versions 5 and 8.
import { BlipwiseError, quote, quoteAll } from "../../../errors";
import type { Table } from "../../table";
import { sasCalendar } from "./calendar";
import { checkShape, type Field, numberColumn, readStrings, type StatisticalOptions, textColumn } from "./columns";
import { Cursor } from "./cursor";
import { fieldDecoder } from "./strings";
import { readMembers, type XportMember } from "./xport-members";

/** The first byte of `.`, `._` and `.A` to `.Z`, whose other bytes are zero. */
const isMissingMark = (byte: number): boolean => byte === 46 || byte === 95 || (byte >= 65 && byte <= 90);

/** A number kept in fewer than 8 bytes was cut, not rounded. This is the shortest decimal that is cut to `size`. */
function beforeCutting(size: number, step: number): number {
  if (Number.isInteger(size)) return size;
  // The fewest decimals for which the interval holds a number; a power of ten is exact up to 1e22.
  for (let scale = 10; scale <= 1e22; scale *= 10) {
    const nearest = Math.round((size + step / 2) * scale) / scale;
    if (nearest >= size && nearest < size + step) return nearest;
  }
  return size;
}

/** IBM's floating point: a sign, a power of 16 in excess of 64, and a fraction of `width` − 1 bytes. */
function readNumbers({ file: { bytes }, start, stride, count }: Field, width: number): Float64Array {
  const steps = Float64Array.from({ length: 128 }, (_, power) => 2 ** (4 * (power - 64) - 8 * (width - 1)));
  const values = new Float64Array(count);
  for (let row = 0, at = start; row < count; row++, at += stride) {
    // Six bytes add up exactly, so only the seventh rounds.
    let fraction = 0;
    for (let place = 1; place < width; place++) fraction = 256 * fraction + bytes[at + place];
    const [first, step] = [bytes[at], steps[bytes[at] & 127]];
    if (fraction === 0) values[row] = isMissingMark(first) ? NaN : 0;
    else values[row] = (first < 128 ? 1 : -1) * (width < 8 ? beforeCutting(fraction * step, step) : fraction * step);
  }
  return values;
}

function chooseMember(members: XportMember[], sheet?: string | number): XportMember {
  if (sheet === undefined) return members.find(({ rowCount }) => rowCount > 0) ?? members[0];
  const member = members.find(({ name }) => name.toUpperCase() === String(sheet).toUpperCase()) ?? members[+sheet - 1];
  if (member) return member;
  const names = quoteAll(members.map(({ name }) => name));
  throw new BlipwiseError("invalid-option", `The file has no data set ${quote(sheet)}. It holds ${names}.`);
}

export function readXport(bytes: Uint8Array, options: StatisticalOptions = {}): Table {
  const file = new Cursor(bytes, "SAS transport");
  const members = readMembers(file);
  const { name: memberName, variables, rows, rowWidth, rowCount } = chooseMember(members, options.sheet);
  checkShape(rowCount, variables.length);
  const decode = fieldDecoder(options.encoding);
  let offset = 0;
  const columns = variables.map(({ name, isText, width, format }) => {
    const field = { file: file.over(rows), start: (offset += width) - width, stride: rowWidth, count: rowCount };
    return isText
      ? textColumn(decode(name), readStrings(field, width, decode))
      : numberColumn(decode(name), readNumbers(field, width), sasCalendar(format));
  });
  if (members.length === 1 || options.sheet !== undefined) return { rowCount, columns };
  const names = quoteAll(members.map(({ name }) => name));
  const message = `Read the data set ${quote(memberName)}, of ${names}. Choose another with --sheet, or the option "sheet" of readTable.`;
  return { rowCount, columns, warnings: [{ code: "sheet-chosen", message }] };
}
