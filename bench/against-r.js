// Whole analyses against lean R, which times itself inside its process.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import Benchmark from "benchmark";
import { fit, runStudy, simulate, toRows } from "../dist/index.js";
import { strataFloor } from "./floor.js";
import {
  checkAgreement,
  duration,
  figure,
  median,
  printRaces,
  printTable,
  race,
  secondsOf,
  secondsPerCall,
} from "./measure.js";
import { loadCase, valueOf } from "./workloads.js";

const REPLICATES = 1000;
const ROUNDS = 9;

function hasR(...packages) {
  const found = spawnSync("Rscript", ["-e", packages.map((name) => `library(${name})`).join(";")]).status === 0;
  if (!found)
    console.log(
      `\nSkipped: this needs R with ${packages.join(" and ")} (Debian: r-base-core, r-cran-boot, r-cran-rgenoud).`,
    );
  return found;
}

function runR(script, ...args) {
  const path = fileURLToPath(new URL(`r/${script}`, import.meta.url));
  return execFileSync("Rscript", [path, ...args.map(String)], {
    encoding: "utf8",
    env: { ...process.env, OMP_NUM_THREADS: "1" },
  })
    .trim()
    .split(/\s+/)
    .map(Number);
}

/** Returns what races a fit with some replicates against R's, after so many more seconds of warming up. */
async function bootstrapRacer(name, script) {
  const { plan, table, columns, path } = await loadCase(name);
  const { estimates } = fit(table, { ...plan, bootstrap: REPLICATES });
  const [, ...figures] = runR(script, path, REPLICATES);
  checkAgreement(
    name,
    estimates.map(({ estimate }) => estimate),
    figures.slice(0, estimates.length),
    1e-6,
  );
  checkAgreement(
    `${name} errors`,
    estimates.map(() => 1),
    estimates.map(({ stdError }, at) => stdError / figures[estimates.length + at]),
    0.15,
  );
  return (label, { target, warmUp = 1, replicates = REPLICATES, isFloor = false } = {}) => {
    const ours = isFloor
      ? strataFloor(table, columns, plan, replicates)
      : () => fit(table, { ...plan, bootstrap: replicates });
    secondsPerCall(Benchmark, ours, warmUp);
    return race(
      label,
      target,
      () => secondsPerCall(Benchmark, ours),
      () => runR(script, path, replicates)[0],
      ROUNDS,
    );
  };
}

/** Most of a small fit's code runs once per fit, and V8 optimises that only after some thousands of them. */
export async function bootstraps() {
  if (!hasR("boot")) return;
  const strata = await bootstrapRacer("effects-strata", "strata.R");
  const races = [
    await strata(`Strata, ${REPLICATES} replicates`, { target: 200 }),
    await strata("Its floor", { isFloor: true }),
    await strata(`Strata, ${REPLICATES} replicates, after 15 s more of warming up`, { target: 200, warmUp: 15 }),
    await strata("Its floor", { isFloor: true }),
    await strata(`Strata, ${10 * REPLICATES} replicates`, { replicates: 10 * REPLICATES }),
  ];
  const aLearning = await bootstrapRacer("regimes-a-learning", "a-learning.R");
  races.push(await aLearning(`A-learning, ${REPLICATES} replicates`, { target: 45 }));
  printRaces("Bootstraps against lean R, one thread", races, ["blipwise", "Lean R"]);
}

async function raceThreads(name, datasets) {
  const rows = new Set();
  const run = (threads) => () =>
    secondsOf(async () => rows.add(JSON.stringify((await runStudy(name, { threads, datasets })).rows)));
  const result = await race(`${name}, ${datasets} data sets per setting`, 1.8, run(2), run(1), 3);
  if (rows.size > 1) throw new Error("One thread and two gave different rows.");
  return result;
}

async function studyAgainstR() {
  if (!hasR("boot")) return;
  const { path } = await loadCase("effects-strata");
  const [settings, datasets] = [3, 1000];
  const ours = () => secondsOf(() => runStudy("wang-yin", { threads: 2, datasets }));
  const extrapolated = () => (settings * datasets * runR("strata.R", path, 10 * REPLICATES)[0]) / 10;
  printRaces(
    "A study's five methods against lean R for one, extrapolated from ten data sets' replicates",
    [await race(`wang-yin, ${datasets} data sets per setting`, 100, ours, extrapolated)],
    ["Two threads", "Lean R"],
  );
}

/** A worker's start-up costs seconds, so the target for threads is for the full size. */
export async function study({ full }) {
  await studyAgainstR();
  const threads = await raceThreads("wang-yin", full ? 1000 : 200);
  const races = full ? [threads, await raceThreads("zhang-thresholds", 250)] : [{ ...threads, target: undefined }];
  printRaces("A study on two threads against one", races, ["Two threads", "One thread"]);
}

export async function search({ full }) {
  if (!hasR("rgenoud")) return;
  const { plan } = await loadCase("regimes-q");
  const regimes = { best: ["2 * x11 + 2 * x12 - x13 > 0.3", "2 * x21 - x22 + 2 * x23 > 0.3"] };
  const folder = mkdtempSync(join(tmpdir(), "blipwise-bench-"));
  const runs = [];
  try {
    for (let seed = 1; seed <= (full ? 20 : 3); seed++) {
      const table = simulate("zhang-linear", { n: 500, seed });
      const rows = toRows(table);
      writeFileSync(join(folder, "data.csv"), [Object.keys(rows[0]), ...rows.map(Object.values)].join("\n"));
      const ours = () => fit(table, { ...plan, method: "value-search", folds: 0 });
      secondsPerCall(Benchmark, ours, 1);
      const before = secondsPerCall(Benchmark, ours, 0.5);
      const [baseline, found, atTruth] = runR("genoud.R", join(folder, "data.csv"));
      const after = secondsPerCall(Benchmark, ours, 0.5);
      checkAgreement(
        "The AIPWE objective",
        [valueOf(fit(table, { ...plan, method: "regime-value", estimator: "aipwe", regimes }), "best")],
        [atTruth],
        1e-7,
      );
      runs.push({ lead: valueOf(ours()) - found, ours: (before + after) / 2, baseline });
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  const ratios = runs.map(({ ours, baseline }) => baseline / ours);
  const times = { ours: median(runs.map(({ ours }) => ours)), baseline: median(runs.map(({ baseline }) => baseline)) };
  printRaces(
    "Linear AIPWE search against rgenoud",
    [
      {
        name: `n = 500, ${runs.length} data sets`,
        target: 500,
        ...times,
        ratio: median(ratios),
        low: Math.min(...ratios),
        high: Math.max(...ratios),
      },
    ],
    ["blipwise", "rgenoud"],
  );
  const rangeOf = (side) =>
    [Math.min, Math.max].map((end) => duration(end(...runs.map((run) => run[side])))).join(" to ");
  printTable(
    "Over the data sets",
    ["blipwise", "rgenoud", "Below 500x"],
    [[rangeOf("ours"), rangeOf("baseline"), String(ratios.filter((ratio) => ratio < 500).length)]],
  );
  const count = (test) => String(runs.filter(({ lead }) => test(lead)).length);
  printTable(
    "The value found, against rgenoud's",
    ["Higher", "Equal", "Lower", "Median lead"],
    [
      [
        count((lead) => lead > 1e-7),
        count((lead) => Math.abs(lead) <= 1e-7),
        count((lead) => lead < -1e-7),
        figure(median(runs.map(({ lead }) => lead))),
      ],
    ],
  );
}
