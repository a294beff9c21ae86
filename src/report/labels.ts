// What people call a row of estimates. The terms in JSON and CSV stay as they are.
import { levelLabel } from "../data/table";
import type { Level } from "../plan/types";
import type { AnyResult, Estimate } from "../result/types";
import { armName, stageOf } from "./question";
import { regimeLabel } from "./regimes";
import { present } from "./words";

export const INTERCEPT = "(Intercept)";

type Figure = Pick<Estimate, "kind" | "stage" | "term" | "arm" | "group">;

/** "MR vs CD", or "a1 = 1 vs 0". */
export function comparisonAt(result: AnyResult, stage: number, arm?: Level): string {
  const own = stageOf(result, stage);
  return `${armName(own, arm ?? own.levels[1])} vs ${levelLabel(own.levels[0])}`;
}

function effectLabel(result: AnyResult, { stage, term, arm }: Figure): string {
  const comparison = comparisonAt(result, stage!, arm);
  if (term === INTERCEPT) return comparison;
  if (term === "average") return `${comparison}, on average`;
  // A stratum is named "x=0, z=1". No term of a formula has a lone equals sign.
  const isStratum = stageOf(result, stage!).strata?.length && /[^=!<>]=(?!=)/.test(term);
  return isStratum ? `${comparison} where ${term}` : `${comparison} × ${term}`;
}

export function termLabel(result: AnyResult, figure: Figure): string {
  const { kind, term } = figure;
  if (kind === "blip" || kind === "point-effect") return effectLabel(result, figure);
  if (kind === "rule" || kind === "coefficient") return term === INTERCEPT ? "constant" : term;
  return regimeLabel(result, term);
}

/** The whole of it in one line, for an axis. */
export function figureLabel(result: AnyResult, figure: Figure): string {
  return present([figure.stage !== null && `Stage ${figure.stage}`, termLabel(result, figure), figure.group]).join(
    " · ",
  );
}
