// How time grows with subjects, stages and terms, and how near each kernel is to its limit.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import Benchmark from "benchmark";
import { crossProduct, Matrix, resample, scoped, times, Vector } from "../build/internals.js";
import { fit, simulate } from "../dist/index.js";
import { checkAgreement, duration, figure, median, printTable, race, secondsPerCall } from "./measure.js";
import { peakLoop } from "./peak.js";
import { bruteForce } from "./twins/thresholds.js";
import { loadCase, valueOf } from "./workloads.js";

const time = (work) => secondsPerCall(Benchmark, work);

function printGrowth(title, limit, { name, ours, baseline, ratio, low, high }, extra = []) {
  const row = [
    name,
    duration(ours),
    duration(baseline),
    `${figure(ratio)}x (${figure(low)} to ${figure(high)})`,
    `at most ${limit}x ${ratio <= limit ? "met" : "MISSED"}`,
  ];
  printTable(
    title,
    ["Workload", "Small", "Ten times as large", "Ratio (range)", "Target", ...extra.map(([name]) => name)],
    [[...row, ...extra.map(([, value]) => value)]],
  );
}

export async function thresholds() {
  const { plan } = await loadCase("regimes-exact-two-aipwe");
  const small = simulate("zhang-1", { n: 500 });
  const known = {
    ...plan,
    estimator: "ipwe",
    outcome: "y - 1000",
    stages: plan.stages.map((stage) => ({ ...stage, propensity: 0.5 })),
  };
  const columns = Object.fromEntries(
    small.columns.map(({ name, values }) => [name, name === "y" ? values.map((y) => y - 1000) : values]),
  );
  checkAgreement("Exact search", [valueOf(fit(small, known))], [bruteForce(columns)], 1e-10);
  const [tenThousand, hundredThousand] = [1e4, 1e5]
    .map((n) => simulate("zhang-1", { n }))
    .map((table) => () => time(() => fit(table, plan)));
  printGrowth(
    "Exact search over two thresholds (at n = 500 it equals brute force)",
    15,
    await race("n = 10,000 and 100,000", undefined, tenThousand, hundredThousand),
  );
}

