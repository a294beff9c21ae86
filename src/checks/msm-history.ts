// Stabilised weights leave each treatment tied to the earlier ones, so a marginal structural model must hold those that matter.
import { print, printName } from "../plan/expression";
import type { AnyPlan } from "../plan/types";
import type { Prepared } from "../prepare/types";
import { type Check, listed } from "./finished";
import { variablesIn } from "./probe/probe";
import { refit } from "./probe/refit";

/** Columns for the previous treatment and the number of earlier ones, which a file need not hold for the first stage. */
function withEarlierTreatments({ plan, spec }: Prepared): Partial<AnyPlan> {
  const treated = spec.stages.map(({ position }) => `(${print(position.expression)} > 0)`);
  const columns = spec.stages.flatMap((_, at) => [
    [`previous treatment ${spec.times[at]}`, treated[at - 1] ?? `0 * ${treated[0]}`],
    [
      `earlier treatments ${spec.times[at]}`,
      at === 0 ? `0 * ${treated[0]}` : `${printName(`earlier treatments ${spec.times[at - 1]}`)} + ${treated[at - 1]}`,
    ],
  ]);
  return {
    define: { ...plan.define, ...Object.fromEntries(columns) },
    msm: `${plan.msm} + I(1 * \`previous treatment {t}\`) + \`earlier treatments {t}\``,
  };
}

export const msmHistory: Check = (analysis) => {
  const { prepared } = analysis;
  const { plan, spec } = prepared;
  if (!spec.msm) return [];
  const held = variablesIn([spec.msm.at(-1)!.model]);
  const isHeld = spec.stages.map(({ input }) => held.has(input.variables[0]));
  const omitted = spec.stages.filter((_, at) => !isHeld[at] && at < isHeld.lastIndexOf(true));
  if (omitted.length === 0) return [];
  const isTemplate = spec.msm.some(({ formula }) => formula !== spec.msm![0].formula);
  if (
    spec.events &&
    !(isTemplate && spec.stages.length === plan.stages.length && spec.msm.length === plan.stages.length)
  )
    return [];
  const names = omitted.map(({ input }) => printName(input.label));
  const formula = [plan.msm, ...names].join(" + ");
  const { found } = refit(analysis, { plan: spec.events ? withEarlierTreatments(prepared) : { msm: formula } });
  if (!found) return [];
  const advice = spec.events
    ? "Add the previous treatment to it, with {t-1}, or a column that counts the earlier ones"
    : names.length > 5
      ? "Add them to it, or their sum"
      : `Write msm: ${JSON.stringify(formula)}`;
  return [
    {
      code: "msm-omits-treatment",
      message: `msm omits the earlier ${names.length > 1 ? "treatments" : "treatment"} ${listed(names)}, whose effect is then credited to later ones. Allowing for that would move ${found}. ${advice}.`,
    },
  ];
};
