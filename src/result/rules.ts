// Learned rules as regime entries, as words, and as all that `predict` needs.
import { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { dot, whereEqual } from "../../bindings/vector";
import { sourcesOf } from "../data/scope";
import { levelLabel } from "../data/table";
import { type Condition, linearCondition, linearText, rounded } from "../estimators/regimes/condition";
import { direction } from "../estimators/regimes/learner";
import { print } from "../plan/expression";
import type { RegimeEntry } from "../plan/types";
import type { Prepared, PreparedStage } from "../prepare/types";
import type { KnownValues, StageRule } from "./types";

export interface DescribedRule {
  entry: RegimeEntry;
  rule: StageRule;
}

const percent = (share: number): string =>
  `${share > 0 && share < 0.005 ? "<1" : share < 1 && share >= 0.995 ? ">99" : Math.round(100 * share)}%`;

/** "switch" reads well alone; 1 or "yes" needs its column. */
function armName({ spec }: PreparedStage, arm: number): string {
  const level = spec.levels[arm];
  return typeof level === "string" && !/^(yes|no)$/i.test(level) ? level : `${spec.input.label} = ${levelLabel(level)}`;
}

function baseRule(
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
    stage: index + 1,
    text: "",
    shares,
    effects: null,
    feasible: spec.levels.map(() => null),
    factors,
    firstSeen: firstSeen.map(({ name }) => name),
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

/** The first arm whose score no later arm beats. */
function bestArmText(scores: readonly string[], first = 0): string {
  const rivals = scores.slice(first + 1);
  return rivals.length === 0
    ? String(first)
    : `ifelse(${scores[first]} >= ${rivals.length > 1 ? `pmax(${rivals.join(", ")})` : rivals[0]}, ${first}, ${bestArmText(scores, first + 1)})`;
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
  const feasible = stage.spec.feasible.map((input) =>
    input && prepared.plan.method === "q-learning" ? print(input.expression) : null,
  );
  if (byArm.length === 1 && !feasible.some(Boolean)) {
    const { entry, rule } = describeCondition(
      prepared,
      stage,
      decision,
      linearCondition(columns, coefficients, sign),
      known,
    );
    return { entry, rule: { ...rule, effects } };
  }
  const scores = ["0", ...effects.map((effect) => `${sign > 0 ? "" : "-"}(${effect})`)].map((score, arm) =>
    feasible[arm] ? `ifelse(${feasible[arm]}, ${score}, -1e300)` : score,
  );
  const rule = baseRule(prepared, stage, decision, known);
  const names = columns.map(({ expression }) => expression);
  const arms = ["0", ...byArm.map((own) => linearText(own, names, rounded, " "))].map(
    (score, arm) =>
      `${armName(stage, arm)} scores ${score}${feasible[arm] ? ` if ${feasible[arm]}` : ""} (${percent(rule.shares[arm])})`,
  );
  const text = `stage ${rule.stage}: the ${feasible.some(Boolean) ? "feasible " : ""}arm with the ${sign > 0 ? "highest" : "lowest"} score, where ${arms.join("; ")}`;
  return { entry: bestArmText(scores), rule: { ...rule, text, effects, feasible } };
}
