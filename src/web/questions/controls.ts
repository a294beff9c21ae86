// One control for each form of question.
import { levelLabel } from "../../data/table";
import { unlessRefused } from "../../errors";
import type { Answer, Choice, Question } from "../../init/answers";
import type { Survey } from "../../init/survey";
import { COMPARISONS, parseExpression, print, printLiteral, printName } from "../../plan/expression";
import { type Child, element } from "../../report/dom";
import { button, options } from "../widgets";

export interface Asked {
  id: string;
  question: Question;
  answer: Answer | undefined;
}

type Control = (asked: Asked, give: (answer: Answer | undefined) => void, survey: Survey) => HTMLElement;
type Pair = readonly [value: string, label: string];

/** Stands for the empty answer, as the empty value stands for none yet. No expression starts with a space. */
const BLANK = " none";

const OPERATORS: Pair[] = [
  ["==", "is"],
  ["!=", "is not"],
  [">", "is above"],
  [">=", "is at least"],
  ["<", "is below"],
  ["<=", "is at most"],
];

const pairs = (choices: readonly Choice[]): Pair[] => choices.map(({ value, label }) => [value, label]);
const hintOf = ({ question: { hint } }: Asked): Child => hint && element("p", { class: "note" }, hint);

function labelled(asked: Asked, ...content: Child[]): HTMLElement {
  const label = element("label", { for: asked.id }, asked.question.prompt);
  return element("div", { class: "question" }, label, hintOf(asked), ...content);
}

function grouped(asked: Asked, ...content: Child[]): HTMLElement {
  const legend = element("legend", {}, asked.question.prompt);
  return element("fieldset", { class: "question" }, legend, hintOf(asked), ...content);
}

function select(
  attributes: Record<string, string>,
  choices: Pair[],
  value: string,
  choose: (value: string) => void,
): HTMLElement {
  const node = element("select", attributes, ...options(choices));
  node.value = value;
  node.addEventListener("change", () => choose(node.value));
  return node;
}

/** `held` is the choice that the answer rests on, and `choose` gets a new one, or "" for the blank. */
function choiceSelect(
  { id, question: { choices, blank }, answer }: Asked,
  held: string,
  choose: (value: string) => void,
): HTMLElement {
  const first: Pair[] = [
    ...(answer === undefined ? [["", "Choose…"] as const] : []),
    ...(blank ? [[BLANK, blank] as const] : []),
  ];
  return select({ id }, [...first, ...pairs(choices)], answer === "" ? BLANK : held, (value) =>
    choose(value === BLANK ? "" : value),
  );
}

function numberInput(attributes: Record<string, string>, value: string, type: (text: string) => void): HTMLElement {
  const input = element("input", { type: "text", inputmode: "decimal", autocomplete: "off", ...attributes });
  input.value = value;
  input.addEventListener("input", () => type(input.value));
  return input;
}

const radios: Control = (asked, give) =>
  grouped(
    asked,
    element(
      "div",
      { class: "options" },
      ...asked.question.choices.map(({ value, label }) => {
        const radio = element("input", {
          type: "radio",
          name: asked.id,
          id: `${asked.id}-${value}`,
          checked: asked.answer === value,
        });
        radio.addEventListener("change", () => give(value));
        return element("label", {}, radio, label);
      }),
    ),
  );

const oneColumn: Control = (asked, give) => labelled(asked, choiceSelect(asked, String(asked.answer ?? ""), give));

