// Files as statistical programs and spreadsheets save them: the same table as the clean file, or a message that says what to do.
import * as arrow from "apache-arrow";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, test } from "vitest";
import writeXlsx from "write-excel-file/node";
import { fit, readTable, toRows } from "../../src/index";
import { SAMPLES } from "../formats/samples";
import { blipwise, expectRefusal, scratchFolder, toCsv, warningOf } from "../support/helpers";

const scratch = scratchFolder();
const rows = Array.from({ length: 40 }, (_, at) => ({
  x: ((at * 7) % 23) / 4 - 2,
  arm: ["drug", "placebo"][at % 2],
  y: (at * 13) % 17,
  late: at % 3 === 2 ? at : null,
}));
const names = Object.keys(rows[0]);
const plan = { method: "q-learning", outcome: "y", bootstrap: 0, stages: [{ treatment: "arm", covariates: ["x"] }] };
const clean = toCsv(rows);
const quoted = (cell) => (typeof cell === "string" ? `"${cell}"` : cell);
const withColumn = (name, cellAt) => rows.map((row, at) => ({ ...row, [name]: cellAt(at) }));
const workbook = (data) =>
  writeXlsx(data.map((cells) => cells.map((value) => (value === null ? null : { value })))).toBuffer();
const grid = rows.map(Object.values);
const cellsOf = async (cells, options) =>
  toRows(
    await readTable(
      toCsv(
        cells.map((v, id) => ({ id, v })),
        "\t",
      ),
      options,
    ),
  ).map(({ v }) => v);

/** As R's write.table. */
function writeTable(data, { sep = "\t", quote = quoted, nameOf = (at) => String(at + 1), na = "" } = {}) {
  const body = data.map((row, at) => [nameOf(at), ...Object.values(row)].map((cell) => quote(cell) ?? na));
  return [Object.keys(data[0]).map(quote), ...body].map((cells) => `${cells.join(sep)}\n`).join("");
}

async function expectTable(file, expected, codes = [], options = {}) {
  const table = await readTable(await file, options);
  expect(toRows(table)).toEqual(expected);
  expect((table.warnings ?? []).map(({ code }) => code)).toEqual(codes);
  return table.warnings?.[0].message;
}

describe("row names", () => {
  const empty = withColumn("comment", () => null);
  const trailing = (data) => toCsv(data).replace(/(?<=\n.+)\n/g, ",\n");

  test.each([
    ["an empty last column", empty, {}],
    ["an empty last column, among spaces", empty, { sep: " " }],
    ["empty cells among spaces", rows.map((row) => ({ late: row.late, ...row })), { sep: " " }],
    ["a last column that is often empty", rows, {}],
    ["one that is filled once", withColumn("note", (at) => (at === 30 ? "moved" : null)), { sep: "," }],
    ["dotted names", rows, { sep: " ", na: "NA", nameOf: (at) => `A.${at}` }],
    ["names of repeated rows", rows, { nameOf: (at) => (at % 2 ? `${at}.1` : `${at + 1}`) }],
    ["no quotes", rows, { quote: (cell) => cell }],
    ["an id beside them", empty.map((row, id) => ({ id: id + 100, ...row })), {}],
  ])("with %s", (_, data, style) => expectTable(writeTable(data, style), data));

  test("a delimiter that ends each row is no sign of them", async () => {
    const numbered = rows.map((row, at) => ({ id: at + 1, ...row }));
    for (const data of [rows, numbered]) await expectTable(trailing(data), data);
  });

  test("where both readings fit, the guess is reported and the option settles it", async () => {
    const unquoted = writeTable(empty, { quote: (cell) => cell });
    expect(await expectTable(unquoted, empty, ["row-names-guessed"])).toContain("--no-row-names");
    await expectTable(unquoted, empty, [], { rowNames: true });
    const counted = rows.map((row, at) => ({ week: at + 1, ...row }));
    await expectRefusal(() => readTable(trailing(counted)), "invalid-data", "--no-row-names");
    await expectTable(trailing(counted), counted, [], { rowNames: false });
  });
});

