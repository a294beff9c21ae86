// The same data, saved in every ordinary way, must give the same result.
import { gzipSync } from "node:zlib";
import * as flechette from "@uwdata/flechette";
import * as arrow from "apache-arrow";
import { parquetWriteBuffer } from "hyparquet-writer";
import lz4 from "lz4js";
import { expect, test } from "vitest";
import writeXlsx from "write-excel-file/node";
import { fit, readTable, toRows } from "../../src/index";
import { expectRefusal, loadCase, toCsv, warningOf } from "../support/helpers";

const trial = await loadCase("regimes-responders-q-learning");
const rows = trial.rows.slice(0, 200).map((row) => ({
  ...row,
  coût: 1000 * row.q0 + row.weight,
  région: ["Zürich", "Côte d’Or"][row.site % 2],
  old: row.site > 9,
}));
const plan = {
  ...trial.plan,
  stages: trial.plan.stages.with(0, { ...trial.plan.stages[0], baseline: "q1 + slope1 + coût + old", blip: "région" }),
};
const expected = fit(rows, plan).estimates;
const names = Object.keys(rows[0]);
const columns = Object.fromEntries(names.map((name) => [name, rows.map((row) => row[name])]));

const write = (
  delimiter,
  { missing = "", number = String, text = (value) => value, logical = ["FALSE", "TRUE"] } = {},
) =>
  toCsv(rows, delimiter, (value) =>
    value === null
      ? missing
      : typeof value === "number"
        ? number(value)
        : typeof value === "boolean"
          ? logical[+value]
          : text(value),
  );
const lines = (text, change) => text.trimEnd().split("\n").map(change).join("\n");
const comma = (value) => String(value).replace(".", ",");
const quoted = (value) => `"${value}"`;
const local = (locale) => (value) => value.toLocaleString(locale);
const windows1252 = (text) => Buffer.from(text.replaceAll("’", "\x92"), "latin1");
const crlf = (text) => text.replaceAll("\n", "\r\n");
const plain = write(",");
const sheet = (data) => data.map((cells) => cells.map((value) => (value === null ? null : { value })));
const dataSheet = sheet([names, ...rows.map(Object.values)]);
const parquet = (codec) =>
  parquetWriteBuffer({
    codec,
    rowGroupSize: 64,
    columnData: names.map((name) => ({
      name,
      data: columns[name],
      type: { string: "STRING", boolean: "BOOLEAN" }[typeof columns[name].find((value) => value !== null)] ?? "DOUBLE",
    })),
  });
const feather = () => {
  flechette.setCompressionCodec(flechette.CompressionType.LZ4_FRAME, { encode: (bytes) => lz4.compress(bytes) });
  return flechette.tableToIPC(flechette.tableFromArrays(columns), {
    format: "file",
    codec: flechette.CompressionType.LZ4_FRAME,
  });
};

test.each(
  Object.entries({
    "Excel, English": () =>
      windows1252(crlf(write(",", { number: (value) => (value >= 1000 ? quoted(local("en-US")(value)) : value) }))),
    "Excel, CSV UTF-8": () => `\ufeff${crlf(plain)}`,
    "Excel, German": () =>
      windows1252(crlf(write(";", { number: local("de-DE"), missing: "#NV", logical: ["FALSCH", "WAHR"] }))),
    "Excel, French": () => write(";", { number: local("fr-FR"), logical: ["FAUX", "VRAI"] }),
    "Excel, Unicode text": () => Buffer.from(`\ufeff${crlf(write("\t", { missing: "#N/A" }))}`, "utf16le"),
    "Excel's sep= line": () => `sep=;\n${write(";", { number: comma })}`,
    "R write.csv": () =>
      lines(write(",", { missing: "NA", text: quoted }), (line, at) =>
        at ? `"${at}",${line}` : ["", ...names].map(quoted).join(),
      ),
    "R write.csv2": () =>
      lines(write(";", { missing: "NA", text: quoted, number: comma }), (line, at) => `"${at || ""}";${line}`),
    "R write.table": () =>
      lines(write(" ", { missing: "NA", text: quoted }), (line, at) =>
        at ? `"${at}" ${line}` : names.map(quoted).join(" "),
      ),
    "SAS, English": () =>
      windows1252(lines(write(",", { missing: "." }), (line, at) => (at ? line : line.toUpperCase()))),
    "SAS, European": () => write(";", { missing: ".", number: (value) => comma(value.toExponential()).toUpperCase() }),
    "pipes and NULL": () => write("|", { missing: "NULL" }),
    "aligned with spaces": () =>
      write("   ", { missing: "NaN", text: quoted, number: (value) => String(value).padStart(9) }),
    "quoted decimal commas": () => write(",", { missing: "N/A", number: (value) => quoted(comma(value)) }),
    "UTF-16 big-endian without a mark": () => Buffer.from(plain, "utf16le").swap16(),
    "old Mac line ends": () => plain.replaceAll("\n", "\r"),
    "titles and blank rows": () =>
      `Depression trial, wave 2\nExported 2024-01-02\n\n${plain.replaceAll("\n", "\n\n")},,,\n`,
    "padded titles and empty columns": () =>
      `Trial export${",".repeat(names.length + 1)}\n${lines(plain, (line) => `${line},,`)}`,
    "padded cells and headers": () => lines(write(" , ", { text: quoted }), (line) => ` ${line} `),
    gzip: () => gzipSync(plain),
    "gzip in two members": () => Buffer.concat([gzipSync(plain.slice(0, 5000)), gzipSync(plain.slice(5000))]),
    "JSON rows": () => JSON.stringify(rows, null, 1),
    "JSON from Python": () => JSON.stringify(rows).replaceAll("null", "NaN"),
    "JSON columns": () => JSON.stringify(columns),
    "JSON Lines, gzipped": () => gzipSync(rows.map((row) => JSON.stringify(row)).join("\r\n")),
    xlsx: () =>
      writeXlsx([
        { sheet: "Notes", data: sheet([["Read me"]]) },
        { sheet: "Data", data: [...sheet([["Trial export"], []]), ...dataSheet] },
      ]).toBuffer(),
    Parquet: () => parquet("SNAPPY"),
    "Arrow stream": () => arrow.tableToIPC(arrow.tableFromArrays(columns), "stream"),
    "Feather with LZ4": feather,
  }),
)("%s", async (_, save) => {
  const result = fit(await readTable(await save()), plan);
  expect(result.estimates).toEqual(expected);
  expect(result.warnings).toEqual([]);
});

