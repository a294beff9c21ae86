// The lasso against glmnet, and boosting against xgboost. Both sides are timed in CPU seconds, on one thread.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { lassoPath, learn, Matrix, Purpose, RandomStream, scoped, Vector } from "../../build/internals.js";
import { fit, simulate, toRows } from "../../dist/index.js";
import { WORLDS } from "../learner-worlds.js";
import { checkAgreement, duration, figure, median, printRaces, printTable, race } from "../measure.js";

const PYTHON = "/usr/bin/python3";
const FAMILIES = { squared: "gaussian", logistic: "binomial", multinomial: "multinomial" };
const OBJECTIVES = { squared: "reg:squarederror", logistic: "binary:logistic", multinomial: "multi:softprob" };

function isInstalled(what, program, ...args) {
  const found = spawnSync(program, args).status === 0;
  if (!found) console.log(`\nSkipped: this needs ${what}.`);
  return found;
}

function runPeer(program, script, ...args) {
  const path = fileURLToPath(new URL(`../peers/${script}`, import.meta.url));
  const env = { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1", PYTHONDONTWRITEBYTECODE: "1" };
  const text = execFileSync(program, [path, ...args.map(String)], { encoding: "utf8", env, maxBuffer: 2 ** 28 });
  return text.trim().split(/\s+/).map(Number);
}

function cpuSecondsPerCall(work, budget = 0.3) {
  const started = process.cpuUsage();
  let calls = 0;
  do {
    work();
    calls++;
  } while (process.cpuUsage(started).user < budget * 1e6);
  return process.cpuUsage(started).user / 1e6 / calls;
}

const SIGNALS = {
  sparse: (x) => x[0] - 0.8 * x[3] + 0.5 * x[6] + 0.3 * x[9],
  bent: ([u, v, w, x]) => Math.min(u * u, 4) + (v > 0.5) + 0.8 * Math.abs(x) + 0.6 * (u * w > 0) - 2.2,
  "three-way": ([u, v, w, x]) => Math.sin(u * v) + 1.5 * (u > 0 && w > 0 && x > 0) + 0.5 * v * Math.tanh(w) + 0.5 * x,
};

/** Normal inputs, each with the given correlation to the one before it. */
function sample(rows, columns, signal, loss, correlation = 0) {
  return scoped(() => {
    const stream = new RandomStream(1, Purpose.data, 0);
    const inputs = Array.from({ length: columns }, () => new Float64Array(rows));
    const [response, weights] = [new Float64Array(rows), new Float64Array(rows)];
    for (let row = 0; row < rows; row++) {
      let last = stream.normal();
      const x = inputs.map(
        (column) => (column[row] = last = correlation * last + Math.sqrt(1 - correlation ** 2) * stream.normal()),
      );
      const score = SIGNALS[signal](x);
      const odds = loss === "logistic" ? [1, Math.exp(score)] : [1, Math.exp(score), Math.exp(x[1] - score / 2)];
      let drawn = stream.uniform() * odds.reduce((a, b) => a + b);
      response[row] = loss === "squared" ? score + stream.normal() : odds.findIndex((share) => (drawn -= share) < 0);
      weights[row] = 0.5 + stream.uniform();
    }
    return { inputs, response, weights, loss };
  });
}

function taskOf({ inputs, response, weights, loss }, from = 0, to = response.length) {
  const matrix = new Matrix(to - from, inputs.length);
  inputs.forEach((column, at) => matrix.column(at).values.set(column.subarray(from, to)));
  const part = (values) => Vector.from(values.subarray(from, to));
  return { inputs: matrix, response: part(response), weights: part(weights), loss, arms: 3, seed: 1, stream: 0 };
}

const writeColumns = (file, columns) =>
  writeFileSync(file, Buffer.concat(columns.map(({ buffer }) => Buffer.from(buffer))));
const write = (file, { inputs, response, weights }) => writeColumns(file, [...inputs, response, weights]);

async function raceLasso(file, [loss, rows, columns]) {
  const name = `${loss}, ${rows} × ${columns}`;
  const data = sample(rows, columns, "sparse", loss, 0.5);
  write(file, data);
  const glmnet = (...more) => runPeer("Rscript", "glmnet.R", file, rows, columns, FAMILIES[loss], ...more);
  const [, count, ...figures] = glmnet("tight");
  const path = figures.splice(0, count);
  const ours = (tolerance) => scoped(() => lassoPath(taskOf(data), path, tolerance));
  const tight = ours(1e-18);
  // Adding one number to every arm's intercept changes nothing, so glmnet centres them.
  for (const outputs of loss === "multinomial" ? tight : []) {
    const centre = outputs.reduce((total, [intercept]) => total + intercept, 0) / outputs.length;
    for (const output of outputs) output[0] -= centre;
  }
  const found = tight[0].flatMap((_, output) => tight.flatMap((outputs) => [...outputs[output]]));
  checkAgreement(name, found, figures, 1e-5);
  const gap = found.reduce((most, value, at) => Math.max(most, Math.abs(value - figures[at])), 0);
  const label = `${name}, ${count} penalties (agree to ${gap.toExponential(0)})`;
  cpuSecondsPerCall(ours);
  return race(
    label,
    1,
    () => cpuSecondsPerCall(ours),
    () => glmnet()[0],
    3,
  );
}

function lossOf(fitted, data, from) {
  return scoped(() => {
    const { inputs, response, loss } = taskOf(data, from);
    const means = new Matrix(inputs.rows, loss === "multinomial" ? 3 : 1);
    fitted.predict(means, inputs);
    const columns = Array.from({ length: means.columns }, (_, at) => means.column(at).values);
    const each = (y, row) => {
      const mean = columns[loss === "multinomial" ? y : 0][row];
      return loss === "squared" ? (y - mean) ** 2 : -Math.log(loss === "logistic" && y === 0 ? 1 - mean : mean);
    };
    return response.values.reduce((total, y, row) => total + each(y, row), 0) / inputs.rows;
  });
}

function compareBoosting(file, [loss, signal, rows]) {
  const [columns, fresh] = [8, 50000];
  const data = sample(rows + fresh, columns, signal, loss);
  data.weights.fill(1);
  write(file, data);
  const [seconds, theirs, depth] = [2, 3]
    .map((depth) => [
      ...runPeer(PYTHON, "xgboost_fits.py", file, rows + fresh, columns, rows, OBJECTIVES[loss], depth),
      depth,
    ])
    .reduce((best, other) => (other[1] < best[1] ? other : best));
  let fitted;
  const time = () => cpuSecondsPerCall(() => scoped(() => (fitted = learn("boosting", taskOf(data, 0, rows)))), 0.1);
  const own = rows > 1e4 ? time() : median([time(), time(), time()]);
  const reached = lossOf(fitted, data, rows);
  const verdict = `${figure(reached / theirs)} ${reached <= 1.02 * theirs ? "met" : "MISSED"}`;
  const losses = [reached, theirs].map((value) => value.toFixed(4));
  return [
    `${loss}, ${signal}, n = ${rows}`,
    ...losses,
    verdict,
    duration(own),
    `${duration(seconds)} (depth ${depth})`,
  ];
}

const contrastOf = ({ estimates }) => estimates.find(({ kind }) => kind === "contrast").estimate;

function raceEstimate(file, n, target) {
  const { scenario, plan } = WORLDS.mixed;
  const table = simulate(scenario, { n, seed: 1 });
  const rows = toRows(table);
  const columns = Object.keys(scenario.variables).map((name) => Float64Array.from(rows, (row) => row[name]));
  writeColumns(file, columns);
  const ours = () => fit(table, { ...plan, estimator: "dr", learner: "boosting" });
  const estimate = contrastOf(ours());
  if (n < 1e4) cpuSecondsPerCall(ours, 1.5);
  const theirs = () => {
    const [seconds, own] = runPeer(PYTHON, "xgboost_estimate.py", file, n);
    checkAgreement(`n = ${n}`, [estimate], [own], 5 / Math.sqrt(n));
    return seconds;
  };
  return race(`n = ${n}`, target, () => cpuSecondsPerCall(ours), theirs, n > 1e4 ? 1 : 3);
}

function stackGrowth(sizes) {
  const { scenario, plan } = WORLDS.mixed;
  const rows = sizes.map((n) => {
    const table = simulate(scenario, { n, seed: 1 });
    const seconds = cpuSecondsPerCall(() => fit(table, { ...plan, learner: "stack" }), 1.5);
    return [
      String(n),
      duration(seconds),
      duration(seconds / n),
      `${Math.round(process.memoryUsage().rss / 2 ** 20)} MiB`,
    ];
  });
  printTable(
    "tmle with the stack: two stages, two regimes, five folds",
    ["n", "CPU time", "Per subject", "Process memory after"],
    rows,
  );
}

export default async function learners({ full }) {
  stackGrowth(full ? [2000, 20000, 200000] : [2000, 20000]);
  const folder = mkdtempSync(join(tmpdir(), "blipwise-bench-"));
  const file = join(folder, "data");
  try {
    if (isInstalled("R with glmnet (Debian: r-cran-glmnet)", "Rscript", "-e", "library(glmnet)")) {
      const races = [];
      for (const workload of [
        ["squared", 2000, 20],
        ["squared", 2000, 200],
        ["squared", 100000, 50],
        ["logistic", 2000, 20],
        ["logistic", 2000, 200],
        ["multinomial", 2000, 50],
      ])
        races.push(await raceLasso(file, workload));
      printRaces("The lasso over glmnet's path of penalties", races, ["blipwise", "glmnet"]);
    }
    if (isInstalled("xgboost (Debian: python3-xgboost)", PYTHON, "-c", "import xgboost")) {
      const workloads = [2000, 100000].flatMap((rows) => [
        ["squared", "bent", rows],
        ["squared", "three-way", rows],
        ["logistic", "bent", rows],
        ["multinomial", "three-way", rows],
      ]);
      printTable(
        "One boosted fit, and its loss in 50,000 fresh rows; xgboost at its better depth",
        ["Workload", "blipwise", "xgboost", "Ratio (at most 1.02)", "blipwise's time", "xgboost's time"],
        workloads.map((workload) => compareBoosting(file, workload)),
      );
      const races = [await raceEstimate(file, 2000, 3), await raceEstimate(file, 100000, 1)];
      printRaces("A whole cross-fitted estimate by boosting", races, ["blipwise", "xgboost"]);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