describe("delimiters", () => {
  test.each([
    [",", (at) => ["diabetes;asthma", "copd;asthma", "none"][at % 3]],
    [",", (at) => `a${at};b;c;d;e;f`],
    [",", (at) => `${at}|2|3|4|5|6|7|8`],
    [";", (at) => `a,${at},b,c,d,e,f`],
    ["\t", (at) => `dose ${at} of 3 a day`],
    ["|", (at) => `a;b,${at}`],
  ])("%j, with others in the cells", async (delimiter, cellAt) => {
    const data = withColumn("comorbid", cellAt);
    for (const cell of [(value) => value ?? "", (value) => quoted(value) ?? ""])
      await expectTable(toCsv(data, delimiter, cell), data);
  });

  test("spaces with decimal commas", () => expectTable(toCsv(rows, " ").replaceAll(".", ","), rows));

  test("quotes escaped with a backslash", () => {
    const data = withColumn("note", (at) => (at === 7 ? 'said "no", twice' : "ok"));
    const quote = (cell) => (typeof cell === "string" ? JSON.stringify(cell) : cell);
    return expectTable(writeTable(data, { sep: " ", na: "NA", quote }), data);
  });

  test("a guess that fails or is in doubt is named, with its option", async () => {
    const option = ["--delimiter", '"delimiter" of readTable'];
    await expectRefusal(() => readTable(clean.replace("\n0,", "\n0;")), "invalid-data", 'taken to be ","', ...option);
    await expectRefusal(async () => fit(await readTable(toCsv(rows, ":")), plan), "unknown-column", ...option);
    const twofold = [{ "a,b": "p,q", c: "r" }];
    expect(await expectTable("a,b;c\np,q;r\n", twofold, ["delimiter-chosen"])).toContain("--delimiter");
  });
});

describe("rows around the table", () => {
  const asText = (data) => data.map((cells) => cells.map((cell) => cell ?? "").join()).join("\n");
  const labels = ["Score at entry", "Study arm", "Outcome", "Late score"];
  const notes = [
    ["at", "the top", "of", "it"],
    ["or", null, null, "here"],
  ];

  test.each([
    ["labels above", [labels, names, ...grid], "header-chosen", "Score at entry"],
    ["labels below", [names, labels, ...grid], "header-chosen", "Score at entry"],
    ["units", [names, ["cm", null, "kg", "mg/dl"], ...grid], "header-chosen", '2 ("cm"'],
    ["notes above", [...notes, names, ...grid], "header-chosen", '1 ("at"'],
    ["a footnote", [names, ...grid, [], ["Source: trial database"]], "rows-left-out", "43"],
    [
      "notes below",
      [names, ...grid, [null, "we are done", null, null], ["bye", null, null, null]],
      "rows-left-out",
      "bye",
    ],
    ["totals", [names, ...grid, ["Total", null, 320, 260]], "rows-left-out", "Total"],
    ["a count of rows", [names, ...grid, ["(40 rows)"]], "rows-left-out", "(40 rows)"],
  ])("%s are left out and named", async (_, data, code, part) => {
    for (const file of [asText(data), workbook(data)]) expect(await expectTable(file, rows, [code])).toContain(part);
  });

  test("first and last subjects with little data are kept", async () => {
    const sparse = { x: null, arm: "drug", y: null, late: null };
    const data = [sparse, ...rows, sparse];
    await expectTable(
      toCsv(data, ",", (cell) => cell ?? ""),
      data,
    );
    const refused = toCsv(rows.with(0, { ...sparse, y: "refused" }));
    await expectRefusal(async () => fit(await readTable(refused), plan), "invalid-value", '"refused"', "row 1");
    await expectRefusal(() => readTable(`${clean}NA,dr`), "invalid-data", "Line 42 is ragged");
  });

  test("a wrong guess of the header is named, and the option settles it", async () => {
    const data = [["Score", "Group", "Outcome", "Later"], names, ...grid];
    for (const file of [asText(data), await workbook(data)]) {
      await expectRefusal(async () => fit(await readTable(file), plan), "unknown-column", "taken from", "--header");
      await expectTable(file, rows, [], { header: 2 });
      await expectRefusal(() => readTable(file, { header: 99 }), "invalid-option", "99");
    }
    const args = ["fit", scratch("a.csv", asText(data)), "--plan", scratch("plan.json", plan), "--json", "--header"];
    expect(JSON.parse(blipwise([...args, 2]).stdout).estimates).toEqual(fit(rows, plan).estimates);
    expect(blipwise([...args, "two"]).stderr).toContain('"two"');
  });
});

