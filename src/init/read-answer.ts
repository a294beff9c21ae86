// Reads an answer that was typed, at a prompt or after a flag.
import { evaluate } from "../data/evaluate";
import { Scope } from "../data/scope";
import { loosely } from "../data/table";
import { BlipwiseError, quote, quoteAll, suggest } from "../errors";
import { print } from "../plan/expression";
import type { Answer, Question } from "./answers";
import { rename } from "./design";
import { asOutcome } from "./guess/roles";
import type { Survey } from "./survey";

const BLANKS = /^(|none|nothing|all|everyone)$/i;

/** In other pairs, such as good and poor, the user must say which is yes. */
const YES_NO = /^(0,1|no,yes|n,y|false,true)$/i;

const refuse = (message: string): BlipwiseError => new BlipwiseError("invalid-option", message);

function findChoice(choices: readonly string[], text: string): string | undefined {
  return choices.find((value) => value === text) ?? choices.find((value) => loosely(value) === loosely(text));
}

function readChoice(survey: Survey, { choices, form, key, hint }: Question, text: string): string {
  const values = choices.map(({ value }) => value);
  const found = findChoice(values, text);
  if (found !== undefined) return found;
  const column = form !== "choice" && survey.facts(text.trim());
  if (column && column.isIdentifier)
    throw refuse(`${quote(column.name)} names subjects or rows, so it cannot serve here.`);
  if (column && key === "treatments" && !column.levels)
    throw refuse(`${quote(column.name)} has too many values for a treatment: ${column.text}.`);
  if (column || values.length === 0)
    throw refuse(
      `${quote(text.trim())} has another part, or cannot play this one. ${values.length > 0 ? `Choose from ${quoteAll(values)}.` : "No column can."}`,
    );
  throw refuse(
    `${quote(text.trim())} is not one of the choices. ${(key === "rule" && hint) || suggest(text.trim(), values)}`,
  );
}

function readExpression(survey: Survey, { form }: Question, text: string): string {
  const scope = new Scope(survey.table);
  const written = print(scope.parse(text.trim(), []));
  const expression = rename(written, (name) => scope.variable(name, []).name);
  const parsed = scope.parse(expression, []);
  const column = parsed.type === "name" && survey.facts(parsed.name);
  if (form === "condition" && column && YES_NO.test(column.levels?.join() ?? "")) return asOutcome(column, "yes-no");
  const example = column && column.levels ? asOutcome(column, "yes-no") : `${expression} > 0`;
  const { type } = evaluate(parsed, scope, []);
  if (form === "condition" && type !== "logical")
    throw refuse(`${quote(text)} is not true or false. Compare it with a value, as in ${example}.`);
  if (type === "text") throw refuse(`${quote(text)} is not a number.`);
  return expression;
}

export function readAnswer(survey: Survey, question: Question, text: string): Answer {
  const { form, blank, choices } = question;
  const isChoice =
    findChoice(
      choices.map(({ value }) => value),
      text,
    ) !== undefined;
  if (blank !== undefined && !isChoice && BLANKS.test(text.trim())) return form === "columns" ? [] : "";
  if (form === "choice" || form === "column") return readChoice(survey, question, text);
  if (form === "columns") {
    const names = [...new Set((isChoice ? [text] : text.split(",")).map((name) => readChoice(survey, question, name)))];
    if (question.isSingle && names.length > 1)
      throw refuse("With one row per visit, name one column: it holds the treatment of every visit.");
    return names;
  }
  if (form !== "number") return readExpression(survey, question, text);
  if (Number(text) > 0 && Number.isFinite(Number(text))) return String(Number(text));
  throw refuse(`${quote(text)} is not a number above 0.`);
}
