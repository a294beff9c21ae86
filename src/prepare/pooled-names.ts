// Puts {t} back into the names of a pooled formula's variables.

const TOKEN = /\d+(?:\.\d+)?|\p{L}+|[^]/gu;

const tokensOf = (text: string): string[] => text.match(TOKEN) ?? [];
const outlineOf = (text: string): string => text.replace(/\d+(?:\.\d+)?/g, "0");

/** Keeps the tokens that all the texts begin and end with. */
function maskMiddle(texts: readonly string[]): string {
  const lists = texts.map(tokensOf);
  const shortest = Math.min(...lists.map(({ length }) => length));
  const agree = (at: number): boolean => lists.every((tokens) => tokens.at(at) === lists[0].at(at));
  let [before, after] = [0, 0];
  while (before < shortest && agree(before)) before++;
  while (before + after < shortest && agree(-1 - after)) after++;
  return `${lists[0].slice(0, before).join("")}{t}${lists[0].slice(lists[0].length - after).join("")}`;
}

/** The tokens of the last stage's text, with a number in place of each that varies. Gives nothing unless only numbers do. */
function varyingNumbers(texts: readonly string[]): (string | number)[] | undefined {
  const last = texts.at(-1)!;
  const alike = texts.filter((text) => outlineOf(text) === outlineOf(last)).map(tokensOf);
  const tokens = tokensOf(last).map((token, at) =>
    alike.every((other) => other[at] === token) ? token : Number(token),
  );
  return alike.length === texts.length || tokens.some((token) => typeof token === "number") ? tokens : undefined;
}

/**
 * `variables` holds each variable's text at the stages that have it, rising to the last. Without that stage's time,
 * the largest number that varies is taken for it.
 */
export function pooledNames(variables: readonly (readonly string[])[], lastTime?: number | string): string[] {
  const patterns = variables.map(varyingNumbers);
  const numbers = patterns.flat().filter((token) => typeof token === "number");
  const now = lastTime ?? Math.max(...numbers);
  const placeholder = (value: number): string => {
    const step = typeof now === "number" ? value - now : 0;
    return step === 0 ? "{t}" : `{t${step > 0 ? "+" : ""}${step}}`;
  };
  return patterns.map(
    (tokens, at) =>
      tokens?.map((token) => (typeof token === "number" ? placeholder(token) : token)).join("") ??
      maskMiddle(variables[at]),
  );
}
