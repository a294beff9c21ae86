import fc from "fast-check";
import { expect, test } from "vitest";
import { lengthOf } from "../../src/data/table";
import { BlipwiseError, unlessRefused } from "../../src/errors";
import { expectRefusal } from "../support/helpers.js";
import { columnsOf, READERS, SAMPLES } from "./samples.js";
import { writeSpss } from "./writers/spss.js";

const sampleNamed = (wanted) => SAMPLES.find(({ name }) => name === wanted);
const FUZZED = [
  "113-big-endian.dta",
  "117-little-endian.dta",
  "119-big-endian.dta",
  "plain-big-endian.sav",
  "codes-little-endian.sav",
  "little-endian.zsav",
  "5.xpt",
  "8.xpt",
].map(sampleNamed);

function changed(bytes, at, replacement) {
  const copy = Buffer.from(bytes);
  Buffer.from(replacement).copy(copy, at);
  return copy;
}

test.each(FUZZED)("$name, cut short, is refused", ({ name, bytes, read, expected }) => {
  const accepted = [];
  // Every length near the end, where the rows are, and a fifth of the others.
  for (let length = 0; length < bytes.length; length += length < bytes.length - 600 ? 5 : 1) {
    const table = unlessRefused(() => read(bytes.subarray(0, length)));
    if (table) accepted.push(columnsOf(table));
  }
  // Old Stata files have no end mark, so one that has lost just its value labels is still a whole file.
  expect(accepted).toEqual(name.startsWith("113") ? [expected] : []);
});

test.each(FUZZED)("$name, with bytes overwritten, is refused or keeps its shape", ({ name, bytes, read, expected }) => {
  const extremes = fc.constantFrom([0, 0, 0, 0], [255, 255, 255, 255], [255, 255, 255, 127], [127, 255, 255, 255]);
  const replacements = fc.oneof(extremes, fc.uint8Array({ minLength: 1, maxLength: 4 }));
  // Version 5 of the transport format counts no rows, so text in place of its closing spaces is one more row.
  const last = bytes.length - (name === "5.xpt" ? 80 : 1);
  // Likewise, a .sav file whose record of long strings has another subtype is a sound file of shorter strings.
  const subtype = bytes.indexOf("V0=00700") - 12;
  const places = fc.nat(last).filter((at) => Math.abs(at - subtype) > 3);
  let refusals = 0;
  const property = fc.property(places, replacements, (at, replacement) => {
    let table;
    try {
      table = read(changed(bytes, at, replacement));
    } catch (error) {
      refusals++;
      return error instanceof BlipwiseError;
    }
    return (
      table.columns.length === Object.keys(expected).length && table.columns.every((column) => lengthOf(column) === 4)
    );
  });
  fc.assert(property, { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 500) });
  expect(refusals).toBeGreaterThan(20);
});

test("no byte of a .zsav file's compressed rows can change a value", () => {
  const variables = [{ name: "x", values: Array.from({ length: 40 }, (_, at) => at / 3) }];
  const bytes = writeSpss(variables, { compression: 2, blockSize: 200 });
  const start = bytes.indexOf(Buffer.from([0xe7, 3, 0, 0])) + 8;
  for (let at = start; at < bytes.length; at++) {
    const table = unlessRefused(() => READERS.zsav(changed(bytes, at, [bytes[at] ^ (1 << (at % 8))])));
    if (table) expect(columnsOf(table)).toEqual({ x: variables[0].values });
  }
});

test.each([
  ["114-little-endian.dta", "rows", 6, [255, 255, 255, 255], "the end of its rows"],
  ["114-little-endian.dta", "too few rows", 6, [3], "value labels"],
  ["119-big-endian.dta", "variables", 70, [255, 255, 255, 255], "list of variables"],
  ["118-little-endian.dta", "rows", 79, [0, 0, 0, 0, 0, 0, 0, 64], "the end of its rows"],
  ["codes-little-endian.sav", "rows", 80, [255, 255, 255, 127], "gives 2147483647 rows, but it holds 4"],
  ["plain-little-endian.sav", "too few rows", 80, [3], "gives 3 rows, but it holds 4"],
  ["5.xpt", "variables", 608, "9999999999", "list of variables"],
])("%s that claims a false count (%s) is refused for it", async (name, _, at, replacement, cause) => {
  const { bytes, read } = sampleNamed(name);
  await expectRefusal(() => read(changed(bytes, at, replacement)), "unreadable-file", "cut short or damaged", cause);
});

test("a .zsav file cannot claim more than its blocks could hold", async () => {
  const { bytes, read } = sampleNamed("little-endian.zsav");
  await expectRefusal(() => read(changed(bytes, bytes.length - 8, [0, 0, 0, 112])), "unreadable-file", "index");
});
