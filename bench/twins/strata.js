// The `effects-strata` bootstrap in plain JavaScript, by the library's algorithm: collapse to cells, then sum over strata.
// It is written for this one plan, checks nothing and gives no tests or diagnostics. Subjects are sorted as the library sorts them.
import { bootstrap } from "./bootstrap.js";
import { floats, integers, reserve, store, storeIntegers } from "./heap.js";
import { drawn } from "./resample.js";

const [heap, indices, counts] = [floats, integers, drawn];
/** 9 point effects, 9 blips and 2 contrasts. */
const out = new Float64Array(20);
const BLIPS = 9;

function collapse({ cells, ends, outcomes, codes, weights, sums, later, nodeWeights }) {
  for (let node = 0; node < 64; node++) heap[nodeWeights + node] = 0;
  for (let cell = 0, i = 0; cell < cells; cell++) {
    let weight = 0,
      sum = 0;
    for (const end = indices[ends + cell]; i < end; i++) {
      weight += counts[i];
      sum += counts[i] * heap[outcomes + i];
    }
    heap[weights + cell] = weight;
    heap[sums + cell] = sum;
    heap[later + cell] = 0;
    heap[nodeWeights + (indices[codes + cell] >> 1)] += weight;
  }
}

/** One stage's point effects and blips. `later` holds each cell's weight times its later blips. */
function estimateStage({ weights, sums, later }, { strata, starts, members, first }) {
  for (let stratum = 0, at = 0; stratum < strata; stratum++) {
    let effect = 0,
      carried = 0;
    for (let arm = 0; arm < 2; arm++) {
      let weight = 0,
        sum = 0,
        laterSum = 0;
      for (const end = indices[starts + 2 * stratum + arm + 1]; at < end; at++) {
        const cell = indices[members + at];
        weight += heap[weights + cell];
        sum += heap[sums + cell];
        laterSum += heap[later + cell];
      }
      effect = sum / weight - effect;
      carried = laterSum / weight - carried;
    }
    const blip = effect - carried;
    out[first + stratum] = effect;
    out[BLIPS + first + stratum] = blip;
    for (let treated = indices[starts + 2 * stratum + 1]; first > 0 && treated < at; treated++) {
      const cell = indices[members + treated];
      heap[later + cell] += blip * heap[weights + cell];
    }
  }
}

/** The mean sum of blips under (1, second, treat the first `treatsThird` values of x2). A history is the bits of a cell's code. */
function regimeMean(nodeWeights, second, treatsThird) {
  let total = 0,
    weight = 0;
  for (let x1 = 0; x1 < 4; x1++) {
    const branch = 32 + 8 * x1 + 4 * second;
    let inner = 0,
      innerWeight = 0,
      otherWeight = 0;
    for (let x2 = 0; x2 < 4; x2++) {
      const own = heap[nodeWeights + branch + x2];
      innerWeight += own;
      if (x2 < treatsThird) inner += own * out[BLIPS + 5 + x2];
      otherWeight += heap[nodeWeights + (branch ^ 4) + x2];
    }
    if (innerWeight === 0) continue;
    total += (innerWeight + otherWeight) * (second * out[BLIPS + 1 + x1] + inner / innerWeight);
    weight += innerWeight + otherWeight;
  }
  return out[BLIPS] + total / weight;
}

export function strataBootstrap({ z1, x11, x12, z2, x21, x22, z3, y }, replicates) {
  const codeOf = Array.from(
    y,
    (_, i) => 64 * z1[i] + 32 * x11[i] + 16 * x12[i] + 8 * z2[i] + 4 * x21[i] + 2 * x22[i] + z3[i],
  );
  const order = [...codeOf.keys()].sort((a, b) => codeOf[a] - codeOf[b] || y[a] - y[b]);
  const ends = [...order.keys()].filter((at) => codeOf[order[at]] !== codeOf[order[at + 1]]).map((at) => at + 1);
  const codes = ends.map((end) => codeOf[order[end - 1]]);
  const cells = codes.length;
  const state = {
    cells,
    ends: storeIntegers(ends),
    codes: storeIntegers(codes),
    outcomes: store(order.map((row) => y[row])),
    weights: reserve(cells),
    sums: reserve(cells),
    later: reserve(cells),
    nodeWeights: reserve(64),
  };
  const stages = [
    [6, 1, 0],
    [3, 4, 1],
    [0, 4, 5],
  ].map(([shift, strata, first]) => {
    const slots = codes.map((code) => (code >> shift) & 7);
    const starts = Array.from({ length: 9 }, (_, slot) => slots.filter((own) => own < slot).length);
    return {
      strata,
      first,
      starts: storeIntegers(starts),
      members: storeIntegers([...slots.keys()].sort((a, b) => slots[a] - slots[b])),
    };
  });
  return bootstrap(y.length, replicates, () => {
    collapse(state);
    for (let stage = 2; stage >= 0; stage--) estimateStage(state, stages[stage]);
    out[18] = regimeMean(state.nodeWeights, 1, 4);
    out[19] = regimeMean(state.nodeWeights, 0, 2);
    return out;
  });
}
