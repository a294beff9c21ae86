// Brute force over two thresholds, with no help from the library: the ipwe value of every pair of cuts, in O(n²) by running sums.

/** For the rules x1 < c1 and, where a1 is 0, x2 < c2, with every propensity 1/2. */
export function bruteForce({ x1, a1, x2, a2, y }) {
  const n = y.length;
  const [byFirst, bySecond] = [x1, x2].map((x) => Int32Array.from(y.keys()).sort((a, b) => x[a] - x[b]));
  const treated = new Uint8Array(n);
  let best = -Infinity;
  for (let cut = 0; cut <= n; cut++) {
    if (cut > 0) treated[byFirst[cut - 1]] = 1;
    let total = 0,
      running = 0,
      peak = 0;
    for (let at = 0; at < n; at++) {
      const i = bySecond[at];
      if (treated[i] !== a1[i]) continue;
      total += a1[i] ? 2 * y[i] : 4 * y[i] * (1 - a2[i]);
      if (!a1[i]) running += 4 * y[i] * (2 * a2[i] - 1);
      if (running > peak) peak = running;
    }
    if (total + peak > best) best = total + peak;
  }
  return best / n;
}
