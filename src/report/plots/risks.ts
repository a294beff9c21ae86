// Risk curves, with their bands and the numbers at risk.
import * as Plot from "@observablehq/plot";
import { shorten } from "../../errors";
import type { AnyResult, Estimate } from "../../result/types";
import { groupBy } from "../outline";
import { endOf, planOf, timeName } from "../question";
import { defineRegime, isNaturalCourse } from "../regimes";
import { arrange, CHARACTER_WIDTH, COLOURS, draw, type PlotOptions, shape, valueAxis } from "./canvas";

const LINE = 18;
const MOST_PANELS = 7;
const MOST_DOTS = 16;
/** So that the curves differ in print without colour. */
const DASHES = ["", "7 3", "2 2", "9 3 2 3", "4 4", "12 3"];
const OBSERVED = { label: "observed", colour: "currentColor", dashes: "1 4" };

interface Curve {
  label: string;
  colour: string;
  dashes: string;
  points: { x: number; estimate: number | null; lower?: number | null; upper?: number | null }[];
}

/** A regime keeps its colour from plot to plot. */
function curvesOf(result: AnyResult, rows: readonly Estimate[]): Curve[] {
  const names = [...new Set(result.estimates.filter(({ kind }) => kind === "risk").map(({ term }) => term))];
  return [...groupBy(rows, ({ term }) => term)].map(([name, own]) => ({
    label: isNaturalCourse(result, name) ? `${name} = the natural course` : defineRegime(result, name),
    colour: COLOURS[names.indexOf(name) % COLOURS.length],
    dashes: DASHES[names.indexOf(name) % DASHES.length],
    points: [
      { x: 0, estimate: 0, lower: 0, upper: 0 },
      ...own.map((row) => ({ ...row, x: endOf(result, row.stage!) })),
    ],
  }));
}

interface Panel {
  title: string;
  curves: Curve[];
  /** Rows of counts under the axis, with an entry for the start of each stage. */
  counts: { label: string; values: (number | undefined)[] }[];
  last: number;
  domain: [number, number];
}

function drawPanel(result: AnyResult, { title, curves, counts, last, domain }: Panel, width: number): SVGSVGElement {
  const labels = counts.map(({ label }) => shorten(label, Math.floor((0.22 * width) / CHARACTER_WIDTH)));
  const marginLeft = Math.max(52, ...labels.map(({ length }) => Math.ceil(CHARACTER_WIDTH * length + 28)));
  const marginTop = 16 + LINE * (curves.length + 1);
  const frame = Math.round(Math.min(300, 0.55 * width));
  const marginBottom = 44 + (counts.length > 0 ? LINE * (counts.length + 1) + 4 : 0);
  const step = Math.ceil(last / Math.max(2, Math.floor((width - marginLeft) / 56)));
  const boundaries = Array.from({ length: Math.floor(last / step) + 1 }, (_, tick) => tick * step);
  const time = timeName(result);
  const svg = draw(`${title}: ${curves.map(({ label }) => label).join("; ")}`, {
    width,
    height: marginTop + frame + marginBottom,
    marginTop,
    marginLeft,
    marginBottom,
    x: {
      ...valueAxis(planOf(result).survival ? time : "Stages completed", width),
      domain: [0, endOf(result, last)],
      nice: false,
      inset: 0,
      ticks: boundaries.map((stage) => endOf(result, stage)),
      tickFormat: (value: number) => String(Number(value.toPrecision(6))),
    },
    y: {
      label: null,
      domain,
      nice: true,
      grid: true,
      ticks: 6,
      tickFormat: (risk: number) => `${Number((100 * risk).toPrecision(6))}%`,
    },
    marks: [
      curves.map(({ points, colour }) =>
        points.slice(1).some(({ lower }) => typeof lower === "number")
          ? Plot.areaY(points, { x: "x", y1: "lower", y2: "upper", fill: colour, fillOpacity: 0.15 })
          : null,
      ),
      Plot.ruleY([0], { strokeOpacity: 0.5 }),
      // Only the horizons are estimated; the lines merely join them.
      curves.map(({ points, colour }) =>
        colour === OBSERVED.colour || points.length > MOST_DOTS
          ? null
          : Plot.dot(points.slice(1), { x: "x", y: "estimate", fill: colour, r: 2.5 }),
      ),
      curves.map(({ points, colour, dashes }) =>
        Plot.line(points, {
          x: "x",
          y: "estimate",
          stroke: colour,
          strokeWidth: 2,
          strokeDasharray: dashes || undefined,
          strokeLinecap: dashes === OBSERVED.dashes ? "round" : "butt",
        }),
      ),
    ],
  });
  const write = (x: number, y: number, text: string, style = {}): void =>
    svg.append(shape("text", { x, y, "text-anchor": "start", ...style }, text));
  const room = Math.floor((width - marginLeft - 34) / CHARACTER_WIDTH);
  write(marginLeft, LINE - 2, shorten(title, room), { "font-weight": 600 });
  curves.forEach(({ label, colour, dashes }, at) => {
    const y = LINE * (at + 2) - 2;
    const stroke = { stroke: colour, "stroke-width": 2, "stroke-dasharray": dashes || "none" };
    svg.append(shape("path", { d: `M${marginLeft},${y - 4}h26`, ...stroke }));
    write(marginLeft + 32, y, shorten(label, room));
  });
  const top = marginTop + frame + 44 + LINE / 2;
  if (counts.length > 0)
    write(0, top, counts.length > 1 ? "At risk, and of those, following each regime" : "At risk", {
      "font-weight": 600,
    });
  counts.forEach(({ values }, row) => {
    const y = top + LINE * (row + 1);
    write(0, y, labels[row]);
    for (const stage of boundaries) {
      const x = marginLeft + ((width - marginLeft - 20) * stage) / last;
      if (values[stage] !== undefined) write(x, y, String(Math.round(values[stage])), { "text-anchor": "middle" });
    }
  });
  return svg;
}

