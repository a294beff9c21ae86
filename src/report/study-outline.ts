import { levelLabel } from "../data/table";
import { countOf } from "../errors";
import { expandTemplates } from "../plan/templates";
import type { AnyPlan, EventPlan, Level, Plan } from "../plan/types";
import { SCENARIOS } from "../simulation/built-in";
import type { Scenario, StudyResult, StudyRow } from "../simulation/types";
import { fixed, formatFor, NOT_AVAILABLE } from "./format";
import { groupBy, type Outline, tabulate } from "./outline";
import { defineRegime } from "./regimes";

export type AnyStudyResult = StudyResult<Plan | EventPlan>;

export function settingName({ scenario, n, parameters }: StudyRow): string {
  return [scenario, `n = ${n}`, ...Object.entries(parameters).map(([name, value]) => `${name} = ${value}`)].join(", ");
}

export function figureName({
  kind,
  stage,
  term,
  arm,
  group,
}: Pick<StudyRow, "kind" | "stage" | "term" | "arm" | "group">): string {
  const name =
    stage === null
      ? `${kind} ${term}`
      : `${kind} ${stage}${["(Intercept)", "average"].includes(term) && kind !== "rule" ? "" : `: ${term}`}`;
  return name + (arm === undefined ? "" : ` (${levelLabel(arm)})`) + (group === undefined ? "" : ` in ${group}`);
}

/** A drawn treatment's levels, where its variable shows them. */
function drawnLevels({ variables }: Scenario, treatment: string): Level[] | undefined {
  const variable = variables[treatment];
  if (typeof variable !== "object" || variable.labels) return undefined;
  return variable.bernoulli === undefined ? variable.categorical?.map((_, level) => level) : [0, 1];
}

/** The written regimes in levels. One whose levels only the data would show is left out. */
function defineRegimes({ scenarios, analyses }: AnyStudyResult["study"]): string[] {
  const definitions = scenarios.flatMap((entry) => {
    const arm =
      typeof entry === "object" && "scenario" in entry ? entry : { scenario: entry, analyses, parameters: {} };
    const scenario = typeof arm.scenario === "string" ? SCENARIOS[arm.scenario]?.(arm.parameters ?? {}) : arm.scenario;
    return Object.values(arm.analyses ?? analyses ?? {}).flatMap((written) => {
      const { plan } = expandTemplates(written as AnyPlan);
      const stages = plan.stages.map((stage) => ({
        ...stage,
        levels: stage.levels ?? (scenario && drawnLevels(scenario, stage.treatment ?? "")),
      }));
      if (stages.some(({ treatment, levels }) => treatment !== undefined && !levels)) return [];
      return Object.keys(plan.regimes ?? {}).map((name) => defineRegime({ plan: { ...plan, stages } }, name));
    });
  });
  return [...new Set(definitions)];
}

export function outlineStudy({ study, rows }: AnyStudyResult): Outline {
  const terms = new Set(rows.filter(({ kind }) => kind === "value").map(({ term }) => term));
  const facts = [
    study.description && `${study.description}.`,
    `${countOf(study.datasets, "data set")} per setting, seed ${study.seed}. ± is the Monte Carlo standard error.`,
    ...defineRegimes(study),
    terms.has("true") &&
      '"value true" is what the learned rule is really worth; its truth is the worth of the best regime.',
    terms.has("cross-fitted") && '"value cross-fitted" is judged against the worth of each data set\'s own rule.',
  ];
  const sections = [...groupBy(rows, settingName)].flatMap(([name, own]) => {
    const ordered = [...groupBy(own, figureName).values()].flat();
    const formats = new Map(
      [...groupBy(own, figureName)].map(([figure, same]) => [
        figure,
        formatFor(
          same.map(({ variance, mean }) => (variance ? Math.sqrt(variance) : mean)),
          3,
        ),
      ]),
    );
    const scaled = (row: StudyRow, value: number | null): string => formats.get(figureName(row))!(value);
    return tabulate(
      name,
      [],
      ordered,
      [
        { title: "Figure", cell: figureName },
        { title: "Analysis", cell: ({ analysis }) => analysis },
      ],
      [
        { title: "Truth", cell: (row) => scaled(row, row.truth) },
        { title: "Mean", cell: (row) => scaled(row, row.mean) },
        {
          title: "Bias",
          cell: (row) =>
            row.bias === null ? NOT_AVAILABLE : `${scaled(row, row.bias)} ±${scaled(row, row.biasError)}`,
        },
        { title: "Variance", cell: ({ variance }) => formatFor([variance], 3)(variance) },
        { title: "Mean SE", cell: (row) => scaled(row, row.meanStdError) },
        {
          title: "Coverage %",
          cell: ({ coverage, coverageError }) =>
            coverage === null
              ? NOT_AVAILABLE
              : `${fixed(100 * coverage, 1)} ±${fixed(coverageError && 100 * coverageError, 1)}`,
        },
        { title: "Failed", cell: ({ failures }) => String(failures || "") },
      ],
    );
  });
  return {
    title: `Simulation study${study.name ? ` ${study.name}` : ""}`,
    facts: facts.filter((fact) => typeof fact === "string"),
    sections,
  };
}
