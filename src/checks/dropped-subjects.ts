import { countOf } from "../errors";
import { ZERO_WEIGHT } from "../prepare/screen";
import { type Check, listed } from "./finished";
import { findMissingByDesign } from "./missing-by-design";

const MOST_CAUSES = 12;

export const droppedSubjects: Check = (analysis) => {
  const { subjects, spec } = analysis.prepared;
  const { leavers } = spec.traits;
  // Those who leave later are provided for where the plan weights or censors them, and the result counts them.
  const { lost, unseen } = subjects.progress;
  const missing = [...(leavers === "dropped" ? lost : unseen)].filter(([cause]) => cause !== ZERO_WEIGHT);
  if (missing.length === 0) return [];
  const total = missing.reduce((sum, [, count]) => sum + count, 0);
  const causes = listed(
    missing.map(([column, count]) => `${count} lack ${column}`),
    ", ",
    MOST_CAUSES,
  );
  const advice =
    leavers !== "dropped"
      ? " They lack what the first stage needs, so nothing stands in for them."
      : findMissingByDesign(analysis)
        ? ""
        : " If leaving depends on the observed history, missing: weight corrects for it.";
  return [
    {
      code: "subjects-dropped",
      message: `${total} of ${countOf(subjects.summary.read, "subject")} dropped for missing values (${causes}).${advice}`,
    },
  ];
};
