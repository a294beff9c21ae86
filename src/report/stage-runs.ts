// Says once what many stages repeat, so that a plan with 60 visits reads as briefly as it was written.

/** Up to this many stages are each described on their own. */
export const FEW_STAGES = 4;

export interface StageText {
  stage: number;
  /** What `{t}` stands for here. */
  time: number;
  text: string;
}

export interface StageRun {
  from: number;
  to: number;
  /** With `{t}` for the number that counts along. */
  text: string;
}

/** Numbers that end a name or stand alone; `split` puts them at the odd positions. */
const NUMBER = /(\d+)\b/;

/** The text that gives both when its placeholders are filled in, if there is one. */
function templateOf(first: StageText, second: StageText): string | undefined {
  const [before, after] = [first.text.split(NUMBER), second.text.split(NUMBER)];
  if (before.length !== after.length) return undefined;
  const parts = before.map((part, at) => {
    if (part === after[at]) return part;
    const offset = Number(part) - first.time;
    if (at % 2 === 0 || Number(after[at]) - second.time !== offset) return undefined;
    return `{t${offset === 0 ? "" : offset > 0 ? `+${offset}` : offset}}`;
  });
  return parts.includes(undefined) ? undefined : parts.join("");
}

/** Joins neighbours that differ only in numbers which count along with the stage. Few stages stay apart unless `isTerse`. */
export function runsOf(entries: readonly StageText[], isTerse = false): StageRun[] {
  const runs: StageRun[] = [];
  entries.forEach((entry, at) => {
    const run = runs.at(-1);
    const mayJoin = entries.length > FEW_STAGES || (isTerse && (entries.length > 2 || run?.text === entry.text));
    const template = run && mayJoin ? templateOf(entries[at - 1], entry) : undefined;
    if (run && template !== undefined && (run.from === run.to || run.text === template))
      [run.to, run.text] = [entry.stage, template];
    else runs.push({ from: entry.stage, to: entry.stage, text: entry.text });
  });
  return runs;
}

export const stagesOf = ({ from, to }: StageRun): string =>
  from === to ? `stage ${from}` : `stages ${from} ${to === from + 1 ? "and" : "to"} ${to}`;
