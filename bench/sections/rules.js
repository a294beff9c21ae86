// The coverage of the cross-fitted value and gain, and of the adaptive bootstrap.
import { runStudy } from "../../dist/index.js";
import { printTable } from "../measure.js";
import { cmsStudy, learnedRules, threeArms } from "../rule-worlds.js";

const percent = ({ coverage }) => (100 * coverage).toFixed(1);

async function crossFitted(datasets) {
  const study = { scenarios: [threeArms], grid: { effect: [0, 0.25, 1] }, n: 400, analyses: learnedRules, datasets };
  const { rows } = await runStudy(study);
  const table = rows
    .filter(({ kind, term }) => kind === "value" && term === "cross-fitted")
    .map((value) => {
      const beside = (kind, term) =>
        rows.find(
          (row) =>
            row.analysis === value.analysis &&
            row.parameters.effect === value.parameters.effect &&
            row.kind === kind &&
            row.term === term,
        );
      const figures = [beside("value", "optimal").mean - value.truth, value.bias].map((bias) => bias.toFixed(3));
      const coverages = [value, beside("contrast", "cross-fitted")].map(percent);
      const width = (value.meanStdError / Math.sqrt(value.variance)).toFixed(2);
      return [String(value.parameters.effect), value.analysis, ...figures, ...coverages, width];
    });
  printTable(
    `Against the worth of each data set's own rule: n = 400, three arms, ${datasets} data sets`,
    ["Effect", "Rule", "Bias of optimal", "Of cross-fitted", "Coverage, %", "Of the gain", "Error / SD"],
    table,
  );
}

async function adaptive(datasets, bootstrap) {
  const resamples = ["ordinary", "adaptive"];
  const study = cmsStudy([1, 2, 3, 4, 5, 6], resamples);
  const { rows } = await runStudy({ ...study, datasets, bootstrap });
  const coverages = (name, resample) =>
    rows
      .filter((row) => row.scenario === name && row.analysis === resample && row.kind === "blip" && row.stage === 1)
      .map(percent);
  printTable(
    `Coverage (%) of first-stage blips in Chakraborty, Murphy & Strecher's examples: ${datasets} data sets, ${bootstrap} replicates`,
    ["", ...resamples.flatMap((resample) => [`${resample}: intercept`, "slope"])],
    study.scenarios.map(({ name }) => [name, ...resamples.flatMap((resample) => coverages(name, resample))]),
  );
}

export default async function rules({ full }) {
  await crossFitted(full ? 2000 : 400);
  await adaptive(full ? 2000 : 400, full ? 1000 : 500);
}
