// `blipwise fit` starts from stored bytecode, and every other engine runs the ordinary modules.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { CLI, loadCase, ROOT, scratchFolder } from "../support/helpers";

const scratch = scratchFolder();
const node = (...args) => spawnSync(process.execPath, args, { cwd: ROOT, encoding: "utf8" });

test("this engine accepts the stored bytecode", () => {
  const { stdout, stderr } = node(
    "-p",
    `new vm.Script(fs.readFileSync("dist/cli/fit-script.js", "latin1"), { cachedData: fs.readFileSync(\`dist/cli/fit-\${process.versions.v8}-\${process.arch}.bytecode\`) }).cachedDataRejected`,
  );
  expect(stdout.trim(), stderr).toBe("false");
});

test("both ways give the same output and report, on threads", async () => {
  const { plan, path } = await loadCase("effects-strata");
  const planPath = scratch("plan.json", { ...plan, bootstrap: 50 });
  const [quick, installed, ordinary] = [CLI, join(ROOT, "dist/cli.cjs"), join(ROOT, "dist/main.js")].map((command) => {
    const { status, stdout } = node(
      command,
      "fit",
      path,
      "--plan",
      planPath,
      "--threads",
      "2",
      "--report",
      scratch("report.html"),
    );
    return [status, stdout, readFileSync(scratch("report.html"), "utf8")];
  });
  expect(quick[0]).toBe(0);
  expect(quick).toEqual(ordinary);
  expect(installed).toEqual(ordinary);
});
