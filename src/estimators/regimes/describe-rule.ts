// Learned rules as regime entries, as words, and as all that `predict` needs.
import { Vector } from "../../../bindings/buffers";
import { scoped } from "../../../bindings/instance";
import { dot, whereEqual } from "../../../bindings/vector";
import { sourcesOf } from "../../data/scope";
import { levelLabel } from "../../data/table";
import { print } from "../../plan/expression";
import { toUserScale } from "../../prepare/basis";
import { type DesignColumn, designOf } from "../../prepare/design";
import type { Prepared, PreparedStage, RegressionOutcome } from "../../prepare/types";
import type { KnownValues, StageRule } from "../../result/types";
import { direction } from "../best-arm";
import type { DescribedRule } from "../estimator";
import { type Condition, linearCondition, linearText, rounded } from "./condition";

export const percent = (share: number): string =>
  `${share > 0 && share < 0.005 ? "<1" : share < 1 && share >= 0.995 ? ">99" : Math.round(100 * share)}%`;

/** "switch" reads well alone; 1 or "yes" needs its column. */
export function armName({ spec }: PreparedStage, arm: number): string {
  const level = spec.levels[arm];
  return typeof level === "string" && !/^(yes|no)$/i.test(level) ? level : `${spec.input.label} = ${levelLabel(level)}`;
}

export function baseRule(
  { stages, baseWeights }: Prepared,
  stage: PreparedStage,
  decision: Vector,
  factors: KnownValues[],
): StageRule {
  const { index, spec, eligible } = stage;
  const shares = spec.levels.map((_, arm) =>
    scoped(() => {
      const wanted = Vector.filled(decision.length, arm);
      return dot(baseWeights, whereEqual(wanted, decision, wanted, eligible)) / dot(baseWeights, eligible);
    }),
  );
  const earlier =
    index === 0 ? [] : sourcesOf([...stages[index - 1].spec.history.keys(), stages[index - 1].spec.input.variables[0]]);
  const firstSeen = sourcesOf([...spec.history.keys()]).filter((source) => !earlier.includes(source));
  return {
    stage: spec.period + 1,
    text: "",
    shares,
    effects: null,
    feasible: spec.levels.map(() => null),
    factors,
    firstSeen: firstSeen.map(({ name }) => name),
    ...(spec.codes.some((code, arm) => code !== spec.levels[arm]) && { codes: spec.codes }),
  };
}

export function describeCondition(
  prepared: Prepared,
  stage: PreparedStage,
  decision: Vector,
  condition: Condition,
  factors: KnownValues[],
): DescribedRule {
  const rule = baseRule(prepared, stage, decision, factors);
  const [control, treated] = [armName(stage, 0), armName(stage, 1)];
  const words = condition.text
    ? `${treated} if ${condition.text}, otherwise ${control}; ${percent(rule.shares[1])} of eligible subjects`
    : `${rule.shares[1] > 0 ? treated : control} for all eligible subjects`;
  return { entry: condition.entry, rule: { ...rule, text: `stage ${rule.stage}: ${words}` } };
}

function isZeroOrOne(column: DesignColumn, { where: { rows, active } }: PreparedStage): boolean {
  const values = new Float64Array(rows.length).fill(1);
  column.multiplyInto(values);
  return active.every((cell) => values[cell] === 0 || values[cell] === 1);
}

/** The first arm whose score no later arm beats. */
function bestArmText(scores: readonly string[], first = 0): string {
  const rivals = scores.slice(first + 1);
  return rivals.length === 0
    ? String(first)
    : `ifelse(${scores[first]} >= ${rivals.length > 1 ? `pmax(${rivals.join(", ")})` : rivals[0]}, ${first}, ${bestArmText(scores, first + 1)})`;
}

/** By arm: the condition under which it may be given, which a known probability of 0 also rules out. */
export function feasibleTexts({ spec, feasible }: PreparedStage): (string | null)[] {
  const known =
    feasible && typeof spec.propensity === "object" && spec.propensity.kind === "known" ? spec.propensity.byArm : [];
  return spec.feasible.map((input, arm) => {
    const chance = known[arm] ?? (arm === 0 ? known[1] : undefined);
    const possible =
      typeof chance === "object" && `(${print(chance.expression)}) ${known[arm] === undefined ? "< 1" : "> 0"}`;
    return (
      [input && (possible ? `(${print(input.expression)})` : print(input.expression)), possible]
        .filter(Boolean)
        .join(" & ") || null
    );
  });
}

/** What `predict` needs to turn log odds ratios into differences of risk. `working` are the fit's coefficients on its basis. */
export function describeLogit(
  { spec, range }: Prepared,
  stage: PreparedStage,
  working: Float64Array,
): StageRule["logit"] {
  const { kept, recipes } = (stage.outcome as RegressionOutcome).baseline;
  const coefficients = new Float64Array(kept.length);
  toUserScale(coefficients, 0, recipes, working);
  const baseline =
    linearText(
      [...coefficients],
      kept.map(({ expression }) => expression),
      String,
      " * ",
    ) || "0";
  return {
    baseline,
    low: range.low,
    span: range.high - range.low,
    factors: designOf(spec.inputs, stage.spec.baseline, stage.where).known,
  };
}

/** `coefficients` are the stage's blips on the user's scale, arm by arm. */
export function describeBlips(
  prepared: Prepared,
  stage: PreparedStage,
  decision: Vector,
  coefficients: readonly number[],
): DescribedRule {
  const { columns, known } = stage.outcome!.blipDesign;
  const sign = direction(prepared);
  const byArm = stage.spec.levels
    .slice(1)
    .map((_, arm) => coefficients.slice(arm * columns.length, (arm + 1) * columns.length));
  const effects = byArm.map((own) =>
    linearText(
      own,
      columns.map(({ expression }) => expression),
      String,
      " * ",
    ),
  );
  const feasible = feasibleTexts(stage);
  if (byArm.length === 1 && !feasible.some(Boolean)) {
    const { entry, rule } = describeCondition(
      prepared,
      stage,
      decision,
      linearCondition(columns, coefficients, sign, (column) => isZeroOrOne(column, stage)),
      known,
    );
    return { entry, rule: { ...rule, effects } };
  }
  const scores = ["0", ...effects.map((effect) => `${sign > 0 ? "" : "-"}(${effect})`)].map((score, arm) =>
    feasible[arm] ? `ifelse(${feasible[arm]}, ${score}, -1e300)` : score,
  );
  const rule = baseRule(prepared, stage, decision, known);
  const names = columns.map(({ brief, expression }) => brief ?? expression);
  const arms = ["0", ...byArm.map((own) => linearText(own, names, rounded, " "))].map(
    (score, arm) =>
      `${armName(stage, arm)} scores ${score}${feasible[arm] ? ` if ${feasible[arm]}` : ""} (${percent(rule.shares[arm])})`,
  );
  const text = `stage ${rule.stage}: the ${feasible.some(Boolean) ? "feasible " : ""}arm with the ${sign > 0 ? "highest" : "lowest"} score, where ${arms.join("; ")}`;
  return { entry: bestArmText(scores), rule: { ...rule, text, effects, feasible } };
}
