// The kernels that scan and parse delimited text, against plain JavaScript.
import fc from "fast-check";
import { expect, test } from "vitest";
import { sourceOf } from "../../src/data/formats/source";
import { mentionedBy } from "../../src/data/mentioned";
import { readSource } from "../../src/data/read-table";
import { asIdentifiers, valueAt } from "../../src/data/table";
import { BlipwiseError, fit, readTable, toRows } from "../../src/index";
import { resolvePlan } from "../../src/methods/resolve";
import { blipwise, expectRefusal, scratchFolder, toCsv } from "../support/helpers";

const scratch = scratchFolder();
const check = (arbitraries, holds, numRuns) =>
  fc.assert(fc.asyncProperty(...arbitraries, holds), { seed: 17, numRuns });
const readColumn = async (cells, decimal = ".") =>
  (await readTable(`x;y\n${cells.map((cell) => `${cell};1\n`).join("")}`, { delimiter: ";", decimal, header: 1 }))
    .columns[0];

/** Each cell must give the double that JavaScript's exact conversion gives. */
async function expectExact(cells) {
  const exact = Float64Array.from(cells, Number);
  const withCommas = cells.map((cell) => cell.replace(".", ","));
  for (const { values } of [await readColumn(cells), await readColumn(withCommas, ",")])
    expect(cells.filter((_, row) => !Object.is(values[row], exact[row]))).toEqual([]);
}

test("numbers of every length and size are rounded exactly", async () => {
  let state = 1;
  const below = (limit) => (state = (state * 48271) % 2147483647) % limit;
  const digits = (count) => Array.from({ length: count }, () => below(10)).join("");
  const cells = Array.from({ length: 60_000 }, () => {
    const whole = below(3) ? `${1 + below(9)}${digits(below(3) ? below(4) : below(15))}` : "0";
    const exponent = below(5) ? "" : `${"eE"[below(2)]}${"+-"[below(2)]}${below(below(4) ? 25 : 300)}`;
    return `${["", "-", "", "+"][below(4)]}${whole}${below(6) ? `.${digits(1 + below(below(2) ? 6 : 22))}` : ""}${exponent}`;
  });
  await expectExact(cells);
});

test("ties and their neighbours are rounded exactly", () =>
  expectExact([
    ...["4503599627370496.5", "4503599627370497.5", "4503599627370496.501", "4503599627370497.499"],
    ...["9007199254740993.0", "9007199254740993.01", "1125899906842624.125", "1125899906842624.375"],
    ...["0.30000000000000004", "1.7976931348623157e+308", "5e-324", "-0", "-0.0", ".5", "5.", "1.0e22", "1.0e23"],
    ...["0.000000000000000000001234", "9999999999.999999999", "18446744073709551616.0"],
  ]));

test("a cell is a number only if JavaScript reads the same number", () =>
  check(
    [fc.string({ unit: fc.constantFrom(..."0019..-+eE:/é"), minLength: 1, maxLength: 10 })],
    async (cell) => {
      const column = await readColumn([...Array(40).fill("1.5"), cell]);
      if (cell === "." || /^\.e$/i.test(cell)) expect(valueAt(column, 40)).toBe(null);
      else expect(valueAt(column, 40)).toBe(Number.isNaN(Number(cell)) ? cell : Number(cell));
    },
    600,
  ));

test("short cells keep their values and spellings, whatever their neighbours", () => {
  const number = fc.stringMatching(/^-?(0|[1-9]\d{0,4})(\.\d{1,5})?$/);
  return check(
    [fc.array(number, { minLength: 1, maxLength: 40, size: "max" })],
    async (cells) => {
      await expectExact(cells);
      const { spellings = new Uint8Array(cells.length) } = await readColumn(cells);
      expect([...spellings]).toEqual(cells.map((cell) => /\.(\d*0)$/.exec(cell)?.[1].length ?? 0));
    },
    200,
  );
});

test("labels are numbered as met, however long they stay in order", () =>
  check(
    [fc.constantFrom(0, 5, 9000), fc.constantFrom(0, 6), fc.array(fc.nat(12_000), { minLength: 1, maxLength: 30 })],
    async (sorted, width, rest) => {
      const numbers = [...Array.from({ length: sorted }, (_, at) => at - +(at % 7 === 3)), ...rest];
      const labels = numbers.map((number) => `P${String(number).padStart(width, "0")}`);
      const { levels, codes } = await readColumn(labels.map((label, row) => (row % 3 ? `"${label}"` : label)));
      expect(levels).toEqual([...new Set(labels)]);
      expect(Array.from(codes, (code) => levels[code])).toEqual(labels);
    },
    30,
  ));

test("numbers as ids are told apart as they were written", async () => {
  const cells = ["1.1", "1.10", "+1.1", "1", "1.", "1.0", ".5", "0.5", "-.50", "-0.50", "123456789.100", "123456789.1"];
  expect(asIdentifiers(await readColumn(cells)).levels).toEqual(cells);
  expect(asIdentifiers(await readColumn(["12E4", "120000"])).levels).toEqual(["12E4", "120000"]);
  expect(asIdentifiers(await readColumn(["1.10", "1.20", "1.10"])).type).toBe("number");
});

