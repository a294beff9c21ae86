// The design of each stage's model of the treatment received: known, by stratum, or fitted, alone or pooled.
import { Matrix, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { addWhere, clamp } from "../../bindings/vector";
import { errorAt } from "../errors";
import { type DesignColumn, designOf } from "./design";
import { knownChances } from "./frames";
import { isConstant, type Model } from "./model";
import { isModel, type Specification } from "./specification";
import { partOf, type Stack, type StackOptions, stackShares } from "./stacking";
import type { ChanceDesign, LeftOut, PreparedStage, PropensityDesign } from "./types";

type Key = "propensity" | "numerator";

/** Whether shares within the stage's strata, or overall, are the model's fit. */
export function isShares(
  { traits }: Specification,
  { spec, strataNames, feasible }: Omit<PreparedStage, "outcome">,
  model: Model,
): boolean {
  const isPlain =
    !traits.bySubject && traits.leavers !== "censored" && !feasible && typeof spec.filled.pool !== "number";
  return isPlain && (isConstant(model) || (model === spec.strata && strataNames[0] !== "average"));
}

/** The propensity often has the blip's or the baseline's columns, and then their basis serves. */
function reusedStack({ inputs }: Specification, { outcome, where }: PreparedStage, model: Model): Stack | undefined {
  if (outcome?.kind !== "regression") return undefined;
  const outline = (columns: DesignColumn[]): string => JSON.stringify(columns.map(({ expression }) => expression));
  const { columns, constantTerms } = designOf(inputs, model, where);
  const basis = [outcome.blip, outcome.baseline].find(
    ({ kept, leftOut }) => leftOut.length === 0 && outline(kept) === outline(columns),
  );
  return basis && { basis, where, offsets: [0], leftOut: constantTerms };
}

/** The arm received always counts as feasible, so that its likelihood is not 0. */
function stackFeasible(group: readonly PreparedStage[], { where, offsets }: Stack): Matrix {
  const table = new Matrix(where.rows.length, group[0].spec.levels.length);
  group.forEach(({ feasible, eligible, arm: received }, at) => {
    for (let arm = 0; arm < table.columns; arm++) {
      const window = table.column(arm).part(offsets[at], eligible.length);
      clamp(window, addWhere(window, feasible?.[arm] ?? eligible, received, arm, eligible), 0, 1);
    }
  });
  return table;
}

function fittedDesign(
  spec: Specification,
  group: readonly PreparedStage[],
  key: Key,
  options: StackOptions,
): ChanceDesign & Pick<Stack, "leftOut"> {
  const [first] = group;
  const arms = first.spec.levels.length;
  const odd = group.find((stage) => stage.spec.levels.length !== arms);
  if (odd)
    throw errorAt(
      "invalid-plan",
      ["stages", odd.spec.period, "pool"],
      `pooled stages need the same arms, but ${odd.spec.input.label} has ${odd.spec.levels.length} and ${first.spec.input.label} has ${arms}. List them under "levels".`,
    );
  const shares = group.map(({ where, spec: own }) => ({
    where,
    models: [own[key] as Model],
    formula: own.formulas[key],
    period: own.period,
    path: ["stages", own.period, key],
  }));
  const stack =
    (group.length === 1 && reusedStack(spec, first, shares[0].models[0])) || stackShares(spec, shares, options);
  const response = group.length === 1 ? first.arm : new Vector(stack.where.rows.length);
  if (group.length > 1) group.forEach(({ arm }, at) => response.write(stack.offsets[at], arm));
  return {
    period: first.spec.period,
    basis: stack.basis,
    where: stack.where,
    arms,
    response,
    feasible: group.some(({ feasible }) => feasible) ? stackFeasible(group, stack) : undefined,
    parts: group.map(({ where }, at) => partOf(where, stack.offsets[at])),
    leftOut: stack.leftOut,
  };
}

/** By stage. The terms that the models could not use are added to `leftOut`. */
export function propensityDesigns(
  spec: Specification,
  stages: readonly PreparedStage[],
  key: Key,
  options: StackOptions,
  leftOut: LeftOut[],
): PropensityDesign[] {
  const made = new Map<unknown, ChanceDesign>();
  return stages.map((stage): PropensityDesign => {
    const model = stage.spec[key]!;
    if (!isModel(model)) return { kind: "known", byArm: knownChances(spec, stage, model) };
    if (isShares(spec, stage, model))
      return {
        kind: "strata",
        strata: isConstant(model)
          ? new Grouping(
              stage.eligible.values.map((eligible) => eligible - 1),
              1,
            )
          : stage.strata,
      };
    const poolOf = (own: PreparedStage): unknown =>
      typeof own.spec.filled.pool === "number" && isModel(own.spec[key]!) ? own.spec.filled.pool : own;
    const group = stages.filter((other) => poolOf(other) === poolOf(stage));
    if (stage === group[0]) {
      const design = fittedDesign(spec, group, key, options);
      made.set(poolOf(stage), design);
      const isDefault = key === "numerator" || (stage.spec.defaults.propensity && group.length > 1);
      if (!isDefault) leftOut.push({ period: stage.spec.period, model: key, names: design.leftOut });
    }
    return { kind: "fitted", design: made.get(poolOf(stage))!, part: group.indexOf(stage) };
  });
}
