// A study's checkpoint, in JSON Lines: a header that spells out the study, then one line per finished block. Node only.
import { closeSync, fsyncSync, ftruncateSync, openSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { BlipwiseError, quote } from "../errors";
import { isRecord } from "../plan/validate";
import type { BlockSummary } from "../simulation/totals";
import type { Collector } from "../simulation/collect";
import { countBlocks, type Design, locateBlock } from "../simulation/design";
import { isTally } from "../simulation/tally";
import { needsRerun, REVISION } from "./corrections";

const KIND = "blipwise-checkpoint";
const NEWLINE = 10;

/** Everything that the numbers depend on. Descriptions are not part of it. */
function headerOf({ study, settings, blockSize }: Design): string {
  const { datasets, seed, truths, scoreWith } = study;
  const spelt = settings.map((setting) => ({ ...setting, scenario: { ...setting.scenario, description: undefined } }));
  return JSON.stringify({ kind: KIND, format: 1, datasets, seed, blockSize, truths, scoreWith, settings: spelt });
}

function parseLine(line: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(line);
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function checkHeader(path: string, line: string, design: Design): void {
  const refuse = (problem: string): BlipwiseError =>
    new BlipwiseError("invalid-checkpoint", `${path} ${problem}. It was left untouched.`);
  const [found, expected] = [parseLine(line), JSON.parse(headerOf(design))];
  if (found?.kind !== KIND) throw refuse("is not a blipwise checkpoint; name a new file");
  if (found.format !== 1)
    throw refuse(`has format ${quote(found.format)}, and this release reads format 1; upgrade blipwise`);
  const differing = Object.keys({ ...expected, ...found }).find((key) => !isDeepStrictEqual(found[key], expected[key]));
  if (!differing) return;
  const detail =
    differing === "datasets" || differing === "seed"
      ? `${differing} is ${found[differing]} there and ${expected[differing]} here`
      : "its scenarios, analyses or replicates differ";
  throw refuse(`is the checkpoint of another study: ${detail}. Repeat the command that made it, or name a new file`);
}

/** Adds a checkpoint's blocks to the collector. Returns the length of its whole lines; a damaged or outdated block is simply run again. */
export function readCheckpoint(path: string, collector: Collector): number {
  const bytes = readFileSync(path);
  const whole = bytes.lastIndexOf(NEWLINE) + 1;
  // Killed while writing the header.
  if (whole === 0 && Buffer.from(headerOf(collector.design)).subarray(0, bytes.length).equals(bytes)) return 0;
  checkHeader(path, bytes.toString("utf8", 0, Math.max(0, bytes.indexOf(NEWLINE))), collector.design);
  const { design } = collector;
  const outdated: boolean[] = [];
  const isOutdated = (setting: number): boolean => (outdated[setting] ??= needsRerun(design.settings[setting]));
  for (let start = bytes.indexOf(NEWLINE) + 1, end; start < whole; start = end + 1) {
    end = bytes.indexOf(NEWLINE, start);
    const { block, revision, rows, refusals } = parseLine(bytes.toString("utf8", start, end)) ?? {};
    const isWhole =
      Array.isArray(rows) && Array.isArray(refusals) && rows.every((row) => isRecord(row) && isTally(row.tally));
    if (!(isWhole && Number.isInteger(block) && Number(block) >= 0 && Number(block) < countBlocks(design))) continue;
    if (revision !== undefined || !isOutdated(locateBlock(design, Number(block)).setting))
      collector.add(Number(block), { rows, refusals } as BlockSummary);
  }
  return whole;
}

export class CheckpointWriter {
  private readonly file: number;
  /** A device cannot be read back, cut or flushed. */
  private readonly isDevice: boolean;

  /** Reads what is there into the collector, and cuts off a torn last line. */
  constructor(
    readonly path: string,
    collector: Collector,
  ) {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isFIFO())
      throw new BlipwiseError(
        "invalid-checkpoint",
        `${path} is a pipe, but the first checkpoint must be a file, to which blocks are added.`,
      );
    this.isDevice = existing?.isFile() === false;
    const whole = existing?.isFile() ? readCheckpoint(path, collector) : 0;
    this.file = openSync(path, "a");
    if (!this.isDevice) ftruncateSync(this.file, whole);
    if (whole === 0) this.writeLine(headerOf(collector.design));
  }

  private writeLine(line: string): void {
    writeFileSync(this.file, `${line}\n`);
  }

  append(block: number, summary: BlockSummary): void {
    this.writeLine(JSON.stringify({ block, revision: REVISION, ...summary }));
  }

  close(): void {
    if (!this.isDevice) fsyncSync(this.file);
    closeSync(this.file);
  }
}
