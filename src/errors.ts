import { distance } from "fastest-levenshtein";

/** Stable names for what went wrong. Later releases may add codes. */
export type ErrorCode =
  | "invalid-plan"
  | "invalid-expression"
  | "unknown-column"
  | "time-order"
  | "invalid-treatment"
  | "invalid-value"
  | "missing-values"
  | "not-identified"
  | "invalid-data"
  | "unreadable-file"
  | "invalid-result"
  | "invalid-study"
  | "invalid-checkpoint"
  | "invalid-option"
  | "limit-exceeded"
  | "cancelled"
  | "worker-failed";

/** The keys that lead to a place in a plan or study, such as `["stages", 0, "blip"]`. */
export type Path = readonly (string | number)[];

/** Every error that blipwise raises on purpose. */
export class BlipwiseError extends Error {
  override readonly name = "BlipwiseError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    /** The part of the plan or study that caused it, if one did. */
    readonly path: Path = [],
  ) {
    super(message);
  }
}

/** Something to know about a result, and what to do about it. */
export interface Warning {
  code: string;
  message: string;
}

/** `["stages", 0, "blip"]` reads "stage 1 blip". */
export function describePath(path: Path): string {
  const words = path.map((key) => (typeof key === "number" ? String(key + 1) : shorten(key)));
  return words.map((word, at) => (word === "stages" && typeof path[at + 1] === "number" ? "stage" : word)).join(" ");
}

/** An error whose message starts with the place in the plan. */
export function errorAt(code: ErrorCode, path: Path, message: string): BlipwiseError {
  return new BlipwiseError(code, path.length > 0 ? `${describePath(path)}: ${message}` : message, path);
}

export function shorten(text: string, most = 80): string {
  return text.length > most ? `${text.slice(0, most - 1)}…` : text;
}

export function quote(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(shorten(value)) : String(value);
}

export function quoteAll(values: readonly unknown[], most = 12): string {
  const shown = values.slice(0, most).map(quote).join(", ");
  return values.length > most ? `${shown} and ${values.length - most} more` : shown;
}

export function countOf(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}

/** A sentence that names the nearest valid spelling. */
export function suggest(wrong: string, valid: readonly string[]): string {
  if (valid.length === 0) return "";
  const typed = shorten(wrong).toLowerCase();
  const gaps = valid.map((name) => distance(typed, shorten(name).toLowerCase()));
  const least = gaps.reduce((a, b) => Math.min(a, b));
  const nearest = quote(valid[gaps.indexOf(least)]);
  return least <= Math.max(2, typed.length / 2)
    ? `Did you mean ${nearest}?`
    : `The nearest is ${nearest}; there are ${quoteAll(valid)}.`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Gives nothing where `work` refuses its input. Any other error is a fault, and is thrown on. */
export function unlessRefused<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof BlipwiseError) return undefined;
    throw error;
  }
}
