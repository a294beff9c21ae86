// Tells a file's format from its first bytes, never from its name. Binary formats load only when met.
import { BlipwiseError, messageOf } from "../errors";
import { settleDates } from "./dates";
import { doubtingCodePage } from "./formats/code-page";
import { decodeChunks, detectEncoding, detectUtf16 } from "./formats/decode";
import { type ColumnFilter, readDelimited } from "./formats/delimited";
import { checkSize } from "./formats/size";
import { type ByteSource, bytesAt, sourceOf } from "./formats/source";
import { checkOptions, type ReadOptions } from "./read-options";
import type { Table } from "./table";

export type { ReadOptions } from "./read-options";

type Reader = (bytes: Uint8Array<ArrayBuffer>, options: ReadOptions) => Table | Promise<Table>;

const STATA = /^3c73746174615f6474613e|^(6[6-9a-f]|7[0-3])0[12]0100/;

/** Signatures are in hexadecimal. Parquet's is followed by a byte that no header holds. */
const BINARY_FORMATS: [signature: RegExp, name: string, load: () => Promise<Reader>, wayToCsv?: string][] = [
  [/^504b0304/, "an .xlsx workbook", async (): Promise<Reader> => (await import("./formats/xlsx")).readXlsx],
  [/^50415231(15|(..)*00)/, "Parquet", async (): Promise<Reader> => (await import("./formats/parquet")).readParquet],
  [/^(4152524f573100|ffffffff)/, "Arrow", async (): Promise<Reader> => (await import("./formats/arrow")).readArrow],
  [
    STATA,
    "a Stata file",
    async (): Promise<Reader> => (await import("./formats/statistical/stata")).readStata,
    'In Stata: export delimited using "data.csv"',
  ],
  [
    /^24464c3[23]/,
    "an SPSS file",
    async (): Promise<Reader> => (await import("./formats/statistical/spss")).readSpss,
    "In SPSS: File > Export > CSV Data",
  ],
  [
    /^484541444552205245434f52442a/,
    "a SAS transport file",
    async (): Promise<Reader> => (await import("./formats/statistical/xport")).readXport,
  ],
];

const FROM_SAS =
  'In SAS: libname out xport "data.xpt"; proc copy in=work out=out; run; or proc export data=mydata outfile="data.csv" dbms=csv; run; In R: haven::read_sas, then haven::write_xpt';

/** Each with the way to get a readable file. */
const FOREIGN_FORMATS: [signature: RegExp, name: string, advice: string][] = [
  [/^0{24}c2ea8160/, "a SAS data set (.sas7bdat)", FROM_SAS],
  [/^2a2a434f4d505245535345442a2a/, "a SAS file from PROC CPORT", FROM_SAS],
  [
    /^c1e2c3c9c940|^4153434949205350535320504f5254|^(..){40}4153434949205350535320504f5254/,
    "an SPSS portable file (.por)",
    "In SPSS: save it as .sav, or File > Export > CSV Data",
  ],
  [/^d0cf11e0/, "an old or password-protected Excel file", "In Excel: save it as .xlsx or CSV, without a password"],
  [/^580a000000|^524458[23]/, "an R data file", 'In R: write.csv(data, "data.csv")'],
  [/^(425a683.314159265359|fd377a585a00|28b52ffd)/, "a bzip2, xz or zstd archive", "Unpack it, or pack it with gzip"],
];

async function readAs<T>(format: string, read: () => Promise<T>, wayToCsv?: string): Promise<T> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof BlipwiseError)
      throw wayToCsv && error.message.endsWith("CSV.")
        ? new BlipwiseError(error.code, `${error.message} ${wayToCsv}`)
        : error;
    throw new BlipwiseError(
      "unreadable-file",
      `The file starts like ${format} but cannot be read as that (${messageOf(error) || "it is damaged"}). Export the data again, or as CSV.`,
    );
  }
}

async function readFormat(source: ByteSource, options: ReadOptions, isWanted?: ColumnFilter): Promise<Table> {
  const first = bytesAt(source, 0, 4096);
  const head = Array.from(first.subarray(0, 64), (byte) => byte.toString(16).padStart(2, "0")).join("");
  for (const [signature, name, load, wayToCsv] of BINARY_FORMATS)
    if (signature.test(head)) return readAs(name, async () => (await load())(source.whole(), options), wayToCsv);
  for (const [signature, name, advice] of FOREIGN_FORMATS)
    if (signature.test(head))
      throw new BlipwiseError(
        "unreadable-file",
        `This is ${name}, which blipwise does not read. Convert it first. ${advice}`,
      );
  const encoding = options.encoding ?? detectUtf16(first);
  const [start = ""] = decodeChunks(first, encoding ?? "utf-8");
  const json = /^\s*(?:(\[)\s*[[{\]]|\{\s*["}])/.exec(start);
  if (!json) return readDelimited(source, encoding, options, isWanted);
  const [bytes, { readJson }] = [source.whole(), await import("./formats/json")];
  const detected = encoding ?? detectEncoding(bytes);
  const table = readJson(() => decodeChunks(bytes, detected), json[1] !== undefined, options.decimal);
  return !encoding && detected !== "utf-8" ? doubtingCodePage(table) : table;
}

async function unpacked(source: ByteSource): Promise<ByteSource> {
  checkSize(source.length);
  if (bytesAt(source, 0, 2).join() !== "31,139") return source;
  return sourceOf(await readAs("gzip", async () => (await import("./formats/gzip")).gunzip(source.whole())));
}

function withDateOrder(table: Table, order: NonNullable<ReadOptions["dates"]>): Table {
  const columns = table.columns.map((column) =>
    column.type === "text" ? { name: column.name, ...settleDates(column, order) } : column,
  );
  return { ...table, columns, dateOrder: order };
}

/** As `readTable`. Delimited text is never held whole, and its columns that are not wanted may be left out. */
export async function readSource(source: ByteSource, options: ReadOptions, isWanted?: ColumnFilter): Promise<Table> {
  checkOptions(options);
  try {
    const table = await readFormat(await unpacked(source), options, isWanted);
    return options.dates ? withDateOrder(table, options.dates) : table;
  } catch (error) {
    throw error instanceof BlipwiseError && options.name
      ? new BlipwiseError(error.code, `${options.name}: ${error.message}`)
      : error;
  }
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
 * Reads delimited text, xlsx, Stata, SPSS, SAS transport, Parquet, Arrow, JSON or JSON Lines, gzipped or not.
 * @example const table = await readTable(await fs.readFile("cohort.csv"));
 */
export async function readTable(bytes: Uint8Array | ArrayBuffer | string, options: ReadOptions = {}): Promise<Table> {
  return readSource(sourceOf(toBytes(bytes)), options);
}
