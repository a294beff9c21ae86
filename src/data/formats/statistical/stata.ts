// Stata's .dta files, formats 113 to 119.
import { asTyped } from "../../single-precision";
import type { Column, Table, ValueLabel } from "../../table";
import { stataCalendar } from "./calendar";
import { checkShape, type Field, numberColumn, readStrings, type StatisticalOptions, textColumn } from "./columns";
import { Cursor, rawText } from "./cursor";
import { isTagged, nameWidth, readStataDictionary } from "./stata-dictionary";
import { type Decode, fieldDecoder, untilZero } from "./strings";

type LabelSets = Map<string, ValueLabel[]>;

/** The top of each type's range is kept for the missing values `.` and `.a` to `.z`. */
const FIRST_MISSING = { byte: 101, int: 32_741, long: 2_147_483_621, float: 2 ** 127, double: 2 ** 1023 };
const BINARY_STRL = 129;

function readNumbers(
  { file: { view, littleEndian }, start, stride, count }: Field,
  type: keyof typeof FIRST_MISSING,
): Float64Array {
  const values = new Float64Array(count);
  const firstMissing = FIRST_MISSING[type];
  for (let row = 0, at = start; row < count; row++, at += stride) {
    let value;
    if (type === "byte") value = view.getInt8(at);
    else if (type === "int") value = view.getInt16(at, littleEndian);
    else if (type === "long") value = view.getInt32(at, littleEndian);
    else value = type === "float" ? view.getFloat32(at, littleEndian) : view.getFloat64(at, littleEndian);
    values[row] = value >= firstMissing ? NaN : value;
  }
  return values;
}

/** Long strings are stored after the rows, each under the variable and row where it first occurs. */
function readLongStrings(file: Cursor, release: number, decode: Decode): Map<string, string> {
  const strings = new Map([["0,0", ""]]);
  file.part = "long strings";
  file.expect("</data><strls>");
  while (file.accept("GSO")) {
    const key = `${file.unsigned(4)},${file.unsigned(release === 117 ? 4 : 8)}`;
    const [kind, contents] = [file.unsigned(1), file.take(file.unsigned(4))];
    strings.set(key, decode(kind === BINARY_STRL ? contents : untilZero(contents)));
  }
  file.expect("</strls>");
  return strings;
}

/** A cell's 8 bytes hold a variable and a row. In format 119, haven divides them as in 118, and Stata does not. */
function lookUpStrings({ file, start, stride, count }: Field, release: number, strings: Map<string, string>): string[] {
  const cell = file.over(file.bytes);
  for (const variableBytes of release === 117 ? [4] : release === 118 ? [2] : [3, 2]) {
    const cells = Array.from({ length: count }, (_, row) => {
      cell.at = start + row * stride;
      return strings.get(`${cell.unsigned(variableBytes)},${cell.unsigned(8 - variableBytes)}`);
    });
    if (cells.every((text) => text !== undefined)) return cells;
  }
  throw file.damaged("a row names a long string that is not in it");
}

function readLabelSet(file: Cursor, release: number, decode: Decode): [string, ValueLabel[]] {
  const length = file.unsigned(4);
  const name = rawText(untilZero(file.take(nameWidth(release))));
  file.skip(3);
  const table = file.over(file.take(length));
  const [count, textLength] = [table.unsigned(4), table.unsigned(4)];
  const [offsets, values] = [table.over(table.take(4 * count)), table.over(table.take(4 * count))];
  const text = table.take(textLength);
  if (name === "" || table.left > 0) throw file.damaged("a table of value labels has the wrong length");
  const labels: ValueLabel[] = [];
  let unread = text.length;
  while (values.left > 0) {
    const [offset, value] = [offsets.unsigned(4), values.int32()];
    const label = untilZero(text.subarray(offset));
    if (offset >= text.length || (unread -= label.length) < 0) throw file.damaged("a value label is out of place");
    if (value < FIRST_MISSING.long) labels.push({ value, label: decode(label) });
  }
  return [name, labels];
}

function readLabelSets(file: Cursor, release: number, decode: Decode): LabelSets {
  const sets: LabelSets = new Map();
  file.part = "value labels";
  if (isTagged(release)) {
    file.expect("<value_labels>");
    while (file.accept("<lbl>")) {
      sets.set(...readLabelSet(file, release, decode));
      file.expect("</lbl>");
    }
    file.expect("</value_labels></stata_dta>");
  } else while (file.left > 0) sets.set(...readLabelSet(file, release, decode));
  return sets;
}

export function readStata(bytes: Uint8Array, options: StatisticalOptions = {}): Table {
  const file = new Cursor(bytes, "Stata");
  const { release, rowCount, variables } = readStataDictionary(file);
  // Formats before 118 do not give their encoding, and later ones keep old text until it is translated.
  const decode = fieldDecoder(options.encoding);
  const stride = variables.reduce((total, { width }) => total + width, 0);
  file.part = "rows";
  if (isTagged(release)) file.expect("<data>");
  let offset = file.skip(rowCount * stride);
  const longStrings = isTagged(release) ? readLongStrings(file, release, decode) : new Map<string, string>();
  const labelSets = readLabelSets(file, release, decode);
  checkShape(rowCount, variables.length);

  const columns = variables.map(({ name: storedName, type, width, format, labelSet }): Column => {
    const name = decode(storedName);
    const field = { file, start: (offset += width) - width, stride, count: rowCount };
    if (type === "strL") return textColumn(name, lookUpStrings(field, release, longStrings));
    if (type === "str") {
      const cells = readStrings(field, width, (cell) => decode(untilZero(cell)));
      return textColumn(name, cells);
    }
    const [values, calendar] = [readNumbers(field, type), stataCalendar(format)];
    if (type === "float" && !calendar) for (let row = 0; row < rowCount; row++) values[row] = asTyped(values[row]);
    return numberColumn(name, values, calendar, labelSets.get(labelSet));
  });
  return { rowCount, columns };
}
