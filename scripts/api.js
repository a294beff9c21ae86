// Writes the report of each entry point's exported types to api/. With --check, fails instead if one is out of date.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Extractor, ExtractorConfig } from "@microsoft/api-extractor";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const ENTRY_POINTS = ["index", "plots"];
const isCheck = process.argv.includes("--check");
const silent = { logLevel: "none" };

function isCurrent(entry) {
  const types = join(ROOT, `dist/${entry}.d.ts`);
  const config = ExtractorConfig.prepare({
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: types,
      compiler: {
        overrideTsconfig: {
          files: [types],
          compilerOptions: { target: "es2022", module: "esnext", moduleResolution: "bundler", strict: true, types: [] },
        },
      },
      newlineKind: "lf",
      apiReport: {
        enabled: true,
        reportFileName: entry,
        reportFolder: join(ROOT, "api"),
        reportTempFolder: join(ROOT, "build/api"),
        // A type without an exported name is part of the interface all the same.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: "error" } },
        extractorMessageReporting: { default: silent },
        tsdocMessageReporting: { default: silent },
      },
    },
    packageJsonFullPath: join(ROOT, "package.json"),
  });
  return Extractor.invoke(config, { localBuild: !isCheck, printApiReportDiff: isCheck }).succeeded;
}

mkdirSync(join(ROOT, "api"), { recursive: true });
if (ENTRY_POINTS.map(isCurrent).includes(false)) {
  if (isCheck)
    console.error(
      "The exported types have changed. If every released use still works, run npm run api and commit api/.",
    );
  process.exitCode = 1;
}
