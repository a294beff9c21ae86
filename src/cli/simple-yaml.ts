// Reads the YAML and JSON that most plans are written in: maps, lists, one-line values and comments. Loading the full parser
// is a tenth of a small fit, so it is left for everything else, and for every error.

const UNUSUAL_CHARACTER = /[^\n -~\u00a1-\u1fff\u3001-\ud7ff]/;
const SKIPPED_LINE = /^ *(#.*)?$/;
const BLOCK_KEY = /^([A-Za-z_$][\w$.-]{0,99}):(?: +|$)/;
const FLOW_KEY = /([A-Za-z_$][\w$.-]{0,99}): |"([^"\\\n]{0,99})":/y;
const QUOTED = /"([^"\\\n]*)"|'([^'\n]*)'/y;
const BLOCK_WORDS = /-?[\w(](?: *(?:[^ :#]|:(?=\w)))*/y;
const FLOW_WORDS = /-?[\w(](?: *[^ \n:#,[\]{}])*/y;
const SPACES = /[ \n]*/y;
const NUMBER = /^-?(0|[1-9]\d{0,14})(\.\d+)?$/;
/** What YAML may take for something other than text. */
const SPECIAL = /^(true|false|null|-?\d[^ ]*)$/i;

class NotSimple extends Error {}

function giveUp(): never {
  throw new NotSimple();
}

function put(map: Record<string, unknown>, key: string, value: unknown): void {
  if (key in map || SPECIAL.test(key)) giveUp();
  map[key] = value;
}

/** A scalar, or a list or map in brackets. */
class Inline {
  private at = 0;

  constructor(private readonly text: string) {}

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text);
    if (found) this.at = pattern.lastIndex;
    return found ? (found[1] ?? found[2] ?? found[0]) : undefined;
  }

  private takes(mark: string): boolean {
    this.match(SPACES);
    if (this.text[this.at] !== mark) return false;
    this.at++;
    return true;
  }

  private items(closing: string, readItem: () => void): void {
    if (this.takes(closing)) return;
    do readItem();
    while (this.takes(","));
    if (!this.takes(closing)) giveUp();
  }

  private value(words: RegExp): unknown {
    if (this.takes("[")) {
      const list: unknown[] = [];
      this.items("]", () => list.push(this.value(FLOW_WORDS)));
      return list;
    }
    if (this.takes("{")) {
      const map = {};
      this.items("}", () => {
        this.match(SPACES);
        put(map, this.match(FLOW_KEY) ?? giveUp(), this.value(FLOW_WORDS));
      });
      return map;
    }
    const quoted = this.match(QUOTED);
    if (quoted !== undefined) return quoted;
    const plain = this.match(words) ?? giveUp();
    if (plain === "true" || plain === "false") return plain === "true";
    return NUMBER.test(plain) ? Number(plain) : SPECIAL.test(plain) ? giveUp() : plain;
  }

  whole(): unknown {
    const value = this.value(BLOCK_WORDS);
    return /^( +#.*|[ \n]*)$/.test(this.text.slice(this.at)) ? value : giveUp();
  }
}

interface Line {
  indent: number;
  text: string;
}

function lineOf(text: string, start = 0): Line {
  const spaces = text.search(/[^ ]|$/);
  return { indent: start + spaces, text: text.slice(spaces) };
}

/** These take their lines from the end of `lines`, which is in reverse order. */
function readList(lines: Line[], indent: number): unknown[] {
  const list: unknown[] = [];
  while (lines.at(-1)?.indent === indent && lines.at(-1)!.text.startsWith("- ")) {
    const item = lineOf(lines.pop()!.text.slice(1), indent + 1);
    if (BLOCK_KEY.test(item.text)) {
      lines.push(item);
      list.push(readMap(lines, item.indent));
    } else list.push(new Inline(item.text).whole());
  }
  return list;
}

function readMap(lines: Line[], indent: number): object {
  const map = {};
  while (lines.at(-1)?.indent === indent) {
    const { text } = lines.pop()!;
    const [lead, key] = BLOCK_KEY.exec(text) ?? giveUp();
    const rest = text.slice(lead.length);
    const next = lines.at(-1);
    if (!SKIPPED_LINE.test(rest)) put(map, key, new Inline(rest).whole());
    else if (next && next.indent >= indent && next.text.startsWith("- ")) put(map, key, readList(lines, next.indent));
    else put(map, key, next && next.indent > indent ? readMap(lines, next.indent) : giveUp());
  }
  return map;
}

/** The map that the full parser would give, or nothing if the text may need it. */
export function readSimpleYaml(written: string): unknown {
  const text = written.replaceAll("\r\n", "\n");
  if (UNUSUAL_CHARACTER.test(text)) return undefined;
  try {
    if (text[0] === "{") return new Inline(text).whole();
    const lines = text
      .split("\n")
      .filter((line) => !SKIPPED_LINE.test(line))
      .map((line) => lineOf(line))
      .reverse();
    const map = lines.length > 0 ? readMap(lines, 0) : undefined;
    return lines.length === 0 ? map : undefined;
  } catch (error) {
    // Very deep nesting overflows the stack.
    if (error instanceof NotSimple || error instanceof RangeError) return undefined;
    throw error;
  }
}