/** The order of ticking is kept, and shown where it matters. */
const manyColumns: Control = (asked, give, survey) => {
  const { question, id } = asked;
  const chosen = (asked.answer ?? []) as string[];
  if (question.isSingle) return oneColumn({ ...asked, answer: chosen[0] }, (name) => give([name as string]), survey);
  const boxes = question.choices.map(({ value, label }, at) => {
    const box = element("input", { type: "checkbox", id: `${id}-${at}`, checked: chosen.includes(value) });
    box.addEventListener("change", () =>
      give(box.checked ? [...chosen, value] : chosen.filter((name) => name !== value)),
    );
    return element("label", { class: "pick", title: label }, box, value);
  });
  const isOrdered = question.key === "treatments" && chosen.length > 1;
  return grouped(
    asked,
    boxes.length > 0
      ? element("div", { class: "chips" }, ...boxes)
      : element("p", { class: "fault" }, "No column can play this part."),
    isOrdered &&
      element(
        "p",
        { class: "note" },
        `In this order: ${chosen.join(", then ")}. `,
        button("Start again", () => give([]), { class: "quiet" }),
      ),
  );
};

function splitCondition(text: Answer | undefined): [name: string, operator: string, value: string] | undefined {
  const parsed = text ? unlessRefused(() => parseExpression(text as string, [])) : undefined;
  return parsed?.type === "binary" && parsed.left.type === "name" && COMPARISONS.includes(parsed.operator)
    ? [parsed.left.name, parsed.operator, print(parsed.right)]
    : undefined;
}

const condition: Control = (asked, give, survey) => {
  const { id, question } = asked;
  const [name = "", operator = "", value = ""] = splitCondition(asked.answer) ?? [];
  const set = (column: string, sign: string, literal: string): void => give(`${printName(column)} ${sign} ${literal}`);
  const chooseColumn = (column: string): void => {
    if (!column) return give("");
    const { levels, isNumeric } = survey.facts(column)!;
    const values = survey.column(column);
    if (levels || values.type === "text")
      set(column, "==", printLiteral((levels ?? (values as { levels: string[] }).levels).at(-1)!));
    else set(column, isNumeric ? ">" : "==", "0");
  };
  const column = choiceSelect(asked, name, chooseColumn);
  if (!name) return labelled(asked, column);
  const [facts, values] = [survey.facts(name)!, survey.column(name)];
  const levels = (facts.levels ?? (values.type === "text" ? values.levels : undefined))?.map((level): Pair => {
    const label = facts.labels?.find((entry) => entry.value === level)?.label;
    return [printLiteral(level), label ? `${level}: ${label}` : levelLabel(level)];
  });
  const part = (what: string): Record<string, string> => ({
    id: `${id}-${what}`,
    "aria-label": `${what} for: ${question.prompt}`,
  });
  return labelled(
    asked,
    element(
      "div",
      { class: "condition" },
      column,
      select(part("Comparison"), OPERATORS.slice(0, facts.isNumeric ? undefined : 2), operator, (sign) =>
        set(name, sign, value),
      ),
      levels
        ? select(part("Value"), levels, value, (literal) => set(name, operator, literal))
        : numberInput(
            part("Value"),
            value,
            (text) => text.trim() && Number.isFinite(+text) && set(name, operator, String(+text)),
          ),
    ),
  );
};

const positiveNumber: Control = (asked, give) =>
  labelled(asked, numberInput({ id: asked.id, class: "short" }, String(asked.answer ?? ""), give));

export const CONTROLS: Record<Question["form"], Control> = {
  choice: radios,
  column: oneColumn,
  value: oneColumn,
  columns: manyColumns,
  condition,
  number: positiveNumber,
};

/** An answer that was given earlier, if the question still allows it. */
export function stillValid({ form, choices, blank, isSingle }: Question, answer: Answer): Answer | undefined {
  const isOffered = (value?: string): boolean => choices.some((choice) => choice.value === value);
  if (form === "number") return Number(answer) > 0 && Number.isFinite(Number(answer)) ? answer : undefined;
  if (Array.isArray(answer)) {
    const kept = answer.filter(isOffered).slice(0, isSingle ? 1 : undefined);
    return kept.length > 0 || blank ? kept : undefined;
  }
  const isAllowed = answer === "" ? blank : isOffered(form === "condition" ? splitCondition(answer)?.[0] : answer);
  return isAllowed ? answer : undefined;
}
