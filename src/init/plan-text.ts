// A built plan as YAML, with comments that say what each choice is for.
import { Document, isMap, isScalar, isSeq, visit } from "yaml";
import { countOf, shorten } from "../errors";
import { compactLists, YAML_LAYOUT } from "../plan/text";
import type { AnyPlan } from "../plan/types";
import { printable } from "../report/text";
import type { Survey } from "./survey";

const COMMENTS: Partial<Record<keyof AnyPlan, string>> = {
  guessed: "Check each of these, then delete this list. Until then, every result warns of it.",
  estimator: "Doubly robust: right if the models of treatment are, or those of the outcome.",
  link: "Keeps fitted risks between 0 and 1.",
  msm: "The mean outcome, as a function of the treatments.",
  folds: "The rule is valued on subjects that it was not learned from.",
  missing: "Allows for those who were lost, given their history.",
  long: "One row per visit: each column becomes name_<visit>.",
  lags: "Models look back this many stages.",
  stages:
    "In time order. A stage's covariates were first measured before its treatment,\nand must include whatever drove the choice.",
};

export function commentedPlan(plan: AnyPlan): string {
  const document = compactLists(new Document(plan, { aliasDuplicateObjects: false }));
  visit(document, {
    Pair(_, { key, value }, path) {
      if (!isScalar(key)) return;
      if (key.value === "guessed" && path.length === 2) Object.assign(value!, { flow: false });
      else if (isSeq(value) && value.items.length === 0) value.flow = true;
      else if (isMap(value) && ["long", "rule", "usual care"].includes(String(key.value))) value.flow = true;
      const comment = path.length === 2 && COMMENTS[key.value as keyof AnyPlan];
      if (comment) key.commentBefore = comment.replace(/^/gm, " ");
    },
  });
  // YAML leaves some characters raw that would steer a terminal. Inside double quotes they can be escaped.
  visit(document, {
    Scalar(_, scalar) {
      if (typeof scalar.value === "string" && printable(scalar.value) !== scalar.value) scalar.type = "QUOTE_DOUBLE";
    },
  });
  const text = document.toString({ ...YAML_LAYOUT, doubleQuotedAsJSON: true });
  return text.split("\n").map(printable).join("\n");
}

export function describeFile({ table, allColumns }: Survey): string[] {
  const width = Math.min(30, Math.max(...allColumns.map(({ name }) => name.length)));
  return [
    `${countOf(table.rowCount, "row")}, ${countOf(allColumns.length, "column")}:`,
    ...allColumns.map(({ name, text }) => printable(`  ${name.padEnd(width)}  ${shorten(text, 90)}`)),
  ];
}
