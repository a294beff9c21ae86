// The twin of assembly/resample.ts: the same generators and so the same draws.

const state = new Int32Array(16);
const counts = new Int32Array(8193);

/** Each unit's number of draws, after `resample`. */
export const drawn = counts;

function scramble(word) {
  word = Math.imul(word ^ (word >>> 16), 0x7feb352d);
  word = Math.imul(word ^ (word >>> 15), 0x846ca68b);
  return word ^ (word >>> 16);
}

/** Steps one of the four generators. */
function nextWord(lane) {
  const a = state[lane],
    b = state[4 + lane],
    c = state[8 + lane] ^ a,
    d = state[12 + lane];
  const sum = (a + d) | 0,
    mixed = d ^ b;
  state[lane] = a ^ mixed;
  state[4 + lane] = b ^ c;
  state[8 + lane] = c ^ (b << 9);
  state[12 + lane] = (mixed << 11) | (mixed >>> 21);
  return (((sum << 7) | (sum >>> 25)) + a) | 0;
}

/** Takes `steps` words from one generator, with its state in locals, and tallies two draws from each. */
function tallyLane(n, uneven, lane, steps) {
  let a = state[lane],
    b = state[4 + lane],
    c = state[8 + lane],
    d = state[12 + lane];
  for (let step = 0; step < steps; step++) {
    const sum = (a + d) | 0;
    const word = (((sum << 7) | (sum >>> 25)) + a) | 0;
    const shifted = b << 9;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = (d << 11) | (d >>> 21);
    const low = Math.imul(word & 0xffff, n),
      high = Math.imul(word >>> 16, n);
    counts[(low & 0xffff) < uneven ? n : low >>> 16]++;
    counts[(high & 0xffff) < uneven ? n : high >>> 16]++;
  }
  state[lane] = a;
  state[4 + lane] = b;
  state[8 + lane] = c;
  state[12 + lane] = d;
}

/** For n up to 8192 and a seed below 2³¹. */
export function resample(n, seed, replicate) {
  for (let at = 0; at < 16; at++)
    state[at] = scramble(scramble(scramble(Math.imul(at + 1, 0x9e3779b9) ^ seed)) ^ replicate);
  counts.fill(0, 0, n + 1);
  const uneven = 65536 % n;
  for (let left = n; left > 0; left = counts[n], counts[n] = 0) {
    const rest = left & 7;
    for (let lane = 0; lane < 4; lane++) {
      tallyLane(n, uneven, lane, left >> 3);
      const word = rest > 0 ? nextWord(lane) : 0;
      for (let half = 0; half < 2 && 2 * lane + half < rest; half++) {
        const product = Math.imul((word >>> (16 * half)) & 0xffff, n);
        counts[(product & 0xffff) < uneven ? n : product >>> 16]++;
      }
    }
  }
}
