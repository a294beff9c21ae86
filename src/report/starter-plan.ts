// A first plan, guessed from the columns' names and order, with comments that say what to check.
import { type ColumnSummary, describeColumns } from "../data/describe";
import { type Table, valueAt } from "../data/table";
import { countOf, shorten } from "../errors";
import { printName } from "../plan/expression";
import { printable } from "./text";

const TREATMENT = /^(a|z|t|tx|trt|rx|arm|dose|treat[a-z]*|drugs?|train[a-z]*|therapy|exposed|exposure)[_. ]?\d*$/i;
const OUTCOME = /^(y|outcome|response|score|end|final)/i;
const IDENTIFIER = /^(id|subject|subjid|usubjid|patient|participant|person)$|[_. ]id$|name$/i;
const TIME = /^(time|visit|week|month|day|date|year|wave|period)$/i;
const DESIGN = /^(n|count|freq|weight|wt|site|cluster|centre|center)s?$/i;
const MOST_GUESSED_STAGES = 20;

interface Guess {
  long?: { id: string; time: string };
  outcome: string;
  stages: { treatment: string; covariates: string[]; times?: number[]; missing: number }[];
}

const yaml = (text: string): string =>
  /^[A-Za-z][\w.]*$/.test(text) && !/^(true|false|null)$/i.test(text) ? text : printable(JSON.stringify(text));

function findVisits(table: Table, columns: ColumnSummary[]): Guess["long"] {
  const [id, time] = [IDENTIFIER, TIME].map((pattern) => columns.findIndex(({ name }) => pattern.test(name)));
  if (id < 0 || time < 0) return undefined;
  const subjects = new Set(Array.from({ length: table.rowCount }, (_, row) => valueAt(table.columns[id], row)));
  return subjects.size < table.rowCount ? { id: columns[id].name, time: columns[time].name } : undefined;
}

function guess(table: Table, all: ColumnSummary[]): Guess {
  const long = findVisits(table, all);
  const columns = all.filter(
    ({ name, isUsable }) => isUsable && !IDENTIFIER.test(name) && !DESIGN.test(name) && name !== long?.time,
  );
  const binary = columns.filter(({ levels, name }) => levels?.length === 2 && !OUTCOME.test(name));
  const named = binary.filter(({ name }) => TREATMENT.test(name) && !name.endsWith("_0"));
  const treatments = (named.length > 0 ? named : binary.slice(0, 1)).slice(0, long ? 1 : MOST_GUESSED_STAGES);
  const measures = columns.filter((column) => column.isNumeric && !treatments.includes(column));
  const outcome =
    measures.findLast(({ name }) => OUTCOME.test(name)) ??
    measures.findLast(({ levels }) => !levels) ??
    measures.at(-1);
  if (treatments.length === 0 || !outcome)
    return {
      long,
      outcome: outcome?.name ?? "OUTCOME",
      stages: [{ treatment: treatments[0]?.name ?? "TREATMENT", covariates: [], missing: 0 }],
    };
  if (long) {
    const listed = all.find(({ name }) => name === long.time)!.levels;
    const times = listed?.every(Number.isInteger) ? (listed as number[]) : [1, 2];
    return {
      long,
      outcome: `${outcome.name}_${times.at(-1)}`,
      stages: [{ treatment: `${treatments[0].name}_{t}`, covariates: [], times, missing: 0 }],
    };
  }
  const stages = treatments.map((treatment, at) => {
    const before = columns.slice(columns.indexOf(treatments[at - 1]) + 1, columns.indexOf(treatment));
    return {
      treatment: treatment.name,
      covariates: before.filter((column) => column !== outcome).map(({ name }) => name),
      missing: treatment.missing,
    };
  });
  return { outcome: outcome.name, stages };
}

/** With `listColumns`, the plan begins with a description of each column. */
export function starterPlan(table: Table, listColumns: boolean): string {
  const columns = describeColumns(table);
  const { long, outcome, stages } = guess(table, columns);
  const width = Math.min(30, Math.max(...columns.map(({ name }) => name.length)));
  const listing = [
    `# ${countOf(table.rowCount, "row")}, ${countOf(columns.length, "column")}:`,
    ...columns.map(({ name, text }) => printable(`#   ${name.padEnd(width)}  ${shorten(text, 90)}`)),
    "#",
  ];
  const stageLines = stages.flatMap(({ treatment, covariates, times, missing }) => [
    `  - treatment: ${yaml(treatment)}`,
    ...(times ? [`    times: [${times.join(", ")}]`] : []),
    `    covariates: [${covariates.map(yaml).join(", ")}]`,
    ...(missing > 0
      ? [`    # ${missing} lack this treatment. If they faced no choice, say who did:`, "    # eligible: score > 5"]
      : []),
  ]);
  return [
    ...(listColumns ? listing : []),
    "# Guessed from the columns' names and order. Check every line.",
    "",
    "# For the best rules, use q-learning, a-learning or value-search.",
    "method: point-effects",
    `outcome: ${yaml(long ? printName(outcome) : outcome)}`,
    ...(long
      ? [
          "# One row per visit: each column becomes name_<time>.",
          `long: { id: ${yaml(long.id)}, time: ${yaml(long.time)} }`,
        ]
      : []),
    "",
    "# One stage per treatment, in time order. Its covariates are what was first",
    "# measured before it; they must include whatever drove the choice.",
    "# A stage may also set levels (control first), baseline, blip and propensity.",
    "stages:",
    ...stageLines,
    "",
    "# Also: regimes, by, weights, counts, cluster, missing, bootstrap, seed.",
    "",
  ].join("\n");
}
