// Runs a few small fits, since the engine compiles only the functions that are called, and stores the bytecode that they leave.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";
import { stringify } from "yaml";

const [DATA, PLAN] = ["build/warm-up.csv", "build/warm-up.yaml"];

// A function that grew hot here would be stored as such, and compiled to machine code at its first call in every run.
setFlagsFromString("--no-sparkplug");
const script = new Script(readFileSync("dist/cli/fit-script.js", "utf8"), { filename: "fit-script.js" });
const command = script.runInThisContext();

async function fit(plan, ...flags) {
  writeFileSync(PLAN, stringify({ outcome: "y", ...plan }));
  process.argv.splice(2, Infinity, "fit", DATA, "--plan", PLAN, ...flags);
  await command(createRequire(resolve("dist/cli.cjs")), resolve("dist"));
  if (process.exitCode) process.exit();
}

execFileSync(process.execPath, ["dist/main.js", "simulate", "zhang-linear", "--n", "500", "--out", DATA]);
const stages = [1, 2].map((t) => ({ treatment: `a${t}`, covariates: [`x${t}1`, `x${t}2`], blip: `x${t}1` }));
for (const method of ["q-learning", "a-learning", "g-formula", "ipw"]) await fit({ method, stages, bootstrap: 20 });
await fit({ method: "regime-value", stages }, "--json");
await fit({
  method: "point-effects",
  define: { high: "x21 > 0" },
  stages: [{ treatment: "a1" }, { treatment: "a2", strata: ["high"] }],
});
// The engine accepts bytecode only under the flags that it was stored with.
setFlagsFromString("--sparkplug");
writeFileSync(`dist/cli/fit-${process.versions.v8}-${process.arch}.bytecode`, script.createCachedData());
