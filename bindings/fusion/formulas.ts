// Arithmetic on one replicate's numbers, as a graph in which equal expressions are one node.

/** By their names in WebAssembly. A comparison gives a mask of all bits or none, which `and` and `bitselect` take. */
export type Operator = "add" | "sub" | "mul" | "div" | "sqrt" | "ne" | "and" | "bitselect";

export interface Operation {
  id: number;
  kind: Operator;
  operands: Formula[];
  turn: number;
}

/** `turn` counts the kernel calls that must have run, one after another. A row of turn 0 is an input. */
export type Formula =
  | Operation
  | { id: number; kind: "number"; value: number }
  | { id: number; kind: "row"; address: number; turn: number };

export const turnOf = (formula: Formula): number => (formula.kind === "number" ? 0 : formula.turn);

const is = (formula: Formula, value: number): boolean => formula.kind === "number" && Object.is(formula.value, value);

/** Its shortcuts change no bit of a result. */
export class Formulas {
  private readonly known = new Map<string, Formula>();
  /** Those that are never −0, and so stay as they are when 0 is added. */
  private readonly sums = new Set([this.number(0)]);

  get size(): number {
    return this.known.size;
  }

  private keep(key: string, make: (id: number) => Formula): Formula {
    let formula = this.known.get(key);
    if (!formula) this.known.set(key, (formula = make(this.known.size)));
    return formula;
  }

  number(value: number): Formula {
    return this.keep(Object.is(value, -0) ? "=-0" : `=${value}`, (id) => ({ id, kind: "number", value }));
  }

  row(address: number, turn = 0): Formula {
    const row = this.keep(`@${address}`, (id) => ({ id, kind: "row", address, turn }));
    if (turn === 0) this.sums.add(row);
    return row;
  }

  apply(kind: Operator, ...operands: Formula[]): Formula {
    let key: string = kind;
    let turn = 0;
    for (const operand of operands) {
      key += ` ${operand.id}`;
      turn = Math.max(turn, turnOf(operand));
    }
    return this.keep(key, (id) => ({ id, kind, operands, turn }));
  }

  /** a + scale b. */
  add(a: Formula, b: Formula, scale = 1): Formula {
    const { sums } = this;
    if (is(b, 0) && Math.abs(scale) === 1 && sums.has(a)) return a;
    if (is(a, 0) && scale === 1 && sums.has(b)) return b;
    const sum = scale === -1 ? this.apply("sub", a, b) : this.apply("add", a, this.scaled(b, scale));
    if (sums.has(a)) sums.add(sum);
    return sum;
  }

  scaled(a: Formula, scale: number): Formula {
    return scale === 1 ? a : this.apply("mul", this.number(scale), a);
  }

  isNotZero(a: Formula): Formula {
    return this.apply("ne", a, this.number(0));
  }

  /** a b, but 0 wherever a is 0. */
  weighted(a: Formula, b: Formula): Formula {
    return is(a, 0) ? a : this.apply("and", this.apply("mul", a, b), this.isNotZero(a));
  }

  /** total + `weighted`. Where b is finite the mask could only turn −0 to 0, which a sum does not notice. */
  addWeighted(total: Formula, a: Formula, b: Formula): Formula {
    const isFinite = b.kind === "number" ? Number.isFinite(b.value) : b.kind === "row" && b.turn === 0;
    if (!isFinite || !this.sums.has(total)) return this.add(total, this.weighted(a, b));
    return b.kind === "number" ? this.add(total, a, b.value) : this.add(total, this.apply("mul", a, b));
  }
}
