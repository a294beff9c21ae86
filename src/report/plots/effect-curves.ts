// Each stage's effect against its tailoring variables.
import * as Plot from "@observablehq/plot";
import { levelLabel } from "../../data/table";
import { shorten } from "../../errors";
import type { AnyResult, EffectCurve } from "../../result/types";
import { comparisonAt } from "../labels";
import { hasLogitBlips, stageOf } from "../question";
import { CHARACTER_WIDTH, colourOfArm, draw, panelTitle, type PlotOptions, smallMultiples, valueAxis } from "./canvas";

function drawCurve(
  result: AnyResult,
  { stage, column, arm, isDiscrete, points }: EffectCurve,
  width: number,
): SVGSVGElement {
  const title = `Stage ${stage}: ${comparisonAt(result, stage, arm)}`;
  const colour = colourOfArm(arm === undefined ? 1 : stageOf(result, stage).levels.indexOf(arm));
  const hasBand = points.some(({ lower }) => lower !== null);
  const x = isDiscrete ? [...points.keys()] : "at";
  const room = Math.max(3, Math.floor((width - 70) / points.length / CHARACTER_WIDTH));
  const axis = valueAxis(shorten(column, Math.floor(width / 9)), width + 40);
  return draw(`${title}, against ${column}`, {
    width,
    height: 200,
    marginTop: 28,
    marginLeft: 54,
    marginRight: 14,
    x: isDiscrete
      ? {
          ...axis,
          type: "point",
          ticks: undefined,
          nice: undefined,
          tickFormat: (at: number) => shorten(levelLabel(points[at].at), room),
        }
      : { ...axis, nice: false },
    y: {
      label: hasLogitBlips(result) ? "Log odds ratio" : "Effect",
      labelAnchor: "center",
      labelArrow: "none",
      ticks: 4,
      nice: true,
    },
    marks: [
      Plot.ruleY([0], { strokeOpacity: 0.5 }),
      isDiscrete
        ? [
            hasBand ? Plot.ruleX(points, { x, y1: "lower", y2: "upper", stroke: colour, strokeWidth: 2 }) : null,
            Plot.dot(points, { x, y: "estimate", fill: colour, r: 4 }),
          ]
        : [
            hasBand ? Plot.areaY(points, { x, y1: "lower", y2: "upper", fill: colour, fillOpacity: 0.2 }) : null,
            Plot.line(points, { x, y: "estimate", stroke: colour, strokeWidth: 2 }),
          ],
      panelTitle(title, width),
    ],
  });
}

export function drawEffectCurves(result: AnyResult, options: PlotOptions = {}): SVGSVGElement | null {
  return smallMultiples(
    "Each stage's effect against its tailoring variables",
    result.diagnostics.effectCurves ?? [],
    options,
    (curve, width) => drawCurve(result, curve, width),
    240,
    24,
  );
}
