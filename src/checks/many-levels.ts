// Text becomes a factor, which for dates, ids or notes spends a coefficient on nearly every subject.
import { holdsDates } from "../data/dates";
import type { TextValues } from "../data/table";
import { countOf } from "../errors";
import { printName } from "../plan/expression";
import type { Input } from "../prepare/input";
import { isModel } from "../prepare/specification";
import { type Check, mergeStages } from "./finished";

const MANY_LEVELS = 15;
const FEW_PER_LEVEL = 5;
/** Dates are seldom meant as categories. */
const FEW_PER_DATE = 20;

function countLevels({ codes, levels }: TextValues, rows: Int32Array, active: Int32Array): number {
  const seen = new Uint8Array(levels.length);
  for (let at = 0; at < active.length; at++) seen[codes[rows[active[at]]]] = 1;
  return seen.reduce((count, mark) => count + mark, 0);
}

export const manyLevels: Check = ({ prepared: { spec, stages, plan }, diagnostics }) => {
  const { models } = spec.traits;
  const seen = new Set<string>();
  return mergeStages(
    stages.flatMap(({ spec: own, where }, k) => {
      const inputs: Input[] = [
        ...(models.baseline ? own.baseline.inputs : []),
        ...(models.blip ? own.blip.inputs : []),
        ...(models.propensity && isModel(own.propensity) ? own.propensity.inputs : []),
        ...(plan.history === "cells" ? own.arrivals : []),
      ];
      return inputs.flatMap((input) => {
        if (seen.has(input.label) || input.variables.length === 0) return [];
        seen.add(input.label);
        const values = input.values();
        const subjects = diagnostics.stages[k].eligible;
        if (values.type !== "text" || values.levels.length < MANY_LEVELS) return [];
        const [levels, isDate] = [countLevels(values, where.rows, where.active), holdsDates(values)];
        if (levels < MANY_LEVELS || subjects >= levels * (isDate ? FEW_PER_DATE : FEW_PER_LEVEL)) return [];
        const advice = isDate
          ? `It holds dates: define a number from it, such as the days from another date (${printName(input.label)} - entry), and use that.`
          : "Leave it out if it is an id or a note; otherwise group its values, or give it as cluster.";
        return {
          stage: own.period + 1,
          code: "many-levels",
          message: `Stage ${own.period + 1}: ${input.label} is text, so it enters as a factor, with ${levels} levels for ${countOf(subjects, "subject")}. Few subjects are then compared with any other. ${advice}`,
        };
      });
    }),
  );
};
