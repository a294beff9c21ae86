// Whether risks are unbiased, and their intervals cover the truth.
import { fit, runStudy, simulate } from "../../dist/index.js";
import { printTable } from "../measure.js";
import { doubleRobustness, leaving, rareOutcome } from "../risk-studies.js";

const percent = (share) => (100 * share).toFixed(1);

async function calibrate(title, study, datasets) {
  const { rows } = await runStudy(study, { datasets, bootstrap: 0 });
  const judged = rows.filter(({ coverage }) => coverage !== null);
  const cells = [...new Set(judged.map(({ analysis }) => analysis))].map((name) => {
    const own = judged.filter(({ analysis }) => analysis === name);
    const { truth, bias, biasError, variance, meanStdError, coverage } = own.find(({ kind }) => kind === "contrast");
    const coverages = own.map((row) => row.coverage);
    return [
      name,
      truth.toFixed(4),
      `${bias.toFixed(4)} ± ${biasError.toFixed(4)}`,
      (meanStdError / Math.sqrt(variance)).toFixed(2),
      percent(coverage),
      `${percent(Math.min(...coverages))} to ${percent(Math.max(...coverages))}`,
    ];
  });
  const header = ["Analysis", "True difference", "Bias", "Mean SE / SD", "Coverage, %", "Of all figures"];
  printTable(`${title}, ${datasets} data sets`, header, cells);
}

function rare(datasets) {
  const { scenario, plan, n } = rareOutcome;
  const isOutside = (value) => value !== null && !(value >= 0 && value <= 1);
  const cells = [
    ["tmle", plan],
    ["dr, on the identity link", { ...plan, estimator: "dr" }],
  ].map(([name, own]) => {
    const risks = Array.from({ length: datasets }, (_, seed) => fit(simulate(scenario, { n, seed }), own).estimates[0]);
    return [
      name,
      (risks.reduce((total, { estimate }) => total + estimate, 0) / datasets).toFixed(4),
      String(risks.filter(({ estimate }) => isOutside(estimate)).length),
      String(risks.filter(({ lower, upper }) => isOutside(lower) || isOutside(upper)).length),
    ];
  });
  const header = ["Estimator", "Mean risk", "Risks outside [0, 1]", "Intervals outside"];
  printTable(`A risk of 1%, n = ${n}, ${datasets} data sets`, header, cells);
}

export default async function risks({ full }) {
  const datasets = full ? 1000 : 200;
  await calibrate("TMLE with right and wrong models, n = 1000", doubleRobustness, datasets);
  rare(datasets);
  await calibrate("Four visits with informative leaving, default models, n = 3000", leaving(4), datasets);
  await calibrate("A two-stage trial with times to relapse, n = 1000", "relapse", datasets);
}
