// SPSS's .sav and .zsav files.
import { quote } from "../../../errors";
import { parseNumber } from "../../numbers";
import type { Column, Table } from "../../table";
import { spssCalendar } from "./calendar";
import { checkShape, type Field, numberColumn, readStrings, type StatisticalOptions, textColumn } from "./columns";
import { Cursor } from "./cursor";
import { readCases } from "./spss-cases";
import { readSpssDictionary } from "./spss-dictionary";
import { declaredEncoding, type SpssVariable, spssVariables } from "./spss-variables";
import { type Decode, fieldDecoder } from "./strings";

const SEGMENT = 255;

/** Each 255 bytes of a string are followed by one that is unused. */
function withoutGaps(stored: Uint8Array, width: number): Uint8Array {
  if (width <= SEGMENT) return stored;
  const joined = new Uint8Array(width);
  for (let to = 0, from = 0; to < width; to += SEGMENT, from += SEGMENT + 1)
    joined.set(stored.subarray(from, from + Math.min(SEGMENT, width - to)), to);
  return joined;
}

function readText(field: Field, { name, width, missingValues, labels }: SpssVariable, decode: Decode): Column {
  const missing = new Set(missingValues.map(decode));
  const cells = readStrings(field, width + Math.floor((width - 1) / SEGMENT), (stored) => {
    const text = decode(withoutGaps(stored, width));
    return missing.has(text) ? "" : text;
  });
  const numbered = labels
    .filter(([value]) => !missing.has(decode(value)))
    .map(([value, label]) => ({ value: parseNumber(decode(value), "."), label: decode(label) }))
    .filter(({ value }) => !Number.isNaN(value));
  return textColumn(name, cells, numbered);
}

function readNumbers(field: Field, variable: SpssVariable, systemMissing: number, decode: Decode): Column {
  const { file, start, stride, count } = field;
  const toNumber = (stored: Uint8Array): number => file.over(stored).float64();
  const [first = NaN, second = NaN, third = NaN] = variable.missingValues.map(toNumber);
  const [low, high] = variable.missingRange ?? [NaN, NaN];
  const isMissing = (value: number): boolean =>
    value === systemMissing ||
    value === first ||
    value === second ||
    value === third ||
    (value >= low && value <= high);
  const values = new Float64Array(count);
  for (let row = 0; row < count; row++) {
    const value = file.view.getFloat64(start + row * stride, file.littleEndian);
    values[row] = isMissing(value) ? NaN : value;
  }
  const labels = variable.labels
    .map(([value, label]) => ({ value: toNumber(value), label: decode(label) }))
    .filter(({ value }) => !isMissing(value) && !Number.isNaN(value));
  return numberColumn(variable.name, values, spssCalendar(variable.formatType), labels);
}

export function readSpss(bytes: Uint8Array, options: StatisticalOptions = {}): Table {
  const file = new Cursor(bytes, "SPSS");
  const dictionary = readSpssDictionary(file);
  const decode = fieldDecoder(options.encoding, declaredEncoding(file, dictionary));
  const variables = spssVariables(file, dictionary, decode);
  const { rows, rowCount } = readCases(file, dictionary);
  checkShape(rowCount, variables.length);

  const columns = variables.map((variable) => {
    const field = {
      file: file.over(rows),
      start: 8 * variable.slot,
      stride: 8 * dictionary.slotsPerRow,
      count: rowCount,
    };
    return variable.width > 0
      ? readText(field, variable, decode)
      : readNumbers(field, variable, dictionary.systemMissing, decode);
  });
  const weight = variables.find(({ slot }) => slot === dictionary.weight?.slot);
  if (!weight) return { rowCount, columns };
  const message = `SPSS weights this file's rows by ${quote(weight.name)}. Here they are weighted only if the plan names that column under counts or weights.`;
  return { rowCount, columns, warnings: [{ code: "file-weights", message }] };
}
