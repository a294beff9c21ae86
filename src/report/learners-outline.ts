// How well the learners predicted subjects that they had not seen.
import { countOf } from "../errors";
import type { AnyResult, LearnerDiagnostics, LearnerFallback } from "../result/types";
import { fixed, formatFor } from "./format";
import { type Section, tabulate } from "./outline";
import { listOf } from "./words";

const MOST_NAMED = 5;

const describeFallback = ({ cause, fits, names }: LearnerFallback): string =>
  `${cause.replaceAll("-", " ")}${names.length > 0 ? ` (${listOf(names, MOST_NAMED)})` : ""} in ${countOf(fits, "fit")}`;

export function outlineLearners({ diagnostics: { learners = [] } }: AnyResult): Section[] {
  const loss = (row: LearnerDiagnostics, value: number | null): string => formatFor([row.lossOfMean], 3)(value);
  return tabulate(
    "Learners",
    [
      "Each model's mean loss on subjects that it was not fitted to, beside that of predicting the mean for everyone. Lower is better.",
      ...(learners.some(({ weights }) => weights) ? ["The last three columns are the stack's mean weights."] : []),
      ...learners
        .filter(({ fallbacks }) => fallbacks.length > 0)
        .map(
          ({ stage, model, fallbacks }) =>
            `Stage ${stage}'s ${model} model was simplified: ${fallbacks.map(describeFallback).join("; ")}.`,
        ),
    ],
    learners,
    [
      { title: "Stage", cell: ({ stage }) => String(stage) },
      { title: "Model", cell: ({ model }) => model },
      { title: "Learner", cell: ({ learner }) => learner },
      { title: "Loss", cell: ({ lossKind }) => lossKind },
    ],
    [
      { title: "Held out", cell: (row) => loss(row, row.loss) },
      { title: "Of the mean", cell: (row) => loss(row, row.lossOfMean) },
      ...(["glm", "lasso", "boosting"] as const).map((title) => ({
        title,
        cell: ({ weights }: LearnerDiagnostics): string => fixed(weights?.[title], 2),
      })),
    ],
  );
}
