// What the strata bootstrap would cost if its replicates' estimates and summaries were free. This file runs in Node and in Chromium.
import { Integers, resampleCells, scoped, Vector } from "../build/internals.js";
import { fit } from "../dist/index.js";

const LANES = 8;

/** Returns what fits without replicates, and then draws those into the cells. The seed fixes the draws. */
export function strataFloor(data, columns, plan, replicates) {
  const { y } = columns;
  const sizes = new Map();
  y.forEach((_, row) => {
    const cell = ["z1", "x11", "x12", "z2", "x21", "x22", "z3"].map((name) => columns[name][row]).join();
    sizes.set(cell, (sizes.get(cell) ?? 0) + 1);
  });
  const starts = [0];
  for (const size of sizes.values()) starts.push(starts.at(-1) + size);
  return () =>
    scoped(() => {
      const [weights, sums] = [new Vector(LANES * sizes.size), new Vector(LANES * sizes.size)];
      const [cellStarts, outcome] = [Integers.from(starts), Vector.from(y)];
      for (let first = 0; first < replicates; first += LANES)
        resampleCells(weights, sums, cellStarts, outcome, 1, first);
      return fit(data, { ...plan, bootstrap: 0 });
    });
}
