// Chooses each stage's strata and outcome design, checks their size, and only then builds them.
import type { Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { BlipwiseError, errorAt } from "../errors";
import { LIMITS } from "../limits";
import { allowsEmptyArms } from "../plan/resolution";
import { withIdentifiedBlip } from "./default-blip";
import { checkColumnCount, type Design, type DesignColumn, designOf, strataDesign, uniteColumns } from "./design";
import { hasKnots, isConstant, isEmpty, type Model } from "./model";
import { nestedDesigns, nestingRuns } from "./nested-designs";
import { blipBases, checkBothArms, checkIdentified, groupByArm, regressionDesign } from "./outcome-design";
import { isShares, propensityDesigns } from "./propensity-designs";
import { isModel, type Specification } from "./specification";
import type { Stack } from "./stacking";
import { alignStrata, findStrata, stratumName } from "./strata";
import { formsCells } from "./subjects";
import type { LeftOut, OutcomeDesign, PreparedStage, RegressionOutcome, StageFrame } from "./types";

/** Roughly how many working vectors the estimators keep per stage. */
const VECTORS_PER_STAGE = 12;

/** A stage with its strata, and the columns of its outcome model. */
interface Choice {
  stage: PreparedStage;
  /** Whether the stratum kernel can stand in for the regression. */
  stratified: boolean;
  blip?: Design;
  baseline?: Design;
  /** The baseline's columns and then the blip's. */
  baselineColumns: DesignColumn[];
}

function sharingGroups({ traits }: Specification, frames: readonly StageFrame[]): StageFrame[][] {
  const groups = new Map<unknown, StageFrame[]>();
  for (const frame of frames) {
    const { share } = frame.spec.filled;
    const label = traits.sharesBlips && share !== undefined && share !== false ? String(share) : frame;
    groups.set(label, [...(groups.get(label) ?? []), frame]);
  }
  return [...groups.values()];
}

function choose(spec: Specification, stage: PreparedStage, blip: Design | undefined): Choice {
  const { models: used, bySubject, leavers } = spec.traits;
  const { baseline, propensity, strata, levels } = stage.spec;
  const isPerStratum = (model: Model): boolean => (strata ? model === strata : isConstant(model));
  const stratified =
    used.baseline &&
    !bySubject &&
    leavers !== "censored" &&
    spec.plan.link !== "logit" &&
    levels.length === 2 &&
    isPerStratum(baseline) &&
    isPerStratum(stage.spec.blip) &&
    (!used.propensity || typeof propensity === "number" || (isModel(propensity) && isShares(spec, stage, propensity)));
  const choice: Choice = { stage, stratified, blip, baseline: undefined, baselineColumns: [] };
  if (used.baseline && !stratified && !isEmpty(baseline)) {
    choice.baseline = designOf(spec.inputs, baseline, stage.where);
    choice.baselineColumns = uniteColumns(choice.baseline.columns, blip!.columns);
    checkColumnCount(choice.baselineColumns.length, baseline.path);
  }
  // Each arm has a block of the blip's columns.
  if (blip && levels.length > 2)
    checkColumnCount(choice.baselineColumns.length + blip.columns.length * (levels.length - 1), stage.spec.blip.path);
  return choice;
}

/** Gives each stage its strata, numbered alike within the group. */
function stratify(spec: Specification, group: readonly StageFrame[]): Choice[] {
  const used = spec.traits.models.blip;
  let found = group.map(({ spec: { strata, blip }, where }) =>
    findStrata(spec.inputs, spec.plan.history || (used && blip === strata) ? (strata?.inputs ?? []) : [], where),
  );
  const shapes = group.map(({ spec: { blip } }) => (blip.kind === "strata" ? blip.inputs.length : -1));
  if (group.length > 1 && shapes.every((shape) => shape === shapes[0] && shape > 0)) found = alignStrata(found);
  const designs = group.map(({ spec: { blip }, where }, at) =>
    !used ? undefined : blip.kind === "strata" ? strataDesign(blip, found[at]) : designOf(spec.inputs, blip, where),
  );
  const outline = (at: number): string =>
    JSON.stringify([
      shapes[at],
      group[at].treated.length,
      designs[at]?.columns.map(({ categories, expression }) => [categories, expression === "1"]),
    ]);
  const odd = group.findIndex((_, at) => at > 0 && outline(at) !== outline(0));
  if (odd >= 0) {
    const [own, first] = [odd, 0].map((at) => designs[at]!.columns.map(({ name }) => name).join("; "));
    throw errorAt(
      "invalid-plan",
      ["stages", group[odd].spec.period, "share"],
      `stages that share need matching blip terms and as many arms, but this one has ${own} and stage ${group[0].spec.period + 1} has ${first}.${hasKnots(group[0].spec.blip) ? " Give a spline the same knots at each, with knots = and Boundary.knots =." : ""}`,
    );
  }
  return group.map(({ index, spec: own, where, eligible, arm, treated, feasible }, at) => {
    const { stratumOf, values } = found[at];
    const strataNames = values.map((cell) =>
      own.strata && cell.length > 0 ? stratumName(own.strata, cell) : "average",
    );
    const strata = new Grouping(formsCells(spec) || own.strata ? stratumOf : [], values.length);
    const stage = {
      index,
      spec: own,
      where,
      eligible,
      arm,
      treated,
      feasible,
      strata,
      strataNames,
      sharesWith: group[0].index,
      outcome: undefined,
      propensity: undefined,
      numerator: undefined,
    };
    return choose(spec, stage, designs[at]);
  });
}

/** A pooled model's size is checked when its stages are stacked. One with the baseline's columns uses the baseline's basis. */
function countPropensityColumns(spec: Specification, { stage, baseline }: Choice): number {
  const { propensity, filled } = stage.spec;
  if (baseline && propensity === stage.spec.baseline) return 0;
  const isOwnFit =
    spec.traits.models.propensity && isModel(propensity) && !filled.pool && !isShares(spec, stage, propensity);
  return isOwnFit ? designOf(spec.inputs, propensity, stage.where).columns.length : 0;
}

/** The `guests` use the design of a later stage. */
function checkMemory(spec: Specification, choices: readonly Choice[], guests: readonly Choice[]): void {
  const sizes = choices.map((choice) => {
    const { stage, stratified, blip, baselineColumns } = choice;
    const blipColumns = stratified ? 0 : (blip?.columns.length ?? 0) * stage.spec.levels.length;
    const outcomeColumns = guests.includes(choice) ? 0 : baselineColumns.length + blipColumns;
    return stage.eligible.length * (VECTORS_PER_STAGE + outcomeColumns + countPropensityColumns(spec, choice));
  });
  const bytes = 8 * sizes.reduce((total, size) => total + size);
  if (bytes <= LIMITS.preparedBytes) return;
  throw new BlipwiseError(
    "limit-exceeded",
    `The analysis needs about ${(bytes / 2 ** 30).toFixed(1)} GiB, above the limit that WebAssembly memory sets (3.5 GiB). Use fewer terms (with many stages, set "lags"), stages or subjects.`,
  );
}

function outcomeDesigns(
  { plan, traits, events }: Specification,
  group: readonly Choice[],
  weights: Vector,
  nested: readonly (OutcomeDesign & RegressionOutcome)[],
  leftOut: LeftOut[],
): (OutcomeDesign | undefined)[] {
  const stages = group.map(({ stage }) => stage);
  const [first] = stages;
  const isCensored = traits.leavers === "censored";
  // Late in follow-up an arm or a level may have emptied, which is ordinary.
  const isChecked = group.length === 1 && !(allowsEmptyArms(traits) && events && first.index > 0);
  if (
    isChecked &&
    !isCensored &&
    first.strataNames[0] !== "average" &&
    (first.spec.blip.kind === "strata" || (traits.averagesBlips && !traits.models.blip))
  )
    checkBothArms(first);
  if (!traits.models.blip) return [];
  const blips = group.map(({ blip }) => blip!);
  if (group.every(({ stratified }) => stratified))
    return stages.map((stage, at) => ({
      kind: "strata",
      byArm: groupByArm(stage),
      strata: stage.strata,
      blipDesign: blips[at],
    }));
  const bases = blipBases(stages, blips, weights, group.length === 1 && !isChecked);
  return group.map(({ stage, stratified, baseline, baselineColumns }, at) => {
    const design =
      nested[stage.index] ??
      regressionDesign(stage, stratified ? blips[at].columns : baselineColumns, bases[at], blips[at], weights);
    const names = [
      ...(baseline?.constantTerms ?? []),
      ...design.baseline.leftOut.filter((column) => baseline?.columns.includes(column)).map(({ name }) => name),
    ];
    // The products that a default adds are not the user's to hear about.
    leftOut.push({
      period: stage.spec.period,
      model: "baseline",
      names: stage.spec.defaults.baseline ? names.filter((name) => !name.includes(":")) : names,
    });
    // More columns than the rows can pin down are what a learner is for.
    const isWide = plan.learner !== undefined && 2 * design.matrix.columns > stage.where.active.length;
    // A treatment that is one of the next stage's columns has been checked with those.
    const isWithinNext = nested[stage.index + 1]?.matrix.pointer === design.matrix.pointer;
    if (isChecked && !isWide && !isWithinNext) checkIdentified(stage, design, weights);
    return design;
  });
}

/** The terms that the models could not use are added to `leftOut`. */
export function prepareStages(
  spec: Specification,
  frames: readonly StageFrame[],
  weights: Vector,
  lenders: readonly Stack[],
  leftOut: LeftOut[],
): PreparedStage[] {
  const pruned = frames.map((frame) => ({ ...frame, spec: withIdentifiedBlip(spec, frame, weights) }));
  const groups = sharingGroups(spec, pruned).map((group) => stratify(spec, group));
  const runs = nestingRuns(groups.flatMap((group) => (group.length === 1 ? group : [])));
  checkMemory(
    spec,
    groups.flat(),
    runs.flatMap((run) => run.slice(0, -1)),
  );
  const stages: PreparedStage[] = [];
  const nested = nestedDesigns(runs);
  for (const group of groups) {
    const designs = outcomeDesigns(spec, group, weights, nested, leftOut);
    group.forEach(({ stage }, at) => (stages[stage.index] = { ...stage, outcome: designs[at] }));
  }
  const propensities = spec.traits.models.propensity
    ? propensityDesigns(spec, stages, "propensity", { weights, lenders }, leftOut)
    : [];
  const numerators = spec.msm ? propensityDesigns(spec, stages, "numerator", { weights }, leftOut) : [];
  return stages.map((stage, k) => ({ ...stage, propensity: propensities[k], numerator: numerators[k] }));
}
