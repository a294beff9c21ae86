#!/usr/bin/env node
// The command line's grammar. Each command's code loads only when it runs.
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { version } from "../package.json";
import { answering } from "./cli/init-flags";
import { reading } from "./cli/reading-options";
import { guardStandardOutput, writeStandardError, writeStandardOutput } from "./cli/standard-output";
import { BlipwiseError, type ErrorCode } from "./errors";
import { printable } from "./report/text";

const NOT_BAD_INPUT: ErrorCode[] = ["cancelled", "worker-failed"];

function wholeNumber(least = -Number.MAX_SAFE_INTEGER, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = Number(text);
    if (/^-?\d+(e\d+)?$/.test(text) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(
      `Give a whole number${least < 0 ? "" : ` from ${least}`}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ""}.`,
    );
  };
}

function parameter(text: string, earlier: Record<string, number> = {}): Record<string, number> {
  const [, name, value] = /^(.+)=(.+)$/.exec(text) ?? [];
  if (!Number.isFinite(Number(value))) throw new InvalidArgumentError("Write NAME=NUMBER, such as stages=10.");
  return { ...earlier, [name]: Number(value) };
}

function shard(text: string): { index: number; count: number } {
  const [index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  if (!(index >= 1 && index <= count)) throw new InvalidArgumentError("Write I/N with I from 1 to N, such as 2/8.");
  return { index, count };
}

const threads = (): Option =>
  new Option("--threads <n>", "worker threads (default: one per core)").argParser(wholeNumber(1, 256));
const set = (): Option =>
  new Option("--set <name=number>", "a scenario's parameter; may be repeated").argParser(parameter);

function writing(command: Command): Command {
  return command
    .addOption(new Option("--json", "write JSON").conflicts("csv"))
    .option("--csv", "write CSV")
    .option("--out <file>", "write to a file instead of standard output");
}

const program = new Command("blipwise")
  .description("Causal effects of treatments given in sequence, and the rules that would do best.")
  .version(version)
  .configureOutput({ writeOut: (text) => void writeStandardOutput([text]), writeErr: writeStandardError })
  .exitOverride();

writing(
  reading(
    program
      .command("fit")
      .description("run the analysis that a plan describes")
      .requiredOption("--plan <file>", "a JSON or YAML plan"),
  ),
)
  .option(
    "--diagnostics",
    "also print the flow of subjects, covariates by arm, overlap, balance and a methods paragraph",
  )
  .option("--subjects <file.csv>", "also write each subject's propensities, weights and scores")
  .option("--report <file.html>", "also write a self-contained report")
  .addOption(threads())
  .action(async (data, flags) => (await import("./cli/fit")).run(data, flags));

answering(reading(program.command("init").description("ask about a file, and write a plan for it")))
  .option("--out <file>", "write the plan to a new file instead of standard output")
  .action(async (data, flags) => (await import("./cli/init")).run(data, flags));

writing(
  reading(
    program
      .command("predict")
      .description("recommend treatments for new subjects")
      .requiredOption("--fit <result.json>", "a result saved by fit --json"),
  ),
)
  .option("--details", "with CSV, add the gain's interval and the inputs that are out of range")
  .action(async (data, flags) => (await import("./cli/predict")).run(data, flags));

program
  .command("simulate")
  .description("draw a data set, as CSV")
  .argument(
    "<scenario>",
    "a JSON or YAML file, or wang-yin-normal, -bernoulli, -poisson, -null, -long, zhang-linear, zhang-1, -2, -3, depression, cohort or relapse",
  )
  .requiredOption("--n <n>", "subjects", wholeNumber(1))
  .option("--seed <n>", "the seed (default: 1)", wholeNumber())
  .addOption(set())
  .option("--json", "write JSON rows")
  .option("--out <file>", "write to a file instead of standard output")
  .action(async (scenario, flags) => (await import("./cli/simulate")).run(scenario, flags));

writing(program.command("study").description("compare analyses on many simulated data sets"))
  .argument(
    "<study>",
    "a JSON or YAML file, or wang-yin, wang-yin-null, wang-yin-long, zhang-linear, zhang-thresholds, depression, cohort or relapse",
  )
  .option("--datasets <n>", "data sets per setting", wholeNumber(1))
  .option("--bootstrap <n>", "replicates within each", wholeNumber(0))
  .option("--n <n>", "subjects per data set", wholeNumber(2))
  .option("--seed <n>", "the seed", wholeNumber())
  .addOption(set())
  .addOption(threads().conflicts("queue"))
  .option("--checkpoint <file...>", "resume from these files, and append finished blocks to the first")
  .option("--shard <i/n>", "run only every n-th block, from the i-th, into the checkpoint", shard)
  .option("--queue <url>", "hand the blocks to workers through Redis")
  .option("--report <file.html>", "also write a self-contained report")
  .action(async (study, flags) => (await import("./cli/study")).run(study, flags));

program
  .command("worker")
  .description("run studies' blocks from a Redis queue")
  .requiredOption("--queue <url>", "such as redis://127.0.0.1:6379")
  .addOption(threads())
  .action(async (flags) => (await import("./cli/worker")).run(flags));

program
  .command("app")
  .description("serve the browser page on 127.0.0.1")
  .option("--port <n>", "the port (default: 4173, or a free one)", wholeNumber(0, 65535))
  .option("--out <file.html>", "save the page instead, to open from disk or put on any static host")
  .action(async (flags) => (await import("./cli/app")).run(new URL("./app/index.html", import.meta.url), flags));

program
  .command("demo")
  .description("analyse a simulated example, beside the truth")
  .action(async () => (await import("./cli/demo")).run());

// A small fit is over sooner without the streams.
if (process.argv[2] !== "fit") guardStandardOutput();

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else if (error instanceof BlipwiseError) {
    writeStandardError(`blipwise: ${printable(error.message)}\n`);
    process.exitCode = NOT_BAD_INPUT.includes(error.code) ? 1 : 2;
  } else throw error;
}
