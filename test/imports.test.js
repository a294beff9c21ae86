import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, realpathSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { LAYERS } from "../scripts/import-rules.js";
import { ROOT, scratchFolder } from "./support/helpers";

const scratch = scratchFolder();
const [UPWARD, CIRCLE] = ["import-x/no-restricted-paths", "import-x/no-cycle"];
const usesType = (path) => `import type { Shape as Other } from "${path}";\nexport type Shape = Other[];`;

/** Each file's text, and the rules that must refuse it. */
const FILES = {
  "src/report/top.ts": [`import { one } from "../plan/bottom";\nexport const two = one;\nexport type Shape = 2;`],
  "src/plan/bottom.ts": ["export const one = 1;\nexport type Shape = 1;"],
  "src/plan/beside.ts": [usesType("./bottom")],
  "src/plan/upward.ts": [`export { two } from "../report/top";`, UPWARD],
  "src/data/upward-type.ts": [usesType("../report/top"), UPWARD],
  "src/data/upward-later.ts": [`export const later = import("../report/top");`, UPWARD],
  "src/data/upward-inline.ts": [`export type Shape = import("../report/top").Shape;`, "no-restricted-syntax"],
  "bindings/upward.ts": [usesType("../src/plan/bottom"), UPWARD],
  "src/prepare/first.ts": [usesType("./second"), CIRCLE],
  "src/prepare/second.ts": [`export type { Shape } from "./third";`, CIRCLE],
  "src/prepare/third.ts": [usesType("./first"), CIRCLE],
  "src/result/ping.ts": [`import { pong } from "./pong";\nexport const ping = [pong];`, CIRCLE],
  "src/result/pong.ts": [`import { ping } from "./ping";\nexport const pong = [ping];`, CIRCLE],
};

test("the linter refuses upward imports and circles, of types too, and nothing else", () => {
  for (const [name, [text]] of Object.entries(FILES)) {
    mkdirSync(dirname(scratch(name)), { recursive: true });
    scratch(name, text);
  }
  const cwd = realpathSync(scratch());
  scratch("package.json", { name: "layers" });
  const { stdout, stderr } = spawnSync(
    process.execPath,
    [
      join(ROOT, "node_modules/eslint/bin/eslint.js"),
      "--config",
      join(ROOT, "eslint.config.js"),
      "--format",
      "json",
      ".",
    ],
    { cwd, encoding: "utf8" },
  );
  expect(stderr).toBe("");
  const found = JSON.parse(stdout).map(({ filePath, messages }) => [
    relative(cwd, filePath).replaceAll("\\", "/"),
    messages.map(({ ruleId }) => ruleId),
  ]);
  expect(Object.fromEntries(found)).toEqual(
    Object.fromEntries(Object.entries(FILES).map(([name, [, ...rules]]) => [name, rules])),
  );
});

test("everything in src has a layer", () => {
  const names = readdirSync(join(ROOT, "src")).filter((name) => !name.startsWith("."));
  expect(LAYERS.flat()).toEqual(expect.arrayContaining(names.map((name) => `src/${name}`)));
});
