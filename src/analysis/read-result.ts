// Opens a stored result. Keys that this release does not know are kept.
import * as z from "zod/mini";
import { BlipwiseError, describePath, type Path, quote } from "../errors";
import { resolvePlan } from "../methods/resolve";
import { decisionStages } from "../plan/resolution";
import { isRecord } from "../plan/validate";
import type { AnyResult, StageRule } from "../result/types";

function rulesSchema(stages: number, decisions: number): z.ZodMiniType {
  const level = z.union([z.string(), z.number(), z.boolean()]);
  const factors = z.array(
    z.object({ names: z.array(z.string()), expressions: z.array(z.string()), values: z.array(z.array(level)) }),
  );
  const rule = z.object({
    stage: z.int().check(z.gte(1), z.lte(stages)),
    effects: z.nullable(z.array(z.string())),
    feasible: z.array(z.nullable(z.string())),
    factors,
    firstSeen: z.array(z.string()),
    ranges: z.optional(z.array(z.object({ column: z.string(), min: z.number(), max: z.number() }))),
    covariance: z.optional(z.object({ terms: z.array(z.string()), root: z.array(z.array(z.number())) })),
    codes: z.optional(z.array(level)),
    logit: z.optional(z.object({ baseline: z.string(), low: z.number(), span: z.number(), factors })),
  });
  return z.object({
    rules: z.array(rule).check(z.length(decisions)),
    regime: z.array(level).check(z.length(decisions)),
    plan: z.object({
      stages: z.array(z.union([z.object({ levels: z.array(level) }), z.object({ treatment: z.optional(z.never()) })])),
    }),
  });
}

function isTriangular({ covariance, effects }: StageRule): boolean {
  if (!covariance) return true;
  const size = covariance.terms.length * (effects?.length ?? 0);
  return covariance.root.length === size && covariance.root.every(({ length }, row) => length === size - row);
}

export function readResult(stored: unknown): AnyResult {
  const refuse = (problem: string): BlipwiseError =>
    new BlipwiseError("invalid-result", `${problem} Save a result with: blipwise fit DATA --plan PLAN --json`);
  if (!isRecord(stored) || stored.format === undefined || !isRecord(stored.plan) || !Array.isArray(stored.estimates))
    throw refuse("This is not a blipwise result.");
  if (stored.format !== 1)
    throw new BlipwiseError(
      "invalid-result",
      `The result has format ${quote(stored.format)}, and this release reads format 1. Upgrade blipwise.`,
    );
  const { plan } = resolvePlan(stored.plan);
  const result = stored as unknown as AnyResult;
  if (result.rules === null) return result;
  const issue = z.safeParse(rulesSchema(plan.stages.length, decisionStages(plan).length), stored).error?.issues[0];
  if (issue) throw refuse(`The result is damaged at "${describePath(issue.path as Path)}".`);
  const uneven = result.rules.find(({ stage, effects, feasible }) =>
    [feasible.length, effects ? effects.length + 1 : feasible.length].some(
      (arms) => arms !== plan.stages[stage - 1].levels?.length,
    ),
  );
  const damaged = uneven ?? result.rules.find((rule) => !isTriangular(rule));
  if (damaged) throw refuse(`The result is damaged at "rules ${damaged.stage}".`);
  return result;
}
