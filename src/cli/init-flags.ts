// The flags that answer init's questions. Each is named after its answer's key.
import { type Command, Option } from "commander";

const collect = (text: string, earlier: string[] = []): string[] => [...earlier, text];

const ANSWERS: [flag: string, description: string, choices?: string[]][] = [
  ["--question <kind>", "what treatment did, or which rule is best", ["effect", "rule"]],
  ["--layout <rows>", "one row per subject, or per visit", ["wide", "long"]],
  ["--id <column>", "long data: the subject"],
  ["--time <column>", "long data: the time of the visit"],
  ["--kind <outcome>", "the kind of outcome", ["number", "yes-no", "event"]],
  ["--outcome <column>", "the outcome: a column, an expression, or the condition that means yes"],
  ["--follow-up <column>", "the time to the event or to last contact, or none"],
  ["--event <condition>", 'what marks the event, such as "status == 2"'],
  ["--competing <condition>", "what marks a competing event, or none"],
  ["--censored <condition>", "what marks loss to follow-up, or none"],
  ["--better <way>", "which outcomes are better", ["higher", "lower"]],
  ["--treatments <columns>", "the treatments in time order, with commas"],
  ["--control <level>", "the control; once for each treatment, or once for all"],
  ["--visits <timing>", "whether --time is on the clock of --follow-up", ["grid", "numbered"]],
  ["--start <condition>", "long data: the first visit that meets this is numbered 1"],
  ["--from <visit>", "long data: the visit of the first treatment"],
  ["--to <visit>", "long data: the last visit that is a stage"],
  ["--outcome-visit <visit>", "long data: the visit of the outcome"],
  ["--every <length>", "the length of a stage, in the units of --follow-up"],
  ["--until <time>", "the time up to which risk is followed"],
  ["--before <columns>", "what was first measured before a treatment, or none; once for each treatment"],
  ["--this-visit <columns>", "long data: what is measured at each visit, before its treatment"],
  ["--previous-visit <columns>", "long data: what to take from the visit before"],
  ["--eligible <condition>", "who faced a choice, or all; once for each treatment"],
  ["--categories <columns>", "numeric columns that are codes for categories"],
  ["--summary <what>", "for an effect: what to estimate", ["regimes", "stages", "msm"]],
  ["--tailoring <columns>", "for a rule: what it may depend on"],
  ["--rule <form>", "for a rule: its form", ["score", "tree"]],
];

const options = (): Option[] =>
  ANSWERS.map(([flag, description, choices]) =>
    new Option(flag, choices ? `${description}: ${choices.join(", ")}` : description)
      .argParser(collect)
      .helpGroup("Answers:"),
  );

/** By answer's key: its flag. */
export const FLAGS = new Map(options().map((option) => [option.attributeName(), option.long!]));

export function answering(command: Command): Command {
  for (const option of options()) command.addOption(option);
  return command
    .option("--ask", "put the questions, also if this is no terminal")
    .option("--no-ask", "put no question: guess what the flags leave open");
}
