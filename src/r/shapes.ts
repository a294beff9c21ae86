// Flattens a plot's SVG into lines, polygons, circles and text, which any of R's graphics devices can draw.
import { getDocument } from "../report/dom";

export interface Shape {
  kind: "line" | "polygon" | "circle" | "text";
  /** In pixels from the top left. A text's y is its baseline. */
  x: number[];
  y: number[];
  /** #rrggbbaa, or a name that R knows. */
  fill: string;
  stroke: string;
  lineWidth: number;
  lineType: string;
  radius?: number;
  text?: string;
  size?: number;
  bold?: boolean;
  /** 0 for the start of a text at x, to 1 for its end. */
  anchor?: number;
  /** Degrees anticlockwise. */
  angle?: number;
}

type Style = Record<string, string | undefined>;
type Point = [x: number, y: number];

/** An origin, and a turn clockwise in radians. */
interface Frame {
  origin: Point;
  turn: number;
}

const INHERITED = /^(fill|stroke|font|opacity|text-anchor)/;
const CURVE_STEPS = 12;
/** R's pdf device has no glyphs for these. */
const PLAIN: Record<string, string> = {
  "−": "-",
  "–": "-",
  "≤": "<=",
  "≥": ">=",
  "…": "...",
  "≠": "!=",
  "→": "->",
  "○": "open",
  "●": "filled",
};

const numbersIn = (text: string): number[] => (text.match(/-?[\d.]+(e[-+]?\d+)?/g) ?? []).map(Number);
const hex = (byte: number): string => Math.round(byte).toString(16).padStart(2, "0");

function place({ origin, turn }: Frame, [x, y]: Point): Point {
  const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
  return [origin[0] + x * cos - y * sin, origin[1] + x * sin + y * cos];
}

function moved(frame: Frame, transform: string): Frame {
  for (const [, name, list] of transform.matchAll(/(translate|rotate)\(([^)]*)\)/g)) {
    const [first, second = 0] = numbersIn(list);
    if (name === "rotate") frame = { origin: frame.origin, turn: frame.turn + (first * Math.PI) / 180 };
    else frame = { origin: place(frame, [first, second]), turn: frame.turn };
  }
  return frame;
}

function colour(style: Style, part: "fill" | "stroke"): string {
  const paint = style[part] ?? "none";
  if (paint === "none") return "transparent";
  const alpha = hex(255 * Number(style[`${part}-opacity`] ?? 1) * Number(style.opacity ?? 1));
  if (paint === "currentColor") return `#000000${alpha}`;
  if (paint.startsWith("var(")) return `#ffffff${alpha}`;
  if (paint.startsWith("rgb")) return `#${numbersIn(paint).slice(0, 3).map(hex).join("")}${alpha}`;
  if (!paint.startsWith("#")) return paint;
  return (paint.length === 4 ? paint.replace(/\w/g, "$&$&") : paint.slice(0, 7)) + alpha;
}

function curve(start: Point, controls: number[]): Point[] {
  return Array.from({ length: CURVE_STEPS }, (_, step) => {
    const [t, u] = [(step + 1) / CURVE_STEPS, 1 - (step + 1) / CURVE_STEPS];
    const along = (axis: number): number =>
      u ** 3 * start[axis] + 3 * u * t * (u * controls[axis] + t * controls[2 + axis]) + t ** 3 * controls[4 + axis];
    return [along(0), along(1)];
  });
}

/** Each command has one segment. An arc, which only rounds a corner, is drawn straight. */
function subpaths(data: string): { points: Point[]; isClosed: boolean }[] {
  const found: ReturnType<typeof subpaths> = [];
  let last: Point = [0, 0];
  for (const [, letter, list] of data.matchAll(/([MLHVCAZ])([^MLHVCAZ]*)/gi)) {
    const command = letter.toUpperCase();
    const axisOf = (at: number): number => (command === "V" ? 1 : at % 2);
    const written = numbersIn(list).slice(command === "A" ? -2 : 0);
    const numbers = written.map((value, at) => (letter === command ? value : value + last[axisOf(at)]));
    if (command === "M") found.push({ points: [], isClosed: false });
    const path = found.at(-1)!;
    if (command === "Z") path.isClosed = true;
    else if (command === "C") path.points.push(...curve(last, numbers));
    else if (command === "H") path.points.push([numbers[0], last[1]]);
    else path.points.push(command === "V" ? [last[0], numbers[0]] : (numbers as Point));
    last = path.points.at(path.isClosed ? 0 : -1)!;
  }
  return found;
}

