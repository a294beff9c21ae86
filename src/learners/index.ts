export { lassoPath } from "./lasso";
export { learn } from "./learn";
export type {
  Fallback,
  LearnerFit,
  LearnerName,
  LearningTask,
  Loss,
  MemberName,
  Predictor,
  StackMember,
} from "./types";
