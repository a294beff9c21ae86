// Reads one file in a process of its own, so that time and peak memory are the reader's. The section `reading` bundles it.
import { readFileSync } from "node:fs";
import { readData } from "../src/cli/data-file";
import { toWide } from "../src/data/long";
import { readTable } from "../src/data/read-table";

const [path, route, layout] = process.argv.slice(2);
const started = performance.now();
let table = route === "library" ? await readTable(readFileSync(path)) : await readData(path, {});
if (layout) table = toWide(table, JSON.parse(layout));
const used = layout ? table.columns.filter(({ name }) => /^[xa]_/.test(name)) : table.columns;
const numbers = used.flatMap(({ values }) => (values ? [values] : []));
const seconds = (performance.now() - started) / 1000;
const peak = process.resourceUsage().maxRSS / 1024;
const total = numbers.reduce((sum, values) => values.reduce((a, b) => a + b, sum), 0);
console.log(seconds, table.rowCount, total, peak);
