// Writes formulas as a WebAssembly module without loops or branches. The numbers are those of the binary format's specification.
import type { Formula, Operator } from "./formulas";
import type { Piece, Schedule } from "./pieces";
import { ROW_BYTES, type Store } from "./trace";

const SIMD = 0xfd;
const OPCODES: Record<Operator | "load" | "store" | "constant", number> = {
  load: 0x00,
  store: 0x0b,
  constant: 0x0c,
  ne: 0x48,
  and: 0x4e,
  bitselect: 0x52,
  sqrt: 0xef,
  add: 0xf0,
  sub: 0xf1,
  mul: 0xf2,
  div: 0xf3,
};
const [END, CALL, LOCAL_GET, LOCAL_SET, I32_CONST] = [0x0b, 0x10, 0x20, 0x21, 0x41];
const [I32, V128, FUNCTION_TYPE] = [0x7f, 0x7b, 0x60];
const SECTION = { types: 1, imports: 2, functions: 3, exports: 7, code: 10 };
const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const PAIR_BYTES = 16;
const ALIGNMENT = Math.log2(PAIR_BYTES);

/** In LEB128. */
function append(bytes: number[], value: number): number[] {
  for (; value >= 128; value >>>= 7) bytes.push((value & 127) | 128);
  bytes.push(value);
  return bytes;
}

const unsigned = (value: number): number[] => append([], value);
const sized = (bytes: number[]): number[] => unsigned(bytes.length).concat(bytes);
const listed = (items: number[][]): number[] => unsigned(items.length).concat(...items);
const named = (name: string): number[] => sized([...name].map((letter) => letter.charCodeAt(0)));

/** The body of a function that serves two lanes, given their offset in a row. */
function pairBody({ operations, stores }: Piece, kept: Schedule["kept"]): number[] {
  const locals = new Map<Formula, number>();
  const code = listed([[...unsigned(operations.length), V128]]);

  function write(byte: number, value: number): void {
    code.push(byte);
    append(code, value);
  }

  function fetch(formula: Formula): void {
    if (locals.has(formula)) write(LOCAL_GET, locals.get(formula)!);
    else if (formula.kind === "number") {
      write(SIMD, OPCODES.constant);
      code.push(...new Uint8Array(Float64Array.of(formula.value, formula.value).buffer));
    } else {
      write(LOCAL_GET, 0);
      write(SIMD, OPCODES.load);
      write(ALIGNMENT, formula.kind === "row" ? formula.address : kept.get(formula)!);
    }
  }

  function put({ address, formula }: Store): void {
    write(LOCAL_GET, 0);
    fetch(formula);
    write(SIMD, OPCODES.store);
    write(ALIGNMENT, address);
  }

  const waiting = new Map<Formula, Store[]>(operations.map((operation) => [operation, []]));
  for (const store of stores)
    if (waiting.has(store.formula)) waiting.get(store.formula)!.push(store);
    else put(store);
  for (const operation of operations) {
    operation.operands.forEach(fetch);
    write(SIMD, OPCODES[operation.kind]);
    locals.set(operation, locals.size + 1);
    write(LOCAL_SET, locals.size);
    waiting.get(operation)!.forEach(put);
  }
  return code.concat(END);
}

/** A module that imports `kernels.memory`, and exports `run`, which runs the pieces in every lane. */
export function emitModule(pieces: readonly Piece[], kept: Schedule["kept"]): Uint8Array<ArrayBuffer> {
  const calls = listed([]);
  for (let piece = 0; piece < pieces.length; piece++)
    for (let offset = 0; offset < ROW_BYTES; offset += PAIR_BYTES)
      calls.push(I32_CONST, offset, CALL, ...unsigned(piece));
  const section = (id: number, ...items: number[][]): number[] => [id].concat(sized(listed(items)));
  return new Uint8Array(
    PREAMBLE.concat(
      section(SECTION.types, [FUNCTION_TYPE, 1, I32, 0], [FUNCTION_TYPE, 0, 0]),
      // A memory of at least 0 pages.
      section(SECTION.imports, [...named("kernels"), ...named("memory"), 2, 0, 0]),
      section(SECTION.functions, ...pieces.map(() => [0]), [1]),
      // The last function.
      section(SECTION.exports, [...named("run"), 0, ...unsigned(pieces.length)]),
      section(SECTION.code, ...pieces.map((piece) => sized(pairBody(piece, kept))), sized([...calls, END])),
    ),
  );
}
