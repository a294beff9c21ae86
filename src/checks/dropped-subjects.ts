import { countOf } from "../errors";
import { ZERO_WEIGHT } from "../prepare/screen";
import type { Check } from "./finished";

export const droppedSubjects: Check = ({ prepared: { subjects, spec } }) => {
  const { read, dropped } = subjects.summary;
  // With events, leaving is part of follow-up, and the diagnostics count it.
  const missing = (spec.events ? [...subjects.progress.unseen] : Object.entries(dropped)).filter(
    ([cause]) => cause !== ZERO_WEIGHT,
  );
  if (missing.length === 0) return [];
  const total = missing.reduce((sum, [, count]) => sum + count, 0);
  const causes = missing.map(([column, count]) => `${count} lack ${column}`).join(", ");
  const advice =
    spec.events || spec.traits.leavers === "censored"
      ? "They lack what the first stage needs, so they were never at risk."
      : spec.traits.leavers === "weighted"
        ? "Those who left after stage 1 are made up for by weighting the subjects who stayed."
        : "If leaving depends on the observed history, missing: weight corrects for it.";
  return [
    {
      code: "subjects-dropped",
      message: `${total} of ${countOf(read, "subject")} dropped for missing values (${causes}). ${advice}`,
    },
  ];
};
