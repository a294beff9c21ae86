// Opens a stored result. Keys that this release does not know are kept.
import * as z from "zod/mini";
import { BlipwiseError, describePath, type Path, quote } from "../errors";
import { resolvePlan } from "../plan/resolve";
import { isRecord } from "../plan/validate";
import type { Result } from "./types";

function rulesSchema(stages: number): z.ZodMiniType {
  const level = z.union([z.string(), z.number(), z.boolean()]);
  const rule = z.object({
    stage: z.int().check(z.gte(1), z.lte(stages)),
    effects: z.nullable(z.array(z.string())),
    feasible: z.array(z.nullable(z.string())),
    factors: z.array(
      z.object({ names: z.array(z.string()), expressions: z.array(z.string()), values: z.array(z.array(level)) }),
    ),
    firstSeen: z.array(z.string()),
  });
  return z.object({
    rules: z.array(rule).check(z.length(stages)),
    regime: z.array(level).check(z.length(stages)),
    plan: z.object({ stages: z.array(z.object({ levels: z.array(level) })) }),
  });
}

export function readResult(stored: unknown): Result {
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
  const result = stored as unknown as Result;
  if (result.rules === null) return result;
  const issue = z.safeParse(rulesSchema(plan.stages.length), stored).error?.issues[0];
  if (issue) throw refuse(`The result is damaged at "${describePath(issue.path as Path)}".`);
  const uneven = result.rules.find(({ stage, effects, feasible }) =>
    [feasible.length, (effects?.length ?? 1) + 1].some((arms) => arms !== plan.stages[stage - 1].levels!.length),
  );
  if (uneven) throw refuse(`The result is damaged at "rules ${uneven.stage}".`);
  return result;
}
