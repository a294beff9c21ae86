// Which of a file's columns a plan may use, told from their names alone.
import type { ResolvedPlan } from "../plan/resolution";
import { loosely } from "./table";

const isNamePart = (character = ""): boolean => /[a-z0-9]/.test(character);

function textsIn(value: unknown): string[] {
  if (typeof value === "object") return Object.values(value ?? {}).flatMap(textsIn);
  return [loosely(String(value))];
}

/** True of every name that the plan's text holds, also as the stem of `name_<time>`: so of all that it uses, and perhaps a few more. */
export function mentionedBy(plan: ResolvedPlan): (name: string) => boolean {
  const text = [...new Set(textsIn(plan))].join("\n");
  return (written) => {
    const name = loosely(written);
    // A plan writes these with a backslash before them.
    if (name === "" || /[`\\]/.test(name)) return true;
    for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1))
      if (!isNamePart(text[at - 1]) && !isNamePart(text[at + name.length])) return true;
    return false;
  };
}
