import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect } from "vitest";
import { ROOT, scratchFolder, testNeeding } from "../support/helpers.js";
import { cellsOf, READERS, SAMPLES } from "./samples.js";

const scratch = scratchFolder();
const PUBLISHED = join(ROOT, "../shared/data/formats");
const rscript = (...args) =>
  spawnSync("Rscript", args, { encoding: "utf8", maxBuffer: 2 ** 28, env: { ...process.env, LC_ALL: "C.UTF-8" } });
const hasHaven =
  rscript("-e", 'stopifnot(nzchar(sapply(c("haven", "jsonlite"), \\(x) system.file(package = x))))').status === 0;

let answers;

/** What haven reads from the files whose paths pass `isWanted`. R runs once. */
function readByHaven(isWanted) {
  if (!answers) {
    for (const { name, bytes } of SAMPLES) scratch(`sample-${name}`, bytes);
    const { status, stdout, stderr } = rscript(join(ROOT, "test/formats/haven.R"), scratch(), PUBLISHED);
    expect(status, stderr).toBe(0);
    answers = Object.entries(JSON.parse(stdout));
  }
  return answers.filter(([path]) => isWanted(path));
}

/** haven gives the bits of a number that was stored short, where we give the decimal behind them. */
const STORED_SHORT = {
  dta: (ours, theirs) => Math.fround(ours) === theirs,
  xpt: (ours, theirs, name) => name === "SHORT" && Math.abs(ours / theirs - 1) < 2 ** -20,
};

function expectSameCells([path, theirColumns]) {
  const kindOfFile = path.split(".").at(-1);
  const { columns } = READERS[kindOfFile](readFileSync(path));
  expect(
    columns.map(({ name }) => name),
    path,
  ).toEqual(theirColumns.map(({ name }) => name));
  for (const [at, { name, kind, cells, labelled, labels }] of theirColumns.entries()) {
    const where = `${basename(path)}: ${name}`;
    // haven looks up format 119's long strings as it would 118's, and finds none.
    if (where === "sample-119-little-endian.dta: essay") continue;
    const ours = cellsOf(columns[at]);
    const theirs = cells.map((cell) => (cell === null ? null : kind === "text" ? cell.trim() || null : Number(cell)));
    const comparable = ours.map((cell, row) => {
      if (cell === null || kind === "text") return cell;
      if (kind === "date") return Date.parse(cell);
      return STORED_SHORT[kindOfFile]?.(cell, theirs[row], name) ? theirs[row] : cell;
    });
    expect(columns[at].type, where).toBe(kind === "number" ? "number" : "text");
    expect(comparable, where).toEqual(theirs);
    if (kind !== "number") continue;
    const theirLabels = labels.map((label, index) => ({ value: Number(labelled[index] ?? NaN), label }));
    const inUse = ({ value }) => ours.includes(value);
    expect((columns[at].labels ?? []).filter(inUse), where).toEqual(theirLabels.filter(inUse));
  }
}

testNeeding("R with haven and jsonlite", hasHaven)("files that haven writes give haven's cells and labels", () => {
  const files = readByHaven((path) => basename(path).startsWith("by-haven-"));
  expect(files).toHaveLength(12);
  files.forEach(expectSameCells);
});

testNeeding("R with haven and jsonlite", hasHaven)(
  "haven agrees on the versions and byte orders that it cannot write",
  () => {
    const files = readByHaven((path) => basename(path).startsWith("sample-"));
    expect(files).toHaveLength(SAMPLES.length);
    files.forEach(expectSameCells);
  },
);

testNeeding("haven or the published test files", hasHaven && existsSync(PUBLISHED))(
  "files saved by Stata, SPSS and SAS give haven's cells and labels",
  () => {
    const files = readByHaven((path) => path.startsWith(PUBLISHED));
    expect(files.length).toBeGreaterThanOrEqual(17);
    files.forEach(expectSameCells);
  },
);
