// A result as text and as plots.
import { BlipwiseError, quote, quoteAll, suggest } from "../errors";
import * as plots from "../plots";
import type { Section } from "../report/outline";
import { outlineFully, outlineResult } from "../report/result-outline";
import { outlineStudy } from "../report/study-outline";
import { renderText } from "../report/text";
import type { AnyResult } from "../result/types";
import type { StudyResult } from "../simulation/types";

export type ResultOrStudy = AnyResult | StudyResult;

type Plotter = (result: ResultOrStudy, options: object) => string | null;

/** `plotEffectCurves` is "effect-curves". */
const PLOTTERS = new Map(
  Object.entries(plots)
    .filter(([name]) => name.startsWith("plot"))
    .map(([name, plotter]) => [
      name
        .slice(4)
        .replace(/\B[A-Z]/g, "-$&")
        .toLowerCase(),
      plotter as Plotter,
    ]),
);
const MAIN_PLOTS = ["study", "tree", "risks", "effects", "thresholds", "values"];

/** Prose is wrapped at `width` characters. */
export function resultText(result: ResultOrStudy, inFull: boolean, width?: number): string {
  const outline = "rows" in result ? outlineStudy(result) : inFull ? outlineFully(result) : outlineResult(result);
  const notes = result.warnings.map(({ message }) => message);
  const warnings: Section = { title: "Warnings", notes, header: [], textColumns: 0, rows: [] };
  return renderText(notes.length > 0 ? { ...outline, sections: [...outline.sections, warnings] } : outline, width);
}

/** Without a `type`, the first of the main plots that the result has. */
export function resultPlot(result: ResultOrStudy, type: string | undefined, options: object): string {
  const types = [...PLOTTERS.keys()].filter((name) => (name === "study") === "rows" in result);
  if (type !== undefined && !types.includes(type))
    throw new BlipwiseError("invalid-option", `There is no plot ${quote(type)}. ${suggest(type, types)}`);
  const draw = (name: string): string | null => (types.includes(name) ? PLOTTERS.get(name)!(result, options) : null);
  for (const name of type === undefined ? [...MAIN_PLOTS, ...types] : [type]) {
    const markup = draw(name);
    if (markup) return markup;
  }
  const others = types.filter(draw);
  throw new BlipwiseError(
    "invalid-option",
    others.length > 0
      ? `This result has no ${quote(type)} plot. It has ${quoteAll(others)}.`
      : "This result has nothing to plot.",
  );
}
