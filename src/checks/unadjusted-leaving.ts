// A column of the history that predicts who leaves, and that the model of staying omits.
import type { Variable } from "../data/scope";
import type { Values } from "../data/table";
import { unlessRefused } from "../errors";
import { criticalValue } from "../inference/distributions";
import { printName } from "../plan/expression";
import type { Period } from "../prepare/specification";
import type { Prepared } from "../prepare/types";
import { type Check, listed } from "./finished";
import { nearest, variablesIn } from "./probe/probe";
import { refit } from "./probe/refit";
import { strideOf } from "./probe/subsample";
import { chancesOfStaying, type Staying } from "./staying";

const FALSE_LEADS = 0.02;
const MOST_LATER_COLUMNS = 8;
const MOST_LEVELS = 20;

/** The score statistics of a number, or of each level of text; none if a member lacks it. */
function scoresOf(
  { subjects, population }: Prepared,
  { members, kept, chances }: Staying,
  column: Values,
  stride: number,
): number[] {
  const [marks, stayed, fitted, counts] = [members?.values, kept.values, chances.values, population.counts.values];
  const isText = column.type === "text";
  const [keys, size] = isText ? [column.codes, column.levels.length] : [column.values, 1];
  if (size > MOST_LEVELS) return [];
  const [scores, sums, squares] = [0, 1, 2].map(() => new Float64Array(size));
  let [residuals, spread, origin] = [0, 0, NaN];
  for (let at = 0; at < stayed.length; at += stride) {
    if (marks && !marks[at]) continue;
    const key = keys[subjects.rows[at]];
    if (isText ? key < 0 : key !== key) return [];
    if (origin !== origin) origin = key;
    const [level, value] = isText ? [key, 1] : [0, key - origin];
    const [residual, variance] = [counts[at] * (stayed[at] - fitted[at]), counts[at] * fitted[at] * (1 - fitted[at])];
    residuals += residual;
    spread += variance;
    scores[level] += residual * value;
    sums[level] += variance * value;
    squares[level] += variance * value * value;
  }
  return Array.from(scores, (score, level) => {
    const mean = sums[level] / spread;
    return Math.abs(score - mean * residuals) / Math.sqrt(squares[level] - mean * sums[level]) || 0;
  });
}

function omittedFrom(period: Period): Variable[] {
  const used = variablesIn(period.retention ?? []);
  const own = period.treated === period ? period.treated.input.variables : [];
  return [
    ...nearest(
      period,
      [...period.history.keys()].filter((variable) => !used.has(variable)),
      MOST_LATER_COLUMNS,
    ),
    ...own.filter((variable) => !used.has(variable)),
  ];
}

/** The model as a formula, with some columns added. */
function formulaWith({ retention = [] }: Period, added: readonly Variable[]): string {
  const terms = retention.flatMap(({ kind, inputs, terms: own }) =>
    kind === "strata"
      ? inputs.map(({ label }) => `factor(${printName(label)})`).join(" * ")
      : own.map((term) => term.map((at) => inputs[at].label).join(":")),
  );
  return [...terms, ...added.map(({ name }) => printName(name))].join(" + ");
}

export const unadjustedLeaving: Check = (analysis) => {
  const { prepared } = analysis;
  const { plan, spec } = prepared;
  if (spec.traits.leavers === "dropped") return [];
  // A default beside a default baseline omits nothing.
  const isWritten = ({ defaults, period }: Period): boolean =>
    period < plan.stages.length && !(defaults.retention && defaults.baseline);
  if (!spec.periods.some(isWritten)) return [];
  const tests = chancesOfStaying(analysis).flatMap((step) =>
    (step.isAttendance || !isWritten(step.period) ? [] : omittedFrom(step.period)).flatMap((variable) => {
      const column = unlessRefused(() => spec.inputs.scope.valuesOf(variable, []));
      const scores = column ? scoresOf(prepared, step, column, strideOf(prepared)) : [];
      return scores.map((z) => ({ period: step.period, variable, z }));
    }),
  );
  const critical = criticalValue(1 - FALSE_LEADS / Math.max(1, tests.length));
  const leads = tests.filter(({ z }) => z > critical);
  if (leads.length === 0) return [];
  const columnsAt = (period: Period): Variable[] => [
    ...new Set(leads.flatMap((lead) => (lead.period === period ? lead.variable : []))),
  ];
  const pools = new Set(leads.map(({ period }) => period.filled.pool).filter((pool) => typeof pool === "number"));
  const stages = plan.stages.map((stage, at) => {
    const added = columnsAt(spec.periods[at]);
    // Pooled formulas must match term for term, which the default does.
    if (pools.has(stage.pool as number)) return { ...stage, retention: undefined };
    return added.length > 0 ? { ...stage, retention: formulaWith(spec.periods[at], added) } : stage;
  });
  const { found } = refit(analysis, { plan: { stages } });
  if (!found) return [];
  const numbers = [...new Set(leads.map(({ period }) => period.period + 1))];
  const { retention } = stages[numbers[0] - 1];
  const advice =
    retention === undefined
      ? "Add that to retention, or leave retention to its default"
      : `At stage ${numbers[0]} write retention: ${JSON.stringify(retention)}${numbers.length > 1 ? ", and the like at the others" : ""}`;
  const names = listed([...new Set(leads.map(({ variable }) => variable.name))]);
  return [
    {
      code: "unadjusted-leaving",
      message: `${numbers.length > 1 ? "Stages" : "Stage"} ${listed(numbers)}: leaving depends on ${names}, which the retention model omits. Allowing for that would move ${found}. ${advice}.`,
    },
  ];
};