/** R gives each dash and gap as a hexadecimal digit, in line widths. */
function lineType(style: Style): string {
  const lengths = numbersIn(style["stroke-dasharray"] ?? "");
  const width = Math.max(1, Number(style["stroke-width"] ?? 1));
  const digits = lengths.map((length) => Math.min(15, Math.max(1, Math.round(length / width))).toString(16)).join("");
  return digits.repeat(1 + (lengths.length % 2)).slice(0, 8) || "solid";
}

function* shapesIn(node: Element, outer: Frame, inherited: Style): Generator<Shape> {
  const style = { ...inherited };
  for (const { name, value } of node.attributes) if (INHERITED.test(name)) style[name] = String(value);
  const size = parseFloat(style["font-size"] ?? "10");
  const length = (name: string, of = node): number => {
    const written = String(of.getAttribute(name) ?? 0);
    return parseFloat(written) * (written.endsWith("em") ? size : 1);
  };
  const [tag, x, y] = [node.localName, length("x"), length("y")];
  const frame = moved(outer, tag === "svg" ? `translate(${x},${y})` : (node.getAttribute("transform") ?? ""));
  const shape = (kind: Shape["kind"], points: Point[], more?: Partial<Shape>): Shape => ({
    kind,
    x: points.map((point) => place(frame, point)[0]),
    y: points.map((point) => place(frame, point)[1]),
    fill: colour(style, "fill"),
    stroke: colour(style, "stroke"),
    lineWidth: Number(style["stroke-width"] ?? 1),
    lineType: lineType(style),
    ...more,
  });

  if (tag === "svg" || tag === "g") for (const child of node.children) yield* shapesIn(child, frame, style);
  else if (tag === "circle") yield shape("circle", [[length("cx"), length("cy")]], { radius: length("r") });
  else if (tag === "line")
    yield shape(
      "line",
      [1, 2].map((end) => [length(`x${end}`), length(`y${end}`)]),
    );
  else if (tag === "rect") {
    const [right, bottom] = [x + length("width"), y + length("height")];
    yield shape(
      "polygon",
      [x, right, right, x].map((across, at) => [across, at < 2 ? y : bottom]),
    );
  } else if (tag === "path") {
    for (const { points, isClosed } of subpaths(node.getAttribute("d") ?? ""))
      yield shape(isClosed ? "polygon" : "line", points);
  } else if (tag === "text") {
    const spans = [...node.children].filter(({ localName }) => localName === "tspan");
    let baseline = y;
    for (const line of spans.length > 0 ? spans : [node]) {
      baseline = (line.hasAttribute("y") ? length("y", line) : baseline) + length("dy", line);
      const own = [...line.childNodes].filter((child) => child.nodeType === child.TEXT_NODE);
      yield shape("text", [[x + length("dx", line), baseline]], {
        text: own
          .map(({ textContent }) => textContent)
          .join("")
          .replace(/[^ -~]/g, (mark) => PLAIN[mark] ?? mark),
        size,
        bold: style["font-weight"] === "bold" || Number(style["font-weight"]) >= 600,
        anchor: { middle: 0.5, end: 1 }[style["text-anchor"] ?? ""] ?? 0,
        angle: (-frame.turn * 180) / Math.PI,
      });
    }
  }
}

export function toShapes(markup: string): { width: number; height: number; shapes: Shape[] } {
  const holder = getDocument().createElement("div");
  holder.innerHTML = markup;
  const svg = holder.firstElementChild!;
  const [width, height] = ["width", "height"].map((name) => Number(svg.getAttribute(name)));
  return { width, height, shapes: [...shapesIn(svg, { origin: [0, 0], turn: 0 }, { fill: "currentColor" })] };
}
