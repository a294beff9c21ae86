import { BlipwiseError, quote, suggest } from "../../errors";
import { LIMITS } from "../../limits";
import type { EventPlan, Plan } from "../../plan/types";
import type { Scenario, Study } from "../types";
import { cohort, cohortStudy } from "./cohort";
import { depression, depressionStudy } from "./depression";
import { relapse, relapseStudy } from "./relapse";
import {
  wangYinBernoulli,
  wangYinLong,
  wangYinLongStudy,
  wangYinNormal,
  wangYinNull,
  wangYinNullStudy,
  wangYinPoisson,
  wangYinStudy,
} from "./wang-yin";
import { zhangLinear, zhangLinearStudy, zhangOne, zhangThree, zhangThresholdsStudy, zhangTwo } from "./zhang";

type Catalogue<T> = Record<string, (parameters: Record<string, number>) => T>;

export const SCENARIOS: Catalogue<Scenario> = {
  "wang-yin-normal": wangYinNormal,
  "wang-yin-bernoulli": wangYinBernoulli,
  "wang-yin-poisson": wangYinPoisson,
  "wang-yin-null": wangYinNull,
  "wang-yin-long": wangYinLong,
  "zhang-linear": zhangLinear,
  "zhang-1": zhangOne,
  "zhang-2": zhangTwo,
  "zhang-3": zhangThree,
  depression,
  cohort,
  relapse,
};

export const STUDIES: Catalogue<Study<Plan | EventPlan>> = {
  "wang-yin": wangYinStudy,
  "wang-yin-null": wangYinNullStudy,
  "wang-yin-long": wangYinLongStudy,
  "zhang-linear": zhangLinearStudy,
  "zhang-thresholds": zhangThresholdsStudy,
  depression: depressionStudy,
  cohort: cohortStudy,
  relapse: relapseStudy,
};

export function builtIn<T>(
  catalogue: Catalogue<T>,
  name: string,
  parameters: Record<string, number> = {},
): T & { name: string } {
  const noun = (catalogue as unknown) === STUDIES ? "study" : "scenario";
  if (!Object.hasOwn(catalogue, name))
    throw new BlipwiseError(
      "invalid-study",
      `There is no built-in ${noun} ${quote(name)}. ${suggest(name, Object.keys(catalogue))}`,
    );
  const { stages = 3 } = parameters;
  if (!Number.isInteger(stages) || stages < 1 || stages > LIMITS.stages)
    throw new BlipwiseError(
      "invalid-study",
      `stages must be a whole number from 1 to the limit of ${LIMITS.stages}, not ${stages}.`,
    );
  return { name, ...catalogue[name](parameters) };
}
