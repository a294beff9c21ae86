import { EXTREME } from "../diagnostics/overlap";
import { countOf } from "../errors";
import { type Check, mergeStages } from "./finished";

const SEPARATED = 1e-8;
/** In any large study a few subjects lie far out, and do no harm. */
const MANY = 0.005;

export const extremePropensity: Check = ({ prepared: { plan, spec }, diagnostics }) =>
  mergeStages(
    diagnostics.stages.flatMap(({ stage, propensity, eligible }) => {
      if (!spec.traits.models.propensity || !propensity?.extreme) return [];
      const isSeparated = propensity.min < SEPARATED || propensity.max > 1 - SEPARATED;
      if (!isSeparated && propensity.extreme <= Math.max(2, MANY * eligible)) return [];
      const found = `${countOf(propensity.extreme, "subject has", "subjects have")} a propensity below ${EXTREME} or above ${1 - EXTREME}`;
      const cause = isSeparated ? " The propensity model predicts some treatments perfectly (separation)." : "";
      const advice = plan.truncate
        ? `truncate keeps them within [${plan.truncate}, ${1 - plan.truncate}].`
        : "Estimates may be unstable; simplify the model, or set truncate (such as 0.01).";
      return {
        stage,
        code: isSeparated ? "separation" : "extreme-propensity",
        message: `Stage ${stage}: ${found}.${cause} ${advice}`,
      };
    }),
  );
