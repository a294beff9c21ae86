// The one way in: fits a learner, or something simpler where the data would not bear it.
import { scoped } from "../../bindings/instance";
import { differsFrom } from "../../bindings/learner-columns";
import { meansOfScores } from "../../bindings/losses";
import { rescale, sum } from "../../bindings/vector";
import { BlipwiseError } from "../errors";
import { boosting } from "./boosting";
import { ridge } from "./glm";
import { INNER_FOLDS } from "./inner-folds";
import { lasso } from "./lasso";
import { isTooWideForGlm, stack } from "./stack";
import { fillColumns, LEAST_CASES, type Trained, Training } from "./training";
import type { Fallback, LearnerFit, LearnerName, LearningTask, Predictor } from "./types";

const LEARNERS: Record<LearnerName, (training: Training) => Trained> = { lasso, boosting, stack };
/** Boosting alone has only its number of rounds to choose, and every fold costs it a whole run. */
const MOST_VALIDATED: Partial<Record<LearnerName, number>> = { boosting: 3 };
const LEAST_SUBJECTS = 50;

const indicesWhere = <Item>(items: readonly Item[], test: (item: Item, at: number) => boolean): number[] =>
  items.flatMap((item, at) => (test(item, at) ? [at] : []));

/** The value that the response has in every row, if there is one. */
function constantOf(task: LearningTask): number | undefined {
  const value = task.response.values[task.weights.values.findIndex((weight) => weight > 0)];
  return differsFrom(task.response, value, task.weights) ? undefined : value;
}

/** Why a flexible fit could not be validated, if it could not. */
function shortage(training: Training): Fallback | undefined {
  const { subjects, units, cases, loss } = training;
  if (subjects < LEAST_SUBJECTS) return { cause: "small-sample" };
  if (units < INNER_FOLDS) return { cause: "few-clusters" };
  // A small fraction is no rare event if everybody has one, so cases count only as far as they are 0 or 1.
  const isRare =
    loss === "logistic"
      ? Math.min(cases[0], subjects - cases[0]) < LEAST_CASES * training.dispersion - 1e-6
      : loss === "multinomial" && indicesWhere(cases, (_, arm) => training.isModelled(arm)).length < 2;
  return isRare ? { cause: "rare-outcome" } : undefined;
}

/** What is left out of whatever is fitted. */
function omissions(training: Training, task: LearningTask, constant: number[]): Fallback[] {
  const { cases } = training;
  const isTreatment = (column: number): boolean => task.treatments?.includes(column) ?? false;
  const found: Fallback[] = [
    { cause: "absent-treatment", columns: constant.filter(isTreatment) },
    { cause: "constant-columns", columns: constant.filter((column) => !isTreatment(column)) },
    { cause: "absent-arm", arms: indicesWhere(cases, (count, arm) => count === 0 && !training.isModelled(arm)) },
    { cause: "rare-arm", arms: indicesWhere(cases, (count, arm) => count > 0 && !training.isModelled(arm)) },
  ];
  return found.filter((one) => ("arms" in one ? one.arms : "columns" in one ? one.columns : []).length > 0);
}

function sameForAll(values: readonly number[], areScores: boolean): Predictor {
  return (out, _, feasible) => {
    fillColumns(out, values);
    if (areScores) meansOfScores(out, out, "multinomial", feasible);
  };
}

type Choice = Pick<LearnerFit, "fitted" | "predict" | "loss" | "members" | "fallbacks">;

function choose(name: LearnerName, task: LearningTask, training: Training): Choice {
  const constant = constantOf(task);
  const { centre, spread, means } = training;
  const isConstant = constant !== undefined || spread === 0;
  if (isConstant || training.varying.length === 0) {
    const hasArms = task.loss === "multinomial";
    const values = hasArms ? training.starts : [constant ?? centre + spread * means[0]];
    const cause = isConstant ? "constant-response" : "no-inputs";
    return { fitted: "mean", predict: sameForAll(values, hasArms), loss: null, fallbacks: [{ cause }] };
  }
  const inOwnUnits =
    (predict: Predictor): Predictor =>
    (out, inputs, feasible) => {
      predict(out, inputs, feasible);
      if (task.loss === "squared") rescale(out.column(0), out.column(0), spread, centre);
    };
  const lack = shortage(training);
  if (lack) return { fitted: "ridge", predict: inOwnUnits(ridge(training)), loss: null, fallbacks: [lack] };
  const { predict, validated, members } = LEARNERS[name](training);
  return {
    fitted: name,
    predict: inOwnUnits(predict),
    loss: spread * spread * training.validatedLoss(validated),
    members: members?.map(({ learner, weight, loss }) => ({ learner, weight, loss: spread * spread * loss })),
    fallbacks: members && isTooWideForGlm(training) ? [{ cause: "too-wide-for-glm" }] : [],
  };
}

/** The same task gives the same bits on any host. Inputs must be finite in the rows of non-zero weight. */
export function learn(name: LearnerName, task: LearningTask): LearnerFit {
  return scoped(() => {
    if (!(sum(task.weights) > 0)) throw new BlipwiseError("not-identified", "A learner has no subjects to learn from.");
    const training = new Training(task, MOST_VALIDATED[name]);
    // That nobody departs from a rule is no fault of an input.
    const constant = indicesWhere(
      training.centres,
      (_, column) => !training.varying.includes(column) && !task.departures?.includes(column),
    );
    const seen = constant.map((column) => training.inputs.column(column).values[0]);
    const { fitted, predict, loss, members, fallbacks } = choose(name, task, training);
    return {
      fitted,
      predict,
      unseen: (inputs, weights) =>
        constant.filter((column, at) => differsFrom(inputs.column(column), seen[at], weights)),
      loss,
      members,
      fallbacks: [...fallbacks, ...omissions(training, task, constant)],
    };
  });
}
