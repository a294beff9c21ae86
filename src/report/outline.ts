// What is shown, apart from how: the terminal, the report and the page all render these.

export interface Section {
  title: string;
  /** What the numbers mean. */
  notes: string[];
  header: string[];
  /** How many of the first columns are text; the rest are numbers. */
  textColumns: number;
  rows: string[][];
}

export interface Outline {
  title: string;
  facts: string[];
  sections: Section[];
}

export interface ColumnOf<Row> {
  title: string;
  cell(row: Row): string;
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
