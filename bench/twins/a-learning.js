// The `regimes-a-learning` bootstrap in plain JavaScript. Rows of weight 0 are skipped, and propensities start warm.
// It is written for this one plan, checks nothing and gives no diagnostics. Subjects are sorted as the library sorts them.
import { crossProduct, logisticFit, logisticWorkspace, solve, timesFour, transposeTimes } from "./algebra.js";
import { bootstrap } from "./bootstrap.js";
import { floats, reserve, store } from "./heap.js";
import { drawn } from "./resample.js";

const [heap, counts] = [floats, drawn];
const kept = new Int32Array(drawn.length);
/** 8 blip coefficients and the optimal value. */
const out = new Float64Array(9);

/** Copies the drawn rows to the front of each column's second half, and returns their number. */
function pack({ n, sources, weights }) {
  let m = 0;
  for (let i = 0; i < n; i++) {
    kept[m] = i;
    heap[weights + m] = counts[i];
    m += -counts[i] >>> 31;
  }
  for (const source of sources) for (let i = 0; i < m; i++) heap[source + n + i] = heap[source + kept[i]];
  return m;
}

function estimateStage(
  { weights, value, propensity, residualWeights, work, gamma, equations, right, workspace },
  stage,
  m,
) {
  const { treated, blip, baseline, design, start, first } = stage;
  const p = baseline.length;
  for (let j = 0; j < 4; j++) heap[gamma + j] = heap[start + j];
  logisticFit(workspace, propensity, gamma, blip, treated, weights, m, stage.isWarm ? 1e-3 : 1e-7);
  if (!stage.isWarm) heap.copyWithin(start, gamma, gamma + 4);
  stage.isWarm = true;
  for (let i = 0; i < m; i++) {
    heap[residualWeights + i] = heap[weights + i] * (heap[treated + i] - heap[propensity + i]);
    heap[work + i] = heap[weights + i] * heap[value + i];
    heap[propensity + i] = heap[residualWeights + i] * heap[value + i];
  }
  crossProduct(equations, baseline, design, weights, m, true);
  crossProduct(equations + p * design.length, blip, design, residualWeights, m, false);
  transposeTimes(right, baseline, work, m);
  transposeTimes(right + p, blip, propensity, m);
  solve(equations, right, design.length);
  for (let j = 0; j < 4; j++) out[first + j] = heap[right + p + j];
  timesFour(work, blip, right + p, m);
  let total = 0;
  for (let i = 0; i < m; i++) {
    const contrast = heap[work + i];
    total +=
      heap[weights + i] * (heap[value + i] += 0.5 * (contrast + Math.abs(contrast)) - contrast * heap[treated + i]);
  }
  return total;
}

export function aLearningBootstrap(data, replicates) {
  const n = data.y.length;
  const order = [...data.y.keys()].sort((a, b) => data.x11[a] - data.x11[b]);
  const sources = [];
  const read = (name, factor) => {
    sources.push(store(order.map((row) => data[name][row] * (factor ? data[factor][row] : 1))));
    return reserve(n);
  };
  const [one, a1, a2, value] = [store(order.map(() => 1)), read("a1"), read("a2"), read("y")];
  const [x1, x2, a1x1, a2x2] = [["x1"], ["x2"], ["x1", "a1"], ["x2", "a2"]].map(([x, a]) =>
    [1, 2, 3].map((j) => read(x + j, a)),
  );
  const stageOf = (first, treated, x, baseline, products) => ({
    first,
    treated,
    blip: [one, ...x],
    baseline,
    design: [...baseline, treated, ...products],
    start: store([0, 0, 0, 0]),
    isWarm: false,
  });
  const stages = [stageOf(0, a1, x1, [one, ...x1], a1x1), stageOf(4, a2, x2, [one, a1, ...x1, ...x2, ...a1x1], a2x2)];
  const state = {
    n,
    sources,
    value,
    weights: reserve(n),
    propensity: reserve(n),
    residualWeights: reserve(n),
    work: reserve(n),
    gamma: reserve(4),
    equations: reserve(225),
    right: reserve(15),
    workspace: logisticWorkspace(n),
  };
  return bootstrap(n, replicates, () => {
    const m = pack(state);
    estimateStage(state, stages[1], m);
    out[8] = estimateStage(state, stages[0], m) / n;
    return out;
  });
}