export async function largeFile() {
  const folder = mkdtempSync(join(tmpdir(), "blipwise-bench-"));
  const script = (path) => fileURLToPath(new URL(path, import.meta.url));
  const peaks = [];
  try {
    const [small, large] = [100_000, 1_000_000].map((n) => {
      const path = join(folder, `${n}.csv`);
      execFileSync(process.execPath, [
        script("../dist/cli.js"),
        "simulate",
        "zhang-linear",
        "--n",
        String(n),
        "--out",
        path,
      ]);
      return () => {
        const { seconds, peak, used } = JSON.parse(execFileSync(process.execPath, [script("fit-file.js"), path]));
        checkAgreement("Subjects used", [used], [n], 0);
        peaks.push(peak);
        return seconds;
      };
    });
    const growth = await race("100,000 and 1,000,000 subjects", undefined, small, large, 3);
    printGrowth("Reading a two-stage CSV and fitting A-learning, without bootstrap", 13, growth, [
      ["Peak memory", `${Math.round(Math.max(...peaks) / 1024)} MiB (target 1024)`],
    ]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function manyTerms(terms) {
  const names = Array.from({ length: terms }, (_, at) => `x${at + 1}`);
  const variables = {
    ...Object.fromEntries(names.map((name) => [name, { normal: { mean: 0, sd: 1 } }])),
    a: { bernoulli: 0.5 },
    y: { normal: { mean: "a * x1", sd: 1 } },
  };
  return [
    simulate({ variables }, { n: 2000 }),
    { method: "a-learning", outcome: "y", stages: [{ treatment: "a", covariates: names }] },
  ];
}

function manyStages(count) {
  const stages = [
    {
      treatment: "z{t}",
      covariates: ["x{t}"],
      baseline: "x{t}",
      times: Array.from({ length: count }, (_, at) => at + 1),
    },
  ];
  return [
    simulate("wang-yin-long", { n: 2000, parameters: { stages: count } }),
    { method: "point-effects", outcome: "y", stages },
  ];
}

export async function growth() {
  const [strata, aLearning] = [await loadCase("effects-strata"), await loadCase("regimes-a-learning")];
  const series = [
    ["Subjects (strata point effects)", [500, 5000, 50_000], (n) => [simulate("wang-yin-normal", { n }), strata.plan]],
    ["Subjects (A-learning)", [500, 5000, 50_000], (n) => [simulate("zhang-linear", { n }), aLearning.plan]],
    ["Stages (point effects, n = 2000)", [5, 20, 80], manyStages],
    ["Terms (A-learning, n = 2000)", [5, 20, 80], manyTerms],
  ];
  const rows = series.map(([name, sizes, build]) => [
    name,
    ...sizes.map((size) => {
      const [table, plan] = build(size);
      return `${size}: ${duration(time(() => fit(table, { ...plan, bootstrap: 200 })))}`;
    }),
  ]);
  printTable("A whole fit with 200 replicates", ["Growing in", "Small", "Medium", "Large"], rows);
}

function squareRepeatedly(rounds) {
  let x = 3;
  for (let round = 0; round < rounds; round++) {
    x = Math.imul(x, x);
    x = Math.imul(x, x);
  }
  return x;
}

/** A processor's stated speed is seldom its real one. Each integer multiplication waits three cycles for the last, as on x86. */
function cyclesPerNanosecond() {
  const rounds = 100_000;
  // The answer is kept, so that the engine cannot drop the work.
  const answer = new Int32Array(1);
  return (6 * rounds) / (1e9 * median([0, 1, 2].map(() => time(() => (answer[0] = squareRepeatedly(rounds))))));
}

/** Two multiplications and two additions of pairs in a cycle, or one count stored. */
const PER_CYCLE = { "multiply-adds": 4, draws: 1 };
/** The kernels take turns, as a neighbour on the same core can halve a rate for seconds on end. */
const RATE_ROUNDS = 11;

export async function rates() {
  const peak = await peakLoop();
  const filled = (rows, columns) => {
    const matrix = new Matrix(rows, columns);
    for (let column = 0; column < columns; column++) matrix.column(column).values.fill(1 + column);
    return matrix;
  };
  const gram = (rows, p, weight = 1) => {
    const [out, x, weights] = [new Vector(p * p), filled(rows, p), Vector.filled(rows, weight)];
    return [
      `Gram matrix, ${rows} × ${p}${weight === 1 ? "" : ", weighted"}`,
      "multiply-adds",
      (rows * p * (p + 1)) / 2,
      () => crossProduct(out, x, x, weights),
    ];
  };
  const product = (rows, p) => {
    const [out, x, coefficients] = [new Vector(rows), filled(rows, p), Vector.filled(p, 1)];
    return [`Matrix times vector, ${rows} × ${p}`, "multiply-adds", rows * p, () => times(out, x, coefficients)];
  };
  const draws = (n) => {
    const out = new Vector(n);
    let replicate = 0;
    return [`Resampling, n = ${n}`, "draws", n, () => resample(out, 1, replicate++)];
  };
  const clocks = [];
  const rows = scoped(() => {
    const kernels = [
      ["Registers alone", "multiply-adds", peak.multiplyAdds, peak.run],
      gram(500, 4),
      gram(500, 15),
      gram(500, 15, 2),
      gram(2000, 80),
      product(500, 4),
      draws(400),
      draws(100_000),
    ];
    const rounds = Array.from({ length: RATE_ROUNDS }, () => {
      clocks.push(cyclesPerNanosecond());
      return kernels.map(([, , work, run]) => work / (1e9 * time(run)));
    });
    return kernels.map(([name, unit], at) => {
      const shareOf = (limitAt) => {
        const shares = rounds.map((rates, round) => Math.round((100 * rates[at]) / limitAt(round)));
        return `${median(shares)}% (${Math.min(...shares)} to ${Math.max(...shares)})`;
      };
      return [
        name,
        `${figure(median(rounds.map((rates) => rates[at])))} ${unit}`,
        shareOf((round) => clocks[round] * PER_CYCLE[unit]),
        unit === "draws" ? "" : shareOf((round) => rounds[round][0]),
      ];
    });
  });
  printTable(
    `Kernel rates, at ${figure(median(clocks))} GHz`,
    ["Kernel", "Per nanosecond", "Share of the clock's limit (range)", "Share of registers alone"],
    rows,
  );
}
