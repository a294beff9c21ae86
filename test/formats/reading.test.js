import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readSpss } from "../../src/data/formats/statistical/spss";
import { readStata } from "../../src/data/formats/statistical/stata";
import { readXport } from "../../src/data/formats/statistical/xport";
import { asTyped } from "../../src/data/single-precision";
import { expectRefusal, warningOf } from "../support/helpers.js";
import { columnsOf, SAMPLES } from "./samples.js";
import { writeSpss } from "./writers/spss.js";
import { writeStata } from "./writers/stata.js";
import { writeXport } from "./writers/xport.js";

const hex = (digits) => Buffer.from(digits, "hex");
const stata = (x, format, options) => columnsOf(readStata(writeStata([{ name: "x", ...x }], format), options)).x;
const spss = (x, format, options) => columnsOf(readSpss(writeSpss([{ name: "x", ...x }], format), options)).x;
const xport = (x, format, options) => columnsOf(readXport(writeXport({ A: [{ name: "x", ...x }] }, format), options)).x;
const SEEDED = { seed: 1, numRuns: 500 };

test.each(SAMPLES)("$name gives every value", ({ name, bytes, expected, read }) => {
  // The bytes start at an odd address, inside a larger buffer.
  const table = read(Buffer.concat([hex("00"), bytes, hex("00")]).subarray(1, -1));
  expect(columnsOf(table)).toEqual(expected);
  expect(table.warnings).toBeUndefined();
  if (name.endsWith("xpt")) return;
  expect(table.columns.find(({ name }) => name === "arm").labels).toEqual([
    { value: 1, label: "Placebo" },
    { value: 2, label: "Drug" },
  ]);
});

describe("numbers stored short", () => {
  const typed = (digits) =>
    fc.tuple(fc.integer({ min: 1 - 10 ** digits, max: 10 ** digits - 1 }), fc.integer({ min: -30, max: 30 }));

  test("a decimal of up to six digits comes back from single precision", () => {
    const decimals = typed(6).map(([digits, power]) => Number(`${digits}e${power}`));
    fc.assert(
      fc.property(decimals, (decimal) => asTyped(Math.fround(decimal)) === decimal),
      SEEDED,
    );
  });

  test("every single-precision number keeps its identity", () => {
    fc.assert(
      fc.property(fc.float(), (single) => Object.is(Math.fround(asTyped(single)), single)),
      SEEDED,
    );
    expect([1234.567, 16777215, 0.33333334].map(Math.fround).map(asTyped)).toEqual([1234.567, 16777215, 0.33333334]);
  });

  test("a double that came from single precision is left as it is", () => {
    expect(stata({ type: "double", values: [Math.fround(0.6)] })).toEqual([Math.fround(0.6)]);
  });

  test.each([3, 4, 5, 6, 7])("SAS numbers of %i bytes", (width) => {
    const values = [0.6, -0.1, 25.3, 0.125, 0.007, 255];
    expect(xport({ width, values })).toEqual(values);
  });

  test("IBM floating point, worked by hand and at random", () => {
    const stored = ["4110000000000000", "c276a00000000000", "401999999999999a", "4019999999999999"].map(hex);
    expect(xport({ values: stored })).toEqual([1, -118.625, 0.1, 0.09999999999999999]);
    const doubles = fc.array(fc.double({ min: 1e-70, max: 1e70, noNaN: true }), { minLength: 1 });
    fc.assert(
      fc.property(doubles, (values) => void expect(xport({ values })).toEqual(values)),
      { ...SEEDED, numRuns: 50 },
    );
  });
});

