import * as Plot from "@observablehq/plot";
import { levelLabel } from "../../data/table";
import type { AnyPlan } from "../../plan/types";
import type { Estimate, Histogram, Result } from "../../result/types";
import { figureName, groupBy } from "../study-outline";
import { arrange, BLUE, draw, MOST_ROWS, ORANGE, panelTitle, type PlotOptions, rowAxis, valueAxis } from "./canvas";

const MOST_PANELS = 12;

export function rowLabel({ stage, term, arm, group }: Estimate): string {
  return [stage !== null && `Stage ${stage}`, arm !== undefined && levelLabel(arm), term, group]
    .filter(Boolean)
    .join(" · ");
}

/** A dot and its interval per row. Rows of one stage share a colour. */
export function intervalPlot(
  rows: readonly (Estimate & { label?: string })[],
  axis: string,
  { width = 640 }: PlotOptions,
): SVGSVGElement | null {
  const shown = rows.filter(({ estimate }) => estimate !== null).slice(0, MOST_ROWS);
  if (shown.length === 0) return null;
  const layout = rowAxis(
    shown.map((row) => row.label ?? rowLabel(row)),
    width,
  );
  const colour = ({ stage }: Estimate): string => (stage && stage % 2 === 0 ? ORANGE : BLUE);
  const y = [...shown.keys()];
  return draw(axis, {
    ...layout,
    width,
    x: valueAxis(axis, width - layout.marginLeft!),
    color: { type: "identity" },
    marks: [
      shown[0].kind === "value" ? null : Plot.ruleX([0], { strokeOpacity: 0.5 }),
      shown.some(({ lower }) => lower !== null)
        ? Plot.ruleY(shown, { y, x1: "lower", x2: "upper", stroke: colour, strokeWidth: 2 })
        : null,
      Plot.dot(shown, { y, x: "estimate", fill: colour, r: 4 }),
    ],
  });
}

const ofKind = ({ estimates }: Result, wanted: Estimate["kind"]): Estimate[] =>
  estimates.filter(({ kind }) => kind === wanted);

export function drawEffects(result: Result, options: PlotOptions = {}): SVGSVGElement | null {
  return intervalPlot(ofKind(result, "blip"), `Effect on ${result.plan.outcome}`, options);
}

export function drawValues(result: Result, options: PlotOptions = {}): SVGSVGElement | null {
  const { outcome, reference } = result.plan as AnyPlan;
  const panels = [
    intervalPlot(ofKind(result, "value"), `Mean of ${outcome}`, options),
    intervalPlot(ofKind(result, "contrast"), `Difference in ${outcome} from "${reference}"`, options),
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

function smallMultiples<Item>(
  description: string,
  items: readonly Item[],
  { width = 640 }: PlotOptions,
  panel: (item: Item, width: number) => SVGSVGElement,
): SVGSVGElement | null {
  const columns = Math.max(1, Math.min(items.length, Math.floor(width / 200)));
  return arrange(
    description,
    items.slice(0, MOST_PANELS).map((item) => panel(item, Math.min(360, Math.floor(width / columns)))),
    columns,
  );
}

/** Values and contrasts come first, as only so many panels are drawn. */
const regimesFirst = (a: Estimate, b: Estimate): number => Number(a.stage !== null) - Number(b.stage !== null);

export function drawBootstrap({ estimates, diagnostics }: Result, options: PlotOptions = {}): SVGSVGElement | null {
  const rows = estimates.flatMap((row, at) => {
    const histogram = diagnostics.bootstrap?.histograms[at];
    return histogram && histogram.to > histogram.from && row.kind !== "point-effect" ? { ...row, histogram } : [];
  });
  return smallMultiples("Bootstrap distributions", rows.sort(regimesFirst), options, (row, width) =>
    draw(`Bootstrap distribution of ${figureName(row)}`, {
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
        panelTitle(figureName(row), width),
      ],
    }),
  );
}

export function drawSensitivity({ estimates, sensitivity }: Result, options: PlotOptions = {}): SVGSVGElement | null {
  if (sensitivity.length === 0) return null;
  const unbiased = { bias: 0, estimates: estimates.filter(({ kind }) => kind !== "point-effect") };
  const points = [unbiased, ...sensitivity]
    .flatMap(({ bias, estimates }) => estimates.map((row) => ({ ...row, bias })))
    .sort((a, b) => regimesFirst(a, b) || a.bias - b.bias);
  return smallMultiples(
    "Sensitivity to unmeasured confounding",
    [...groupBy(points, figureName)],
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
