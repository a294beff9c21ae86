// A treatment's levels, control first, and how it enters later models.
import { compareLabels, describeRow, isMissing, levelLabel, valueAt, type Values } from "../data/table";
import { errorAt, type Path, quote, quoteAll } from "../errors";
import { parseExpression, printLiteral, printOperand } from "../plan/expression";
import type { Level, Method } from "../plan/types";
import type { Input, Inputs } from "./input";

export interface Treatment {
  input: Input;
  levels: Level[];
  eligible?: Input;
  /** The position in `levels`; 0 for another value, or none, held by a subject who was not eligible. */
  position: Input;
}

const CONTROL_WORDS = /^(no|false|control|untreated|placebo|none)$/i;
const MOST_ARMS = 50;

export function naturalOrder(a: Level, b: Level): number {
  if (typeof a !== "string" || typeof b !== "string") return Number(a) - Number(b);
  const isPair = (x: string, y: string): boolean => CONTROL_WORDS.test(x) && /^(yes|true|treated)$/i.test(y);
  return isPair(a, b) ? -1 : isPair(b, a) ? 1 : compareLabels(a, b);
}

/** The position of the level that the plan means by `wanted`, or −1. Case and the type of a value are forgiven. */
export function findLevel(levels: readonly Level[], wanted: Level): number {
  const spellings = (level: Level): string[] => [
    levelLabel(level).trim().toLowerCase(),
    ...(typeof level === "boolean" ? [String(+level)] : []),
  ];
  const exact = levels.indexOf(wanted);
  return exact >= 0
    ? exact
    : levels.findIndex((level) => spellings(level).some((spelling) => spellings(wanted).includes(spelling)));
}

export function requireLevel({ levels, input }: Treatment, wanted: Level, path: Path): number {
  const position = findLevel(levels, wanted);
  if (position < 0)
    throw errorAt(
      "invalid-treatment",
      path,
      `${quote(wanted)} is not a level of ${input.label}; its levels are ${quoteAll(levels)}.`,
    );
  return position;
}

/** The first row of each value that eligible subjects have, stopping at one too many for a treatment. */
function firstRows(values: Values, eligible: Float64Array | undefined): number[] {
  const keys = values.type === "text" ? values.codes : values.values;
  const rows: number[] = [];
  const seen = new Set<number>();
  for (let row = 0; row < keys.length && rows.length <= MOST_ARMS; row++) {
    if (seen.has(keys[row]) || (eligible && !eligible[row]) || isMissing(values, row)) continue;
    seen.add(keys[row]);
    rows.push(row);
  }
  return rows;
}

function findLevels(
  inputs: Inputs,
  input: Input,
  eligible: Float64Array | undefined,
  written: readonly Level[] | undefined,
): Level[] {
  const values = input.values();
  const rowOf = new Map(firstRows(values, eligible).map((row) => [valueAt(values, row)!, row]));
  const found = [...rowOf.keys()].sort(naturalOrder);
  const describe = (level: Level): string => `${quote(level)} in ${describeRow(inputs.scope.rows, rowOf.get(level)!)}`;
  const has = (): string =>
    `${input.label} has ${found.length === 0 ? "no values" : `the level${found.length === 1 ? "" : "s"} ${quoteAll(found)}`}${eligible ? " among eligible subjects" : ""}`;
  if (found.length < 2)
    throw errorAt("invalid-treatment", input.path, `${has()}, but a treatment needs two levels to compare.`);
  if (found.length > MOST_ARMS)
    throw errorAt(
      "invalid-treatment",
      input.path,
      `${has()}. Define a treatment with a few arms, such as ${input.label} > 0.`,
    );
  if (!written) {
    if (found.length > 2 && values.type === "text" && values.strayRow !== undefined) {
      const stray = found.find((level) => Number.isNaN(Number(level))) ?? found[0];
      throw errorAt(
        "invalid-treatment",
        input.path,
        `${has()}, with ${describe(stray)}. Correct it, or list the arms under levels.`,
      );
    }
    return found;
  }
  const path = [...input.path.slice(0, -1), "levels"];
  const levels = written.map((level) => {
    if (findLevel(found, level) < 0) throw errorAt("invalid-treatment", path, `nobody has ${quote(level)}; ${has()}.`);
    return found[findLevel(found, level)];
  });
  const unlisted = found.find((level) => !levels.includes(level));
  if (unlisted !== undefined)
    throw errorAt("invalid-treatment", path, `${describe(unlisted)} is not listed; ${has()}.`);
  if (levels.length > found.length) throw errorAt("invalid-treatment", path, `a level is listed twice; ${has()}.`);
  return levels;
}

export function readTreatment(
  inputs: Inputs,
  input: Input,
  eligible: Input | undefined,
  written: readonly Level[] | undefined,
  method: Method,
): Treatment {
  const levels = findLevels(inputs, input, eligible && inputs.numbers(eligible), written);
  if (levels.length > 2 && method !== "q-learning") {
    throw errorAt(
      "invalid-treatment",
      input.path,
      `${input.label} has the levels ${quoteAll(levels)}, but ${method} needs two. Use q-learning, or define a two-level treatment.`,
    );
  }
  const name = printOperand(input.expression);
  const isCoded =
    !eligible &&
    levels.length === 2 &&
    levels.every((level, position) => Number(level) === position && typeof level !== "string");
  const sum = levels
    .slice(1)
    .map((level, at) => `${at === 0 ? "" : `${at + 1} * `}(${name} == ${printLiteral(level)})`)
    .join(" + ");
  const text = eligible ? `ifelse(is.na(${name}), 0, ${sum})` : levels.length > 2 ? `(${sum})` : sum;
  const position = {
    ...inputs.from(isCoded ? input.expression : parseExpression(text, input.path), input.path, input.variables),
    label: input.label,
  };
  return { input, levels, eligible, position };
}
