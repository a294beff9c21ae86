// The stack against main effects where the truth is known. The figures are seeded, so they are the same on any machine.
import { runStudy } from "../../dist/index.js";
import { WORLDS } from "../learner-worlds.js";
import { printTable } from "../measure.js";

const withError = (value, error, digits = 3) => `${value.toFixed(digits)} ± ${error.toFixed(digits)}`;

async function calibrate({ scenario, plan }, datasets) {
  const analyses = { glm: plan, stack: { ...plan, learner: "stack" } };
  const { rows } = await runStudy({ scenarios: [scenario], analyses, n: 2000, datasets });
  return rows
    .filter(({ kind }) => kind === "contrast")
    .map((row) => [
      `${scenario.name} (${datasets})`,
      row.analysis,
      withError(row.bias, row.biasError),
      Math.sqrt(row.variance).toFixed(3),
      row.meanStdError.toFixed(3),
      withError(100 * row.coverage, 100 * row.coverageError, 1),
    ]);
}

async function linearRules(datasets) {
  const stages = [1, 2].map((stage) => {
    const covariates = [1, 2, 3].map((at) => `x${stage}${at}`);
    const terms = covariates.join(" + ");
    return { treatment: `a${stage}`, covariates, blip: terms, rule: { linear: terms } };
  });
  const plan = { method: "value-search", outcome: "y", stages, folds: 0 };
  const analyses = { glm: plan, stack: { ...plan, learner: "stack" } };
  const { rows } = await runStudy({ scenarios: ["zhang-linear"], analyses, n: 500, datasets });
  return rows.filter(({ term }) => term === "true").map((row) => [row.analysis, withError(row.mean, row.meanError)]);
}

export default async function learnerCoverage({ full }) {
  const datasets = full ? 200 : 20;
  const rows = [];
  for (const [name, world] of Object.entries(WORLDS))
    rows.push(...(await calibrate(world, name === "sparse" ? datasets / 2 : datasets)));
  printTable(
    "Always against never by tmle, n = 2000",
    ["World (data sets)", "Learner", "Bias", "Spread", "Mean error", "Coverage, %"],
    rows,
  );
  printTable(
    `A linear rule in zhang-linear, n = 500, ${datasets} data sets; the best is worth 10`,
    ["Learner", "True worth"],
    await linearRules(datasets),
  );
}
