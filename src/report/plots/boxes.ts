// Trees of boxes, which grow to the right so that eight leaves fit a phone or a page.
import { levelLabel } from "../../data/table";
import type { AnyResult, TreatmentSequence } from "../../result/types";
import { groupBy } from "../outline";
import { armName, hasEvents, isRisk, treatedStages } from "../question";
import { meanFormat, NO_CHOICE } from "../subjects-outline";
import { type Box, ruleBoxes } from "../trees";
import { present, wrap } from "../words";
import { arrange, blankCanvas, CHARACTER_WIDTH, colourOfArm, type PlotOptions, shape } from "./canvas";

const LINE_HEIGHT = 15;
const PADDING = 6;
const ROW_GAP = 8;
const HEADING = 26;
const WIDEST_BOX = 190;
const NARROWEST_BOX = 92;
const MOST_LINES = 3;
const MOST_SEQUENCES = 16;

const depthOf = ({ children }: Box): number => 1 + Math.max(0, ...children.map(depthOf));
const everyBox = (box: Box): Box[] => [box, ...box.children.flatMap(everyBox)];

function drawBoxes(heading: string, description: string, root: Box, width: number): SVGSVGElement {
  const [boxes, columns] = [everyBox(root), depthOf(root)];
  const gap = boxes.some(({ edge }) => edge) ? 42 : 22;
  const boxWidth = Math.max(NARROWEST_BOX, Math.min(WIDEST_BOX, Math.floor((width - 2 + gap) / columns) - gap));
  const room = Math.floor((boxWidth - PADDING) / CHARACTER_WIDTH);
  const linesOf = ({ title, detail, arm }: Box): { text: string; isBold: boolean }[] => [
    ...wrap(title.replace(/\s/g, " "), room, MOST_LINES).map((text) => ({ text, isBold: arm !== undefined })),
    ...(detail?.split("\n") ?? []).flatMap((line) => wrap(line, room + 2, 2)).map((text) => ({ text, isBold: false })),
  ];
  const heightOf = (box: Box): number => LINE_HEIGHT * linesOf(box).length + 2 * PADDING;
  const pitch = Math.max(...boxes.map(heightOf)) + ROW_GAP;
  const leaves = boxes.filter(({ children }) => children.length === 0);
  const middleOf = (box: Box): number =>
    box.children.length === 0
      ? HEADING + pitch * (leaves.indexOf(box) + 0.5)
      : (middleOf(box.children[0]) + middleOf(box.children.at(-1)!)) / 2;

  const svg = blankCanvas(
    description,
    Math.max(columns * (boxWidth + gap) - gap + 2, CHARACTER_WIDTH * 1.1 * heading.length),
    HEADING + pitch * leaves.length,
  );
  svg.append(shape("text", { x: 1, y: 16, "font-weight": 600 }, heading));
  const place = (box: Box, x: number): void => {
    const [middle, height] = [middleOf(box), heightOf(box)];
    const colour = box.arm === undefined ? "currentColor" : colourOfArm(box.arm);
    const paint = { stroke: colour, fill: colour, "fill-opacity": box.arm === undefined ? 0.03 : 0.14 };
    svg.append(shape("rect", { x, y: middle - height / 2, width: boxWidth, height, rx: 5, ...paint }));
    linesOf(box).forEach(({ text, isBold }, line) => {
      const y = middle - height / 2 + PADDING + LINE_HEIGHT * (line + 0.75);
      const style = { "text-anchor": "middle", "font-weight": isBold ? 600 : 400 };
      svg.append(shape("text", { x: x + boxWidth / 2, y, ...style }, text));
    });
    for (const child of box.children) {
      const [from, to] = [x + boxWidth, middleOf(child)];
      const d = `M${from},${middle}h10V${to}H${from + gap}`;
      svg.append(shape("path", { d, fill: "none", stroke: "currentColor", "stroke-opacity": 0.6 }));
      if (child.edge) svg.append(shape("text", { x: from + 15, y: to - 4, "font-size": 11 }, child.edge));
      place(child, from + gap);
    }
  };
  place(root, 1);
  return svg;
}

export function drawTree(result: AnyResult, { width = 640 }: PlotOptions = {}): SVGSVGElement | null {
  const rules = (result.rules ?? []).filter(({ tree }) => tree);
  const panels = rules.map((rule) =>
    drawBoxes(
      `Stage ${rule.stage}: ${result.plan.stages[rule.stage - 1].treatment}`,
      `The learned tree at ${rule.text}`,
      ruleBoxes(result, rule),
      width,
    ),
  );
  return arrange(`The learned trees at ${rules.map(({ text }) => text).join("; and at ")}`, panels, 1);
}

export function drawFlow(result: AnyResult, { width = 640 }: PlotOptions = {}): SVGSVGElement | null {
  const { flow } = result.diagnostics;
  if (!flow || flow.mergesRuns || flow.others || flow.sequences.length > MOST_SEQUENCES) return null;
  const stages = treatedStages(result);
  const format = meanFormat(result);
  const size = (same: readonly TreatmentSequence[]): string =>
    `n = ${same.reduce((total, { subjects }) => total + subjects, 0)}`;
  const outcome = ({ events, mean }: TreatmentSequence): string | false =>
    hasEvents(result)
      ? `events: ${events}`
      : mean !== null && `${isRisk(result) ? "outcome in" : "mean"} ${format(mean)}`;
  const branches = (sequences: readonly TreatmentSequence[], at: number): Box[] =>
    [...groupBy(sequences, ({ treatments }) => String(JSON.stringify(treatments[at]))).values()].map((same) => {
      const level = same[0].treatments[at];
      const isLast = same.every(({ treatments }) => treatments.length <= at + 1);
      return {
        title: level === undefined ? "follow-up ended" : level === null ? NO_CHOICE : armName(stages[at], level),
        detail: present([size(same), isLast && outcome(same[0])]).join("\n"),
        arm:
          level === undefined || level === null
            ? undefined
            : stages[at].levels.map(levelLabel).indexOf(levelLabel(level)),
        children: isLast ? [] : branches(same, at + 1),
      };
    });
  const root = { title: "Used", detail: size(flow.sequences), children: branches(flow.sequences, 0) };
  const heading = stages.map(({ treatment }) => treatment).join(", then ");
  return drawBoxes(heading, `The flow of subjects through ${heading}`, root, width);
}
