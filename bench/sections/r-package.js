// blipwise() in R against fit in Node: the same data, already in memory, and one thread each.
import { execFileSync, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { fit, simulate } from "../../dist/index.js";
import { checkAgreement, duration, figure, median, printTable, race, secondsOf } from "../measure.js";
import { loadCase } from "../workloads.js";

const SCRIPT = fileURLToPath(new URL("../r/package.R", import.meta.url));
const MOST_RATIO = 2;
const ROUNDS = 3;

async function compare(name, plan, n, calls) {
  const table = simulate("zhang-linear", { n });
  const estimates = fit(table, plan).estimates.map(({ estimate }) => estimate);
  const inNode = async () => {
    const times = [];
    while (times.length < calls) times.push(await secondsOf(() => fit(table, plan)));
    return median(times);
  };
  const inR = () => {
    const output = execFileSync("Rscript", [SCRIPT, JSON.stringify(plan), String(n), String(calls)], {
      encoding: "utf8",
    });
    const [seconds, ...theirs] = output.trim().split(" ").map(Number);
    checkAgreement(name, estimates, theirs, 0);
    return seconds;
  };
  const { ours, baseline, ratio, low, high } = await race(name, undefined, inNode, inR, ROUNDS);
  const verdict = `${MOST_RATIO}x ${ratio <= MOST_RATIO ? "met" : "MISSED"}`;
  return [name, duration(ours), duration(baseline), `${figure(ratio)}x (${figure(low)} to ${figure(high)})`, verdict];
}

export default async function rPackage() {
  if (spawnSync("Rscript", ["-e", "library(blipwise); library(V8)"]).status !== 0)
    return console.log(
      "\nSkipped: this needs the R package installed. On Debian: .ci/r-package node bench/index.js r-package",
    );
  const { plan } = await loadCase("regimes-a-learning");
  printTable(
    "The call from R, against Node",
    ["Workload", "Node", "R", "R over Node (range)", "At most"],
    [
      await compare("A-learning, 500 rows, 1000 replicates", { ...plan, bootstrap: 1000 }, 500, 15),
      await compare("A-learning, a million rows", plan, 1_000_000, 3),
    ],
  );
}
