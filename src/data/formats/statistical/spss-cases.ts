// The rows of a .sav or .zsav file, unpacked into slots of 8 bytes.
import { unzlibSync } from "fflate";
import { checkSize } from "../size";
import type { Cursor } from "./cursor";
import type { SpssDictionary } from "./spss-dictionary";

/** The codes from 1 to 251 stand for small whole numbers. */
const [PADDING, END, LITERAL, SPACES, SYSTEM_MISSING] = [0, 252, 253, 254, 255];
const DEFLATE_RATIO = 1032;

/** fflate does not verify the checksum that ends a zlib stream. */
function adler32(bytes: Uint8Array): number {
  let [low, high] = [1, 0];
  for (let at = 0; at < bytes.length; low %= 65521, high %= 65521)
    for (const end = Math.min(bytes.length, at + 2048); at < end; at++) high += low += bytes[at];
  return 65536 * high + low;
}

function inflates(packed: Uint8Array, out: Uint8Array): boolean {
  try {
    const checksum = new DataView(packed.buffer, packed.byteOffset).getUint32(packed.length - 4);
    return unzlibSync(packed, { out }).length === out.length && adler32(out) === checksum;
  } catch {
    return false;
  }
}

function inflateBlocks(file: Cursor): Uint8Array {
  file.part = "compressed rows";
  const [start, headerAt, indexAt] = [file.at, file.unsigned(8), file.unsigned(8)];
  const indexLength = file.unsigned(8);
  if (headerAt !== start) throw file.damaged("its compressed rows are not where it says");
  const packed = file.over(file.take(indexAt - file.at));
  const index = file.over(file.take(indexLength));
  index.skip(20); // The bias, a zero and the block size.
  const blocks = index.takeEach(index.unsigned(4), 24).map((entry) => {
    const fields = file.over(entry.subarray(16));
    return { length: fields.unsigned(4), bytes: packed.take(fields.unsigned(4)) };
  });
  if (packed.left > 0 || blocks.some(({ length, bytes }) => length > DEFLATE_RATIO * bytes.length))
    throw file.damaged("the index of its compressed rows does not match them");
  const total = blocks.reduce((sum, { length }) => sum + length, 0);
  checkSize(total, " once decompressed");
  const out = file.over(new Uint8Array(total));
  for (const [at, { length, bytes }] of blocks.entries())
    if (!inflates(bytes, out.take(length))) throw file.damaged(`block ${at + 1} of its rows fails its checksum`);
  return out.bytes;
}

/** Groups of 8 codes, each followed by the slots that no code could stand for. */
function countSlots(packed: Cursor): number {
  const { bytes } = packed;
  let slots = 0;
  while (packed.left > 0) {
    const group = packed.skip(8);
    for (let at = group; at < group + 8; at++) {
      if (bytes[at] === END) return slots;
      if (bytes[at] === LITERAL) packed.skip(8);
      if (bytes[at] !== PADDING) slots++;
    }
  }
  return slots;
}

function expand({ bytes, view, littleEndian }: Cursor, slots: number, dictionary: SpssDictionary): Uint8Array {
  const out = new DataView(new ArrayBuffer(8 * slots));
  const [end, { bias, systemMissing }] = [8 * slots, dictionary];
  for (let from = 0, to = 0; to < end;) {
    const group = from;
    from += 8;
    for (let at = group; at < group + 8 && to < end; at++) {
      const code = bytes[at];
      if (code === PADDING) continue;
      if (code === LITERAL || code === SPACES) {
        // As two integers, since eight bytes of text may spell a NaN, whose bits a float need not keep.
        out.setInt32(to, code === SPACES ? 0x20202020 : view.getInt32(from, true), true);
        out.setInt32(to + 4, code === SPACES ? 0x20202020 : view.getInt32(from + 4, true), true);
        if (code === LITERAL) from += 8;
      } else out.setFloat64(to, code === SYSTEM_MISSING ? systemMissing : code - bias, littleEndian);
      to += 8;
    }
  }
  return new Uint8Array(out.buffer);
}

export function readCases(file: Cursor, dictionary: SpssDictionary): { rows: Uint8Array; rowCount: number } {
  const { compression, slotsPerRow, declaredRows } = dictionary;
  const stored = file.over(compression === "zlib" ? inflateBlocks(file) : file.take(file.left), "rows");
  const slots = compression === "none" ? stored.left / 8 : countSlots(stored);
  const rowCount = slots / slotsPerRow;
  if (!Number.isInteger(rowCount)) throw file.damaged(`it ends inside row ${Math.ceil(rowCount)}`);
  if (declaredRows !== undefined && rowCount !== declaredRows)
    throw file.damaged(`its header gives ${declaredRows} rows, but it holds ${rowCount}`);
  checkSize(8 * slots, " once decompressed");
  return { rows: compression === "none" ? stored.bytes : expand(stored, slots, dictionary), rowCount };
}
