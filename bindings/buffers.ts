import { floats } from "./host-arrays";
import { kernels } from "./instance";

/** How many bootstrap replicates a vector holds side by side: entry i of replicate l is at i × lanes + l. */
export type Lanes = 1 | 8;

const NO_FLOATS = new Float64Array(0);
const NO_INTEGERS = new Int32Array(0);

/** Floats in WebAssembly memory, zeroed and padded. The padding of weights and design columns must stay 0. */
export class Vector {
  private view: Float64Array = NO_FLOATS;

  constructor(
    readonly length: number,
    readonly pointer: number = kernels.allocateVector(length),
  ) {}

  static from(values: ArrayLike<number>): Vector {
    const vector = new Vector(values.length);
    vector.values.set(values);
    return vector;
  }

  static filled(length: number, value: number): Vector {
    const vector = new Vector(length);
    vector.values.fill(value);
    return vector;
  }

  /** Memory may move at any allocation or kernel call, so do not keep this view across one. */
  get values(): Float64Array {
    if (this.view.length !== this.length)
      this.view = new Float64Array(kernels.memory.buffer, this.pointer >>> 0, this.length);
    return this.view;
  }

  /** A window on the same memory. It has no padding of its own. */
  part(from: number, length: number): Vector {
    return new Vector(length, this.pointer + 8 * from);
  }

  /** Each value repeated for every lane. */
  widened(lanes: 8): Vector {
    const wide = new Vector(this.length * lanes);
    kernels.widen(wide.pointer, this.pointer, this.length);
    return wide;
  }

  /** One value per row, as a copy. */
  firstLane(lanes: Lanes): Float64Array {
    const { values } = this;
    const narrow = floats(values.length / lanes);
    for (let row = 0; row < narrow.length; row++) narrow[row] = values[row * lanes];
    return narrow;
  }

  clear(): this {
    kernels.clear(this.pointer, this.length);
    return this;
  }

  /** Copies all of `source` to here, from position `from` on. */
  write(from: number, source: Vector): void {
    kernels.copy(this.pointer + 8 * from, source.pointer, source.length);
  }

  copyFrom(source: Vector): this {
    kernels.copy(this.pointer, source.pointer, this.length);
    return this;
  }
}

export class Integers {
  private view: Int32Array = NO_INTEGERS;
  readonly pointer: number;

  constructor(readonly length: number) {
    this.pointer = kernels.allocate(4 * length);
  }

  static from(values: ArrayLike<number>): Integers {
    const integers = new Integers(values.length);
    integers.values.set(values);
    return integers;
  }

  /** As `Vector.values`. */
  get values(): Int32Array {
    if (this.view.length !== this.length)
      this.view = new Int32Array(kernels.memory.buffer, this.pointer >>> 0, this.length);
    return this.view;
  }
}

/** Column-major: each column is a `Vector`. */
export class Matrix {
  private readonly columnBytes: number;
  readonly pointer: number;

  constructor(
    readonly rows: number,
    readonly columns: number,
    pointer?: number,
  ) {
    this.columnBytes = 8 * kernels.paddedLength(rows);
    this.pointer = pointer ?? kernels.allocate(this.columnBytes * columns);
  }

  column(index: number): Vector {
    return new Vector(this.rows, this.pointer + index * this.columnBytes);
  }

  allColumns(): Vector[] {
    return Array.from({ length: this.columns }, (_, index) => this.column(index));
  }

  /** Deals `source` to the columns, `count` values each, from row `from` on. */
  setRows(from: number, count: number, source: Vector): void {
    kernels.copyAcross(this.pointer + 8 * from, this.rows, this.columns, source.pointer, count);
  }

  /** A window on `count` adjacent columns. */
  part(from: number, count: number): Matrix {
    return new Matrix(this.rows, count, this.pointer + from * this.columnBytes);
  }
}

/** The room that a vector of this length takes. */
export const paddedLength = (length: number): number => kernels.paddedLength(length);
