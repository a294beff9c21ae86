#!/usr/bin/env node
// Becomes dist/cli.cjs. `fit` starts from stored bytecode if that was made by this engine.
// It is CommonJS, since Node takes several milliseconds to set up its loader of modules.
const { existsSync, readFileSync } = require("node:fs");

/** As Node gives a module whose top-level await never settles. */
const UNSETTLED = 13;

function start() {
  const bytecode = `${__dirname}/cli/fit-${process.versions.v8}-${process.arch}.bytecode`;
  if (process.argv[2] !== "fit" || !existsSync(bytecode)) return import("./main.js");
  const { Script } = require("node:vm");
  const source = readFileSync(`${__dirname}/cli/fit-script.js`, "latin1");
  const script = new Script(source, { filename: "fit-script.js", cachedData: readFileSync(bytecode) });
  return script.runInThisContext()(require, __dirname);
}

let isDone = false;
start().then(() => (isDone = true));
// With nothing left to do, this spares the engine taking its heap apart.
process.once("beforeExit", () => process.exit(isDone ? process.exitCode : UNSETTLED));
