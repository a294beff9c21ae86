// The class of rules that a stage's search looks through, bound to the data's columns.
import { errorAt, type Path, quote } from "../errors";
import { everyPart, namesIn } from "../plan/expression";
import type { EventStage } from "../plan/types";
import type { Input, Inputs } from "./input";
import type { Model, Models } from "./model";

export type RuleSpec =
  | { kind: "thresholds"; above: Input[]; below: Input[] }
  | { kind: "tree"; columns: Input[]; depth: number; minLeaf: number }
  | { kind: "linear"; model: Model }
  | { kind: "expression"; input: Input; bounds: [name: string, low: number, high: number][]; columns: Input[] };

export function specifyRule(inputs: Inputs, models: Models, { rule }: EventStage, path: Path): RuleSpec | undefined {
  if (!rule) return undefined;
  if ("tree" in rule) {
    const { tree, depth = 2, minLeaf = 1 } = rule;
    const columns = [...new Set(tree)].map((text) =>
      inputs.scope.has(text) ? models.category(text, [...path, "tree"]) : inputs.parse(text, [...path, "tree"]),
    );
    return { kind: "tree", columns, depth, minLeaf };
  }
  if ("linear" in rule) return { kind: "linear", model: models.formula(rule.linear, [...path, "linear"]) };
  if (!("expression" in rule)) {
    const [above, below] = (["above", "below"] as const).map((side) =>
      (rule[side] ?? []).map((text) => inputs.parse(text, [...path, side])),
    );
    return { kind: "thresholds", above, below };
  }
  const place = [...path, "expression"];
  const expression = inputs.scope.parse(rule.expression, place);
  const names = namesIn(expression);
  const unused = Object.keys(rule.bounds).find((name) => !names.includes(name));
  if (unused !== undefined)
    throw errorAt("invalid-plan", [...path, "bounds"], `the expression does not use the parameter ${quote(unused)}.`);
  const columns = names.filter((name) => !Object.hasOwn(rule.bounds, name)).map((name) => inputs.column(name, place));
  const bounds = Object.entries(rule.bounds).map(([name, [low, high]]): [string, number, number] => [name, low, high]);
  return { kind: "expression", input: inputs.from(expression, place, []), bounds, columns };
}

export function ruleInputs(rule: RuleSpec | undefined): Input[] {
  if (!rule) return [];
  return rule.kind === "thresholds"
    ? [...rule.above, ...rule.below]
    : rule.kind === "linear"
      ? rule.model.inputs
      : rule.columns;
}

export function ruleNeeds(rule: RuleSpec | undefined): Input[] {
  const handlesMissing =
    rule?.kind === "expression" &&
    everyPart(rule.input.expression).some((part) => part.type === "call" && part.name === "is.na");
  return handlesMissing ? [] : ruleInputs(rule);
}
