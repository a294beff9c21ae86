// What a user says about a file, in the file's own column names. The page, the terminal and the flags all fill this in.

export interface Answers {
  question: "effect" | "rule";
  layout: "wide" | "long";
  id?: string;
  time?: string;
  kind: "number" | "yes-no" | "event";
  /** A column or expression; for yes/no, the condition that means yes. */
  outcome?: string;
  /** The time of the event or of last contact. Empty if events are marked stage by stage. */
  followUp?: string;
  /** Conditions. Visits side by side have one for each stage; other layouts have only the first. */
  event: string[];
  competing: string[];
  censored: string[];
  better: "higher" | "lower";
  treatments: string[];
  /** By treatment: the control, as `levelLabel` writes it. */
  control: string[];
  /** By treatment: a condition, or empty for everyone. */
  eligible: string[];
  /** `grid` if visit times are on the clock of `followUp`. */
  visits?: "grid" | "numbered";
  start?: string;
  /** The first and last visit that is a stage, and the visit of the outcome, as in `name_<visit>`. */
  from?: string;
  to?: string;
  outcomeVisit?: string;
  every?: string;
  until?: string;
  /** By stage: the columns first measured before its treatment. Long data has only the first. */
  before: string[][];
  thisVisit?: string[];
  previousVisit?: string[];
  categories?: string[];
  summary?: "regimes" | "stages" | "msm";
  tailoring?: string[];
  rule?: "score" | "tree";
}

export type Answer = string | string[];

export interface Choice {
  value: string;
  label: string;
}

export interface Question {
  key: keyof Answers;
  /** For the answers that are lists by stage. */
  stage?: number;
  prompt: string;
  hint?: string;
  /** The choices of a `value` (a column or an expression) and of a `condition` are columns to build it from. */
  form: "choice" | "column" | "columns" | "value" | "condition" | "number";
  choices: Choice[];
  /** For `columns`: only one may be chosen. */
  isSingle?: boolean;
  /** If an empty answer is allowed, what it means. */
  blank?: string;
  guess: Answer;
  /** What the plan's `guessed` list says if the guess is used. A guess without it is a safe default. */
  mark?: string;
  /** What the page shows at first. Without it, the page waits for an answer. */
  preset?: Answer;
  /** Its guess follows from an earlier answer, so it need not be put. */
  isImplied?: boolean;
  /** For a place on the timeline: what follows it. */
  milestone?: string;
}

/** To be filled in by `record`, in the order of the questions. */
export const noAnswers = (): Answers =>
  ({ event: [], competing: [], censored: [], control: [], eligible: [], before: [] }) as unknown as Answers;

export function record(answers: Answers, { key, stage }: Question, answer: Answer): void {
  if (stage === undefined) Object.assign(answers, { [key]: answer });
  else (answers[key] as Answer[])[stage] = answer;
}

export const placedColumns = ({ before, thisVisit = [], previousVisit = [] }: Answers): string[] => [
  ...before.flat(),
  ...thisVisit,
  ...previousVisit,
];
