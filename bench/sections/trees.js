// The policy-tree solver against fastpolicytree, which times itself inside R, and alone on large tables.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { memoryUse, solvePolicyTree } from "../../build/internals.js";
import { simulate } from "../../dist/index.js";
import { duration, figure, printRaces, printTable, race, secondsOf } from "../measure.js";

const SCRIPT = fileURLToPath(new URL("../r/policy-tree.R", import.meta.url));
const sequence = (length, make) => Array.from({ length }, (_, at) => make(at));

/** How much an arm gains over the noise. With one strong column, nearly every root cut is as good as the best. */
const EFFECTS = {
  "no effect": () => 0,
  "smooth effect": (x, arm) => 0.5 * x[arm] + 0.5 * Number(x[arm + 1] > 0) * x[0],
  "one strong column": (x, arm) => (arm === 1 ? 2 * Math.sign(x[0] - 0.5) : 0),
};

export function makeProblem({ depth, n, columns, arms, isBinary, effect, seed = 1 }) {
  const names = sequence(columns + arms, (at) => `z${at}`);
  const variables = Object.fromEntries(names.map((name) => [name, { normal: { mean: 0, sd: 1 } }]));
  const values = simulate({ variables }, { n, seed }).columns.map((column) => column.values.slice());
  const x = values.slice(0, columns).map((column) => (isBinary ? column.map((value) => Number(value > 0)) : column));
  const rewards = values.slice(columns);
  for (let row = 0; row < n; row++) {
    const covariates = x.map((column) => column[row]);
    rewards.forEach((reward, arm) => (reward[row] += EFFECTS[effect](covariates, arm)));
  }
  return { columns: x.map((column) => ({ values: column })), rewards, depth };
}

const nameOf = ({ depth, n, columns, arms, isBinary, effect }) =>
  `Depth ${depth}, ${n} × ${columns}${isBinary ? " binary" : ""}, ${arms} arms, ${effect}`;

function runPeer({ columns, rewards, depth }, path) {
  writeFileSync(
    path,
    Buffer.concat([...columns.map(({ values }) => values), ...rewards].map(({ buffer }) => Buffer.from(buffer))),
  );
  const sizes = [rewards[0].length, columns.length, rewards.length, depth].map(String);
  const output = execFileSync("Rscript", [SCRIPT, path, ...sizes], { encoding: "utf8" });
  const [seconds, reward] = output.trim().split(/\s+/).slice(-2).map(Number);
  return { seconds, reward };
}

/** Each round has a data set of its own. `leads` gathers our total reward less the peer's. */
async function raceWith(path, { target, ...settings }, rounds, leads) {
  let seed = 0;
  let problem, solution;
  const ours = () => {
    problem = makeProblem({ ...settings, seed: ++seed });
    return secondsOf(() => (solution = solvePolicyTree(problem)));
  };
  const theirs = () => {
    const { seconds, reward } = runPeer(problem, path);
    const lead = (solution.reward - reward) / settings.n;
    if (!solution.isExact || !(lead > -1e-10)) throw new Error(`${nameOf(settings)}: the peer found a better tree.`);
    leads.push(lead);
    return seconds;
  };
  return race(nameOf(settings), target, ours, theirs, rounds);
}

async function againstPeer(full) {
  if (spawnSync("Rscript", ["-e", "library(fastpolicytree)"]).status !== 0)
    return console.log("\nSkipped: the comparison of trees needs R with fastpolicytree.");
  const shapes = [
    { depth: 2, n: 5000, columns: 10, arms: 3, target: 10 },
    { depth: 3, n: 500, columns: 5, arms: 2, target: 3 },
    { depth: 2, n: 10_000, columns: 30, arms: 2, isBinary: true, target: 1 },
    { depth: 3, n: 10_000, columns: 30, arms: 2, isBinary: true, target: 1 },
  ];
  const folder = mkdtempSync(join(tmpdir(), "blipwise-bench-"));
  const races = [];
  const leads = [];
  try {
    for (const shape of shapes)
      for (const effect of Object.keys(EFFECTS).slice(0, full ? undefined : 2))
        races.push(await raceWith(join(folder, "table"), { ...shape, effect }, full ? 5 : 3, leads));
  } finally {
    rmSync(folder, { recursive: true });
  }
  printRaces("Policy trees against fastpolicytree, one thread", races, ["blipwise", "fastpolicytree"]);
  const higher = leads.filter((lead) => lead > 1e-10).length;
  console.log(`\nOur tree's value was higher on ${higher} data sets, and equal on ${leads.length - higher}.`);
}

async function alone(settings) {
  const problem = makeProblem(settings);
  let held = 0;
  const onProgress = () => (held = memoryUse().held);
  let solution;
  const seconds = await secondsOf(() => (solution = solvePolicyTree({ ...problem, onProgress })));
  const tableBytes = 8 * settings.n * (settings.columns + settings.arms);
  return [nameOf(settings), duration(seconds), `${figure(held / tableBytes)}x`, String(solution.isExact)];
}

export default async function trees({ full }) {
  solvePolicyTree(makeProblem({ depth: 3, n: 300, columns: 5, arms: 3, effect: "no effect" }));
  await againstPeer(full);
  const shapes = [
    { depth: 2, n: 100_000, columns: 20, arms: 3 },
    ...(full ? [{ depth: 3, n: 2000, columns: 10, arms: 3 }] : []),
  ];
  const rows = [];
  for (const shape of shapes) for (const effect of Object.keys(EFFECTS)) rows.push(await alone({ ...shape, effect }));
  printTable("Large policy trees", ["Workload", "Time", "Kernel memory, over the table's", "Exact"], rows);
}
