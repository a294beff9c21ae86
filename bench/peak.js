// The most multiply-adds that this core does just now. A neighbour on the core lowers that, but not the clock.
import asc from "assemblyscript/asc";

const CHAINS = 6;
const ROUNDS = 10_000;
const each = (line) => Array.from({ length: CHAINS }, (_, chain) => line(chain)).join("\n");

/** Products and sums of pairs that touch no memory, in enough chains that none waits for another. */
const SOURCE = `export function spin(rounds: i32, one: f64): f64 {
  store<f64>(16, one);
  const factor = v128.load64_splat(16);
  ${each((at) => `let product${at} = f64x2.splat(one + ${at}), sum${at} = f64x2.splat(one - ${at});`)}
  for (; rounds > 0; rounds--) {
    ${each((at) => `product${at} = f64x2.mul(product${at}, factor); sum${at} = f64x2.add(sum${at}, factor);`).repeat(4)}
  }
  let total = factor;
  ${each((at) => `total = f64x2.add(total, f64x2.add(product${at}, sum${at}));`)}
  return f64x2.extract_lane(total, 0);
}`;

export async function peakLoop() {
  const { error, binary } = await asc.compileString(SOURCE, { enable: ["simd"], runtime: "stub", initialMemory: 1 });
  if (error) throw error;
  const { spin } = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports;
  return { multiplyAdds: 2 * 4 * CHAINS * ROUNDS, run: () => spin(ROUNDS, 1) };
}