function drawCurves(result: AnyResult, kind: Estimate["kind"], title: string, width: number): SVGSVGElement | null {
  const rows = result.estimates.filter((row) => row.kind === kind);
  if (!rows.some(({ estimate }) => estimate !== null)) return null;
  const { followUp = [], regimes } = result.diagnostics;
  const last = Math.max(...rows.map(({ stage }) => stage!));
  const seen = kind === "risk" ? followUp.filter(({ stage }) => stage <= last) : [];
  const observed = seen.map(({ stage, observedRisk }) => ({ x: endOf(result, stage), estimate: observedRisk }));
  const heights = [
    ...rows.flatMap(({ estimate, lower, upper }) => [estimate, lower, upper]),
    ...observed.map(({ estimate }) => estimate),
  ];
  const [low, high] = [Math.min, Math.max].map((pick) => pick(0, ...heights.map((height) => height ?? 0)));
  const counts = [
    { label: "everyone", values: followUp.map(({ atRisk }) => atRisk) },
    ...regimes.flatMap(({ name }, at) =>
      isNaturalCourse(result, name) ? [] : { label: name, values: followUp.map(({ followers }) => followers[at]) },
    ),
  ];
  const panels = [...groupBy(rows, ({ group }) => group ?? "")].slice(0, MOST_PANELS).map(([group, own]) => {
    const isWhole = group === "" && seen.length > 0;
    const asObserved = { ...OBSERVED, points: [{ x: 0, estimate: 0 }, ...observed] };
    const panel: Panel = {
      title: group === "" ? title : `${title}, where ${group}`,
      curves: [...curvesOf(result, own), ...(isWhole ? [asObserved] : [])],
      counts: isWhole ? counts : [],
      last,
      domain: [low, high > low ? high : 1],
    };
    return drawPanel(result, panel, width);
  });
  return arrange(`${title}, by subgroup`, panels, 1);
}

export function drawRisks(result: AnyResult, { width = 640 }: PlotOptions = {}): SVGSVGElement | null {
  return drawCurves(result, "risk", "Risk of the event", width);
}

export function drawRiskDifferences(result: AnyResult, { width = 640 }: PlotOptions = {}): SVGSVGElement | null {
  return drawCurves(result, "risk-contrast", `Difference in risk from "${planOf(result).reference}"`, width);
}