describe("dates", () => {
  test.each(["%td", "%tdCCYY-NN-DD", "%-td", "%d", "%dD_m_Y"])("Stata's %s", (format) => {
    expect(stata({ type: "long", format, values: [366] })).toEqual(["1961-01-01"]);
  });

  test("Stata's %tC counts leap seconds", () => {
    const stored = (year, leaps) => Date.UTC(year, 0, 1) - Date.UTC(1960, 0, 1) + 1000 * leaps;
    const values = [stored(1972, 0), stored(1973, 2), stored(2010, 24), stored(2017, 27)];
    expect(stata({ type: "double", format: "%tC", values })).toEqual([
      "1972-01-01",
      "1973-01-01",
      "2010-01-01",
      "2017-01-01",
    ]);
  });

  test.each(["%tm", "%tq", "%tw", "%ty"])("Stata's %s stays a count", (format) => {
    expect(stata({ type: "int", format, values: [720] })).toEqual([720]);
  });

  test.each([20, 23, 24, 28, 29, 30, 38, 39, 22, 41])("SPSS's format %i", (format) => {
    expect(spss({ format, values: [86400] })).toEqual(["1582-10-15"]);
  });

  test("SAS counts days under some formats and seconds under others", () => {
    const read = (format) => xport({ format, values: [60] })[0];
    for (const format of ["DATE", "date9.", "MMDDYY", "DDMMYYP", "E8601DA", "IS8601DA", "MONYY", "WORDDATE"])
      expect(read(format), format).toBe("1960-03-01");
    for (const format of ["DATETIME", "E8601DT", "B8601DN", "DTDATE", "DATEAMPM"])
      expect(read(format), format).toBe("1960-01-01T00:01:00.000Z");
    for (const format of ["", "BEST", "TIME", "HHMM", "DATEGRP"]) expect(read(format), format).toBe(60);
  });

  test("numbers beyond any calendar stay numbers", () => {
    expect(stata({ type: "double", format: "%td", values: [1, 1.9e12] })).toEqual([1, 1.9e12]);
  });
});

describe("text", () => {
  const western = hex("636166e92080");
  const japanese = hex("93fa967b");

  test("a file that names no encoding is UTF-8 or Windows-1252", () => {
    for (const release of [114, 117, 118])
      expect(stata({ type: 9, values: [western, "café €", hex("636166e9")] }, { release })).toEqual([
        "café €",
        "café €",
        "café",
      ]);
    expect(xport({ isText: true, width: 9, values: [western, "café €"] })).toEqual(["café €", "café €"]);
    expect(spss({ width: 9, values: [western, "café €"] }, { codePage: 2 })).toEqual(["café €", "café €"]);
  });

  test("SPSS names its encoding by number or by name", () => {
    expect(spss({ width: 8, values: [western] }, { codePage: 1252 })).toEqual(["café €"]);
    expect(spss({ width: 8, values: [japanese] }, { codePage: 932 })).toEqual(["日本"]);
    expect(spss({ width: 8, values: [japanese] }, { codePage: 2, encoding: "CP932" })).toEqual(["日本"]);
    expect(spss({ width: 8, values: [hex("a3f364bc")] }, { codePage: 28592 })).toEqual(["Łódź"]);
    expect(spss({ width: 8, values: [hex("e4e0")] }, { codePage: 1252, encoding: "windows-1251" })).toEqual(["да"]);
  });

  test("the encoding option settles values, names and labels", () => {
    const [options, word] = [{ encoding: "windows-1251" }, hex("e4e0")];
    const variables = [{ name: word, type: "byte", values: [1], labels: [[1, word]] }];
    const expected = { name: "да", labels: [{ value: 1, label: "да" }] };
    expect(readStata(writeStata(variables, { release: 115 }), options).columns[0]).toMatchObject(expected);
    expect(readSpss(writeSpss(variables, { codePage: 1252 }), options).columns[0]).toMatchObject(expected);
    expect(xport({ isText: true, values: [word] }, {}, options)).toEqual(["да"]);
  });

  test("an unknown encoding is refused where it matters", async () => {
    expect(spss({ width: 8, values: ["plain"] }, { codePage: 850 })).toEqual(["plain"]);
    await expectRefusal(
      () => spss({ width: 8, values: [western] }, { codePage: 850 }),
      "unreadable-file",
      "850",
      "--encoding",
    );
    await expectRefusal(
      () => stata({ type: 1, values: ["a"] }, {}, { encoding: "klingon" }),
      "invalid-option",
      "klingon",
    );
  });

  test("a character may span two segments, or be cut by the field's end", () => {
    const text = `${"x".repeat(254)}日本`;
    expect(spss({ width: 260, values: [text] })).toEqual([text]);
    expect(spss({ width: 8, values: ["日本語"] })).toEqual(["日本"]);
  });

  test.each([8, 9, 255, 256, 504, 505, 510, 511, 765, 32767])("an SPSS string of width %i", (width) => {
    const text = "abcdefg".repeat(5000).slice(0, width);
    const variables = [
      { name: "x", width, values: [text, "b"] },
      { name: "after", values: [1, 2] },
    ];
    expect(columnsOf(readSpss(writeSpss(variables)))).toEqual({ x: [text, "b"], after: [1, 2] });
  });

  test("strings that differ only late stay apart", () => {
    const values = ["a", "b", "a"].map((end) => "x".repeat(40) + end);
    expect(stata({ type: 41, values })).toEqual(values);
  });

  test("strings of digits are numbers, as in CSV, and keep their labels and their spelling", () => {
    const variables = [{ name: "x", width: 3, values: ["007", "7", "1"], labels: [["1", "One"]] }];
    const [column] = readSpss(writeSpss(variables)).columns;
    expect(column).toMatchObject({ type: "number", labels: [{ value: 1, label: "One" }] });
    expect(column.written.levels).toEqual(["007", "7", "1"]);
  });
});

