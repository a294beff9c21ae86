// One stray value among a treatment's two makes a third arm.
import { describeRow } from "../data/table";
import { countOf, quote } from "../errors";
import { type Check, mergeStages } from "./finished";

const isFew = (subjects: number, eligible: number): boolean =>
  subjects < 10 && subjects < (subjects < 3 ? 0.1 : 0.02) * eligible;

export const rareArm: Check = ({ prepared: { stages, spec }, diagnostics }) =>
  mergeStages(
    diagnostics.stages.flatMap(({ stage, arms, eligible, treatment }, k) =>
      arms.flatMap(({ level, subjects }, arm) => {
        if (arms.length < 3 || subjects === 0 || !isFew(subjects, eligible)) return [];
        // Late in follow-up an arm may dwindle.
        const wasCommon = diagnostics.stages
          .slice(0, spec.events ? k : 0)
          .some((earlier) => earlier.arms.some((own) => own.level === level && !isFew(own.subjects, earlier.eligible)));
        if (wasCommon) return [];
        const { position, chooses } = stages[k].spec;
        const first = spec.inputs
          .numbers(position)
          .findIndex((own, row) => own === arm && (!chooses || chooses[row] > 0));
        return {
          stage,
          code: "rare-arm",
          message: `Stage ${stage}: only ${subjects} of ${countOf(eligible, "subject")} got ${treatment} = ${quote(level)}, first in ${describeRow(spec.inputs.scope.rows, first)}, and it counts as an arm of its own. If it is a slip or a code for missing, correct it or empty the cell.`,
        };
      }),
    ),
  );
