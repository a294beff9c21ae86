import * as Plot from "@observablehq/plot";
import { shorten } from "../../errors";
import type { AnyResult, Estimate, Histogram } from "../../result/types";
import { exponentiated } from "../format";
import { figureLabel, INTERCEPT, termLabel } from "../labels";
import { groupBy } from "../outline";
import { hasEvents, hasLogitBlips, hasOddsCoefficients, isRisk, observedValue, outcomeName, planOf } from "../question";
import { present } from "../words";
import {
  arrange,
  BLUE,
  CHARACTER_WIDTH,
  draw,
  MOST_ROWS,
  ORANGE,
  panelTitle,
  type PlotOptions,
  rowAxis,
  smallMultiples,
  valueAxis,
} from "./canvas";

interface IntervalOptions extends PlotOptions {
  /** Ratios go on a log scale, around 1. */
  isRatio?: boolean;
  /** A dashed line, for the outcome as observed. */
  observed?: number | null;
}

/** Round ratios, about evenly spaced on a log scale. */
function ratioTicks(low: number, high: number, most: number): number[] {
  const ladders = [
    [1.01, 1.02, 1.03, 1.04, 1.05],
    [1.05, 1.1, 1.15, 1.2],
    [1.1, 1.25, 1.5, 2],
    [1.5, 2, 3, 5],
    [2, 5, 10, 20],
    [10, 100, 1000],
  ];
  const widest = Math.max(high, 1 / low);
  const ladder = ladders.find((steps) => steps.at(-1)! >= widest) ?? [1e3, 1e6, 1e9];
  const side = (steps: number[]): number[] => steps.filter((tick) => tick >= low && tick <= high);
  const sides = [side(ladder.map((step) => Number((1 / step).toPrecision(2)))), side(ladder)];
  const stride = Math.ceil((sides.flat().length + 1) / most);
  return [1, ...sides.flatMap((ticks) => ticks.filter((_, at) => (at + 1) % stride === 0))];
}

/** A dot and its interval per row. Rows of one stage share a colour. */
export function intervalPlot(
  rows: readonly (Estimate & { label: string })[],
  axis: string,
  { width = 640, isRatio, observed = null }: IntervalOptions,
): SVGSVGElement | null {
  const fits = (value: number | null): boolean => value !== null && Number.isFinite(isRatio ? Math.log(value) : value);
  const shown = rows.filter(({ estimate }) => fits(estimate)).slice(0, MOST_ROWS);
  if (shown.length === 0) return null;
  const layout = rowAxis(
    shown.map((row) => row.label),
    width,
  );
  const colour = ({ stage }: Estimate): string => (stage && stage % 2 === 0 ? ORANGE : BLUE);
  const y = [...shown.keys()];
  const [lower, upper] = (["lower", "upper"] as const).map((end) =>
    shown.map((row) => (fits(row[end]) ? row[end] : null)),
  );
  const ends = [1, ...shown.map(({ estimate }) => estimate), ...lower, ...upper].filter((end) => end !== null);
  const [low, high] = [Math.min(...ends) / 1.02, Math.max(...ends) * 1.02];
  const room = width - layout.marginLeft!;
  const label = shorten(axis, Math.floor(room / (CHARACTER_WIDTH - 0.6)));
  return draw(axis, {
    ...layout,
    width,
    x: isRatio
      ? {
          ...valueAxis(label, room),
          // A log scale would leave some of these ticks unlabelled.
          transform: Math.log,
          nice: false,
          domain: [low, high].map(Math.log),
          ticks: ratioTicks(low, high, room / 50).map(Math.log),
          tickFormat: (place: number) => String(Number(Math.exp(place).toPrecision(3))),
        }
      : valueAxis(label, room),
    color: { type: "identity" },
    marks: [
      shown[0].kind === "value" ? null : Plot.ruleX([isRatio ? 1 : 0], { strokeOpacity: 0.5 }),
      observed === null ? null : Plot.ruleX([observed], { strokeDasharray: "3 3", strokeOpacity: 0.7 }),
      lower.some((end) => end !== null)
        ? Plot.ruleY(shown, { y, x1: lower, x2: upper, stroke: colour, strokeWidth: 2 })
        : null,
      Plot.dot(shown, { y, x: "estimate", fill: colour, r: 4 }),
    ],
  });
}

const ofKind = (result: AnyResult, wanted: Estimate["kind"]): (Estimate & { label: string })[] =>
  result.estimates.filter(({ kind }) => kind === wanted).map((row) => ({ ...row, label: figureLabel(result, row) }));

