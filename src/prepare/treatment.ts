// A treatment's levels, control first, and how it enters later models.
import { compareLabels, describeRow, isMissing, labelOf, levelLabel, valueAt, type Values } from "../data/table";
import { errorAt, type Path, quote, quoteAll } from "../errors";
import { parseExpression, printLiteral, printOperand } from "../plan/expression";
import type { Level } from "../plan/types";
import type { Input, Inputs, Mask } from "./input";

export interface Treatment {
  input: Input;
  /** As shown: a labelled number's label. */
  levels: Level[];
  /** The same, as the data hold them. */
  codes: Level[];
  eligible?: Input;
  /** By table row, if not everyone: those who are eligible and whose follow-up has not ended. */
  chooses?: Mask;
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

export function requireLevel({ levels, codes, input }: Treatment, wanted: Level, path: Path): number {
  const position = findLevel(findLevel(levels, wanted) < 0 ? codes : levels, wanted);
  if (position < 0)
    throw errorAt(
      "invalid-treatment",
      path,
      `${quote(wanted)} is not a level of ${input.label}; its levels are ${quoteAll(levels)}.`,
    );
  return position;
}

export function checkArm({ levels, input }: Treatment, position: number, path: Path, where = ""): number {
  if (levels[position] !== undefined) return position;
  const arms = levels.map((level, at) => `${at} for ${quote(level)}`).join(", ");
  throw errorAt(
    "invalid-treatment",
    path,
    `${position}${where} is not an arm of ${input.label}. A number is a position in its levels: ${arms}. Use { level: ... } to name one.`,
  );
}

/** The first row of each value that eligible subjects have, stopping at one too many for a treatment. */
function firstRows(values: Values, eligible: Mask | undefined): number[] {
  const keys = values.type === "text" ? values.codes : values.values;
  const rows: number[] = [];
  const seen = new Set<number>();
  let [first, second] = [NaN, NaN];
  for (let row = 0; row < keys.length && rows.length <= MOST_ARMS; row++) {
    // One branch, as two would each go either way at random.
    if (+(keys[row] === first) | +(keys[row] === second) || Number.isNaN(keys[row])) continue;
    if (seen.has(keys[row]) || (eligible && !eligible[row]) || isMissing(values, row)) continue;
    seen.add(keys[row]);
    rows.push(row);
    [first, second] = [keys[rows[0]], keys[row]];
  }
  return rows;
}

export interface TreatmentOptions extends Pick<Treatment, "eligible" | "chooses"> {
  written?: readonly Level[];
  /** Late in follow-up an arm may have emptied. Then these are the levels, if they hold all that are found. */
  inherited?: readonly Level[];
  /** The same where at least two are found. */
  alwaysInherits?: boolean;
}

/** The number that a plan means by a label, or else the level itself. */
const codeOf = (values: Values, level: Level): Level =>
  values.type === "text" || typeof level !== "string"
    ? level
    : (values.labels?.find(({ label }) => findLevel([label], level) === 0)?.value ?? level);

function findLevels(inputs: Inputs, input: Input, options: TreatmentOptions): Level[] {
  const { eligible, chooses, inherited } = options;
  const values = input.values();
  const rowOf = new Map(firstRows(values, chooses).map((row) => [valueAt(values, row)!, row]));
  const declared = values.type === "text" && values.ordered ? values.levels : undefined;
  const found = [...rowOf.keys()].sort(
    declared ? (a, b): number => declared.indexOf(String(a)) - declared.indexOf(String(b)) : naturalOrder,
  );
  const written = options.written?.map((level) => codeOf(values, level));
  if (inherited && (written || found.length < 2 || options.alwaysInherits)) {
    const levels = (written ?? inherited).map((level) => found[findLevel(found, level)] ?? level);
    if (found.every((level) => levels.includes(level)) && new Set(levels).size === levels.length) return levels;
  }
  const describe = (level: Level): string => `${quote(level)} in ${describeRow(inputs.scope.rows, rowOf.get(level)!)}`;
  const has = (): string =>
    `${input.label} has ${found.length === 0 ? "no values" : `the level${found.length === 1 ? "" : "s"} ${quoteAll(found)}`}${eligible ? " among eligible subjects" : ""}`;
  if (!eligible && chooses && found.length < 2)
    throw errorAt(
      "invalid-treatment",
      input.path,
      `among those still at risk ${has()}, so there is no choice to learn from. List fewer stages, or leave out "treatment" here.`,
    );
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

function shownLevels(values: Values, codes: Level[]): Level[] {
  const labels = codes.map(
    (code) => (values.type !== "text" && typeof code === "number" && labelOf(values, code)) || code,
  );
  return new Set(labels).size === codes.length ? labels : codes;
}

export function readTreatment(inputs: Inputs, input: Input, options: TreatmentOptions): Treatment {
  const { eligible, chooses } = options;
  const levels = findLevels(inputs, input, options);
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
  return { input, levels: shownLevels(input.values(), levels), codes: levels, eligible, chooses, position };
}
