// The Wald tests of blips, over imputed data sets.
import { scoped } from "../../../bindings/instance";
import { poolTest } from "../../inference/rubin";
import { covariance } from "../../inference/wald";
import { toUserScale } from "../../prepare/basis";
import type { Test } from "../../result/types";
import type { SetFit, TestedBlips } from "./fit-set";

/** Each set has a basis of its own. The user's scale is common to all, but may be too ill-conditioned to test on. */
function onBasis(blips: TestedBlips, target: TestedBlips["recipes"]): TestedBlips {
  const { recipes, point, draws } = blips;
  if (!recipes || !target) return blips;
  const convert = (values: Float64Array): void => {
    for (let from = 0; from < values.length; from += recipes.length) {
      toUserScale(values, from, recipes, values, from);
      for (let j = target.length - 1; j >= 0; j--) {
        values[from + j] /= target[j][j];
        for (let column = 0; column < j; column++) values[from + column] -= target[j][column] * values[from + j];
      }
    }
  };
  const values = new Float64Array(point.length);
  const converted = draws.map(({ length }) => new Float64Array(length));
  for (let replicate = 0; replicate < draws[0].length; replicate++) {
    for (let at = 0; at < values.length; at++) values[at] = draws[at][replicate];
    convert(values);
    for (let at = 0; at < values.length; at++) converted[at][replicate] = values[at];
  }
  values.set(point);
  convert(values);
  return { names: blips.names, point: [...values], draws: converted };
}

/** `bySet` holds the stages that are tested together. */
function testTogether(bySet: readonly TestedBlips[][]): ReturnType<typeof poolTest> {
  if (new Set(bySet.map((stages) => JSON.stringify(stages.map(({ names }) => names)))).size > 1) return undefined;
  const covariances = bySet.map((stages) => {
    const draws = stages.flatMap((stage) => stage.draws);
    return scoped(() => covariance(draws, [...draws.keys()])?.system.matrix.values.slice());
  });
  if (!covariances.every((own) => own !== undefined)) return undefined;
  return poolTest(
    bySet.map((stages) => stages.flatMap(({ point }) => point)),
    covariances,
  );
}

export function poolTests(fits: readonly SetFit[]): Test[] {
  const [first] = fits;
  const bySet = fits.map(({ tested }) => tested.map((blips, stage) => onBasis(blips, first.tested[stage].recipes)));
  return first.result.tests.map((test, at) => ({
    ...test,
    ...(testTogether(bySet.map((stages) => (test.stage === null ? stages : [stages[at]]))) ?? {
      statistic: null,
      df: null,
      pValue: null,
    }),
  }));
}