describe("cells", () => {
  test.each([".a", ".z", ".A", "._", "\\N"])("%s is missing in any column", async (mark) => {
    expect(await cellsOf([mark, 1, 2])).toEqual([null, 1, 2]);
    expect(await cellsOf([mark, "drug"])).toEqual([null, "drug"]);
  });

  test("None and _ are missing among numbers, and labels among labels", async () => {
    expect(await cellsOf(["None", "None", "_", 1])).toEqual([null, null, null, 1]);
    expect(await cellsOf(["None", "True", "False"])).toEqual([null, true, false]);
    expect(await cellsOf(["None", "2020-01-31"])).toEqual([null, "2020-01-31"]);
    expect(await cellsOf(["None", "mild", "_"])).toEqual(["None", "mild", "_"]);
    expect(await cellsOf(["A", "B", "C", 1])).toEqual(["A", "B", "C", "1"]);
  });

  test.each(["A", "None"])("%s among a few numbers draws a warning, and stays a category in factor()", async (word) => {
    const table = await readTable(toCsv(withColumn("g", (at) => [1, 2, 3, 4, word][at % 5])));
    const fitWith = (baseline) => fit(table, { ...plan, stages: [{ treatment: "arm", baseline }] });
    expect(warningOf(fitWith("g"), "taken-for-missing")).toContain(`Column "g" holds "${word}"`);
    expect([fitWith("g"), fitWith("factor(g)")].map(({ subjects }) => subjects.used)).toEqual([32, 40]);
    expect(fitWith("x").warnings).toEqual([]);
  });

  test("full-width digits are numbers, and so is a sheet's text with decimal commas", async () => {
    expect(await cellsOf(["－１．５", "２"])).toEqual([-1.5, 2]);
    await expectTable(
      workbook([names, ...grid.map((cells) => cells.with(0, String(cells[0]).replace(".", ",")))]),
      rows,
    );
  });

  test("a code page that is not Western is reported, and the option settles it", async () => {
    const file = Buffer.from("a,city\n1,\xcc\xee\xf1\xea\xe2\xe0\n", "latin1");
    expect(await expectTable(file, [{ a: 1, city: "Ìîñêâà" }], ["encoding-guessed"])).toContain("--encoding");
    await expectTable(file, [{ a: 1, city: "Москва" }], [], { encoding: "windows-1251" });
    await expectTable(Buffer.from("a,city\n1,Besançon\n", "latin1"), [{ a: 1, city: "Besançon" }]);
  });

  test("percentages are numbers as written", async () => {
    expect(await cellsOf(["25%", "-1.5%", "", "100 %"])).toEqual([25, -1.5, null, 100]);
    expect(await cellsOf(["2,5%", "50%"])).toEqual([2.5, 50]);
    expect(await cellsOf(["25%", "0.3"])).toEqual(["25%", "0.3"]);
  });

  test.each(["kg/m2", "kg/m²", "mm Hg", "°C", "µmol/L", "x10^9/L", "mL/min/1.73m2"])("%s is refused", async (unit) => {
    const table = await readTable(toCsv(withColumn("x", (at) => `${at} ${unit}`)));
    await expectRefusal(() => fit(table, plan), "invalid-value", `"0 ${unit}"`, "row 1");
  });

  test("1.234 beside 950 is refused until the decimal mark is given", async () => {
    const counts = (at) => (at % 2 ? `1.${100 + at}` : 900 + at);
    for (const file of [toCsv(withColumn("x", counts), "\t"), toCsv(withColumn("y", counts))])
      await expectRefusal(async () => fit(await readTable(file), plan), "invalid-value", "1.101", "row 2", "--decimal");
    expect(await cellsOf(["950", "1.234"], { decimal: "," })).toEqual([950, 1234]);
    for (const sound of [(at) => `1.${100 + at}`, (at) => (at === 39 ? "0.5" : counts(at))])
      expect(fit(await readTable(toCsv(withColumn("x", sound), "\t")), plan).subjects.used).toBe(40);
  });
});