test("Arrow tables and typed arrays go straight to fit", () => {
  const typed = {
    ...columns,
    q0: Int16Array.from(columns.q0),
    q2: BigInt64Array.from(columns.q2, BigInt),
    end: Float64Array.from(columns.end, (value) => value ?? NaN),
  };
  for (const data of [arrow.tableFromArrays(columns), flechette.tableFromArrays(columns), typed])
    expect(fit(data, plan).estimates).toEqual(expected);
});

test("a workbook's sheet is chosen by name or number, and a guess is reported", async () => {
  const workbook = await writeXlsx([
    { sheet: "Pilot", data: dataSheet.slice(0, 120) },
    { sheet: "Main", data: dataSheet },
  ]).toBuffer();
  for (const sheet of ["Main", 2]) expect(fit(await readTable(workbook, { sheet }), plan).estimates).toEqual(expected);
  expect(warningOf(fit(await readTable(workbook), plan), "sheet-chosen")).toContain('"Pilot"');
  await expectRefusal(() => readTable(workbook, { sheet: "Mian" }), "invalid-option", '"Main"');
});

test("quoted cells and multi-byte text survive every chunk boundary", async () => {
  const many = Array.from({ length: 40_000 }, (_, id) => ({ id, note: `é€ "${id % 7}",\r\nnext` }));
  const table = await readTable(
    crlf(
      toCsv(many, ",", (value) =>
        typeof value === "string" ? quoted(value.replaceAll('"', '""').replace("\r", "")) : value,
      ),
    ),
  );
  expect(toRows(table)).toEqual(many.map(({ id, note }) => ({ id, note: note.replace("\r", "") })));
  expect(table.lines.at(-1)).toBe(80_000);
});

test("a number that could have either decimal mark needs evidence or the option", async () => {
  const unsure = "a;y\n0;1,250\n1;2,500\n";
  const own = { method: "ipw", outcome: "y", stages: [{ treatment: "a" }], bootstrap: 0 };
  await expectRefusal(async () => fit(await readTable(unsure), own), "invalid-value", "1,250", "line 2", "--decimal");
  expect(toRows(await readTable(unsure, { decimal: "," }))[0].y).toBe(1.25);
  expect(toRows(await readTable(unsure, { decimal: "." }))[0].y).toBe(1250);
  expect(toRows(await readTable(`${unsure}${"0;1\n".repeat(500)}1;0,5\n`))[0].y).toBe(1.25);
});

test("ids that are equal as numbers stay apart", async () => {
  const table = await readTable(
    "id,t,a,y\n007,1,0,1\n7,1,1,2\n12345678901234567890,1,0,3\n12345678901234567891,1,1,4\n",
  );
  expect(
    fit(table, {
      method: "ipw",
      outcome: "y",
      long: { id: "id", time: "t" },
      stages: [{ treatment: "a_1" }],
      bootstrap: 0,
    }).subjects.used,
  ).toBe(4);
});

test("yes and no may mix their case within a column", async () => {
  const mixed = fit(await readTable("a,y\nyes,3\nNO,1\nYes,5\nno,1\n"), {
    method: "ipw",
    outcome: "y",
    stages: [{ treatment: "a", levels: ["No", "Yes"] }],
    bootstrap: 0,
  });
  expect(mixed.estimates[0].estimate).toBe(3);
});
