// What is shown, apart from how: the terminal, the report and the page all render these.

export type PlotName =
  | "values"
  | "risks"
  | "riskDifferences"
  | "effects"
  | "effectCurves"
  | "tree"
  | "thresholds"
  | "sensitivity"
  | "flow"
  | "overlap"
  | "balance";

export interface Section {
  title: string;
  /** What the numbers mean. */
  notes: string[];
  header: string[];
  /** How many of the first columns are text; the rest are numbers. */
  textColumns: number;
  rows: string[][];
  /** What the report and the page draw with it. */
  plot?: PlotName;
  /** What the terminal shows in the plot's place. */
  drawing?: string[];
  /** The terminal leaves it out. */
  isPlotOnly?: boolean;
}

export interface Outline {
  title: string;
  /** The result in plain sentences. */
  findings?: string[];
  facts: string[];
  sections: Section[];
}

export interface ColumnOf<Row> {
  title: string;
  cell(row: Row): string;
}

export const passage = (title: string, notes: string[]): Section => ({
  title,
  notes,
  header: [],
  textColumns: 0,
  rows: [],
});

export const withPlot = (plot: PlotName, sections: readonly Section[]): Section[] =>
  sections.map((section) => ({ ...section, plot }));

export function groupBy<Row>(rows: readonly Row[], keyOf: (row: Row) => string): Map<string, Row[]> {
  const groups = new Map<string, Row[]>();
  for (const row of rows) {
    const key = keyOf(row);
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  return groups;
}

/** A table with text columns and then number columns. A column that is empty in every row is left out. */
export function tabulate<Row>(
  title: string,
  notes: string[],
  rows: readonly Row[],
  text: ColumnOf<NoInfer<Row>>[],
  numbers: ColumnOf<NoInfer<Row>>[],
): Section[] {
  if (rows.length === 0) return [];
  const [labels, figures] = [text, numbers].map((columns) =>
    columns.filter(({ cell }) => rows.some((row) => !["", "–"].includes(cell(row)))),
  );
  const columns = [...labels, ...(figures.length > 0 ? figures : numbers.slice(0, 1))];
  return [
    {
      title,
      notes,
      header: columns.map((column) => column.title),
      textColumns: labels.length,
      rows: rows.map((row) => columns.map(({ cell }) => cell(row))),
    },
  ];
}
