// One file of every version, byte order and compression, each with the columns that it must give.
import { readSpss } from "../../src/data/formats/statistical/spss";
import { readStata } from "../../src/data/formats/statistical/stata";
import { readXport } from "../../src/data/formats/statistical/xport";
import { valueAt } from "../../src/data/table";
import { writeSpss } from "./writers/spss.js";
import { writeStata } from "./writers/stata.js";
import { writeXport } from "./writers/xport.js";

export const READERS = { dta: readStata, sav: readSpss, zsav: readSpss, xpt: readXport };

export const cellsOf = (column) => Array.from(column.values ?? column.codes, (_, row) => valueAt(column, row));
export const columnsOf = ({ columns }) => Object.fromEntries(columns.map((column) => [column.name, cellsOf(column)]));

const ARMS = [
  [1, "Placebo"],
  [2, "Drug"],
];
const DATES = ["1960-01-01", "2020-02-29", "1959-12-31", null];
const MOMENTS = ["1960-01-01T00:00:01.500Z", "2020-02-29T13:14:15.000Z", "1959-12-31T23:59:59.000Z", null];
const SECONDS = [1.5, 21974 * 86400 + 47655, -1];
const WORDS = ["abc", "", "a b", "sixsix"];
const ESSAY = Array.from({ length: 150 }, (_, at) => `w${at}`).join(" ");
const orNull = (values) => values.map((value) => (value === "" || /^\.[a-z_]?$/i.test(value) ? null : value));

function stataVariables(release) {
  return [
    { name: "arm", type: "byte", values: [1, 2, ".a", 1], labels: ARMS },
    { name: "tiny", type: "byte", values: [-127, 100, ".", ".z"] },
    { name: "small", type: "int", values: [-32767, 32740, ".", ".z"] },
    { name: "large", type: "long", values: [-2147483647, 2147483620, ".", ".z"] },
    { name: "single", type: "float", values: [0.6, -1.701e38, ".", ".z"] },
    { name: "exact", type: "double", values: [Math.PI, 8.988e307, ".", ".z"] },
    { name: "word", type: 6, values: WORDS, format: "%6s" },
    { name: "day", type: "float", values: [0, 21974, -1, "."], format: "%td", expected: DATES },
    {
      name: "moment",
      type: "double",
      values: [...SECONDS.map((s) => 1000 * s), "."],
      format: "%tc",
      expected: MOMENTS,
    },
    ...(release >= 117 ? [{ name: "essay", type: "strL", values: ["short", ESSAY, "", ESSAY], format: "%9s" }] : []),
  ];
}

const SPSS_1960 = 137775 * 86400;
const SPSS_VARIABLES = [
  { name: "essay", width: 700, values: ["short", ESSAY, "", "x".repeat(700)] },
  { name: "arm", values: [1, 2, 9, 1], labels: [...ARMS, [9, "Refused"]], missing: [9], expected: [1, 2, null, 1] },
  { name: "a_name_of_some_length", values: [Math.PI, -99, 151, null] },
  { name: "listed", values: [7, 8, 9, 10], missing: [7, 8, 10], expected: [null, null, 9, null] },
  { name: "ranged", values: [90, 99, 99.5, -1], range: [90, 99], missing: [-1], expected: [null, null, 99.5, null] },
  { name: "word", width: 6, values: WORDS, missing: ["a b"], expected: ["abc", null, null, "sixsix"] },
  {
    name: "town",
    width: 12,
    values: ["Zürich", "unknown", "twelve chars", "none"],
    missing: ["none", "unknown"],
    labels: [["Zürich", "ZH"]],
    expected: ["Zürich", null, "twelve chars", null],
  },
  { name: "day", format: 20, values: [...[0, 21974, -1].map((day) => SPSS_1960 + 86400 * day), null], expected: DATES },
  { name: "moment", format: 22, values: [...SECONDS.map((s) => SPSS_1960 + s), null], expected: MOMENTS },
  { name: "clock", format: 21, values: [0, 36610.5, 90000, null] },
];

function xportVariables(version) {
  return [
    { name: "EXACT", values: [Math.PI, -1e-70, 0, 1e70] },
    { name: "WORD", isText: true, width: 6, values: WORDS },
    { name: "GAPS", values: [".", "._", ".A", ".Z"] },
    { name: "SHORT", width: 4, values: [0.6, -123.45, 8192, "."] },
    { name: "DAY", format: "YYMMDD", values: [0, 21974, -1, "."], expected: DATES },
    { name: "MOMENT", format: "DATETIME", values: [...SECONDS, "."], expected: MOMENTS },
    ...(version === 8 ? [{ name: "a_long_name", values: [1, 2, 3, 4], longLabel: ESSAY.slice(0, 200) }] : []),
  ];
}

function sample(name, variables, bytes) {
  const expected = Object.fromEntries(
    variables.map(({ name, values, expected }) => [name, expected ?? orNull(values)]),
  );
  return { name, bytes, expected, read: READERS[name.split(".")[1]] };
}

export const SAMPLES = [
  ...[false, true].flatMap((bigEndian) => {
    const order = bigEndian ? "big-endian" : "little-endian";
    return [
      ...[113, 114, 115, 117, 118, 119].map((release) => {
        const variables = stataVariables(release);
        return sample(`${release}-${order}.dta`, variables, writeStata(variables, { release, bigEndian }));
      }),
      ...[`plain-${order}.sav`, `codes-${order}.sav`, `${order}.zsav`].map((name, compression) =>
        sample(name, SPSS_VARIABLES, writeSpss(SPSS_VARIABLES, { bigEndian, compression })),
      ),
    ];
  }),
  ...[5, 8].map((version) => {
    const variables = xportVariables(version);
    return sample(`${version}.xpt`, variables, writeXport({ TRIAL: variables }, { version }));
  }),
];