/** Blips, or else the coefficients of a marginal structural model. */
export function drawEffects(result: AnyResult, options: PlotOptions = {}): SVGSVGElement | null {
  const name = hasEvents(result) ? "the risk" : outcomeName(result);
  const coefficients = ofKind(result, "coefficient").filter(({ term }) => term !== INTERCEPT);
  if (coefficients.length === 0)
    return intervalPlot(
      ofKind(result, "blip"),
      hasLogitBlips(result) ? "Log odds ratio" : `Effect on ${name}`,
      options,
    );
  if (!hasOddsCoefficients(result)) return intervalPlot(coefficients, `Coefficient for ${name}`, options);
  const axis = hasEvents(result) ? "Per-stage odds ratio" : "Odds ratio";
  return intervalPlot(coefficients.map(exponentiated), axis, { ...options, isRatio: true });
}

export function drawValues(result: AnyResult, options: PlotOptions = {}): SVGSVGElement | null {
  const { reference } = planOf(result);
  const name = hasEvents(result) ? "risk" : outcomeName(result);
  const observed = observedValue(result);
  const measure = hasEvents(result) ? "Risk at the end" : `${isRisk(result) ? "Probability" : "Mean"} of ${name}`;
  const panels = [
    intervalPlot(ofKind(result, "value"), measure + (observed === null ? "" : " (dashed: observed)"), {
      ...options,
      observed,
    }),
    intervalPlot(ofKind(result, "contrast"), `Difference in ${name} from "${reference}"`, options),
    intervalPlot(ofKind(result, "ratio"), `Ratio to "${reference}"`, { ...options, isRatio: true }),
    intervalPlot(ofKind(result, "odds-ratio"), `Odds ratio to "${reference}"`, { ...options, isRatio: true }),
  ];
  return arrange(
    "Regime values and contrasts",
    panels.filter((panel) => panel !== null),
    1,
  );
}

export function binsOf({ from, to, counts }: Histogram): { from: number; to: number; count: number }[] {
  const step = (to - from) / counts.length;
  return counts.map((count, bin) => ({ from: from + bin * step, to: from + (bin + 1) * step, count }));
}

function panelName(result: AnyResult, row: Estimate): string {
  return present([
    `${row.kind}${row.stage === null ? "" : ` ${row.stage}`}: ${termLabel(result, row).replace(/^.* where /, "")}`,
    row.group,
  ]).join(" in ");
}

/** Values and contrasts come first, as only so many panels are drawn. */
const regimesFirst = (a: Estimate, b: Estimate): number => Number(a.stage !== null) - Number(b.stage !== null);

export function drawBootstrap(result: AnyResult, options: PlotOptions = {}): SVGSVGElement | null {
  const { estimates, diagnostics } = result;
  const rows = estimates.flatMap((row, at) => {
    const histogram = diagnostics.bootstrap?.histograms[at];
    return histogram && histogram.to > histogram.from && row.kind !== "point-effect" ? { ...row, histogram } : [];
  });
  return smallMultiples("Bootstrap distributions", rows.sort(regimesFirst), options, (row, width) =>
    draw(`Bootstrap distribution of ${panelName(result, row)}`, {
      width,
      height: 130,
      marginTop: 28,
      marginBottom: 28,
      marginLeft: 16,
      marginRight: 16,
      x: valueAxis(null, width + 90),
      y: { axis: null },
      marks: [
        Plot.rectY(binsOf(row.histogram), { x1: "from", x2: "to", y: "count", fill: BLUE, fillOpacity: 0.6 }),
        Plot.ruleX([row.lower, row.upper], { strokeDasharray: "3 3", strokeOpacity: 0.6 }),
        Plot.ruleX([row.estimate], { strokeWidth: 1.5 }),
        panelTitle(panelName(result, row), width),
      ],
    }),
  );
}

export function drawSensitivity(result: AnyResult, options: PlotOptions = {}): SVGSVGElement | null {
  const { estimates, sensitivity } = result;
  if (sensitivity.length === 0) return null;
  const unbiased = { bias: 0, estimates: estimates.filter(({ kind }) => kind !== "point-effect") };
  const points = [unbiased, ...sensitivity]
    .flatMap(({ bias, estimates }) => estimates.map((row) => ({ ...row, bias })))
    .sort((a, b) => regimesFirst(a, b) || a.bias - b.bias);
  return smallMultiples(
    "Sensitivity to unmeasured confounding",
    [...groupBy(points, (row) => panelName(result, row))],
    options,
    ([name, curve], width) =>
      draw(`${name} against the assumed bias`, {
        width,
        height: 180,
        marginTop: 28,
        marginLeft: 48,
        x: valueAxis("Assumed bias", width + 40),
        y: { label: null, ticks: 4, nice: true },
        marks: [
          curve[0].lower === null
            ? null
            : Plot.areaY(curve, { x: "bias", y1: "lower", y2: "upper", fill: BLUE, fillOpacity: 0.2 }),
          Plot.ruleY([0], { strokeOpacity: 0.5 }),
          Plot.line(curve, { x: "bias", y: "estimate", stroke: BLUE, strokeWidth: 2 }),
          panelTitle(name, width),
        ],
      }),
  );
}
