// A small fit from the command line, against a Node that does nothing.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { stringify } from "yaml";
import { PLAIN_NODE } from "../environment.js";
import { printRaces, race, secondsOf } from "../measure.js";
import { loadCase } from "../workloads.js";

const ROUNDS = 21;
const CASES = {
  "effects-strata": "Point effects, n = 400",
  "regimes-a-learning": "A-learning, n = 500",
  "regimes-q": "Q-learning that warns and refits, n = 500",
};

async function raceIn(env) {
  const timed =
    (...args) =>
    () =>
      secondsOf(() => execFileSync(process.execPath, args, { stdio: "ignore", env }));
  const folder = mkdtempSync(join(tmpdir(), "blipwise-bench-"));
  const [command, planPath] = [
    fileURLToPath(new URL("../../dist/cli.cjs", import.meta.url)),
    join(folder, "plan.yaml"),
  ];
  const races = [];
  const add = async (name, ...args) =>
    races.push(await race(name, undefined, timed("-e", "0"), timed(command, "fit", ...args), ROUNDS));
  try {
    await add("Loading alone, by --help", "--help");
    for (const [name, label] of Object.entries(CASES)) {
      const { plan, path } = await loadCase(name);
      writeFileSync(planPath, stringify({ ...plan, bootstrap: 0 }));
      await add(label, path, "--plan", planPath);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  return races;
}

export default async function startUp() {
  const names = ["node -e 0", "blipwise fit"];
  printRaces("Start-up, without a bootstrap", await raceIn(PLAIN_NODE), names);
  if (process.env.NODE_EXTRA_CA_CERTS)
    printRaces("The same with NODE_EXTRA_CA_CERTS", await raceIn(process.env), names);
}
