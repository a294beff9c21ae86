import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import Benchmark from "benchmark";
import { dot, openScope, Vector } from "../../build/internals.js";
import { checkAgreement, printRaces, race, secondsPerCall } from "../measure.js";

const AsBind = createRequire(import.meta.url)("as-bind/dist/as-bind.cjs.js");
const { exports } = await AsBind.instantiate(readFileSync(new URL("build/dot.wasm", import.meta.url)));
const close = openScope();
const races = [];
for (const n of [8, 400, 40_000]) {
  const [weights, values] = [3, 7].map((period) => Float64Array.from({ length: n }, (_, at) => at % period));
  const [ownWeights, ownValues] = [Vector.from(weights), Vector.from(values)];
  const [ours, theirs] = [() => dot(ownWeights, ownValues), () => exports.dot(weights, values)];
  checkAgreement("Dot product", [ours()], [theirs()], 0);
  races.push(
    await race(
      `Dot product, n = ${n}`,
      undefined,
      () => secondsPerCall(Benchmark, ours),
      () => secondsPerCall(Benchmark, theirs),
    ),
  );
}
close();
printRaces("One kernel call", races, ["bindings", "as-bind"]);
