// What comes before the rows of a .dta file. Formats 113 to 115 are bare fields; 117 to 119 wrap them in tags.
import { BlipwiseError } from "../../../errors";
import { type Cursor, rawText } from "./cursor";
import { untilZero } from "./strings";

export type StataType = "byte" | "int" | "long" | "float" | "double" | "str" | "strL";

export interface StataVariable {
  name: Uint8Array;
  type: StataType;
  width: number;
  format: string;
  /** The name of its table of value labels, or "". */
  labelSet: string;
}

export interface StataDictionary {
  release: number;
  rowCount: number;
  variables: StataVariable[];
}

type Storage = Pick<StataVariable, "type" | "width">;

const NUMBER_TYPES: Storage[] = [
  { type: "byte", width: 1 },
  { type: "int", width: 2 },
  { type: "long", width: 4 },
  { type: "float", width: 4 },
  { type: "double", width: 8 },
];

export const isTagged = (release: number): boolean => release >= 117;
export const nameWidth = (release: number): number => (release >= 118 ? 129 : 33);

function checkRelease(release: number, known: number[]): void {
  if (known.includes(release)) return;
  throw new BlipwiseError(
    "unreadable-file",
    `This Stata file has format ${release}, and blipwise reads formats 113 to 119. In Stata 14 or later: saveold "data.dta", version(14)`,
  );
}

function storageOf(code: number, release: number): Storage | undefined {
  if (code >= 1 && code <= (isTagged(release) ? 2045 : 244)) return { type: "str", width: code };
  if (code === 32768) return { type: "strL", width: 8 };
  return NUMBER_TYPES[isTagged(release) ? 65530 - code : code - 251];
}

type Header = { release: number; variableCount: number; rowCount: number };

function readBareHeader(file: Cursor): Header {
  const [release, order] = file.take(4);
  checkRelease(release, [113, 114, 115]);
  if (order !== 1 && order !== 2) throw file.damaged("its header gives no byte order");
  file.littleEndian = order === 2;
  const header = { release, variableCount: file.unsigned(2), rowCount: file.unsigned(4) };
  file.skip(81 + 18); // The file's label and date.
  return header;
}

function readTaggedHeader(file: Cursor): Header {
  file.expect("<stata_dta><header><release>");
  const release = Number(rawText(file.take(3)));
  if (!Number.isInteger(release)) throw file.damaged("its header gives no format");
  checkRelease(release, [117, 118, 119]);
  file.expect("</release><byteorder>");
  file.littleEndian = file.sees("LSF");
  file.expect(`${file.littleEndian ? "LSF" : "MSF"}</byteorder><K>`);
  const variableCount = file.unsigned(release === 119 ? 4 : 2);
  file.expect("</K><N>");
  const rowCount = file.unsigned(release === 117 ? 4 : 8);
  file.expect("</N><label>");
  file.skip(file.unsigned(release === 117 ? 1 : 2));
  file.expect("</label><timestamp>");
  file.skip(file.unsigned(1));
  file.expect("</timestamp></header><map>");
  file.skip(14 * 8);
  file.expect("</map>");
  return { release, variableCount, rowCount };
}

function skipNotes(file: Cursor, release: number): void {
  file.part = "notes";
  if (isTagged(release)) {
    file.expect("<characteristics>");
    while (file.accept("<ch>")) {
      file.skip(file.unsigned(4));
      file.expect("</ch>");
    }
    return file.expect("</characteristics>");
  }
  while (file.unsigned(1) !== 0) file.skip(file.unsigned(4));
  file.expect("\0\0\0\0");
}

export function readStataDictionary(file: Cursor): StataDictionary {
  const { release, variableCount, rowCount } = file.sees("<") ? readTaggedHeader(file) : readBareHeader(file);
  const section = (tag: string, width: number, count = variableCount): Uint8Array[] => {
    if (isTagged(release)) file.expect(`<${tag}>`);
    const fields = file.takeEach(count, width);
    if (isTagged(release)) file.expect(`</${tag}>`);
    return fields;
  };
  file.part = "list of variables";
  // Each variable takes more than this, so a false count fails before anything is made for it.
  if (160 * variableCount > file.left) throw file.damaged("it ends before the end of its list of variables");
  const types = section("variable_types", isTagged(release) ? 2 : 1);
  const names = section("varnames", nameWidth(release));
  section("sortlist", release === 119 ? 4 : 2, variableCount + 1);
  const formats = section("formats", release === 113 ? 12 : release < 118 ? 49 : 57);
  const labelSets = section("value_label_names", nameWidth(release));
  section("variable_labels", release < 118 ? 81 : 321);
  const variables = types.map((type, index): StataVariable => {
    const storage = storageOf(file.over(type).unsigned(type.length), release);
    if (!storage) throw file.damaged(`variable ${index + 1} has an unknown type`);
    const [format, labelSet] = [formats, labelSets].map((fields) => rawText(untilZero(fields[index])));
    return { name: untilZero(names[index]), format, labelSet, ...storage };
  });
  skipNotes(file, release);
  return { release, rowCount, variables };
}
