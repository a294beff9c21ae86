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
  const planWith = (writesBlip) => ({
    method: "value-search",
    outcome: "y",
    stages: [1, 2].map((stage) => {
      const covariates = [1, 2, 3].map((at) => `x${stage}${at}`);
      const terms = covariates.join(" + ");
      return { treatment: `a${stage}`, covariates, rule: { linear: terms }, ...(writesBlip && { blip: terms }) };
    }),
  });
  const analyses = {
    "glm, blip written": planWith(true),
    "stack, blip written": { ...planWith(true), learner: "stack" },
    stack: { ...planWith(false), learner: "stack" },
    "stack, blip written, folds: 0": { ...planWith(true), learner: "stack", folds: 0 },
    "stack, folds: 0": { ...planWith(false), learner: "stack", folds: 0 },
  };
  const { rows } = await runStudy({ scenarios: ["zhang-linear"], analyses, n: 500, datasets, seed: 2013 });
  return Object.keys(analyses).map((name) => {
    const own = ["true", "optimal", "cross-fitted"].map((term) =>
      rows.find((row) => row.analysis === name && row.kind === "value" && row.term === term),
    );
    const crossFitted = own[2];
    return [
      name,
      ...own.map((row) => (row ? withError(row.mean, row.meanError) : "")),
      crossFitted ? withError(100 * crossFitted.coverage, 100 * crossFitted.coverageError, 1) : "",
    ];
  });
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
    ["Plan", "True worth", "Optimal", "Cross-fitted", "Its coverage, %"],
    await linearRules(datasets),
  );
}
