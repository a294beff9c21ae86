// Tells a file's format from its first bytes, never from its name. Binary formats load only when met.
import { BlipwiseError, messageOf, quote, suggest } from "../errors";
import { decodeChunks, detectEncoding } from "./formats/decode";
import { readDelimited } from "./formats/delimited";
import { gunzip } from "./formats/gzip";
import { readJson } from "./formats/json";
import { checkSize } from "./formats/size";
import type { Table } from "./table";

export interface ReadOptions {
  /** The file's name, which messages then begin with. */
  name?: string;
  /** The character between cells; a space means any run of spaces. Default: detected. */
  delimiter?: string;
  /** The decimal mark. Default: detected. */
  decimal?: "." | ",";
  /** A text encoding, such as `windows-1250`. Default: UTF-8, UTF-16 or Windows-1252, detected. */
  encoding?: string;
  /** A workbook's sheet, by name or by position from 1. Default: the first that holds a table. */
  sheet?: string | number;
}

const OPTION_NAMES: (keyof ReadOptions)[] = ["name", "delimiter", "decimal", "encoding", "sheet"];

/** Signatures in hexadecimal, each with the way to get a readable file. */
const FOREIGN_FORMATS: [signature: RegExp, name: string, advice: string][] = [
  [/^3c73746174615f6474613e|^(6[6-9a-f]|7[0-3])0[12]0100/, "a Stata", 'In Stata: export delimited using "data.csv"'],
  [/^24464c3[23]/, "an SPSS", "In SPSS: File > Export > CSV Data"],
  [
    /^0{24}c2ea8160|^484541444552205245434f52442a/,
    "a SAS",
    'In SAS: proc export data=mydata outfile="data.csv" dbms=csv; run;',
  ],
  [/^d0cf11e0/, "an old or password-protected Excel", "In Excel: save it as .xlsx or CSV, without a password"],
  [/^580a000000|^524458[23]/, "an R data", 'In R: write.csv(data, "data.csv")'],
];

async function readAs<T>(format: string, read: () => Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof BlipwiseError) throw error;
    throw new BlipwiseError(
      "unreadable-file",
      `The file starts like ${format} but cannot be read as that (${messageOf(error) || "it is damaged"}). Export the data again, or as CSV.`,
    );
  }
}

async function readBytes(bytes: Uint8Array<ArrayBuffer>, options: ReadOptions, unpacked = false): Promise<Table> {
  checkSize(bytes.length);
  const head = Array.from(bytes.subarray(0, 16), (byte) => byte.toString(16).padStart(2, "0")).join("");
  if (head.startsWith("1f8b") && !unpacked) return readBytes(await readAs("gzip", () => gunzip(bytes)), options, true);
  if (head.startsWith("504b0304"))
    return readAs("an .xlsx workbook", async () => (await import("./formats/xlsx")).readXlsx(bytes, options));
  if (head.startsWith("5041523115") || (head.startsWith("50415231") && bytes.includes(0)))
    return readAs("Parquet", async () => (await import("./formats/parquet")).readParquet(bytes));
  if (/^(4152524f573100|ffffffff)/.test(head))
    return readAs("Arrow", async () => (await import("./formats/arrow")).readArrow(bytes));
  for (const [signature, name, advice] of FOREIGN_FORMATS) {
    if (signature.test(head))
      throw new BlipwiseError(
        "unreadable-file",
        `This is ${name} binary file, which blipwise does not read. Export it first. ${advice}`,
      );
  }
  const encoding = options.encoding ?? detectEncoding(bytes);
  const [start = ""] = decodeChunks(bytes.subarray(0, 4096), encoding);
  return /^\s*(\[\s*[[{\]]|\{\s*["}])/.test(start)
    ? readJson(decodeChunks(bytes, encoding), options.decimal)
    : readDelimited(bytes, encoding, options);
}

function toBytes(input: unknown): Uint8Array<ArrayBuffer> {
  if (typeof input === "string") return new TextEncoder().encode(input);
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer as ArrayBuffer, input.byteOffset, input.byteLength);
  if (input instanceof ArrayBuffer) return new Uint8Array(input);
  throw new BlipwiseError(
    "invalid-data",
    "readTable needs a file's contents: a Uint8Array, an ArrayBuffer or a string.",
  );
}

/**
 * Reads delimited text, xlsx, Parquet, Arrow, JSON or JSON Lines, gzipped or not.
 * @example const table = await readTable(await fs.readFile("cohort.csv"));
 */
export async function readTable(bytes: Uint8Array | ArrayBuffer | string, options: ReadOptions = {}): Promise<Table> {
  const unknown = Object.keys(options).find((key) => !OPTION_NAMES.includes(key as keyof ReadOptions));
  if (unknown)
    throw new BlipwiseError(
      "invalid-option",
      `${quote(unknown)} is not an option of readTable. ${suggest(unknown, OPTION_NAMES)}`,
    );
  if (![undefined, ".", ","].includes(options.decimal))
    throw new BlipwiseError("invalid-option", `The decimal mark must be "." or ",", not ${quote(options.decimal)}.`);
  try {
    return await readBytes(toBytes(bytes), options);
  } catch (error) {
    throw error instanceof BlipwiseError && options.name
      ? new BlipwiseError(error.code, `${options.name}: ${error.message}`)
      : error;
  }
}
