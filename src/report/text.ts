import type { Outline, Section } from "./outline";
import { wrap } from "./words";

/** Users' text must not steer the terminal or break a line. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

const prose = (texts: readonly string[], width: number): string[] =>
  texts.flatMap((text) => wrap(printable(text), width));

function renderSection({ title, notes, header, textColumns, rows, drawing = [] }: Section, width: number): string[] {
  const table = rows.length === 0 ? [] : [header, ...rows].map((cells) => cells.map(printable));
  const widths = header.map((_, column) => table.reduce((widest, cells) => Math.max(widest, cells[column].length), 0));
  const align = (cells: string[]): string =>
    cells
      .map((cell, column) => (column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column])))
      .join("  ");
  if (table.length > 0)
    table.splice(
      1,
      0,
      widths.map((width) => "-".repeat(width)),
    );
  const lines = [...prose(notes, width - 2), ...drawing.map(printable), ...table.map(align)];
  return ["", printable(title), ...lines.map((line) => `  ${line}`.trimEnd())];
}

/** Sentences are broken to fit `width`; tables never are. */
export function renderText({ title, findings = [], facts, sections }: Outline, width = Infinity): string {
  const lines = [
    printable(title),
    ...(findings.length > 0 ? ["", ...prose(findings, width), ""] : []),
    ...prose(facts, width),
    ...sections.filter(({ isPlotOnly }) => !isPlotOnly).flatMap((section) => renderSection(section, width)),
  ];
  return `${lines.join("\n")}\n`;
}
