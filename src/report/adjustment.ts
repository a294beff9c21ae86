// What each stage was adjusted for, read from the plan that a result holds.
import { unlessRefused } from "../errors";
import { namesIn } from "../plan/expression";
import { parseFormula } from "../plan/formula";
import type { Formula, KnownPropensity } from "../plan/types";
import type { AnyResult } from "../result/types";
import { methodOf } from "./method";
import { planOf, type TreatedStage, treatedStages } from "./question";
import { FEW_STAGES } from "./stage-runs";
import { listOf, present } from "./words";

const MOST_NAMED = 20;
/** A shorter list is as quickly repeated as referred to. */
const SHORT_LIST = 5;

export interface Adjustment {
  stage: TreatedStage;
  /** The columns of each model. Undefined where the analysis fits no such model. */
  outcome?: string[];
  propensity?: string[];
  /** The probability of treatment, if the design fixed it and the analysis uses that. */
  known?: string;
}

const distinct = (names: readonly string[]): string[] => [...new Set(names)];

export function columnsIn(formula: Formula | number | undefined): string[] {
  if (formula === undefined) return [];
  return distinct(unlessRefused(() => parseFormula(formula, []).variables.flatMap(namesIn)) ?? [String(formula)]);
}

function knownText(propensity: Formula | number | KnownPropensity | undefined): string | undefined {
  if (typeof propensity !== "object")
    return Number(propensity) > 0 && Number(propensity) < 1 ? String(propensity) : undefined;
  const { known } = propensity;
  if (typeof known !== "object") return String(known);
  return listOf(Object.entries(known).map(([level, probability]) => `${probability} for ${level}`));
}

export function adjustments(result: AnyResult): Adjustment[] {
  const plan = planOf(result);
  const { models } = methodOf(plan);
  return treatedStages(result).map((stage) => {
    if (!models.baseline && !models.propensity) {
      // Cells hold the whole history.
      const history = plan.stages
        .slice(0, stage.number)
        .flatMap(({ covariates = [], strata = [], treatment = [] }) => [...covariates, ...strata].concat(treatment));
      return { stage, outcome: distinct([...(plan.by ?? []), ...history.slice(0, -1)]) };
    }
    const columns = (formula?: Formula | number): readonly string[] =>
      formula === undefined ? (stage.strata ?? []) : columnsIn(formula);
    const known = models.propensity ? knownText(stage.propensity) : undefined;
    return {
      stage,
      outcome: models.baseline ? distinct([...columns(stage.baseline), ...columns(stage.blip)]) : undefined,
      propensity: models.propensity && !known ? [...columns(stage.propensity as Formula)] : undefined,
      known,
    };
  });
}

/** Whether every comparison is a raw one, with no known probability of treatment to justify it. */
export function isUnadjusted(result: AnyResult): boolean {
  const all = adjustments(result);
  const treatments = all.map(({ stage }) => stage.treatment);
  return (
    all.some(({ known }) => !known) &&
    all.every(({ outcome = [], propensity = [] }) =>
      [...outcome, ...propensity].every((name) => treatments.includes(name)),
    )
  );
}

/** A sentence for each stage with a treatment. */
export function describeAdjustments(result: AnyResult): string[] {
  const all = adjustments(result);
  return all.map((own, at) => {
    const name = (model: "outcome" | "propensity"): string => {
      const [columns, earlier] = [own[model]!, all[at - 1]?.[model] ?? []];
      const added = columns.filter((column) => !earlier.includes(column));
      const grows =
        added.length > 0 && earlier.length >= SHORT_LIST && columns.length === earlier.length + added.length;
      if (all.length > FEW_STAGES && grows) return `the same as before, with ${listOf(added, MOST_NAMED)}`;
      return listOf(columns, MOST_NAMED) || "nothing";
    };
    const { outcome, propensity, known } = own;
    const differ = outcome && propensity && outcome.toSorted().join() !== propensity.toSorted().join();
    const adjusted = differ
      ? `Adjusted for ${name("outcome")} in the outcome model, and for ${name("propensity")} in the propensity.`
      : `Adjusted for ${outcome ? name("outcome") : propensity ? name("propensity") : "nothing"}.`;
    return present([adjusted, known && `The probability of treatment is known: ${known}.`]).join(" ");
  });
}
