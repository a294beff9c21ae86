// How each fit did on the subjects that it left out, and the summary of that in a result.
import { type Matrix, paddedLength, type Vector } from "../../../bindings/buffers";
import { type Loss, summedLoss } from "../../../bindings/losses";
import { mean, sum } from "../../../bindings/vector";
import type { Fallback, MemberName } from "../../learners/index";
import type { AnyPlan } from "../../plan/types";
import type { Lesson } from "../../regression/learned";
import { orNull } from "../../result/numbers";
import type { LearnerDiagnostics, LearnerFallback } from "../../result/types";
import { learnersOf } from "./models";

export interface FitNote {
  period: number;
  model: LearnerDiagnostics["model"];
  loss: Loss;
  /** Sums over the held-out: their weight, their loss, and their loss if all got the mean of those learned from. */
  sums: [weight: number, loss: number, lossOfMean: number];
  weights?: Partial<Record<MemberName, number>>;
  fallbacks: Omit<LearnerFallback, "fits">[];
}

export interface Judged extends Pick<FitNote, "period" | "model" | "loss"> {
  /** It is overwritten. */
  means: Matrix;
  response: Matrix;
  learnedFrom: Vector;
  held: Vector;
  lesson?: Lesson;
  /** By arm, such as "a1 = 0". */
  arms: readonly string[];
}

function describeFallbacks({ fit, inputs, unseen }: Lesson, arms: readonly string[]): FitNote["fallbacks"] {
  if (!fit) return [{ cause: "small-sample", names: [] }];
  // The treatment's columns follow the inputs.
  const nameOf = (column: number): string => inputs[column] ?? arms[column - inputs.length + 1];
  return fit.fallbacks.flatMap((fallback: Fallback): FitNote["fallbacks"] => {
    const { cause } = fallback;
    if ("arms" in fallback) return [{ cause, names: fallback.arms.map((arm) => arms[arm]) }];
    if (!("columns" in fallback)) return [{ cause, names: [] }];
    const isNew = (column: number): boolean => cause === "constant-columns" && unseen.includes(column);
    return [
      { cause: "unseen-levels" as const, names: fallback.columns.filter(isNew).map(nameOf) },
      { cause, names: fallback.columns.filter((column) => !isNew(column)).map(nameOf) },
    ].filter(({ names }) => names.length > 0);
  });
}

export function noteOf({ period, model, loss, means, response, learnedFrom, held, lesson, arms }: Judged): FitNote {
  const lossOfMeans = (): number =>
    summedLoss(means, { loss, response, weights: held }, { from: 0, to: paddedLength(means.rows) });
  const own = lossOfMeans();
  for (let output = 0; output < means.columns; output++)
    means.column(output).values.fill(mean(sum(learnedFrom) > 0 ? learnedFrom : held, response.column(output)));
  const members = lesson?.fit?.members;
  return {
    period,
    model,
    loss,
    sums: [sum(held), own, lossOfMeans()],
    weights: members && Object.fromEntries(members.map(({ learner, weight }) => [learner, weight])),
    fallbacks: lesson ? describeFallbacks(lesson, arms) : [],
  };
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))!).push(item);
  return [...groups.values()];
}

const ORDER: FitNote["model"][] = ["propensity", "retention", "outcome"];

export function summarise(notes: readonly FitNote[], plan: AnyPlan): LearnerDiagnostics[] {
  const sorted = notes.toSorted((a, b) => a.period - b.period || ORDER.indexOf(a.model) - ORDER.indexOf(b.model));
  return groupBy(sorted, ({ period, model }) => `${period} ${model}`).map((own) => {
    const [{ period, model, loss }] = own;
    const total = (at: number): number => own.reduce((so, { sums }) => so + sums[at], 0);
    const mixes = own.flatMap(({ weights }) => weights ?? []);
    const weightOf = (member: MemberName): number =>
      mixes.reduce((so, mix) => so + (mix[member] ?? 0), 0) / mixes.length;
    return {
      stage: period + 1,
      model,
      learner: learnersOf(plan)[model === "outcome" ? model : "propensity"],
      fits: own.length,
      lossKind: loss === "squared" ? "squared" : "log",
      loss: orNull(total(1) / total(0)),
      lossOfMean: orNull(total(2) / total(0)),
      weights:
        mixes.length > 0 ? { glm: weightOf("glm"), lasso: weightOf("lasso"), boosting: weightOf("boosting") } : null,
      fallbacks: groupBy(
        own.flatMap(({ fallbacks }) => fallbacks),
        ({ cause }) => cause,
      ).map((same) => ({
        cause: same[0].cause,
        fits: same.length,
        names: [...new Set(same.flatMap(({ names }) => names))],
      })),
    };
  });
}
