// Regimes spelt out in levels, since the position 1 of a treatment coded 1 and 2 means 2.
import { levelLabel } from "../data/table";
import { unlessRefused } from "../errors";
import { COMPARISONS, type Expression, parseExpression, print } from "../plan/expression";
import type { Level, NaturalEntry, Regime, RegimeEntry } from "../plan/types";
import { type HasPlan, planOf, stageText, type TreatedStage, treatedStages } from "./question";
import { FEW_STAGES, runsOf, stagesOf } from "./stage-runs";

type Entry = RegimeEntry | NaturalEntry;

const AS_GIVEN = "as given";
const CONDITIONS = [...COMPARISONS, "&", "&&", "|", "||", "!", "%in%"];
/** A longer spelling would crowd a table or an axis, and goes in a note. */
const LONGEST_LABEL = 44;

const isNatural = (entry: Entry): entry is NaturalEntry => typeof entry === "object" && "natural" in entry;

function spellExpression(part: Expression, levels: readonly Level[]): string {
  if (part.type === "brackets") return spellExpression(part.inner, levels);
  if (part.type === "literal" && part.value !== null)
    return levelLabel(typeof part.value === "string" ? part.value : (levels[Number(part.value)] ?? part.value));
  if (part.type === "call" && part.name === "ifelse" && part.inputs.length === 3) {
    const [yes, no] = part.inputs.slice(1).map((branch) => spellExpression(branch, levels));
    return `${yes.includes(" if ") ? `(${yes})` : yes} if ${print(part.inputs[0])}, otherwise ${no}`;
  }
  if ("operator" in part && CONDITIONS.includes(part.operator))
    return `${levelLabel(levels[1])} if ${print(part)}, otherwise ${levelLabel(levels[0])}`;
  const key = levels.flatMap((level, at) => (level === at ? [] : `${at} means ${levelLabel(level)}`));
  return `as ${print(part)} says${key.length > 0 ? ` (${key.join(", ")})` : ""}`;
}

function spellEntry(entry: Entry, { levels }: TreatedStage): string {
  if (isNatural(entry)) return AS_GIVEN;
  if (typeof entry === "object") return levelLabel(entry.level);
  if (typeof entry !== "string") return levelLabel(levels[Number(entry)]);
  if (levels.includes(entry)) return entry;
  return unlessRefused(() => spellExpression(parseExpression(entry, []), levels)) ?? entry;
}

function entriesOf(result: HasPlan, name: string): readonly Entry[] | undefined {
  const { regimes = {} } = planOf(result);
  if (!Object.hasOwn(regimes, name)) return undefined;
  const regime: Regime = regimes[name];
  return Array.isArray(regime) ? regime : treatedStages(result).map(() => regime as Entry);
}

export const isNaturalCourse = (result: HasPlan, name: string): boolean =>
  entriesOf(result, name)?.every(isNatural) ?? false;

/** "MR, then MR". Undefined for a name that the plan does not define, as the learned rule's. */
export function spellRegime(result: HasPlan, name: string): string | undefined {
  const entries = entriesOf(result, name);
  if (!entries) return undefined;
  if (entries.every(isNatural)) return "the treatments as given";
  const steps = treatedStages(result).map((stage, at) =>
    stageText(result, stage.number, spellEntry(entries[at], stage)),
  );
  const then = steps.some(({ text }) => text.includes(",")) ? "; then " : ", then ";
  if (steps.length <= FEW_STAGES) return steps.map(({ text }) => text).join(then);
  const runs = runsOf(steps);
  if (runs.length === 1) return `${runs[0].text}${runs[0].text.includes(",") ? "," : ""} at every stage`;
  return runs.map((run) => `${run.text}${run.text.includes(",") ? "," : ""} at ${stagesOf(run)}`).join(then);
}

/** "always = MR, then MR". */
export function defineRegime(result: HasPlan, name: string): string {
  const spelling = spellRegime(result, name);
  return spelling === undefined || spelling === name ? name : `${name} = ${spelling}`;
}

/** The definition if it is short, or else the name. */
export function regimeLabel(result: HasPlan, name: string, longest = LONGEST_LABEL): string {
  const definition = defineRegime(result, name);
  return definition.length <= longest ? definition : name;
}

/** The definitions that `regimeLabel` leaves out. */
export function longDefinitions(result: HasPlan, names: readonly string[], longest = LONGEST_LABEL): string[] {
  return [...new Set(names)]
    .map((name) => defineRegime(result, name))
    .filter((definition) => definition.length > longest && !names.includes(definition));
}

/** For a sentence: `"always" (MR, then MR)`. */
export function mentionRegime(result: HasPlan, name: string): string {
  const spelling = spellRegime(result, name);
  if (spelling === undefined || spelling === name) return `"${name}"`;
  const [first, second] = treatedStages(result);
  return `"${name}" (${!second && /^([\d.-]+|yes|no|true|false)\b/i.test(spelling) ? `${first.treatment} = ` : ""}${spelling})`;
}
