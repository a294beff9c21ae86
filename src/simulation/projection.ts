// The least-squares projection of a stage's true effects on its blip's terms.
import { estimateFrom } from "../analysis/estimate";
import type { Column, Table } from "../data/table";
import { BlipwiseError } from "../errors";
import { resolvePlan } from "../methods/resolve";
import { hasEvents } from "../plan/follow-up";
import type { ResolvedPlan } from "../plan/resolution";
import type { AnyPlan, EventStage, Level } from "../plan/types";
import { hasKnots } from "../prepare/model";
import { meanAt, meansOf } from "./world-means";
import type { World } from "./worlds";

const WEIGHT = "(weight)";

export const termKey = (term: string, arm?: Level): string => JSON.stringify([term, arm]);

function join<T extends Float64Array | Int32Array>(parts: T[]): T {
  const joined = new (parts[0].constructor as new (length: number) => T)(parts.length * parts[0].length);
  parts.forEach((part, at) => joined.set(part, at * part.length));
  return joined;
}

function stack(worlds: World[]): Table {
  const columns = worlds[0].table.columns.map((first, at): Column => {
    const parts = worlds.map(({ table }) => table.columns[at]);
    return first.type === "text"
      ? { ...first, codes: join(parts.map((part) => (part as typeof first).codes)) }
      : { ...first, values: join(parts.map((part) => (part as typeof first).values)) };
  });
  const weights = join(worlds.map(({ weights }) => weights.map((weight) => Math.max(weight, 0))));
  return { rowCount: weights.length, columns: [...columns, { name: WEIGHT, type: "number", values: weights }] };
}

/** A plan whose last regression is that of `stage`, put at `index`. Later stages only say when events happen. */
export function projectionPlan(plan: ResolvedPlan, stage: EventStage, index: number): AnyPlan {
  const { outcome, survival, define, lags, stages } = plan;
  const isFollowed = hasEvents(plan) || stages.some(({ treatment }) => treatment === undefined);
  const common = ({ event, competing, censored }: EventStage): EventStage => ({
    event,
    competing,
    censored,
    retention: "1",
  });
  const kept = (own: EventStage): EventStage => {
    const { treatment, levels, eligible, covariates } = own;
    return { ...common(own), treatment, levels, eligible, covariates, baseline: "1" };
  };
  const { strata, baseline, blip } = stage;
  return {
    method: "q-learning",
    outcome,
    survival,
    define,
    lags,
    weights: WEIGHT,
    missing: isFollowed ? "weight" : undefined,
    bootstrap: 0,
    stages: [
      ...stages.slice(0, index).map(kept),
      { ...kept(stage), strata, baseline, blip },
      ...(hasEvents(plan) ? stages.slice(index + 1).map(common) : []),
    ],
  };
}

/** The coefficients of A b in the last regression of a `projectionPlan`, on the worlds stacked. Empty if they have no one truth. */
export function project(written: AnyPlan, worlds: World[]): Map<string, number> {
  const coefficients = new Map<string, number>();
  try {
    const resolution = resolvePlan(written);
    const { plan } = resolution;
    if (hasEvents(plan) && worlds.some((world) => Number.isNaN(meanAt(meansOf(world, plan))))) return coefficients;
    const { prepared, estimator, point } = estimateFrom(stack(worlds), resolution);
    const { blip, period } = prepared.stages.at(-1)!.spec;
    // Each data set has knots of its own, and so coefficients that mean something else.
    if (hasKnots(blip)) return coefficients;
    estimator.figures.labels.forEach(({ kind, stage, term, arm }, at) => {
      if (kind === "blip" && stage === period + 1) coefficients.set(termKey(term, arm), point[at]);
    });
  } catch (error) {
    if (!(error instanceof BlipwiseError) || error.code === "invalid-study") throw error;
  }
  return coefficients;
}
