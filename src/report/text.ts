import type { Outline, Section } from "./outline";

/** Users' text must not steer the terminal or break a line. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function renderSection({ title, notes, header, textColumns, rows }: Section): string[] {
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
  return ["", printable(title), ...[...notes.map(printable), ...table.map(align)].map((line) => `  ${line}`.trimEnd())];
}

export function renderText({ title, facts, sections }: Outline): string {
  return `${[...[title, ...facts].map(printable), ...sections.flatMap(renderSection)].join("\n")}\n`;
}
