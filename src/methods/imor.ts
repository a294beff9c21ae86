// Murphy's iterative minimisation for optimal regimes. Each round stacks, over stages k, the regressions of
// Y + Σ_{l ≠ k} r_l on (A_k − π_k) b_k with one common intercept. The design is fixed, so it is factored once.
import { crossProduct, SymmetricSystem, transposeTimes } from "../../bindings/algebra";
import { Vector } from "../../bindings/buffers";
import { addScaled, dot, largestMagnitude, mean, multiply, rescale, subtract } from "../../bindings/vector";
import type { Warning } from "../errors";
import type { Estimator } from "../estimators/estimator";
import { Propensities } from "../estimators/propensity";
import { LearningFigures, Regret } from "../estimators/regimes/learning";
import type { Sample } from "../estimators/sample";
import type { AnyPlan } from "../plan/types";
import type { Prepared, RegressionOutcome } from "../prepare/types";
import type { MethodDescription } from "./description";
import { LEARNING_OPTIONS, learningAssumptions, learningTraits, settleLearning } from "./learned-worth";

const MOST_ROUNDS = 200;
const TOLERANCE = 1e-11;

function estimator(prepared: Prepared, sample: Sample): Estimator {
  const { stages, cellCount } = prepared;
  const learning = new LearningFigures(prepared, sample);
  const propensities = new Propensities(prepared);
  const vector = (): Vector => new Vector(cellCount);
  const designs = stages.map(({ outcome }) => (outcome as RegressionOutcome).blip.matrix);
  const size = designs.reduce((total, { columns }) => total + columns, 1);
  const [solution, previous, system] = [new Vector(size), new Vector(size), new SymmetricSystem(size)];
  let next = 1;
  const blocks = stages.map((stage, k) => {
    const { columns } = designs[k];
    const first = (next += columns) - columns;
    return {
      stage,
      design: designs[k],
      first,
      chances: propensities.byStage[k].chances[0],
      loss: new Regret(prepared, stage),
      coefficients: solution.part(first, columns),
      gram: new Vector(columns * columns),
      residualWeights: vector(),
      regret: vector(),
    };
  });
  const [centred, total, response, work, zeros] = [vector(), vector(), vector(), vector(), vector()];
  let isSettled = true;

  function weigh(weights: Vector): boolean {
    propensities.fit(weights);
    system.matrix.values.fill(0);
    for (const { stage, design, first, chances, coefficients, gram, residualWeights } of blocks) {
      multiply(residualWeights, weights, subtract(work, stage.arm, chances));
      crossProduct(gram, design, design, multiply(work, residualWeights, work));
      transposeTimes(coefficients, design, residualWeights);
      const eligibleWeight = dot(weights, stage.eligible);
      const matrix = system.matrix.values;
      matrix[0] += eligibleWeight;
      for (let row = 0; row < design.columns; row++) {
        matrix[(first + row) * size] = coefficients.values[row];
        for (let column = 0; column <= row; column++)
          matrix[(first + row) * size + first + column] = gram.values[row * design.columns + column];
      }
    }
    return system.factor() < 0;
  }

  /** Returns Y + Σ r_k at the current coefficients. */
  function addRegrets(outcome: Vector): Vector {
    total.copyFrom(outcome);
    for (const { loss, coefficients, regret } of blocks)
      addScaled(total, total, loss.add(regret, zeros, coefficients), 1);
    return total;
  }

  function estimate(): void {
    const { weights, outcome } = sample;
    isSettled = !weigh(weights);
    solution.values.fill(isSettled ? NaN : 0);
    // The intercept absorbs the mean, and without it the test of convergence is free of the outcome's offset.
    rescale(centred, outcome, 1, -mean(weights, outcome));
    for (let round = 0; round < MOST_ROUNDS && !isSettled; round++) {
      addRegrets(centred);
      previous.copyFrom(solution);
      let intercept = 0;
      for (const { stage, design, coefficients, residualWeights, regret } of blocks) {
        subtract(response, total, regret);
        intercept += dot(multiply(work, weights, stage.eligible), response);
        transposeTimes(coefficients, design, multiply(work, residualWeights, response));
      }
      solution.values[0] = intercept;
      system.solve(solution);
      isSettled = largestMagnitude(subtract(previous, previous, solution)) <= TOLERANCE * largestMagnitude(solution);
    }
    for (const { stage, coefficients } of blocks) learning.writeBlips[stage.index](coefficients);
    learning.writeValue(addRegrets(outcome));
  }

  return {
    figures: learning.figures,
    estimate,
    propensities: () => propensities.byStage,
    learned: () => learning.learned(estimate, () => blocks.map(({ loss }) => loss.decide())),
    findings: () => (isSettled ? {} : { unsettledAfter: MOST_ROUNDS }),
  };
}

function settle(plan: AnyPlan, warnings: Warning[]): Partial<AnyPlan> {
  if (plan.stages.some(({ feasible }) => feasible))
    warnings.push({
      code: "unused-option",
      message: 'imor ignores "feasible". Use "eligible" for subjects who face no choice, or another method.',
    });
  return settleLearning(plan, warnings);
}

export const imor: MethodDescription = {
  name: "imor",
  title: "Iterative minimisation (IMOR)",
  family: "learning",
  options: LEARNING_OPTIONS,
  errors: "bootstrap",
  learnsRules: true,
  settle,
  traits: (plan) =>
    learningTraits(plan, { models: { baseline: false, blip: true, propensity: true }, twoArmsOnly: true }),
  assumes: (plan) => learningAssumptions(plan, ["The blip formulas and the propensity models are right."]),
  estimator,
};
