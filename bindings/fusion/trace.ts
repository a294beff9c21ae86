// Stand-ins for the kernels that work on eight replicates side by side. They compute nothing, and note instead the formula that
// each row of memory would hold. Each follows its kernel's order of operations.
import type { Kernels } from "../../build/embedded-kernels";
import type { Vector } from "../buffers";
import { kernels } from "../instance";
import { type Formula, Formulas, turnOf } from "./formulas";

export const ROW_BYTES = 64;
const LANES = 8;

/** With more, the code and the values that wait between its pieces would not stay in cache. */
const MOST_FORMULAS = 30_000;

/** Thrown at work that formulas of rows cannot stand for. */
export class NotTraceable extends Error {}

export interface Store {
  address: number;
  formula: Formula;
}

/** A kernel that is still called, on buffers of its own, once `stores` have filled them. */
export interface Call {
  stores: Store[];
  turn: number;
  run(): void;
}

const addressOf = (buffer: number, row: number): number => (buffer >>> 0) + ROW_BYTES * row;

export class Trace {
  private readonly formulas = new Formulas();
  readonly calls: Call[] = [];
  /** By address: the inputs, what has been written, and the constants that have been read. */
  private readonly rows = new Map<number, Formula>();
  private readonly constants = new Set<number>();
  private readonly real = kernels;

  constructor(inputs: readonly Vector[]) {
    for (const { pointer, length } of inputs)
      this.fill(pointer, length, (row) => this.formulas.row(addressOf(pointer, row)));
  }

  private readonly read = (buffer: number, row: number): Formula => {
    const address = addressOf(buffer, row);
    if (!this.rows.has(address)) {
      const lanes = new Float64Array(this.real.memory.buffer, address, LANES);
      if (!lanes.every((value) => Object.is(value, lanes[0]))) throw new NotTraceable();
      this.rows.set(address, this.formulas.number(lanes[0]));
      this.constants.add(address);
    }
    return this.rows.get(address)!;
  };

  private write(buffer: number, row: number, formula: Formula): void {
    const address = addressOf(buffer, row);
    // What was read before it is written is no constant, but comes from the run before.
    if (this.constants.has(address) || this.formulas.size > MOST_FORMULAS) throw new NotTraceable();
    this.rows.set(address, formula);
  }

  /** Writes n values, which must be whole rows. */
  private fill(out: number, n: number, formulaAt: (row: number) => Formula): void {
    if (n % LANES !== 0) throw new NotTraceable();
    for (let row = 0; row < n / LANES; row++) this.write(out, row, formulaAt(row));
  }

  private integers(pointer: number, length: number): Int32Array {
    return new Int32Array(this.real.memory.buffer, pointer >>> 0, length);
  }

  /** The rows of each group. */
  private groups(starts: number, members: number, count: number, wide: boolean): number[][] {
    if (!wide) throw new NotTraceable();
    const bounds = this.integers(starts, count + 1);
    const rows = this.integers(members, bounds[count]);
    return Array.from({ length: count }, (_, group) => [...rows.subarray(bounds[group], bounds[group + 1])]);
  }

  private sum(rows: readonly number[], values: number): Formula {
    return rows.reduce((total, row) => this.formulas.add(total, this.read(values, row)), this.formulas.number(0));
  }

