import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { readSimpleYaml } from "../../src/cli/simple-yaml";
import { parsePlanText, printPlan } from "../../src/plan/text";
import { ROOT } from "../support/helpers";

const textsIn = (folder, ending) =>
  readdirSync(join(ROOT, folder))
    .filter((name) => name.endsWith(ending))
    .map((name) => readFileSync(join(ROOT, folder, name), "utf8"));

const plans = textsIn("test/fixtures/cases", ".json").map((text) => JSON.parse(text).plan);
const written = plans.flatMap((plan) => [
  stringify(plan, { lineWidth: 0 }),
  stringify(plan, { lineWidth: 0, indentSeq: false }),
  printPlan(plan),
  JSON.stringify(plan, null, 2),
]);

test("nearly all plans are simple, however they are written", () => {
  const simple = written.filter((text) => readSimpleYaml(text) !== undefined);
  expect(simple.length).toBeGreaterThan(0.9 * written.length);
  for (const text of simple) expect(readSimpleYaml(text)).toStrictEqual(parsePlanText(text, "plan"));
});

test("whatever it reads, the full parser reads alike", () => {
  const pieces = [
    ...` \n\t\r:#-,[]{}"'\\!&*|>%@?~.0e_é`,
    ...["  ", "\n  ", ": ", " #", "- ", "\n- ", "---", "''", "true", "Null", "0x1", "1e3", "-0", "a: ", "__proto__: "],
  ];
  const edit = fc.tuple(fc.nat(5000), fc.nat(2), fc.constantFrom("", ...pieces));
  const originals = fc.oneof(fc.constantFrom(...written), fc.constantFrom(...textsIn("examples", ".yaml")));
  let read = 0;
  fc.assert(
    fc.property(originals, fc.array(edit, { maxLength: 3 }), (original, edits) => {
      const text = edits.reduce((text, [place, cut, piece]) => {
        const at = place % text.length;
        return text.slice(0, at) + piece + text.slice(at + cut);
      }, original);
      const value = readSimpleYaml(text);
      if (value === undefined) return;
      read++;
      expect(value).toStrictEqual(parsePlanText(text, "plan"));
    }),
    { numRuns: 1500 },
  );
  expect(read).toBeGreaterThan(300);
});
