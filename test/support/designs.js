import { spawnSync } from "node:child_process";
import { Scope } from "../../src/data/scope";
import { toTable } from "../../src/data/to-table";
import { designOf, writeColumn } from "../../src/prepare/design";
import { Inputs } from "../../src/prepare/input";
import { Models } from "../../src/prepare/model";
import { activeRows } from "../../src/prepare/strata";
import { readTreatment } from "../../src/prepare/treatment";

export const rscript = (code, input) =>
  spawnSync("Rscript", ["-e", code], { encoding: "utf8", input, maxBuffer: 2 ** 26 });

/** What a formula needs to be bound to the given columns. `treatments` gives each treatment's levels. */
export function bind(columns, treatments = {}) {
  const table = toTable(columns);
  const inputs = new Inputs(new Scope(table));
  const read = ([name, levels]) => readTreatment(inputs, inputs.column(name, []), { written: levels });
  const models = new Models(inputs, Object.entries(treatments).map(read));
  return { inputs, models, everyone: activeRows(Int32Array.from({ length: table.rowCount }, (_, row) => row)) };
}

/** A design, with its columns' names and values. */
export function written(inputs, model, where) {
  const design = designOf(inputs, model, where);
  const values = design.columns.map((column) => {
    const out = new Float64Array(where.rows.length);
    writeColumn(out, column, where);
    return Array.from(out, (value) => value + 0);
  });
  return { ...design, names: design.columns.map(({ name }) => name), values };
}

export function matrixFor(columns, formula, changes) {
  const { inputs, models, everyone } = bind(columns);
  return written(inputs, models.formula(formula, ["baseline"]), { ...everyone, ...changes });
}
