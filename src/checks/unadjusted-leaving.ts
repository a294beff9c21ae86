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

/** The members of a step who are looked at: their rows in the table, and what the model of staying leaves of each. */
interface Residuals {
  rows: Int32Array;
  residuals: Float64Array;
  variances: Float64Array;
  total: number;
  spread: number;
}

function residualsOf(prepared: Prepared, { members, kept, chances }: Staying): Residuals {
  const [stride, everyone, counts] = [strideOf(prepared), prepared.subjects.rows, prepared.population.counts.values];
  const [marks, stayed, fitted] = [members?.values, kept.values, chances.values];
  const most = Math.ceil(stayed.length / stride);
  const [rows, residuals, variances] = [new Int32Array(most), new Float64Array(most), new Float64Array(most)];
  let [size, total, spread] = [0, 0, 0];
  for (let at = 0; at < stayed.length; at += stride) {
    if (marks && !marks[at]) continue;
    rows[size] = everyone[at];
    total += residuals[size] = counts[at] * (stayed[at] - fitted[at]);
    spread += variances[size++] = counts[at] * fitted[at] * (1 - fitted[at]);
  }
  return { rows: rows.subarray(0, size), residuals, variances, total, spread };
}

/** |Σ r (x − x̄)| / √Σ v (x − x̄)², from Σ r x, Σ v x and Σ v x². */
function statistic({ total, spread }: Residuals, score: number, sum: number, squares: number): number {
  const mean = sum / spread;
  return Math.abs(score - mean * total) / Math.sqrt(squares - mean * sum) || 0;
}

function scoreOfNumber(step: Residuals, values: Float64Array): number[] {
  const { rows, residuals, variances } = step;
  const origin = values[rows[0]];
  let score = 0;
  let sum = 0;
  let squares = 0;
  for (let at = 0; at < rows.length; at++) {
    const value = values[rows[at]] - origin;
    score += residuals[at] * value;
    sum += variances[at] * value;
    squares += variances[at] * value * value;
  }
  return Number.isNaN(score) ? [] : [statistic(step, score, sum, squares)];
}

/** The score statistics of a number, or of each level of text; none if a member lacks it. */
function scoresOf(step: Residuals, column: Values): number[] {
  if (column.type !== "text") return scoreOfNumber(step, column.values);
  const { codes, levels } = column;
  if (levels.length > MOST_LEVELS) return [];
  const [scores, sums] = [new Float64Array(levels.length), new Float64Array(levels.length)];
  for (let at = 0; at < step.rows.length; at++) {
    const level = codes[step.rows[at]];
    if (level < 0) return [];
    scores[level] += step.residuals[at];
    sums[level] += step.variances[at];
  }
  return Array.from(scores, (score, level) => statistic(step, score, sums[level], sums[level]));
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
  const tests = chancesOfStaying(analysis).flatMap((step) => {
    const omitted = step.isAttendance || !isWritten(step.period) ? [] : omittedFrom(step.period);
    if (omitted.length === 0) return [];
    const residuals = residualsOf(prepared, step);
    return omitted.flatMap((variable) => {
      const column = unlessRefused(() => spec.inputs.scope.valuesOf(variable, []));
      return (column ? scoresOf(residuals, column) : []).map((z) => ({ period: step.period, variable, z }));
    });
  });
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
