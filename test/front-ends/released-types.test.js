// What compiled against a release's declarations must compile against today's.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { beforeAll, expect, test } from "vitest";
import { fixture, ROOT, scratchFolder } from "../support/helpers";

const RELEASED = fixture("released-types/0.1.0");
const scratch = scratchFolder();
const importOf = (folder, entry) => JSON.stringify(join(folder, `${entry}.js`));

/** What a plan may say has grown, so these unions, and the optional keys that hold them, have gained forms. */
const WIDENED = ["Regime", "RuleClass"];

/** Anything else may only gain keys, and new kinds, codes and the like among its strings. */
const LOOSE = `type Loose<T> = unknown extends T ? T : T extends string ? string : T extends Function | ArrayBufferView | Record<string, ArrayLike<unknown>> ? T : { [K in keyof T]: [K, undefined] extends ["propensity" | "rule" | "regimes", T[K]] ? unknown : Loose<T[K]> };
type Fits<Given extends Wanted, Wanted> = [Given, Wanted];`;

/** One line for each check, so that an error names its export. */
function comparison(entry, folder) {
  const exported = readFileSync(join(RELEASED, `${entry}.d.ts`), "utf8").match(/(?<=^export \{).*(?=\})/gm);
  const names = exported.flatMap((list) => list.match(/\w+(?=,| $)/g));
  const checks = names.flatMap((name) => {
    if (/^[a-z]/.test(name)) {
      const [old, now] = [`typeof released.${name}`, `typeof current.${name}`];
      // These two are generic, so the program calls them instead.
      if (name.startsWith("fit")) return now;
      return [
        `Fits<${now}, (...given: Parameters<${old}>) => unknown>`,
        `Fits<Awaited<ReturnType<${now}>>, Loose<Awaited<ReturnType<${old}>>>>`,
      ];
    }
    const [old, now] = ["released", "current"].map((side) => `${side}.${name}${name === "ResultFor" ? '<"ipw">' : ""}`);
    return [`Fits<${old}, ${now}>`, ...(WIDENED.includes(name) ? [] : [`Fits<${now}, Loose<${old}>>`])];
  });
  return [
    `import * as released from ${importOf(RELEASED, entry)};`,
    `import * as current from ${importOf(folder, entry)};`,
    LOOSE,
    ...checks.map((check, at) => `type Check${at} = ${check};`),
  ].join("\n");
}

function programFor(folder) {
  return readFileSync(fixture("released-types/program.ts"), "utf8")
    .replace('"blipwise"', importOf(folder, "index"))
    .replace('"blipwise/plots"', importOf(folder, "plots"));
}

/** The released declarations, with one change. */
function alteredRelease(name, from, to) {
  const types = "types-DLKvoDwa";
  for (const file of ["index", "plots", types]) {
    const text = readFileSync(join(RELEASED, `${file}.d.ts`), "utf8");
    scratch(
      `${file === types ? `${name}-types` : name + file}.d.ts`,
      text.replaceAll(types, `${name}-types`).replace(from, to),
    );
  }
  return comparison("index", scratch()).replace(importOf(scratch(), "index"), importOf(scratch(), `${name}index`));
}

const BREAKS = [
  ["optional", "    treatment: string;", "    treatment?: string;"],
  ["required", "    bootstrap?: number;", "    bootstrap: number;"],
  ["narrowed", '"drop" | "weight" | "refuse"', '"drop" | "weight"'],
  ["unexported", ", toRows }", " }"],
];

let errorsIn;
beforeAll(() => {
  const dist = join(ROOT, "dist");
  const sources = {
    then: programFor(RELEASED),
    now: programFor(dist),
    index: comparison("index", dist),
    plots: comparison("plots", dist),
    ...Object.fromEntries(BREAKS.map((change) => [change[0], alteredRelease(...change)])),
  };
  const program = ts.createProgram(
    Object.entries(sources).map(([name, text]) => scratch(`${name}.ts`, text)),
    { strict: true, noEmit: true, target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.Preserve, types: [] },
  );
  errorsIn = (name) =>
    ts
      .getPreEmitDiagnostics(program, program.getSourceFile(scratch(`${name}.ts`)))
      .map(({ file, start, messageText }) => {
        const line = file?.text.split("\n")[file.getLineAndCharacterOfPosition(start).line];
        return `${line}\n${ts.flattenDiagnosticMessageText(messageText, "\n")}`;
      });
});

test("a program written against the release still compiles", () => {
  expect(errorsIn("then")).toEqual([]);
  expect(errorsIn("now")).toEqual([]);
});

test.each(["index", "plots"])("every released export of %s takes what it took, and gives what it gave", (entry) =>
  expect(errorsIn(entry)).toEqual([]),
);

test.each(BREAKS)("the comparison notices what has become %s", (name) =>
  expect(errorsIn(name).join()).toMatch(/Stage|Plan|toRows/),
);
