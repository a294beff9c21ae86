// Small pieces of English.
import { shorten } from "../errors";

/** "a, b and c", with at most `most` named. */
export function listOf(items: readonly string[], most = Infinity, joiner = "and"): string {
  const shown = items.length > most + 1 ? [...items.slice(0, most), `${items.length - most} more`] : items;
  return shown.length <= 1 ? (shown[0] ?? "") : `${shown.slice(0, -1).join(", ")} ${joiner} ${shown.at(-1)}`;
}

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** The parts that apply. */
export const present = (parts: readonly (string | false | 0 | null | undefined)[]): string[] =>
  parts.filter((part): part is string => Boolean(part));

/** Breaks at spaces. A longer word stays whole, and what passes `mostLines` is cut. */
export function wrap(text: string, width: number, mostLines = Infinity): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const last = lines.length - 1;
    if (last >= 0 && (lines[last].length + word.length < width || lines.length === mostLines))
      lines[last] += ` ${word}`;
    else lines.push(word);
  }
  return mostLines === Infinity ? lines : lines.map((line) => shorten(line, width));
}
