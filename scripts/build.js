// Builds everything in dist. All libraries are bundled, so the package has no dependencies and runs from a plain module script.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { build as esbuild } from "esbuild";
import { build as tsup } from "tsup";
import { buildKernels } from "./build-kernels.js";
import { buildPage } from "./build-page.js";
import { buildQuickStart } from "./build-quick-start.js";
import { bundledFiles, bundleForBrowser, recordInputs } from "./bundle.js";
import { writeNotices } from "./notices.js";

async function embed(entry, name, file) {
  writeFileSync(file, `export const ${name}: string = ${JSON.stringify(await bundleForBrowser(entry))};\n`);
}

async function importSource(entry) {
  return import(`data:text/javascript;base64,${Buffer.from(await bundleForBrowser(entry, "esm")).toString("base64")}`);
}

for (const folder of ["build", "dist"]) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
}
await buildKernels();
await embed("src/parallel/worker.ts", "WORKER_SOURCE", "build/embedded-worker.ts");
await embed("src/web/worker.ts", "PAGE_WORKER_SOURCE", "build/embedded-page-worker.ts");

const common = {
  config: false,
  silent: true,
  target: "es2022",
  splitting: true,
  removeNodeProtocol: false,
  esbuildPlugins: [recordInputs],
};
await Promise.all([
  tsup({
    ...common,
    entry: ["src/index.ts", "src/plots.ts"],
    format: ["esm", "cjs"],
    platform: "browser",
    dts: true,
    // The step that makes CommonJS of split chunks joins words where no space was left, as in `return(a)??b`.
    esbuildOptions: (options, { format }) => Object.assign(options, { minifyWhitespace: format === "esm" }),
  }),
  tsup({
    ...common,
    entry: { main: "src/cli.ts" },
    format: "esm",
    minifyWhitespace: true,
    // Some bundled libraries call require for Node's own modules.
    banner: {
      js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
    },
    esbuildOptions: (options) =>
      Object.assign(options, { chunkNames: "cli/[name]-[hash]", mainFields: ["module", "main"] }),
  }),
  // The benchmarks call kernels directly, which the package does not export.
  esbuild({
    entryPoints: ["bench/internals.js"],
    outfile: "build/internals.js",
    bundle: true,
    format: "esm",
    target: "es2022",
  }),
]);
writeFileSync("dist/plots.browser.js", await bundleForBrowser("src/plots.ts", "esm"));
await buildPage((await importSource("src/report/styles.ts")).RESULT_STYLES);
writeFileSync(
  "dist/plan.schema.json",
  `${JSON.stringify((await importSource("src/plan/schema.ts")).planJsonSchema((await importSource("src/methods/index.ts")).METHODS), null, 2)}\n`,
);
await buildQuickStart();
writeNotices(bundledFiles);
writeFileSync("build/finished", "");
