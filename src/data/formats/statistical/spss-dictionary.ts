// The records that come before the rows of a .sav or .zsav file, as they are stored.
import { type Cursor, rawText } from "./cursor";

/** A variable, or one segment of a string that is wider than 255 bytes. */
export interface SpssRecord {
  shortName: Uint8Array;
  /** 0 for a number. */
  width: number;
  /** The first of its 8-byte slots in a row. */
  slot: number;
  formatType: number;
  missingValues: Uint8Array[];
  missingRange?: [number, number];
  labels: [value: Uint8Array, label: Uint8Array][];
}

export interface SpssDictionary {
  compression: "none" | "codes" | "zlib";
  bias: number;
  systemMissing: number;
  slotsPerRow: number;
  /** A program that streams its output does not give it. */
  declaredRows?: number;
  records: SpssRecord[];
  weight?: SpssRecord;
  /** The bodies of the extension records, by subtype. */
  extensions: Map<number, Uint8Array[]>;
}

const [VARIABLE, VALUE_LABELS, LABELLED_VARIABLES, DOCUMENT, EXTENSION, END] = [2, 3, 4, 6, 7, 999];
const COMPRESSIONS = ["none", "codes", "zlib"] as const;
const CONTINUATION = -1;
const FLOAT_INFO = 4;

const roundUp = (length: number, unit: number): number => unit * Math.ceil(length / unit);

function readVariable(file: Cursor, slot: number): SpssRecord {
  const [width, hasLabel, missingCount, format] = [file.int32(), file.int32(), file.int32(), file.int32()];
  file.skip(4); // The format for writing.
  const shortName = file.take(8);
  const missingCounts = width > 0 ? [0, 1, 2, 3] : [0, 1, 2, 3, -2, -3];
  if (width < CONTINUATION || width > 255 || hasLabel >>> 1 !== 0 || !missingCounts.includes(missingCount))
    throw file.damaged("the description of a variable is impossible");
  if (hasLabel) file.skip(roundUp(file.unsigned(4), 4));
  const missingRange: SpssRecord["missingRange"] = missingCount < 0 ? [file.float64(), file.float64()] : undefined;
  const missingValues = file.takeEach(missingRange ? -missingCount - 2 : missingCount, 8);
  return { shortName, width, slot, formatType: (format >> 16) & 255, missingValues, missingRange, labels: [] };
}

function readValueLabels(file: Cursor, bySlot: SpssRecord[]): void {
  const labels: SpssRecord["labels"] = [];
  for (let left = file.unsigned(4); left > 0; left--) {
    const [value, length] = [file.take(8), file.unsigned(1)];
    labels.push([value, file.take(roundUp(length + 1, 8) - 1).subarray(0, length)]);
  }
  if (file.int32() !== LABELLED_VARIABLES) throw file.damaged("some value labels belong to no variable");
  for (let left = file.unsigned(4); left > 0; left--) {
    const record = bySlot[file.int32() - 1];
    if (!record) throw file.damaged("some value labels belong to a variable that it does not have");
    record.labels = labels;
  }
}

/** A string takes one record for its first 8 bytes, and a continuation for each 8 more. */
function withoutContinuations(file: Cursor, bySlot: SpssRecord[]): SpssRecord[] {
  const records = bySlot.filter(({ width }) => width !== CONTINUATION);
  const fits = ({ slot, width }: SpssRecord, at: number): boolean =>
    slot + Math.max(1, Math.ceil(width / 8)) === (records[at + 1]?.slot ?? bySlot.length);
  if (records[0]?.slot !== 0 || !records.every(fits)) throw file.damaged("its variables do not add up to a row");
  return records;
}

export function readSpssDictionary(file: Cursor): SpssDictionary {
  if (!/^\$FL[23]$/.test(rawText(file.take(4)))) throw file.damaged("it does not start with $FL2 or $FL3");
  file.skip(60); // The program that wrote it.
  // The layout code is 2 or 3, so its first byte tells the byte order.
  file.littleEndian = file.bytes[file.at] !== 0;
  const layout = file.int32();
  file.skip(4); // The slots in a row, which some programs miscount.
  const compression = COMPRESSIONS[file.int32()];
  const [weightSlot, rows, bias] = [file.int32(), file.int32(), file.float64()];
  if ((layout !== 2 && layout !== 3) || !compression || rows < -1 || !Number.isInteger(bias) || bias < 0 || bias > 251)
    throw file.damaged("its header is impossible");
  file.skip(9 + 8 + 64 + 3); // The date, time and label.

  file.part = "list of variables";
  const bySlot: SpssRecord[] = [];
  const extensions = new Map<number, Uint8Array[]>();
  for (let type = file.int32(); type !== END; type = file.int32()) {
    if (type === VARIABLE) bySlot.push(readVariable(file, bySlot.length));
    else if (type === VALUE_LABELS) readValueLabels(file, bySlot);
    else if (type === DOCUMENT) file.skip(80 * file.unsigned(4));
    else if (type === EXTENSION) {
      const subtype = file.int32();
      if (!extensions.has(subtype)) extensions.set(subtype, []);
      extensions.get(subtype)!.push(file.take(file.unsigned(4) * file.unsigned(4)));
    } else throw file.damaged("its list of variables has a record of an unknown type");
  }
  file.skip(4);
  const floatInfo = extensions.get(FLOAT_INFO)?.[0];
  return {
    compression,
    bias,
    systemMissing: floatInfo ? file.over(floatInfo).float64() : -Number.MAX_VALUE,
    slotsPerRow: bySlot.length,
    declaredRows: rows < 0 ? undefined : rows,
    records: withoutContinuations(file, bySlot),
    weight: bySlot[weightSlot - 1],
    extensions,
  };
}
