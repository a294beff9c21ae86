// The most multiply-adds that this core does just now. A neighbour on the core lowers that, but not the clock.

/** A product takes up to four cycles and a sum two, and two of each can start in a cycle. */
const [PRODUCTS, SUMS] = [8, 4];
const [ROUNDS, REPEATS] = [10_000, 4];
const each = (count, line) => Array.from({ length: count }, (_, chain) => line(chain)).join("\n");
const step = (at) =>
  `c${at} = f64x2.mul(c${at}, factor); c${PRODUCTS + (at % SUMS)} = f64x2.add(c${PRODUCTS + (at % SUMS)}, factor);`;

/** Products and sums of pairs that touch no memory, in enough chains that none waits for another. */
const SOURCE = `export function spin(rounds: i32, one: f64): f64 {
  store<f64>(16, one);
  const factor = v128.load64_splat(16);
  ${each(PRODUCTS + SUMS, (at) => `let c${at} = f64x2.splat(one + ${at});`)}
  for (; rounds > 0; rounds--) {
    ${each(PRODUCTS, step).repeat(REPEATS)}
  }
  let total = factor;
  ${each(PRODUCTS + SUMS, (at) => `total = f64x2.add(total, c${at});`)}
  return f64x2.extract_lane(total, 0);
}`;

export async function peakLoop() {
  // Not before the twins have run: loading the compiler grows a WebAssembly memory, which slows every typed array.
  const { default: asc } = await import("assemblyscript/asc");
  const { error, binary } = await asc.compileString(SOURCE, { enable: ["simd"], runtime: "stub", initialMemory: 1 });
  if (error) throw error;
  const { spin } = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;
  return { multiplyAdds: 2 * REPEATS * PRODUCTS * ROUNDS, run: () => spin(ROUNDS, 1) };
}
