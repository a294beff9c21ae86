import { existsSync } from "node:fs";
import type { ReadOptions } from "../data/read-table";
import { BlipwiseError } from "../errors";
import { interview } from "../init/interview";
import { commentedPlan, describeFile } from "../init/plan-text";
import { Survey } from "../init/survey";
import { readData } from "./data-file";
import { checkPaths, tell, writeOutput } from "./files";
import { type AnswerFlags, FlagAnswers, Prompter } from "./init-answers";
import { tellWarnings } from "./output";
import { replacedFile } from "./write-file";

export async function run(
  path: string,
  flags: ReadOptions & AnswerFlags & { out?: string; ask?: boolean },
): Promise<void> {
  const out = flags.out === "-" ? undefined : flags.out;
  checkPaths([path], [out]);
  if (out && existsSync(out) && replacedFile(out) !== undefined)
    throw new BlipwiseError(
      "invalid-option",
      `${out} exists, and may hold your edits. Name a new file, or remove it first.`,
    );
  if (flags.ask && path === "-")
    throw new BlipwiseError(
      "invalid-option",
      "Standard input cannot give both the data and the answers. Leave out --ask.",
    );
  const survey = new Survey(await readData(path, flags));
  const description = describeFile(survey);
  tellWarnings(survey.table.warnings);

  const asks = flags.ask ?? (path !== "-" && process.stdin.isTTY && process.stderr.isTTY);
  if (asks) description.forEach(tell);
  const [given, prompter] = [new FlagAnswers(survey, flags), asks ? new Prompter(survey) : undefined];
  const plan = await interview(
    survey,
    (question) => given.answer(question) ?? (question.isImplied ? undefined : prompter?.answer(question)),
  ).finally(() => prompter?.close());
  given.checkAllTaken();

  await writeOutput(out, `${description.map((line) => `# ${line}\n`).join("")}\n${commentedPlan(plan)}`);
  if (!out) return;
  const advice = plan.guessed ? 'Check what it lists under "guessed", then give' : "Give";
  tell(`Wrote ${out}. ${advice} it to blipwise fit with --plan.`);
}
