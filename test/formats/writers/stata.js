import { join, packers, padded, rowsOf } from "./bytes.js";

const NUMBERS = ["byte", "int", "long", "float", "double"];

/**
 * Each variable is `{ name, type, values, format, labels }`, where a type is Stata's name or a string's width, labels
 * are pairs, and a number's value may be "." or ".a" to ".z".
 */
export function writeStata(variables, { release = 118, bigEndian = false } = {}) {
  const { integer, float, double } = packers(bigEndian);
  const isTagged = release >= 117;
  const tag = (name, ...body) => (isTagged ? join(`<${name}>`, body, `</${name}>`) : join(body));
  // Stata does not clear what follows a string's end.
  const field = (text, width) => padded(join(text, "\0"), width, "?");
  const fields = (name, width, textOf) =>
    tag(
      name,
      variables.map((variable) => field(textOf(variable), width)),
    );
  const nameWidth = release >= 118 ? 129 : 33;
  const rows = rowsOf(variables);

  const longStrings = [];
  const cell = ({ type, values }, index, row) => {
    const value = values[row];
    if (typeof type === "number") return field(value, type);
    if (type === "strL") {
      if (value === "") return Buffer.alloc(8);
      const first = values.indexOf(value);
      const text = join(value, "\0");
      const place = [integer(index + 1, 4), integer(row + 1, release === 117 ? 4 : 8)];
      if (first === row) longStrings.push(join("GSO", place, integer(130, 1), integer(text.length, 4), text));
      const variableBytes = { 117: 4, 118: 2, 119: 3 }[release];
      return join(integer(index + 1, variableBytes), integer(first + 1, 8 - variableBytes));
    }
    const missing = typeof value === "string" ? (value.charCodeAt(1) || 96) - 96 : undefined;
    const stored = (first, step) => (missing === undefined ? value : first + missing * step);
    if (type === "float") return float(stored(2 ** 127, 2 ** 115));
    if (type === "double") return double(stored(2 ** 1023, 2 ** 1011));
    const width = 2 ** NUMBERS.indexOf(type);
    return integer(stored(2 ** (8 * width - 1) - 27, 1), width);
  };
  const typeCode = ({ type }) => {
    if (!NUMBERS.includes(type)) return type === "strL" ? 32768 : type;
    return isTagged ? 65530 - NUMBERS.indexOf(type) : 251 + NUMBERS.indexOf(type);
  };
  const labelSet = ({ name, labels }) => {
    const texts = labels.map(([, label]) => join(label, "\0"));
    const offsets = texts.map((_, at) => join(texts.slice(0, at)).length);
    const numbers = [labels.length, join(texts).length, ...offsets, ...labels.map(([value]) => value)];
    const table = join(
      numbers.map((value) => integer(value, 4)),
      texts,
    );
    return tag("lbl", integer(table.length, 4), field(name, nameWidth), "\0\0\0", table);
  };

  const note = join(field("_dta", nameWidth), field("note1", nameWidth), "A note\0");
  const data = tag(
    "data",
    rows.map((row) => variables.map((variable, index) => cell(variable, index, row))),
  );
  const sections = [
    tag(
      "variable_types",
      variables.map((variable) => integer(typeCode(variable), isTagged ? 2 : 1)),
    ),
    fields("varnames", nameWidth, ({ name }) => name),
    tag("sortlist", Buffer.alloc((variables.length + 1) * (release === 119 ? 4 : 2))),
    fields("formats", release === 113 ? 12 : release < 118 ? 49 : 57, ({ format = "%9.0g" }) => format),
    fields("value_label_names", nameWidth, ({ name, labels }) => (labels ? name : "")),
    fields("variable_labels", release < 118 ? 81 : 321, () => ""),
    isTagged
      ? tag("characteristics", tag("ch", integer(note.length, 4), note))
      : join(integer(1, 1), integer(note.length, 4), note, Buffer.alloc(5)),
    data,
    tag("strls", longStrings),
    tag("value_labels", variables.filter(({ labels }) => labels).map(labelSet)),
  ];
  const date = "01 Jan 2020 12:00";
  if (!isTagged) {
    const start = Buffer.from([release, bigEndian ? 1 : 2, 1, 0]);
    return join(start, integer(variables.length, 2), integer(rows.length, 4), field("", 81), field(date, 18), sections);
  }
  const header = join(
    "<stata_dta>",
    tag(
      "header",
      tag("release", String(release)),
      tag("byteorder", bigEndian ? "MSF" : "LSF"),
      tag("K", integer(variables.length, release === 119 ? 4 : 2)),
      tag("N", integer(rows.length, release === 117 ? 4 : 8)),
      tag("label", integer(0, release === 117 ? 1 : 2)),
      tag("timestamp", integer(date.length, 1), date),
    ),
  );
  const map = [0, header.length, header.length + tag("map", Buffer.alloc(14 * 8)).length];
  for (const { length } of [...sections, "</stata_dta>"]) map.push(map.at(-1) + length);
  return join(
    header,
    tag(
      "map",
      map.map((offset) => integer(offset, 8)),
    ),
    sections,
    "</stata_dta>",
  );
}
