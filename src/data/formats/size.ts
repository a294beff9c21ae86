import { BlipwiseError } from "../../errors";
import { LIMITS } from "../../limits";

export function checkSize(bytes: number, when = ""): void {
  if (bytes <= LIMITS.inputBytes) return;
  throw new BlipwiseError(
    "limit-exceeded",
    `The input is larger than the limit of 2 GiB${when}. Leave out the columns that the plan does not use.`,
  );
}
