import * as Plot from "@observablehq/plot";
import { levelLabel } from "../../data/table";
import { shorten } from "../../errors";
import type { AnyResult } from "../../result/types";
import { listedBalance } from "../diagnostics-outline";
import { formatFor } from "../format";
import { present } from "../words";
import { arrange, BLUE, draw, ORANGE, panelTitle, type PlotOptions, rowAxis, valueAxis } from "./canvas";
import { binsOf } from "./estimates";

const MOST_STAGES = 8;

export function drawOverlap({ diagnostics }: AnyResult, { width = 640 }: PlotOptions = {}): SVGSVGElement | null {
  const fitted = diagnostics.stages.filter(({ propensity }) => propensity);
  // A long plan shows evenly spaced stages.
  const stride = Math.ceil(fitted.length / MOST_STAGES);
  const pairs = fitted
    .filter((_, at) => at % stride === 0)
    .flatMap(({ stage, treatment, arms, propensity }) => {
      const names = arms.map(({ level }) => `${treatment} = ${levelLabel(level)}`);
      return (
        propensity!.byArm?.map((own, arm) => ({ stage, propensity: own, names: ["the other arms", names[arm]] })) ?? {
          stage,
          propensity: propensity!,
          names,
        }
      );
    });
  const columns = pairs.length > 1 && width >= 480 ? 2 : 1;
  const own = Math.floor(width / columns);
  const panels = pairs.map(({ stage, propensity, names }) => {
    const [control, treated] = propensity.histograms.map(binsOf);
    const tallest = Math.max(...[...control, ...treated].map(({ count }) => count));
    const name = (arm: number, frameAnchor: Plot.FrameAnchor, fill: string): Plot.Markish =>
      Plot.text([shorten(names[arm], 24)], {
        dy: arm ? 2 : -4,
        text: (text: string) => text,
        frameAnchor,
        fill,
        fontWeight: 600,
      });
    return draw(`Propensities at stage ${stage}`, {
      width: own,
      height: 200,
      marginTop: 28,
      marginLeft: 48,
      x: { ...valueAxis(`Probability of ${shorten(names[1], 24)}`, own + 90), domain: [0, 1] },
      y: {
        label: null,
        ticks: 4,
        domain: [-1.3 * tallest, 1.3 * tallest],
        tickFormat: (count: number) => String(Math.abs(count)),
      },
      marks: [
        Plot.rectY(treated, { x1: "from", x2: "to", y: "count", fill: BLUE, insetLeft: 1 }),
        Plot.rectY(control, { x1: "from", x2: "to", y: ({ count }) => -count, fill: ORANGE, insetLeft: 1 }),
        Plot.ruleY([0], { strokeOpacity: 0.5 }),
        name(1, "top-right", BLUE),
        name(0, "bottom-right", ORANGE),
        panelTitle(`Subjects at stage ${stage}`, own),
      ],
    });
  });
  return arrange("Propensity overlap", panels, columns);
}

export function drawBalance(result: AnyResult, { width = 640 }: PlotOptions = {}): SVGSVGElement | null {
  const rows = listedBalance(result).rows.filter(({ before }) => before !== null);
  if (rows.length === 0) return null;
  const layout = rowAxis(
    rows.map(({ stage, arm, term }) =>
      present([`Stage ${stage}`, arm !== undefined && levelLabel(arm), term]).join(" · "),
    ),
    width,
  );
  const y = [...rows.keys()];
  return draw("Covariate balance before and after weighting", {
    ...layout,
    width,
    x: valueAxis(
      width < 560 ? "○ before, ● after weighting" : "Standardised difference: ○ before and ● after weighting",
      width - layout.marginLeft!,
    ),
    marks: [
      Plot.ruleX([0], { strokeOpacity: 0.5 }),
      Plot.ruleX([-0.1, 0.1], { strokeDasharray: "3 3", strokeOpacity: 0.5 }),
      Plot.dot(rows, { y, x: "before", stroke: ORANGE, r: 4 }),
      Plot.dot(rows, { y, x: "after", fill: BLUE, r: 4 }),
    ],
  });
}

function drawSurface(result: AnyResult, chosen: (number | null)[], width: number): SVGSVGElement {
  const { curves, surface } = result.diagnostics.thresholds!;
  const [across, up] = curves;
  const [halfX, halfY] = curves.map(({ thresholds }) => (thresholds[1] - thresholds[0]) / 2);
  const sign = "better" in result.plan && result.plan.better === "lower" ? -1 : 1;
  const tiles = surface!.flatMap((values, j) =>
    values.map((value, i) => ({ x: across.thresholds[i], y: up.thresholds[j], merit: sign * value })),
  );
  const [worst, best] = [Math.min, Math.max].map((pick) => sign * pick(...tiles.map(({ merit }) => merit)));
  const format = formatFor([best - worst]);
  const nameOf = ({ stage, term }: typeof across): string => `Stage ${stage} threshold on ${term}`;
  return draw("The value at each pair of thresholds", {
    width,
    height: Math.round(0.6 * width),
    marginTop: 30,
    marginLeft: 60,
    x: { ...valueAxis(nameOf(across), width), nice: false, inset: 0 },
    y: { ...valueAxis(nameOf(up), 0.9 * width), nice: false, inset: 0, labelOffset: 56 },
    color: { type: "pow", exponent: 3, scheme: "viridis" },
    marks: [
      Plot.rect(tiles, {
        x1: ({ x }) => x - halfX,
        x2: ({ x }) => x + halfX,
        y1: ({ y }) => y - halfY,
        y2: ({ y }) => y + halfY,
        fill: ({ merit }) => merit - sign * worst,
        shapeRendering: "crispEdges",
      }),
      chosen[0] === null ? null : Plot.ruleX([chosen[0]], { stroke: "#d62f2f", strokeWidth: 1.5 }),
      chosen[1] === null ? null : Plot.ruleY([chosen[1]], { stroke: "#d62f2f", strokeWidth: 1.5 }),
      panelTitle(`Value from ${format(worst)} (dark) to ${format(best)} (yellow); red marks the rule`, width),
    ],
  });
}

export function drawThresholds(result: AnyResult, { width = 640 }: PlotOptions = {}): SVGSVGElement | null {
  const { thresholds } = result.diagnostics;
  if (!thresholds) return null;
  const chosen = thresholds.curves.map(
    (curve) =>
      result.estimates.find(({ kind, stage, term }) => kind === "rule" && stage === curve.stage && term === curve.term)
        ?.estimate ?? null,
  );
  const columns = thresholds.curves.length > 1 ? 2 : 1;
  const own = Math.floor(width / columns);
  const panels = thresholds.curves.slice(0, MOST_STAGES).map(({ stage, term, thresholds, values }, at) =>
    draw(`The value against the threshold on ${term}`, {
      width: own,
      height: 200,
      marginTop: 28,
      marginLeft: 60,
      x: valueAxis(`Threshold on ${term}`, own),
      y: { label: null, ticks: 4, nice: true, grid: true },
      marks: [
        Plot.line(values, { x: thresholds, y: values, stroke: BLUE, strokeWidth: 2 }),
        chosen[at] === null ? null : Plot.ruleX([chosen[at]], { stroke: "#d62f2f" }),
        panelTitle(`Value, stage ${stage}`, own),
      ],
    }),
  );
  return arrange(
    "The value against the thresholds",
    [...panels, ...(thresholds.surface ? [drawSurface(result, chosen, width)] : [])],
    columns,
  );
}
