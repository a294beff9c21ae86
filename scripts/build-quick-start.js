// Most of a small `blipwise fit` is spent compiling JavaScript. So the command is also built as one script, with the bytecode
// that this Node makes of it. dist/cli.cjs uses the two where the engine is the same, and the ordinary modules elsewhere.
import { execFileSync } from "node:child_process";
import { copyFileSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { resolve } from "node:path";
import { build } from "esbuild";

const OTHER_COMMANDS = /^\.\/cli\/(app|demo|init|predict|simulate|study|worker)$/;

/** Large, seldom needed, and with no state that our code shares. Each becomes a file that is loaded on first use. */
const SET_ASIDE = /^(linkedom|@observablehq\/plot|@uwdata|hyparquet|fflate)|\/embedded-worker$/;

/** Each of these functions builds its tables as it loads, which can wait until it is called. */
const SELDOM_CALLED = /^@stdlib\/math-base-special-(betainc|betaincinv|erfcinv|gammainc)$/;

/** dist/cli.js, for those who run the command by its path. */
const AS_MODULE = `#!/usr/bin/env node
import { createRequire } from "node:module";
createRequire(import.meta.url)("./cli.cjs");
`;

const COMMON = {
  bundle: true,
  platform: "node",
  target: "es2022",
  mainFields: ["module", "main"],
  minify: true,
  legalComments: "none",
};

/** Leaves out what would be loaded or decoded for nothing. */
const lighter = {
  name: "lighter",
  setup(builder) {
    builder.onResolve({ filter: SELDOM_CALLED }, ({ path, resolveDir, kind }) =>
      kind === "import-statement" ? { path, namespace: "deferred", pluginData: resolveDir } : undefined,
    );
    builder.onLoad({ filter: /./, namespace: "deferred" }, ({ path, pluginData }) => ({
      contents: `export default (...inputs) => require(${JSON.stringify(path)})(...inputs);`,
      resolveDir: pluginData,
    }));
    // The build for Node asks the environment at every token whether to log it.
    builder.onResolve({ filter: /^yaml$/ }, () => ({ path: resolve("node_modules/yaml/browser/index.js") }));
    // Commander needs this only for subcommands that are programs of their own.
    builder.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      /commander/.test(importer) ? { path, namespace: "unused" } : undefined,
    );
    builder.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "" }));
    // The quantile functions' logger would load Node's terminals and sockets.
    builder.onResolve({ filter: /^debug$/ }, ({ path }) => ({ path, namespace: "silent" }));
    builder.onLoad({ filter: /./, namespace: "silent" }, () => ({ contents: "module.exports = () => () => {};" }));
    builder.onLoad({ filter: /kernel-bytes\.ts$/ }, () => ({
      contents: 'export const kernelBytes = () => require("node:fs").readFileSync(`${distFolder}/cli/kernels.wasm`);',
    }));
  },
};

/** A script can have no import statement. */
const withoutImports = {
  name: "without-imports",
  setup(builder) {
    builder.onResolve({ filter: OTHER_COMMANDS }, ({ path }) => ({ path, external: true }));
    builder.onResolve({ filter: SET_ASIDE }, async ({ path, resolveDir }) => {
      const file = `./cli/fit-${path.match(/\w+/g).join("-")}.cjs`;
      const stdin = { contents: `export * from ${JSON.stringify(path)};`, resolveDir };
      await build({ ...COMMON, stdin, format: "cjs", outfile: `dist/${file}` });
      return { path: file, namespace: "required" };
    });
    builder.onResolve({ filter: /./, namespace: "required" }, ({ path }) => ({ path, external: true }));
    builder.onResolve({ filter: /^[^.]/ }, ({ path, kind }) => {
      if (!isBuiltin(path)) return undefined;
      return kind === "import-statement" ? { path, namespace: "required" } : { path, external: true };
    });
    builder.onLoad({ filter: /./, namespace: "required" }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)});`,
    }));
  },
};

/** Call once dist/main.js, the ordinary command, is built. */
export async function buildQuickStart() {
  const { outputFiles } = await build({
    ...COMMON,
    entryPoints: ["src/cli.ts"],
    write: false,
    format: "esm",
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "undefined" },
    plugins: [lighter, withoutImports],
  });
  const body = outputFiles[0].text
    .replace(/^#!.*/, "")
    // esbuild leaves these in regular expressions. Plain ASCII is read without decoding, and kept outside the heap.
    .replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  writeFileSync("dist/cli/fit-script.js", `(async function (require, distFolder) {"use strict";${body}})`);
  copyFileSync("build/kernels.wasm", "dist/cli/kernels.wasm");
  copyFileSync("scripts/launcher.cjs", "dist/cli.cjs");
  writeFileSync("dist/cli.js", AS_MODULE, { mode: 0o755 });
  execFileSync(process.execPath, ["scripts/record-bytecode.js"], { stdio: ["ignore", "ignore", "pipe"] });
}
