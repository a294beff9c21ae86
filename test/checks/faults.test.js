// Each plan that fails its question draws its warning, and its sound twin draws none.
import { expect, test } from "vitest";
import { fit } from "../../src/index";
import { warningOf } from "../support/helpers";
import { covers, FAULTS, rowFor, SOUND, withReplicates } from "./plans";

const run = (draw, plan, seed = 1) => fit(draw(seed), withReplicates(plan, 60));

test.each(FAULTS)("$name", (fault) => {
  const { draw, plan, code, says, twin, figure, truth } = fault;
  const result = run(draw, plan);
  for (const part of says) expect(warningOf(result, code) ?? JSON.stringify(result.warnings)).toContain(part);
  expect(warningOf(result, code)).toBeDefined();
  const sound = run(twin.draw ?? draw, twin.plan ?? plan);
  expect(sound.warnings).toEqual([]);
  if (!figure) return;
  expect(covers(result, fault)).toBe(false);
  if (twin.draw) return;
  const { estimate, stdError } = rowFor(sound, figure);
  expect(Math.abs(estimate - truth)).toBeLessThan(3 * stdError);
});

test("at most one sound plan in ten draws any warning", () => {
  const warned = SOUND.filter(({ draw, plan }) => run(draw, plan).warnings.length > 0);
  expect(warned.length).toBeLessThanOrEqual(SOUND.length / 10);
});
