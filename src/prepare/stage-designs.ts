// Chooses each stage's designs, checks their size, and only then builds them.
import { Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { multiply } from "../../bindings/vector";
import { BlipwiseError, errorAt } from "../errors";
import { LIMITS } from "../limits";
import { estimatesEffects, hasSandwich, modelsUsed } from "../plan/methods";
import { basisOf } from "./basis";
import { checkColumnCount, type Design, type DesignColumn, designOf, strataDesign, uniteColumns } from "./design";
import { isConstant, isEmpty, type Model } from "./model";
import { blipBases, checkBothArms, checkIdentified, groupByArm, regressionDesign, warnLeftOut } from "./outcome-design";
import { alignStrata, findStrata, stratumName } from "./strata";
import type { Prepared, PreparedStage } from "./types";

/** Roughly how many working vectors the estimators keep per stage. */
const VECTORS_PER_STAGE = 12;

interface Choice {
  /** Whether the stratum kernel can stand in for the regression. */
  stratified: boolean;
  blip?: Design;
  baseline?: Design;
  /** The baseline's columns and then the blip's. */
  baselineColumns: DesignColumn[];
  propensity?: Design;
}

function sharingGroups({ plan, stages }: Prepared): PreparedStage[][] {
  const groups = new Map<unknown, PreparedStage[]>();
  for (const stage of stages) {
    const { share } = plan.stages[stage.index];
    const label = plan.method === "point-effects" && share !== undefined && share !== false ? String(share) : stage;
    groups.set(label, [...(groups.get(label) ?? []), stage]);
  }
  return [...groups.values()];
}

/** Sets each stage's strata, numbered alike within the group, and returns the designs of its blips. */
function stratify({ plan, spec }: Prepared, group: PreparedStage[]): (Design | undefined)[] {
  const used = modelsUsed(plan).blip;
  let found = group.map(({ spec: { strata, blip }, where }) =>
    findStrata(spec.inputs, plan.history || (used && blip === strata) ? (strata?.inputs ?? []) : [], where),
  );
  const shapes = group.map(({ spec: { blip } }) => (blip.kind === "strata" ? blip.inputs.length : -1));
  if (group.length > 1 && shapes.every((shape) => shape === shapes[0] && shape > 0)) found = alignStrata(found);
  const designs = group.map((stage, at) => {
    const { strata, blip } = stage.spec;
    stage.sharesWith = group[0].index;
    stage.strata = new Grouping(found[at].stratumOf, found[at].values.length);
    stage.strataNames = found[at].values.map((values) =>
      strata && values.length > 0 ? stratumName(strata, values) : "average",
    );
    return !used
      ? undefined
      : blip.kind === "strata"
        ? strataDesign(blip, found[at])
        : designOf(spec.inputs, blip, stage.where);
  });
  const outline = (at: number): string =>
    JSON.stringify([
      shapes[at],
      designs[at]?.columns.map(({ categories, expression }) => [categories, expression === "1"]),
    ]);
  const odd = group.findIndex((_, at) => at > 0 && outline(at) !== outline(0));
  if (odd < 0) return designs;
  const [own, first] = [odd, 0].map((at) => designs[at]!.columns.map(({ name }) => name).join("; "));
  throw errorAt(
    "invalid-plan",
    ["stages", group[odd].index, "share"],
    `stages that share need matching blip terms, but this one has ${own} and stage ${group[0].index + 1} has ${first}.`,
  );
}

function choose({ plan, spec }: Prepared, stage: PreparedStage, blip: Design | undefined): Choice {
  const used = modelsUsed(plan);
  const { baseline, propensity, strata, levels } = stage.spec;
  const isPerStratum = (model: Model | number): boolean =>
    typeof model === "number" || (strata ? model === strata : isConstant(model));
  // The sandwich differentiates through regressions and logistic fits, so it always gets those.
  const closedForms = !hasSandwich(plan.method);
  const simplePropensity =
    typeof propensity === "number" ||
    (closedForms && (isConstant(propensity) || (propensity === strata && stage.strataNames[0] !== "average")));
  const stratified =
    closedForms &&
    used.baseline &&
    levels.length === 2 &&
    isPerStratum(baseline) &&
    isPerStratum(stage.spec.blip) &&
    (!used.propensity || simplePropensity);
  const choice: Choice = { stratified, blip, baselineColumns: [] };
  if (used.baseline && !stratified && !isEmpty(baseline)) {
    choice.baseline = designOf(spec.inputs, baseline, stage.where);
    choice.baselineColumns = uniteColumns(choice.baseline.columns, blip!.columns);
    checkColumnCount(choice.baselineColumns.length, baseline.path);
  }
  if (used.propensity && !simplePropensity) choice.propensity = designOf(spec.inputs, propensity as Model, stage.where);
  return choice;
}

function checkMemory({ cellCount, stages }: Prepared, choices: Choice[]): void {
  const widths = choices.map(({ stratified, blip, baselineColumns, propensity }, index) => {
    const blipColumns = stratified ? 0 : (blip?.columns.length ?? 0) * (stages[index].spec.levels.length + 1);
    return VECTORS_PER_STAGE + baselineColumns.length + blipColumns + (propensity?.columns.length ?? 0);
  });
  const bytes = 8 * cellCount * widths.reduce((total, width) => total + width);
  if (bytes <= LIMITS.preparedBytes) return;
  throw new BlipwiseError(
    "limit-exceeded",
    `The analysis needs about ${(bytes / 2 ** 30).toFixed(1)} GiB, above the limit that WebAssembly memory sets (3.5 GiB). Use fewer terms, stages or subjects.`,
  );
}

function preparePropensity(
  { plan, baseWeights, warnings }: Prepared,
  stage: PreparedStage,
  design: Design | undefined,
): void {
  const { propensity } = stage.spec;
  if (!modelsUsed(plan).propensity) return;
  if (typeof propensity === "number") stage.propensity = { kind: "known", probability: propensity };
  else if (!design)
    stage.propensity = {
      kind: "strata",
      strata: isConstant(propensity)
        ? new Grouping(
            stage.eligible.values.map((eligible) => eligible - 1),
            1,
          )
        : stage.strata,
    };
  else {
    const outline = (columns: DesignColumn[]): string => JSON.stringify(columns.map(({ expression }) => expression));
    // The propensity often has the blip's or the baseline's columns, and then their basis serves.
    const made = stage.outcome?.kind === "regression" ? [stage.outcome.blip, stage.outcome.baseline] : [];
    const same = made.find(({ kept, leftOut }) => leftOut.length === 0 && outline(kept) === outline(design.columns));
    const basis =
      same ??
      basisOf(design.columns, stage.where, multiply(new Vector(baseWeights.length), baseWeights, stage.eligible));
    warnLeftOut(warnings, stage.index, "propensity", [
      ...design.constantTerms,
      ...basis.leftOut.map(({ name }) => name),
    ]);
    stage.propensity = { kind: "logistic", basis };
  }
}

function prepareOutcomes({ plan, baseWeights, warnings }: Prepared, group: PreparedStage[], choices: Choice[]): void {
  const alone = group.length === 1;
  if (
    alone &&
    group[0].strataNames[0] !== "average" &&
    (group[0].spec.blip.kind === "strata" || (estimatesEffects(plan.method) && !modelsUsed(plan).blip))
  )
    checkBothArms(group[0]);
  if (!modelsUsed(plan).blip) return;
  const designs = group.map(({ index }) => choices[index].blip!);
  const bases = group.every(({ index }) => choices[index].stratified) ? [] : blipBases(group, designs, baseWeights);
  group.forEach((stage, at) => {
    if (bases.length === 0) {
      stage.outcome = { kind: "strata", byArm: groupByArm(stage), strata: stage.strata, blipDesign: designs[at] };
      return;
    }
    const { stratified, baseline, baselineColumns } = choices[stage.index];
    const design = regressionDesign(
      stage,
      stratified ? designs[at].columns : baselineColumns,
      bases[at],
      designs[at],
      baseWeights,
    );
    const written = design.baseline.leftOut.filter((column) => baseline?.columns.includes(column));
    warnLeftOut(warnings, stage.index, "baseline", [
      ...(baseline?.constantTerms ?? []),
      ...written.map(({ name }) => name),
    ]);
    if (alone) checkIdentified(stage, design, baseWeights);
    stage.outcome = design;
  });
}

export function prepareDesigns(prepared: Prepared): void {
  const groups = sharingGroups(prepared);
  const choices: Choice[] = [];
  for (const group of groups)
    stratify(prepared, group).forEach((blip, at) => (choices[group[at].index] = choose(prepared, group[at], blip)));
  checkMemory(prepared, choices);
  for (const group of groups) prepareOutcomes(prepared, group, choices);
  for (const stage of prepared.stages) preparePropensity(prepared, stage, choices[stage.index].propensity);
}
