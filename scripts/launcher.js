#!/usr/bin/env node
// Becomes dist/cli.js. `fit` starts from stored bytecode if that was made by this engine.
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const { existsSync, readFileSync } = require("node:fs");
const bytecode = new URL(`cli/fit-${process.versions.v8}-${process.arch}.bytecode`, import.meta.url);

if (process.argv[2] === "fit" && existsSync(bytecode)) {
  const { Script } = require("node:vm");
  const source = readFileSync(new URL("cli/fit-script.js", import.meta.url), "latin1");
  const script = new Script(source, { filename: "fit-script.js", cachedData: readFileSync(bytecode) });
  await script.runInThisContext()(require, import.meta.url);
} else await import("./main.js");