describe("whole files", () => {
  test.each([0, 1, 2])("SPSS need not give the number of rows (compression %i)", (compression) => {
    expect(spss({ values: [1, 2.5, 3] }, { compression, declaredRows: -1 })).toEqual([1, 2.5, 3]);
  });

  test("a weight that is switched on in SPSS is named", () => {
    const variables = [
      { name: "town", width: 20, values: ["a"] },
      { name: "people", values: [12] },
    ];
    expect(warningOf(readSpss(writeSpss(variables, { weightSlot: 4 })), "file-weights")).toContain('"people"');
    expect(readSpss(writeSpss(variables)).warnings).toBeUndefined();
  });

  test("the spaces that fill a transport file are no rows", () => {
    for (let count = 1; count <= 21; count++) {
      const values = Array.from({ length: count }, (_, at) => at % 2);
      expect(xport({ values })).toEqual(values);
    }
    expect(xport({ isText: true, values: ["a", "", "b", ""] }, { version: 8 })).toEqual(["a", null, "b", null]);
  });

  test("one of several data sets is chosen, and said to be", async () => {
    const bytes = writeXport({ DM: [{ name: "AGE", values: [61] }], VS: [{ name: "BP", values: [120, 130] }] });
    expect(columnsOf(readXport(bytes))).toEqual({ AGE: [61] });
    expect(warningOf(readXport(bytes), "sheet-chosen")).toContain('"DM", of "DM", "VS"');
    for (const sheet of ["vs", 2, "2"]) {
      expect(columnsOf(readXport(bytes, { sheet }))).toEqual({ BP: [120, 130] });
      expect(readXport(bytes, { sheet }).warnings).toBeUndefined();
    }
    await expectRefusal(() => readXport(bytes, { sheet: "AE" }), "invalid-option", '"AE"', '"DM", "VS"');
  });

  test("a file without rows is refused", async () => {
    for (const read of [stata, spss, xport])
      await expectRefusal(() => read({ type: "byte", values: [] }), "invalid-data", "no rows");
  });

  test("other Stata formats are refused, with the way out", async () => {
    for (const release of [110, 120])
      await expectRefusal(
        () => stata({ type: "byte", values: [1] }, { release }),
        "unreadable-file",
        `format ${release}`,
        "saveold",
      );
  });
});
