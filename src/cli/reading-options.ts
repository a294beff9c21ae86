import { type Command, Option } from "commander";

/** The reader refuses anything but a number, and quotes it. */
const wholeOrText = (text: string): number | string => (/^\d+$/.test(text) ? Number(text) : text);

export function reading(command: Command): Command {
  return command
    .argument(
      "<data>",
      "CSV or other delimited text, xlsx, Stata, SPSS, SAS transport, Parquet, Arrow, JSON or JSON Lines, gzipped or not; - for standard input",
    )
    .option("--sheet <name>", "a workbook's sheet or an .xpt file's data set, by name or number")
    .option("--delimiter <character>", "the character between cells (default: detected)")
    .addOption(new Option("--decimal <mark>", "the decimal mark (default: detected)").choices([".", ","]))
    .option("--encoding <name>", "the text encoding (default: detected)")
    .option("--header <line>", "the line or sheet row that names the columns (default: detected)", wholeOrText)
    .option("--row-names", "each line begins with a name that the header lacks (default: detected)")
    .option("--no-row-names", "no line begins with such a name")
    .addOption(
      new Option("--dates <order>", "the order of day, month and year (default: detected)").choices([
        "dmy",
        "mdy",
        "ymd",
      ]),
    );
}
