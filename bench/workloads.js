import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { readTable } from "../dist/index.js";

const fixtures = new URL("../test/fixtures/cases/", import.meta.url);

/** A reference case's plan and data. */
export async function loadCase(name) {
  const { plan, data } = JSON.parse(readFileSync(new URL(`${name}.json`, fixtures), "utf8"));
  const path = fileURLToPath(new URL(data, fixtures));
  const table = await readTable(readFileSync(path));
  return { plan, path, table, columns: Object.fromEntries(table.columns.map(({ name, values }) => [name, values])) };
}

export const valueOf = ({ estimates }, term = "optimal") =>
  estimates.find((row) => row.kind === "value" && row.term === term).estimate;