test("any text survives any quoting, delimiter and line end", () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab€😀,;| \t\n"'), maxLength: 90 }).map((inner) => `x${inner}y`);
  const row = fc.record({ note: text, n: fc.option(fc.integer()), last: text });
  const style = fc.tuple(fc.constantFrom(...",;|\t ¦"), fc.constantFrom("\n", "\r\n", "\r"), fc.boolean());
  return check(
    [fc.array(row, { minLength: 1 }), style],
    async (rows, [delimiter, lineEnd, endsLastLine]) => {
      const cell = (value) => (typeof value === "string" ? `"${value.replaceAll('"', '""')}"` : (value ?? "NA"));
      const file = toCsv(rows, delimiter, cell).slice(0, endsLastLine ? undefined : -1);
      const table = await readTable(file.replaceAll("\n", lineEnd), { delimiter });
      expect(toRows(table)).toEqual(rows);
      expect(table.lines.at(-1)).toBe(toCsv(rows.slice(0, -1).concat({ note: "" }), ",", cell).split("\n").length - 1);
    },
    200,
  );
});

test("a cut or corrupt file is refused, or differs only where it was damaged", () => {
  const rows = Array.from({ length: 30 }, (_, id) => ({ id, arm: ["drug", "no drug"][id % 2], y: id / 8 - 1 }));
  const file = Buffer.from(toCsv(rows, ",", (value) => (typeof value === "string" ? `"${value}"` : value)));
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from(',;" \n\r\\.')));
  return check(
    [fc.integer({ min: 9, max: file.length - 1 }), fc.option(byte, { freq: 4 })],
    async (at, damage) => {
      const line = file.subarray(0, at).filter((other) => other === 10).length - 1;
      const damaged = damage === null ? file.subarray(0, at) : Uint8Array.from(file).with(at, damage);
      const table = await readTable(damaged).catch((error) => void expect(error).toBeInstanceOf(BlipwiseError));
      if (!table) return;
      const read = toRows(table).map((cells) => JSON.stringify(Object.values(cells).map(String)));
      const intact = rows.filter((_, row) => row < line || (damage !== null && row > line + 1));
      expect(read).toEqual(
        expect.arrayContaining(intact.map((cells) => JSON.stringify(Object.values(cells).map(String)))),
      );
    },
    800,
  );
});

const long = (count, row) => Array.from({ length: count }, (_, at) => row(at)).join("\n");

test("what shows only far down a file is still seen", async () => {
  const start = `id;site;y\n${long(40_000, (at) => `${at};${at % 9};${at % 700}`)}\n`;
  const lastOf = async (file) => toRows(await readTable(file)).at(-1);
  expect(await lastOf(Buffer.from(`${start}1;Zürich;0,5\n`, "latin1"))).toEqual({ id: 1, site: "Zürich", y: 0.5 });
  expect(await lastOf(`${start}1;"a \\"b\\"";2\n`)).toEqual({ id: 1, site: 'a "b"', y: 2 });
  expect(await lastOf(`${start}Source: a registry;;\n${";;\n".repeat(200_000)}`)).toMatchObject({ id: 39_999 });
  await expectRefusal(() => readTable(`${start}1;2\n3;4;5\n`), "invalid-data", "Line 40002 is ragged");
  await expectRefusal(() => readTable(`${start}1;2;\0\n`), "unreadable-file", "binary");
});

test("rows may grow shorter, and a cell may be longer than the window", async () => {
  const note = (at) => (at < 3 ? "x".repeat(700_000) : "");
  const { columns, rowCount } = await readTable(`id,note\n${long(50_000, (at) => `${at}.50,${note(at)}`)}`);
  expect([rowCount, columns[1].levels[0].length]).toEqual([50_000, 700_000]);
  expect(columns[0].values.findIndex((value, row) => value !== row + 0.5)).toBe(-1);
  await expectRefusal(() => readTable(`a,b\n1,${"x".repeat(2 ** 24)}`), "limit-exceeded", "Line 2");
  await expectRefusal(() => readTable(`a,b\n1,2\n1,"${"x\n".repeat(2 ** 23)}`), "invalid-data", "Line 3", "quote");
});

test("columns that a plan does not mention are left unread, and still suggested", async () => {
  const plan = { method: "ipw", outcome: "`Y (kg)`", bootstrap: 0, stages: [{ treatment: "a{t}", times: [1] }] };
  const file = `a1,y (kg),weight,a\n${long(300_000, (at) => `${at % 2},${(at % 7) / 2},71.125,100`)}`;
  const table = await readSource(sourceOf(Buffer.from(file)), {}, mentionedBy(resolvePlan(plan).plan));
  expect(table.columns.map(({ name }) => name)).toEqual(["a1", "y (kg)"]);
  await expectRefusal(() => fit(table, { ...plan, outcome: "wieght" }), "unknown-column", 'Did you mean "weight"');
  const { stdout } = blipwise(["fit", scratch("large.csv", file), "--plan", scratch("plan.json", plan), "--json"]);
  expect(JSON.parse(stdout).estimates).toEqual(fit(table, plan).estimates);
});
