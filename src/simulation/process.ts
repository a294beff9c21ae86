// A scenario with its expressions parsed: what `generate` runs.
import { errorAt, type Path, quote, suggest } from "../errors";
import { type Expression, namesIn, parseExpression } from "../plan/expression";
import type { Quantity, RandomVariable, Scenario } from "./types";

export const DISTRIBUTIONS = [
  "normal",
  "bernoulli",
  "poisson",
  "exponential",
  "uniform",
  "categorical",
  "value",
] as const;

export interface Node extends Pick<RandomVariable, "labels" | "hidden" | "withoutLeaving"> {
  name: string;
  path: Path;
  distribution: (typeof DISTRIBUTIONS)[number];
  inputs: Expression[];
  when?: Expression;
  otherwise?: Expression;
  /** How many values a discrete draw has; 1 for a variable that is not drawn, and 0 for a continuous one. */
  size: number;
  /** In place of `inputs`: a value for each combination of the earlier discrete draws, the first slowest. */
  table?: Float64Array;
}

export interface Process {
  parameters: Map<string, number>;
  nodes: Node[];
}

export function parseQuantity(quantity: Quantity, known: readonly string[], path: Path): Expression {
  const expression = parseExpression(String(quantity), path);
  const unknown = namesIn(expression).find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw errorAt(
      "invalid-study",
      path,
      `${quote(unknown)} is not a parameter or an earlier variable. ${suggest(unknown, known)}`,
    );
  return expression;
}

export function parseNode(
  name: string,
  written: RandomVariable | Quantity,
  known: readonly string[],
  path: Path,
): Node {
  const variable = typeof written === "object" ? written : { value: written };
  const [distribution, another] = DISTRIBUTIONS.filter((key) => variable[key] !== undefined);
  if (!distribution || another)
    throw errorAt("invalid-study", path, `give exactly one of ${DISTRIBUTIONS.join(", ")}.`);
  if (known.includes(name)) throw errorAt("invalid-study", path, "that name is already taken.");
  const { normal, uniform, categorical, labels, hidden, withoutLeaving } = variable;
  const quantities = normal
    ? [normal.mean, normal.sd]
    : uniform
      ? [uniform.min, uniform.max]
      : (categorical ?? [variable[distribution] as Quantity]);
  const size = categorical?.length ?? (distribution === "bernoulli" ? 2 : +(distribution === "value"));
  if (labels && labels.length !== size)
    throw errorAt(
      "invalid-study",
      [...path, "labels"],
      "give one label for each value of a bernoulli or categorical variable.",
    );
  if (withoutLeaving !== undefined && size > 1 && ![...Array(size).keys()].includes(withoutLeaving))
    throw errorAt("invalid-study", [...path, "withoutLeaving"], `give one of the values drawn, from 0 to ${size - 1}.`);
  const [when, otherwise] = (["when", "otherwise"] as const).map((key) =>
    variable[key] === undefined ? undefined : parseQuantity(variable[key], known, [...path, key]),
  );
  return {
    name,
    path,
    distribution,
    inputs: quantities.map((quantity) => parseQuantity(quantity, known, path)),
    when,
    otherwise,
    size,
    labels,
    hidden,
    withoutLeaving,
  };
}

/** Without the outcome that `effects` adds. */
export function parseVariables(scenario: Scenario): Process {
  const parameters = new Map(Object.entries(scenario.parameters ?? {}));
  const known = [...parameters.keys()];
  const nodes = Object.entries(scenario.variables).map(([name, written]) => {
    const node = parseNode(name, written, known, ["variables", name]);
    known.push(name);
    return node;
  });
  if (nodes.length === 0) throw errorAt("invalid-study", ["variables"], "a scenario needs at least one variable.");
  return { parameters, nodes };
}
