// Pieces that the questions share.
import { shorten } from "../../errors";
import { printName } from "../../plan/expression";
import type { Answer, Choice, Question } from "../answers";
import type { ColumnFacts } from "../columns";

export type Questions = Generator<Question, void, void>;

export const among = (labels: Record<string, string>): Pick<Question, "form" | "choices"> => ({
  form: "choice",
  choices: Object.entries(labels).map(([value, label]) => ({ value, label })),
});
export const listed = (columns: readonly ColumnFacts[]): Choice[] =>
  columns.map(({ name, text }) => ({ value: name, label: `${name} (${shorten(text, 32)})` }));
export const asValues = (columns: readonly ColumnFacts[]): Choice[] =>
  listed(columns).map(({ value, label }) => ({ value: printName(value), label }));
/** An answer that the page fills in, for the user to see and change. */
export const filled = (answer: Answer): Pick<Question, "guess" | "preset"> => ({ guess: answer, preset: answer });
