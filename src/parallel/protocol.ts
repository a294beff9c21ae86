// Messages between a pool and its workers. Everything is copied, so no SharedArrayBuffer or special headers are needed.
import type { ErrorCode, Path } from "../errors";

/** What a worker keeps between tasks. `kind` names its handler. */
export interface Job {
  kind: string;
}

/** `job` is sent only when it differs from the worker's last. */
export interface Request {
  job?: Job;
  task: unknown;
}

export interface Failure {
  /** Absent for a fault of ours. */
  code?: ErrorCode;
  message: string;
  path?: Path;
}

export type Reply = { result: unknown } | { progress: number } | { failure: Failure };

/** A worker's side of one job. */
export interface Handler {
  run(task: never, progress: (done: number) => void): unknown;
  close?(): void;
}
