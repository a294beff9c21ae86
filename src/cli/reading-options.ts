import { type Command, Option } from "commander";

export function reading(command: Command): Command {
  return command
    .argument(
      "<data>",
      "CSV or other delimited text, xlsx, Parquet, Arrow, JSON or JSON Lines, gzipped or not; - for standard input",
    )
    .option("--sheet <name>", "a workbook's sheet, by name or number")
    .option("--delimiter <character>", "the character between cells (default: detected)")
    .addOption(new Option("--decimal <mark>", "the decimal mark (default: detected)").choices([".", ","]))
    .option("--encoding <name>", "the text encoding (default: detected)");
}
