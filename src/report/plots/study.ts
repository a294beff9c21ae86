import * as Plot from "@observablehq/plot";
import type { StudyRow } from "../../simulation/types";
import { groupBy } from "../outline";
import { type AnyStudyResult, figureName, settingName } from "../study-outline";
import { arrange, BLUE, draw, MOST_ROWS, ORANGE, panelTitle, type PlotOptions, rowAxis, valueAxis } from "./canvas";

export interface StudyPlotOptions extends PlotOptions {
  /** The rows to show. Default: contrasts and first-stage blips, or else the values. */
  filter?(row: StudyRow): boolean;
}

function headlines(rows: readonly StudyRow[]): StudyRow[] {
  const effects = rows.filter(({ kind, stage }) => kind === "contrast" || (kind === "blip" && stage === 1));
  return effects.some(({ kind }) => kind === "contrast") ? effects : rows.filter(({ kind }) => kind === "value");
}

function drawSetting(name: string, rows: readonly StudyRow[], width: number): SVGSVGElement[] {
  const figures = [...groupBy(rows, figureName).values()];
  const shown = figures
    .flatMap((same, at) => same.map((row) => ({ ...row, colour: at % 2 ? ORANGE : BLUE })))
    .slice(0, MOST_ROWS);
  const layout = rowAxis(
    shown.map((row) => `${figureName(row)} · ${row.analysis}`),
    width,
  );
  const own = Math.floor((width - layout.marginLeft!) / 3);
  const y = [...shown.keys()];
  const measures = [
    ["bias", "biasError", "Bias", 0],
    ["variance", "varianceError", "Variance", 0],
    ["coverage", "coverageError", "Coverage", 0.95],
  ] as const;
  return measures.map(([measure, error, label, reference], at) => {
    const end = (sign: number): (number | null)[] =>
      shown.map((row) => (row[measure] === null ? null : row[measure] + 2 * sign * (row[error] ?? 0)));
    const hasValues = shown.some((row) => row[measure] !== null);
    return draw(`${label} by method in ${name}`, {
      ...layout,
      ...(at > 0 && { marginLeft: 0, y: { ...layout.y, tickFormat: (): string => "" } }),
      width: own + (at === 0 ? layout.marginLeft! : 0),
      height: layout.height! + 20,
      marginTop: 32,
      marginRight: 20,
      x: { ...valueAxis(label, own + 60), ...(!hasValues && { domain: [0, 1] }) },
      color: { type: "identity" },
      marks: [
        Plot.ruleX([reference], { strokeOpacity: 0.5 }),
        hasValues
          ? [
              Plot.ruleY(shown, { y, x1: end(-1), x2: end(1), stroke: "colour", strokeWidth: 2 }),
              Plot.dot(shown, { y, x: measure, fill: "colour", r: 3.5 }),
            ]
          : null,
        at === 1 ? panelTitle(name, 3 * own) : null,
      ],
    });
  });
}

export function drawStudy(
  { rows }: AnyStudyResult,
  { width = 640, filter }: StudyPlotOptions = {},
): SVGSVGElement | null {
  const settings = groupBy(filter ? rows.filter(filter) : headlines(rows), settingName);
  return arrange(
    "Bias, variance and coverage by method",
    [...settings].flatMap(([name, own]) => drawSetting(name, own, width)),
    3,
  );
}