describe("JSON", () => {
  const keyed = (keyOf, cells) => Object.fromEntries(cells.map((cell, at) => [keyOf(at), cell]));
  const byColumn = (keyOf) =>
    Object.fromEntries(
      names.map((name) => [
        name,
        keyed(
          keyOf,
          rows.map((row) => row[name]),
        ),
      ]),
    );

  test.each([
    ["columns", byColumn(String)],
    ["columns with a named index", byColumn((at) => `s${at}`)],
    ["index", keyed(String, rows)],
    ["a named index", keyed((at) => `s${at}`, rows)],
    ["split", { columns: names, index: [...rows.keys()], data: grid }],
    ["table", { schema: { fields: names.map((name) => ({ name })) }, data: rows }],
    ["lists under a header", [names, ...grid]],
  ])("%s", async (_, value) => {
    for (const indent of [0, 2]) await expectTable(JSON.stringify(value, null, indent), rows);
  });

  test("a long list is read in pieces, whatever its strings hold", () => {
    const many = Array.from({ length: 20_000 }, (_, id) => ({ id, note: `x\\"},{${"]\\".repeat(id % 5)}` }));
    return expectTable(JSON.stringify(many), many);
  });

  test("ids of sixteen digits stay apart", async () => {
    const { columns } = await readTable('[{"id":9107199254740900,"p":0.12345678901234567},{"id":9107199254740901}]');
    expect(columns[0].written.levels).toEqual(["9107199254740900", "9107199254740901"]);
    expect(columns[1].values[0]).toBe(Number("0.12345678901234567"));
  });
});

describe("binary formats", () => {
  test("single precision gives the numbers that were typed", async () => {
    const dose = Float32Array.of(0.6, -1.1);
    const parquet = parquetWriteBuffer({ columnData: [{ name: "dose", data: dose, type: "FLOAT" }] });
    for (const file of [parquet, arrow.tableToIPC(arrow.tableFromArrays({ dose }))])
      await expectTable(file, [{ dose: 0.6 }, { dose: -1.1 }]);
  });

  test("a Parquet column that cannot be read stops only a plan that uses it", async () => {
    const table = await readTable(
      parquetWriteBuffer({
        columnData: [
          { name: "arm", data: [0, 1, 0, 1] },
          { name: "y", data: [1, 2, 3, 5] },
          { name: "x", data: Array(4).fill(new Uint8Array(12)) },
        ],
        schema: [
          { name: "root", num_children: 3 },
          ...["arm", "y"].map((name) => ({ name, type: "DOUBLE", repetition_type: "REQUIRED" })),
          {
            name: "x",
            type: "FIXED_LEN_BYTE_ARRAY",
            type_length: 12,
            converted_type: "INTERVAL",
            repetition_type: "REQUIRED",
          },
        ],
      }),
    );
    expect(fit(table, { ...plan, stages: [{ treatment: "arm" }] }).estimates[0].estimate).toBeCloseTo(1.5, 9);
    await expectRefusal(() => fit(table, plan), "invalid-value", '"x" cannot be read', "interval");
  });

  test("a large workbook with a chart tab", async () => {
    const many = Array.from({ length: 4000 }, (_, at) => ({ ...rows[at % 40], late: at }));
    const parts = unzipSync(await workbook([names, ...many.map(Object.values)]));
    const insert = (part, after, text) => (parts[part] = strToU8(strFromU8(parts[part]).replace(after, `$&${text}`)));
    const type = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/chartsheet";
    insert("xl/workbook.xml", "<sheets>", '<sheet name="Chart" sheetId="9" r:id="rId99"/>');
    insert(
      "xl/_rels/workbook.xml.rels",
      /<Relationships.*?>/,
      `<Relationship Id="rId99" Type="${type}" Target="c.xml"/>`,
    );
    await expectTable(zipSync(parts), many);
  });

  test("Stata, SPSS and SAS transport files are told by their contents", async () => {
    for (const { name, bytes } of SAMPLES) expect((await readTable(bytes)).rowCount, name).toBeGreaterThan(0);
  });

  test.each([
    ["**COMPRESSED** **COMPRESSED**", "CPORT", "xport"],
    [`${"x".repeat(40)}ASCII SPSS PORT FILE`, ".por", ".sav"],
    ["BZh91AY&SY", "bzip2", "gzip"],
  ])("%s is refused with a way out", (start, ...parts) =>
    expectRefusal(() => readTable(start), "unreadable-file", ...parts),
  );
});
