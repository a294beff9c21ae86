// The cross-fitted value: learn the rule and its models without a fold, then score the fold. The plan's regimes are scored
// alongside. Each fold helps to choose the other folds' rules, so their errors are correlated; docs/rules.md derives the bound
// on that which is added to the held-out scores' variance: Σ_k Var(score under fold k's rule − its mean over the folds).
import { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { addScaled, divide, mean, rescale, subtract, sum } from "../../bindings/vector";
import { addRegimeFigures, slopeOf } from "../estimators/comparisons";
import type { OnProgress } from "../estimators/estimator";
import { Figures, type Label, SubgroupMeans } from "../estimators/figures";
import { assignFolds } from "../estimators/folds";
import type { Estimated } from "./estimated";
import { HeldOutScores, varianceOfMean } from "./held-out-scores";
import { withinGroup } from "./influence";

export interface CrossFitted {
  figures: { label: Label; estimate: number; stdError: number }[];
  /** The folds without which some blip was not identified. */
  partialFolds: number;
}

/** The sample is left as it was found, but the estimator is not. */
export function crossFit({ prepared, sample, learned }: Estimated, onProgress?: OnProgress): CrossFitted {
  const { population, plan, cellCount, regimes } = prepared;
  const { model, learn } = learned!.again!;
  const folds = plan.folds!;
  const names = ["cross-fitted", ...regimes.map(({ name }) => name)];
  const groups = [undefined, ...(prepared.subgroups?.names ?? [])];
  return scoped(() => {
    const writeFold = assignFolds(population, folds, plan.seed);
    const vector = (): Vector => new Vector(cellCount);
    const [held, weights] = [new Vector(population.counts.length), vector().copyFrom(sample.weights)];
    const [share, gap, gapSum] = [vector(), vector(), vector()];
    const scores = new HeldOutScores(
      names.length,
      names.indexOf(plan.reference!),
      cellCount,
      mean(weights, sample.outcome),
    );
    const membersOf = (group: string | undefined): Vector => {
      const members = withinGroup(weights, prepared, group);
      return rescale(members, members, 1 / sum(members));
    };
    const variancesOf = (values: Vector): number[] =>
      groups.map((group) => scoped(() => varianceOfMean(values, membersOf(group), population)));
    const instability = new Float64Array(groups.length);
    let partialFolds = 0;

    for (let fold = 0; fold < folds; fold++) {
      subtract(sample.copies, population.counts, writeFold(held, fold));
      divide(share, held, population.counts);
      sample.update();
      model.weigh();
      const rule = learn(fold + 1, onProgress && ((done): void => onProgress((fold + done) / folds)));
      if (rule.isPartial) partialFolds++;
      gap.copyFrom(model.scores(rule));
      scores.addFold(share, (at) => (at === 0 ? gap : model.scores(regimes[at - 1])));
      // Taking off the reported rule's score leaves what the rule changes, without what the fold's models do.
      addScaled(gapSum, gapSum, subtract(gap, gap, model.scores(learned!)), 1);
      variancesOf(gap).forEach((variance, at) => (instability[at] += variance));
      onProgress?.((fold + 1) / folds);
    }
    sample.restore();
    variancesOf(gapSum).forEach((variance, at) => (instability[at] = Math.max(0, instability[at] - variance / folds)));

    const figures = new Figures();
    const write = addRegimeFigures(figures, prepared, { names, values: true });
    const means = names.map((_, at) => new SubgroupMeans(prepared).of(weights, scores.of(at)));
    write(means);
    const point = figures.snapshot();
    const errorOf = (label: Label, estimate: number): number => {
      const group = groups.indexOf(label.group);
      const [own, reference] = label.means!;
      const slope = (at: number): number => slopeOf(label, estimate, () => means[at].values[group]);
      const slopes = { own: slope(own), reference: reference === undefined ? 0 : -slope(reference) };
      const variance = scoped(() => scores.variance(own, slopes, membersOf(label.group), population));
      return Math.sqrt(variance + (own === 0 ? slopes.own * slopes.own * instability[group] : 0));
    };
    return {
      figures: figures.labels.map((label, at) => ({ label, estimate: point[at], stdError: errorOf(label, point[at]) })),
      partialFolds,
    };
  });
}
