import { deflateSync } from "node:zlib";
import { join, packers, padded, roundUp, rowsOf } from "./bytes.js";

const BIAS = 100;
const SYSTEM_MISSING = -Number.MAX_VALUE;

function segmentWidths(width) {
  if (width <= 255) return [width];
  const count = Math.ceil(width / 252);
  return Array.from({ length: count }, (_, at) => (at < count - 1 ? 255 : width - 252 * at));
}

/** Each slot is a number or 8 bytes of text. */
function compress(slots, double) {
  const codeOf = (slot) => {
    if (typeof slot !== "number") return slot.every((byte) => byte === 32) ? 254 : 253;
    if (slot === SYSTEM_MISSING) return 255;
    return Number.isInteger(slot) && slot + BIAS >= 1 && slot + BIAS <= 251 ? slot + BIAS : 253;
  };
  const groups = [];
  for (let at = 0; at < slots.length; at += 8) {
    const group = slots.slice(at, at + 8);
    const literals = group.filter((slot) => codeOf(slot) === 253);
    groups.push(
      padded(group.map(codeOf), 8),
      literals.map((slot) => (typeof slot === "number" ? double(slot) : slot)),
    );
  }
  return join(groups);
}

function deflateBlocks(codes, start, blockSize, integer) {
  const [blocks, index] = [[], []];
  let place = start + 24;
  for (let at = 0; at < codes.length; at += blockSize) {
    const plain = codes.subarray(at, at + blockSize);
    const block = deflateSync(plain);
    index.push(integer(start + at, 8), integer(place, 8), integer(plain.length, 4), integer(block.length, 4));
    blocks.push(block);
    place += block.length;
  }
  const trailer = join(integer(-BIAS, 8), integer(0, 8), integer(blockSize, 4), integer(blocks.length, 4), index);
  return join(integer(start, 8), integer(place, 8), integer(trailer.length, 8), blocks, trailer);
}

/**
 * Each variable is `{ name, values, width, format, labels, missing, range }`. A string has a width, labels are pairs,
 * and null is system-missing. `compression` is 0 for none, 1 for codes and 2 for zlib.
 */
export function writeSpss(variables, options = {}) {
  const { bigEndian = false, compression = 1, blockSize = 64, codePage = 65001, encoding, weightSlot = 0 } = options;
  const { integer, double } = packers(bigEndian);
  const integers = (...values) => values.map((value) => integer(value, 4));
  const counted = (text) => join(integers(join(text).length), text);
  const extension = (subtype, size, ...parts) => {
    const body = join(parts);
    return body.length > 0 ? join(integers(7, subtype, size, body.length / size), body) : [];
  };
  const eight = (value) => (typeof value === "number" ? double(value) : padded(value, 8, " "));

  const [records, labelRecords, longLabels, longMissing, longWidths] = [[], [], [], [], []];
  for (const [index, { name, width = 0, format = width ? 1 : 5, labels, missing = [], range }] of variables.entries()) {
    if (width > 255) longWidths.push(`V${index}=${String(width).padStart(5, "0")}\0\t`);
    if (width > 8 && missing.length > 0)
      longMissing.push(counted(name), integer(missing.length, 1), integers(8), missing.map(eight));
    if (width > 8 && labels) {
      const pairs = labels.map(([value, label]) => [counted(padded(value, width, " ")), counted(label)]);
      longLabels.push(counted(name), integers(width, labels.length), pairs);
    } else if (labels) {
      const pairs = labels.map(([value, label]) => {
        const text = join(integer(join(label).length, 1), label);
        return [eight(value), padded(text, roundUp(text.length, 8), " ")];
      });
      labelRecords.push(integers(3, labels.length), pairs, integers(4, 1, records.length + 1));
    }
    for (const [part, partWidth] of segmentWidths(width).entries()) {
      const own = width > 8 ? [] : [...(range ?? []), ...missing];
      const shown = (format << 16) + ((partWidth || 8) << 8);
      const head = integers(2, partWidth, 1, range ? -own.length : own.length, shown, shown);
      records.push(
        join(head, eight(part ? `V${index}_${part}` : `V${index}`), counted("Label"), "   ", own.map(eight)),
      );
      for (let more = 8; more < partWidth; more += 8) records.push(join(integers(2, -1, 0, 0, 0, 0), eight("")));
    }
  }
  const rows = rowsOf(variables);
  const dictionary = join(
    padded(`$FL${compression === 2 ? 3 : 2}@(#) SPSS DATA FILE`, 64, " "),
    integers(2, records.length, compression, weightSlot, options.declaredRows ?? rows.length),
    double(BIAS),
    padded("01 Jan 2012:00:00", 84, " "),
    records,
    labelRecords,
    [integers(6, 1), padded("A document", 80, " ")],
    extension(3, 4, integers(20, 0, 0, -1, 1, 1, bigEndian ? 1 : 2, codePage)),
    extension(4, 8, [SYSTEM_MISSING, Number.MAX_VALUE, -1.7976931348623155e308].map(double)),
    extension(
      13,
      1,
      variables.map(({ name }, index) => [index ? "\t" : "", `V${index}=`, name]),
    ),
    extension(14, 1, longWidths),
    extension(20, 1, encoding ?? ""),
    extension(21, 1, longLabels),
    extension(22, 1, longMissing),
    integers(999, 0),
  );

  const slotsOf = ({ width, values }, row) => {
    if (!width) return [values[row] ?? SYSTEM_MISSING];
    const text = Buffer.from(values[row]);
    const parts = segmentWidths(width).map((partWidth, part) =>
      padded(text.subarray(255 * part, 255 * part + partWidth), roundUp(partWidth, 8), " "),
    );
    const stored = join(parts);
    return Array.from({ length: stored.length / 8 }, (_, at) => stored.subarray(8 * at, 8 * at + 8));
  };
  const slots = rows.flatMap((row) => variables.flatMap((variable) => slotsOf(variable, row)));
  if (compression === 0) return join(dictionary, slots.map(eight));
  const codes = compress(slots, double);
  return join(dictionary, compression === 1 ? codes : deflateBlocks(codes, dictionary.length, blockSize, integer));
}
