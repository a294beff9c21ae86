// A small fit from the command line, against a Node that does nothing.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { stringify } from "yaml";
import { printRaces, race, secondsOf } from "../measure.js";
import { loadCase } from "../workloads.js";

const timed =
  (...args) =>
  () =>
    secondsOf(() => execFileSync(process.execPath, args, { stdio: "ignore" }));

export default async function startUp() {
  const folder = mkdtempSync(join(tmpdir(), "blipwise-bench-"));
  const [command, planPath] = [
    fileURLToPath(new URL("../../dist/cli.cjs", import.meta.url)),
    join(folder, "plan.yaml"),
  ];
  const races = [];
  try {
    for (const name of ["effects-strata", "regimes-q"]) {
      const { plan, path } = await loadCase(name);
      writeFileSync(planPath, stringify({ ...plan, bootstrap: 0 }));
      races.push(
        await race(
          `${name}, no bootstrap`,
          undefined,
          timed("-e", "0"),
          timed(command, "fit", path, "--plan", planPath),
          7,
        ),
      );
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
  printRaces("Start-up", races, ["node -e 0", "blipwise fit"]);
}
