// The two sources of init's answers: flags, and a person at the terminal.
import { createInterface } from "node:readline";
import { BlipwiseError, unlessRefused } from "../errors";
import type { Answer, Question } from "../init/answers";
import { readAnswer } from "../init/read-answer";
import type { Survey } from "../init/survey";
import { printable } from "../report/text";
import { tell } from "./files";
import { FLAGS } from "./init-flags";

export type AnswerFlags = Partial<Record<Question["key"], string[]>>;

const LONG_ONLY = [
  "id",
  "time",
  "start",
  "from",
  "to",
  "outcomeVisit",
  "thisVisit",
  "previousVisit",
  "visits",
] as const;
const TIMELINE = ["before", "thisVisit", "previousVisit"] as const;

export class FlagAnswers {
  /** By key: how many of the flag's values were asked for. */
  private readonly taken = new Map<string, number>();

  constructor(
    private readonly survey: Survey,
    private readonly flags: AnswerFlags,
  ) {}

  /** What other flags say about a question that has none of its own. */
  private implied({ key }: Question): string | undefined {
    const { survey, flags } = this;
    if (key === "layout" && LONG_ONLY.some((other) => flags[other])) return "long";
    if (key === "question" && (flags.tailoring || flags.rule)) return "rule";
    if (key === "control" && flags.control?.length === 1) return flags.control[0];
    // A timeline given by flags is whole: nothing is guessed into the places that it leaves empty.
    if (TIMELINE.some((other) => other === key) && TIMELINE.some((other) => flags[other])) return "none";
    if ((key === "competing" || key === "censored") && flags.event && !flags[key]) return "none";
    if (key !== "kind") return undefined;
    if (flags.event || flags.followUp) return "event";
    const outcome = flags.outcome?.[0];
    if (outcome === undefined) return undefined;
    if (survey.facts(outcome)?.isNumeric === false) return "yes-no";
    const asCondition = { key: "outcome", form: "condition", choices: [] } as unknown as Question;
    return unlessRefused(() => readAnswer(survey, asCondition, outcome)) ? "yes-no" : "number";
  }

  answer(question: Question): Answer | undefined {
    const { key, stage, form } = question;
    const texts = this.flags[key] ?? [];
    const isJoined = stage === undefined && form === "columns" && texts.length > 1;
    const text = (isJoined ? texts.join(",") : texts.at(stage ?? -1)) ?? this.implied(question);
    this.taken.set(key, stage === undefined ? Infinity : stage + 1);
    try {
      return text === undefined ? undefined : readAnswer(this.survey, question, text);
    } catch (error) {
      throw error instanceof BlipwiseError
        ? new BlipwiseError("invalid-option", `${FLAGS.get(key)}: ${error.message}`)
        : error;
    }
  }

  /** An answer to a question that never came up is a misunderstanding, and is not passed over. */
  checkAllTaken(): void {
    for (const [key, flag] of FLAGS) {
      const [given, taken] = [this.flags[key as Question["key"]]?.length ?? 0, this.taken.get(key) ?? 0];
      if (given <= taken) continue;
      throw new BlipwiseError(
        "invalid-option",
        taken === 0
          ? `${flag} does not apply to this kind of question, layout or outcome. Leave it out, or set --question, --layout or --kind.`
          : `${flag} is given ${given} times, but once for each stage makes ${taken}. Join one stage's columns with commas.`,
      );
    }
  }
}

const FORMS: Partial<Record<Question["form"], string>> = {
  columns: "Names, with commas",
  condition: "A condition, such as x == 1",
};

export class Prompter {
  private readonly reader = createInterface({
    input: process.stdin,
    output: process.stderr,
    terminal: Boolean(process.stdin.isTTY),
  });
  private readonly lines = this.reader[Symbol.asyncIterator]();
  private state: "open" | "ended" | "interrupted" = "open";

  constructor(private readonly survey: Survey) {
    this.reader.on("close", () => (this.state = this.state === "open" ? "ended" : this.state));
    this.reader.on("SIGINT", () => {
      this.state = "interrupted";
      this.reader.close();
    });
    tell("");
    tell("Enter keeps the guess in brackets, and the plan marks it as a guess. y confirms it.");
  }

  private show({ prompt, hint, form, choices, blank, milestone, isSingle }: Question): void {
    tell("");
    tell(milestone === undefined ? prompt : `What was ${prompt[0].toLowerCase()}${prompt.slice(1)}?`);
    if (hint) tell(`  ${hint}`);
    if (form === "choice") return choices.forEach(({ value, label }, at) => tell(`  ${at + 1}. ${value}: ${label}`));
    if (form === "column" || form === "columns") tell(`  From: ${choices.map(({ value }) => value).join(", ")}`);
    const ways = [!isSingle && FORMS[form], blank && `"none" for ${blank.toLowerCase()}`].filter(Boolean);
    if (ways.length > 0) tell(`  ${ways.join("; or ")}.`);
  }

  /** Once the input has ended, the remaining questions are left to their guesses. */
  async answer(question: Question): Promise<Answer | undefined> {
    const { guess, form, choices, blank } = question;
    if (this.state === "open") this.show(question);
    for (;;) {
      const prompt = printable(`[${[guess].flat().join(", ") || (blank ? "none" : "no guess")}] `);
      if (this.state === "open") {
        this.reader.setPrompt(prompt);
        this.reader.prompt();
      }
      const text: string | undefined = (await this.lines.next()).value?.trim();
      if (this.state === "interrupted") throw new BlipwiseError("cancelled", "Stopped, and no plan was written.");
      if (!text) return undefined;
      const isColumn = choices.some(({ value }) => value === text);
      if (/^y(es)?$/i.test(text) && !isColumn && (guess.length > 0 || blank)) return guess;
      try {
        return readAnswer(this.survey, question, (form === "choice" && choices[Number(text) - 1]?.value) || text);
      } catch (error) {
        if (!(error instanceof BlipwiseError)) throw error;
        tell(`  ${error.message}`);
      }
    }
  }

  close(): void {
    tell("");
    this.reader.close();
  }
}
