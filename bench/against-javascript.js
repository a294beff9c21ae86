// The kernels and whole bootstraps against their twins. This file runs in Node and in Chromium.
import * as kernels from "../build/internals.js";
import { fit } from "../dist/index.js";
import { strataFloor } from "./floor.js";
import { checkAgreement, race, secondsPerCall } from "./measure.js";
import { aLearningBootstrap } from "./twins/a-learning.js";
import { crossProduct, logisticFit, logisticWorkspace } from "./twins/algebra.js";
import { borrowing, floats, reserve, store } from "./twins/heap.js";
import { drawn, resample } from "./twins/resample.js";
import { strataBootstrap } from "./twins/strata.js";

const TARGET = 2.5;
/** Many short rounds, as a shared machine changes speed from one second to the next. */
const [ROUNDS, ROUND_SECONDS] = [21, 0.1];

/** An intercept and normal columns, a binary response and weights, in both memories. */
function problem(rows, p) {
  const { Matrix, RandomStream, Vector } = kernels;
  const stream = new RandomStream(1, 0, 0);
  const draw = (valueOf) => Float64Array.from({ length: rows }, valueOf);
  const columns = Array.from({ length: p }, (_, column) => draw(() => (column === 0 ? 1 : stream.normal())));
  const response = draw((_, row) => +(columns[1][row] + 2 * stream.normal() > 0));
  const weights = draw(() => 0.5 + stream.uniform());
  const design = new Matrix(rows, p);
  columns.forEach((values, column) => design.column(column).values.set(values));
  return {
    columns: columns.map(store),
    response: store(response),
    weights: store(weights),
    design,
    ownResponse: Vector.from(response),
    ownWeights: Vector.from(weights),
  };
}

function gram(rows, p) {
  const { columns, weights, design, ownWeights } = problem(rows, p);
  const [own, other] = [new kernels.Vector(p * p), reserve(p * p)];
  const answer = floats.subarray(other, other + p * p);
  const baseline = () => {
    crossProduct(other, columns, columns, weights, rows, true);
    return answer;
  };
  return [
    `Gram matrix, ${rows} × ${p}`,
    () => kernels.crossProduct(own, design, design, ownWeights).values,
    baseline,
    1e-10,
  ];
}

function logistic(rows, p) {
  const { columns, response, weights, design, ownResponse, ownWeights } = problem(rows, p);
  const own = {
    design,
    response: ownResponse,
    coefficients: new kernels.Vector(p),
    probabilities: new kernels.Vector(rows),
  };
  const [workspace, coefficients, probabilities] = [logisticWorkspace(rows), reserve(p), reserve(rows)];
  const answer = floats.subarray(coefficients, coefficients + p);
  const baseline = () => {
    answer.fill(0);
    logisticFit(workspace, probabilities, coefficients, columns, response, weights, rows, 1e-7);
    return answer;
  };
  const ours = () => {
    own.coefficients.values.fill(0);
    kernels.logisticFit(own, ownWeights, 1e-7);
    return own.coefficients.values;
  };
  return [`Logistic fit, ${rows} × ${p}`, ours, baseline, 1e-9];
}

/** Eight replicates a call, as the bootstrap of discrete data draws them. Each call draws new ones. */
function resampling(n) {
  const own = new kernels.Vector(8 * n);
  let [ownReplicate, replicate] = [0, 0];
  const baseline = () => {
    for (let lane = 0; lane < 8; lane++) resample(n, 1, replicate++);
    return drawn;
  };
  const lastLane = (values) => values.filter((_, at) => at % 8 === 7);
  return [
    `Resampling, 8 × ${n} draws`,
    () => kernels.resample(own, 1, (ownReplicate += 8) - 8, 8).values,
    baseline,
    0,
    lastLane,
    (values) => values.subarray(0, n),
  ];
}

function wholeBootstrap(name, { columns, plan }, replicates, twin) {
  const flatten = (rows) => rows.flatMap(({ estimate, stdError, lower, upper }) => [estimate, stdError, lower, upper]);
  const own = { ...plan, bootstrap: replicates };
  return [
    `${name}, ${replicates} replicates`,
    () => fit(columns, own).estimates,
    () => borrowing(() => twin(columns, replicates)),
    1e-6,
    flatten,
    flatten,
  ];
}

export async function againstJavaScript(Benchmark, { strata, aLearning }) {
  const close = kernels.openScope();
  const workloads = [
    gram(500, 15),
    logistic(500, 4),
    resampling(400),
    wholeBootstrap("Strata bootstrap", strata, strata.plan.bootstrap, strataBootstrap),
    wholeBootstrap("Strata bootstrap", strata, 1000, strataBootstrap),
    wholeBootstrap("A-learning bootstrap", aLearning, 1000, aLearningBootstrap),
  ];
  const timed = (work) => () => secondsPerCall(Benchmark, work, ROUND_SECONDS);
  const warmedRace = (name, target, ours, baseline) => {
    for (const work of [ours, baseline]) secondsPerCall(Benchmark, work, 1);
    return race(name, target, timed(ours), timed(baseline), ROUNDS);
  };
  const races = [];
  for (const [name, ours, baseline, tolerance, readOurs = (answer) => answer, readBaseline = readOurs] of workloads) {
    checkAgreement(name, readOurs(ours()), readBaseline(baseline()), tolerance);
    races.push(await warmedRace(name, TARGET, ours, baseline));
  }
  const floor = strataFloor(strata.columns, strata.columns, strata.plan, 1000);
  const twin = () => borrowing(() => strataBootstrap(strata.columns, 1000));
  races.push(await warmedRace("The floor of strata, 1000 replicates", undefined, floor, twin));
  close();
  return races;
}
