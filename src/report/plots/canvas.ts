// What the plots share. Each is one SVG, in colours that suit light and dark backgrounds.
import * as Plot from "@observablehq/plot";
import { shorten } from "../../errors";
import { getDocument } from "../dom";
import { wrap } from "../words";

export const BLUE = "#2b7bd6";
export const ORANGE = "#d9730d";
export const COLOURS = [BLUE, ORANGE, "#2a9d6b", "#b65bc4", "#d6455d", "#8a8a2a"];
const ROW_HEIGHT = 22;
/** For labels of two lines. */
const TALL_ROW_HEIGHT = 32;
export const MOST_ROWS = 60;

export const CHARACTER_WIDTH = 6.8;
const SVG = "http://www.w3.org/2000/svg";

export interface PlotOptions {
  /** In pixels. Default: 640. */
  width?: number;
}

/** Control is orange, and the first active arm blue. */
export const colourOfArm = (arm: number): string => COLOURS[arm < 2 ? 1 - arm : arm % COLOURS.length];

export function shape(tag: string, attributes: Record<string, string | number>, text?: string): SVGElement {
  const node = getDocument().createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  if (text !== undefined) node.append(text);
  return node;
}

export function blankCanvas(description: string, width: number, height: number): SVGSVGElement {
  return shape("svg", {
    class: "blipwise-plot",
    width,
    height,
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
    "aria-label": description,
    fill: "currentColor",
    "font-family": "system-ui, sans-serif",
    "font-size": 12,
  }) as SVGSVGElement;
}

export function draw(description: string, options: Plot.PlotOptions): SVGSVGElement {
  const svg = Plot.plot({
    document: getDocument(),
    className: "blipwise-plot",
    ariaLabel: description,
    marginBottom: 44,
    ...options,
  }) as SVGSVGElement;
  svg.setAttribute("font-size", "12");
  svg.setAttribute("role", "img");
  // Plot labels its groups of marks, which ARIA forbids on elements without a role.
  for (const group of svg.querySelectorAll("[aria-label]")) group.removeAttribute("aria-label");
  return svg;
}

/** A y axis of one labelled row per entry; marks place themselves by position. */
export function rowAxis(labels: readonly string[], width: number): Plot.PlotOptions {
  const room = Math.floor((0.45 * width) / CHARACTER_WIDTH);
  const lines = labels.map((label) => wrap(label.replace(/\s/g, " "), room, 2));
  const shown = lines.map((own) => own.join("\n"));
  return {
    height: 56 + (lines.some(({ length }) => length > 1) ? TALL_ROW_HEIGHT : ROW_HEIGHT) * labels.length,
    marginTop: 12,
    marginLeft: Math.ceil(14 + CHARACTER_WIDTH * Math.max(...lines.flat().map(({ length }) => length))),
    y: {
      type: "point",
      domain: [...labels.keys()],
      tickFormat: (row: number) => shown[row],
      tickSize: 0,
      label: null,
      grid: true,
    },
  };
}

export function valueAxis(label: string | null, width: number): Plot.ScaleOptions {
  return {
    label,
    labelAnchor: "center",
    labelArrow: "none",
    labelOffset: 36,
    ticks: Math.max(2, Math.floor(width / 90)),
    nice: true,
    inset: 6,
  };
}

/** Plots side by side, in rows of `columns`, as one SVG. */
export function arrange(description: string, panels: readonly SVGSVGElement[], columns: number): SVGSVGElement | null {
  if (panels.length <= 1) return panels[0] ?? null;
  let [x, y, width, height] = [0, 0, 0, 0];
  panels.forEach((panel, at) => {
    if (at % columns === 0) [x, y] = [0, height];
    panel.setAttribute("x", String(x));
    panel.setAttribute("y", String(y));
    panel.removeAttribute("role");
    panel.removeAttribute("aria-label");
    panel.setAttribute("overflow", "visible");
    panel.removeAttribute("class");
    width = Math.max(width, (x += Number(panel.getAttribute("width"))));
    height = Math.max(height, y + Number(panel.getAttribute("height")));
  });
  const svg = blankCanvas(description, width, height);
  svg.append(...panels);
  return svg;
}

export function smallMultiples<Item>(
  description: string,
  items: readonly Item[],
  { width = 640 }: PlotOptions,
  panel: (item: Item, width: number) => SVGSVGElement,
  narrowest = 200,
  most = 12,
): SVGSVGElement | null {
  const columns = Math.max(1, Math.min(items.length, Math.floor(width / narrowest)));
  return arrange(
    description,
    items.slice(0, most).map((item) => panel(item, Math.min(360, Math.floor(width / columns)))),
    columns,
  );
}

export function panelTitle(text: string, width: number): Plot.Markish {
  return Plot.text([shorten(text, Math.floor(width / 7))], {
    text: (title: string) => title,
    frameAnchor: "top",
    lineAnchor: "bottom",
    dy: -8,
    fontWeight: 600,
  });
}