  private elementwise(): Partial<Kernels> {
    const { formulas, read } = this;
    const [zero, one] = [formulas.number(0), formulas.number(1)];
    const inverse = (a: Formula): Formula => formulas.apply("div", one, a);
    return {
      clear: (out, n) => this.fill(out, n, () => zero),
      copy: (out, source, n) => {
        const rows = Array.from({ length: n / LANES }, (_, row) => read(source, row));
        this.fill(out, n, (row) => rows[row]);
      },
      multiply: (out, a, b, n) => this.fill(out, n, (row) => formulas.weighted(read(a, row), read(b, row))),
      divide: (out, a, b, n) => this.fill(out, n, (row) => formulas.apply("div", read(a, row), read(b, row))),
      addScaled: (out, a, b, scale, n) => this.fill(out, n, (row) => formulas.add(read(a, row), read(b, row), scale)),
      addProduct: (out, base, a, b, scale, n) =>
        this.fill(out, n, (row) => formulas.add(read(base, row), formulas.weighted(read(a, row), read(b, row)), scale)),
      choose: (out, test, yes, no, n) =>
        this.fill(out, n, (row) =>
          formulas.apply("bitselect", read(yes, row), read(no, row), formulas.isNotZero(read(test, row))),
        ),
      rootPrecision: (out, a, b, n) =>
        this.fill(out, n, (row) =>
          formulas.apply("sqrt", inverse(formulas.add(inverse(read(a, row)), inverse(read(b, row))))),
        ),
    };
  }

  private grouped(): Partial<Kernels> {
    const { formulas, read } = this;
    return {
      groupSums: (out, starts, members, count, values, wide) =>
        this.groups(starts, members, count, wide).forEach((rows, group) =>
          this.write(out, group, this.sum(rows, values)),
        ),
      groupMeans: (out, totals, starts, members, count, weights, values, wide) =>
        this.groups(starts, members, count, wide).forEach((rows, group) => {
          const weight = this.sum(rows, weights);
          const total = rows.reduce(
            (sum, row) => formulas.addWeighted(sum, read(weights, row), read(values, row)),
            formulas.number(0),
          );
          this.write(totals, group, weight);
          this.write(out, group, formulas.apply("div", total, weight));
        }),
      addSpread: (out, starts, members, count, weights, table, scale, wide) =>
        this.groups(starts, members, count, wide).forEach((rows, group) => {
          const value = formulas.scaled(read(table, group), scale);
          for (const row of rows)
            this.write(out, row, formulas.add(read(out, row), formulas.weighted(read(weights, row), value)));
        }),
      gather: (out, table, index, n, wide) => {
        if (!wide) throw new NotTraceable();
        this.integers(index, n).forEach((at, row) =>
          this.write(out, row, at < 0 ? formulas.number(0) : read(table, at)),
        );
      },
    };
  }

  /** Its steps depend on its numbers, so it stays a call. */
  private regress(out: number, x: number, p: number, response: number, rows: number): void {
    const { real } = this;
    const room = (count: number): number => real.allocateVector(LANES * count);
    const [ownOut, ownX, ownResponse] = [room(p), room(p * rows), room(rows)];
    const copies = (own: number, source: number, length: number): Store[] =>
      Array.from({ length }, (_, row) => ({ address: addressOf(own, row), formula: this.read(source, row) }));
    const stores = [...copies(ownX, x, p * rows), ...copies(ownResponse, response, rows)];
    const turn = stores.reduce((latest, { formula }) => Math.max(latest, turnOf(formula)), 0);
    this.calls.push({ stores, turn, run: () => real.wideRegression(ownOut, ownX, p, ownResponse, rows) });
    this.fill(out, LANES * p, (row) => this.formulas.row(addressOf(ownOut, row), turn + 1));
  }

  /** Any other kernel, and the memory itself, throw when they are asked for. */
  standIns(): Kernels {
    const known: Partial<Kernels> = {
      ...this.elementwise(),
      ...this.grouped(),
      wideRegression: this.regress.bind(this),
    };
    return new Proxy(known as Kernels, {
      get(own, name: keyof Kernels) {
        if (name in own) return own[name];
        throw new NotTraceable();
      },
    });
  }

  /** What must be stored to leave `vector` as the kernels would. */
  storesOf({ pointer, length }: Vector): Store[] {
    return Array.from({ length: length / LANES }, (_, row) => ({
      address: addressOf(pointer, row),
      formula: this.read(pointer, row),
    }));
  }
}
