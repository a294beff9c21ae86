// A study as written becomes a list of settings, each cut into numbered blocks of data sets.
import { BlipwiseError, describePath, errorAt, type Path } from "../errors";
import { describeMethod } from "../methods/index";
import { resolvePlan } from "../methods/resolve";
import type { Plan } from "../plan/types";
import { isRecord, validate } from "../plan/validate";
import { builtIn, STUDIES } from "./built-in";
import { parseVariables } from "./process";
import { armSchema, studySchema } from "./schema";
import { resolveScenario } from "./simulate";
import type { Scenario, Study, StudyArm, StudyResult } from "./types";

/** The cut into blocks depends on the study alone, so sums are taken in the same order however it is run. */
const MOST_BLOCKS_PER_SETTING = 200;
const MOST_SETTINGS = 10_000;

/** One scenario at one sample size and one point of the grid. */
export interface Setting {
  scenario: Scenario & { name: string };
  n: number;
  parameters: Record<string, number>;
  analyses: Record<string, Plan>;
}

export interface Design {
  study: StudyResult["study"];
  settings: Setting[];
  blockSize: number;
  blocksPerSetting: number;
}

export type StudyOverrides = Pick<Study, "datasets" | "bootstrap" | "seed" | "n"> & {
  parameters?: Record<string, number>;
};

/** Says where in the study an error arose. */
export function within<T>(path: Path, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof BlipwiseError
      ? new BlipwiseError(error.code, `${describePath(path)}: ${error.message}`, [...path, ...error.path])
      : error;
  }
}

function gridPoints(grid: Study["grid"] = {}): Record<string, number>[] {
  if (Object.values(grid).reduce((count, values) => count * values.length, 1) > MOST_SETTINGS)
    throw errorAt("limit-exceeded", ["grid"], `it has more than the limit of ${MOST_SETTINGS} combinations.`);
  return Object.entries(grid).reduce<Record<string, number>[]>(
    (points, [name, values]) => points.flatMap((point) => values.map((value) => ({ ...point, [name]: value }))),
    [{}],
  );
}

function checkAnalyses(analyses: Study["analyses"], bootstrap: number | undefined, path: Path): Record<string, Plan> {
  const entries = Object.entries(analyses ?? {});
  if (entries.length === 0) throw errorAt("invalid-study", path, "give at least one plan, by name.");
  return Object.fromEntries(
    entries.map(([name, plan]) => {
      const resolved = within([...path, name], () => resolvePlan(plan)).plan;
      const stacking = (["long", "imputation"] as const).find((key) => resolved[key] !== undefined);
      if (stacking)
        throw errorAt(
          "invalid-study",
          [...path, name, stacking],
          "simulated data have one row per subject. Leave this out.",
        );
      return [
        name,
        bootstrap === undefined || (describeMethod(resolved.method).errors === "influence" && !plan.bootstrap)
          ? plan
          : { ...plan, bootstrap },
      ];
    }),
  );
}

export function designStudy(written: unknown, { parameters: set = {}, ...overrides }: StudyOverrides = {}): Design {
  const base = typeof written === "string" ? builtIn(STUDIES, written, set) : written;
  if (!isRecord(base))
    throw new BlipwiseError(
      "invalid-study",
      "A study must be a built-in name, or a map with the keys scenarios, analyses and n.",
    );
  const given = Object.fromEntries(Object.entries(overrides).filter(([, value]) => value !== undefined));
  const study = { datasets: 1000, seed: 1, ...validate<Study>(studySchema(), { ...base, ...given }, "invalid-study") };
  const points = gridPoints(study.grid);
  const arms = study.scenarios.map((entry, at): StudyArm =>
    isRecord(entry) && "scenario" in entry
      ? validate(armSchema(), entry, "invalid-study", ["scenarios", at])
      : { scenario: entry as Scenario },
  );
  const settings = arms.flatMap((arm, at) => {
    const path = ["scenarios", at];
    const sizes = overrides.n ?? arm.n ?? study.n;
    if (sizes === undefined)
      throw errorAt("invalid-study", ["n"], "this is missing. Give the number of subjects per data set.");
    const analyses = checkAnalyses(
      arm.analyses ?? study.analyses,
      study.bootstrap,
      arm.analyses ? [...path, "analyses"] : ["analyses"],
    );
    return points.flatMap((parameters) => {
      const scenario = {
        name: `scenario ${at + 1}`,
        ...resolveScenario(arm.scenario, { ...arm.parameters, ...set, ...parameters }, path),
      };
      within(path, () => parseVariables(scenario));
      return [sizes].flat().map((n) => ({ scenario, n, parameters, analyses }));
    });
  });
  const scenarios = arms.map((arm) => ({
    ...arm,
    ...(overrides.n && { n: overrides.n }),
    ...(Object.keys(set).length > 0 && { parameters: { ...arm.parameters, ...set } }),
  }));
  const blockSize = Math.ceil(study.datasets / MOST_BLOCKS_PER_SETTING);
  return {
    study: { ...study, scenarios },
    settings,
    blockSize,
    blocksPerSetting: Math.ceil(study.datasets / blockSize),
  };
}

export const countBlocks = ({ settings, blocksPerSetting }: Design): number => settings.length * blocksPerSetting;

/** The block's setting, and its data sets from `from` to `to` − 1. */
export function locateBlock(
  { study, blockSize, blocksPerSetting }: Design,
  block: number,
): { setting: number; from: number; to: number } {
  const from = (block % blocksPerSetting) * blockSize;
  return { setting: Math.floor(block / blocksPerSetting), from, to: Math.min(from + blockSize, study.datasets) };
}
