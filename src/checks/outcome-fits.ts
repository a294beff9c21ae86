// Outcome regressions and targeting steps that had too little to go on.
import { quote } from "../errors";
import { type Check, listed } from "./finished";

const TROUBLES = {
  separation: [
    "outcome-separation",
    "predicts some outcomes perfectly (separation). Its fitted values are the finite limit, but its coefficients and errors mean little; use fewer terms",
  ],
  constant: ["constant-outcome", "has a response that is the same for everyone, so it can show no effect"],
} as const;

/** With events, a stage that has few of them or none is ordinary. */
export const troubledRegressions: Check = ({ findings: { regressions = [], msmTrouble }, prepared: { spec, range } }) =>
  (["separation", "constant"] as const).flatMap((kind) => {
    const [code, words] = TROUBLES[kind];
    const stages =
      spec.traits.leavers === "censored" && spec.events
        ? []
        : [...new Set(regressions.filter(({ trouble }) => trouble === kind).map(({ period }) => period + 1))];
    if (msmTrouble === kind) return { code, message: `The marginal structural model ${words}.` };
    if (stages.length > 0) return { code, message: `The outcome model of stage ${listed(stages)} ${words}.` };
    return kind === "constant" && range.low === range.high
      ? { code, message: `The outcome is ${range.low} for everyone, so it can show no effect.` }
      : [];
  });

export const notTargeted: Check = ({ findings: { untargeted = [] } }) =>
  [...new Set(untargeted.map(({ regime }) => regime))].map((name) => {
    const stages = [
      ...new Set(untargeted.filter(({ regime }) => regime === name).map(({ period }) => period + 1)),
    ].sort((a, b) => a - b);
    return {
      code: "not-targeted",
      message: `Nobody follows regime ${quote(name)} through stage ${listed(stages)}, so its fit could not be targeted there. Its estimate rests on the outcome models, and its error is too small.`,
    };
  });
