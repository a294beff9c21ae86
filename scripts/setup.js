// Installs and builds whatever is missing or out of date, so that each npm script works alone on a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const SOURCES = [
  "assembly",
  "bindings",
  "src",
  "scripts",
  "bench/internals.js",
  "asconfig.json",
  "package.json",
  "package-lock.json",
];

function changedAt(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  const inside = stats?.isDirectory() ? readdirSync(path).map((name) => changedAt(`${path}/${name}`)) : [];
  return Math.max(stats?.mtimeMs ?? 0, ...inside);
}

function run(message, command) {
  console.error(message);
  const { status } = spawnSync(command, { shell: true, stdio: ["ignore", process.stderr, process.stderr] });
  if (status !== 0) process.exit(status ?? 1);
}

if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json") - 5000) {
  run("Installing the build tools…", "npm ci --include=dev --ignore-scripts --no-audit --no-fund");
}
if (!existsSync("dist/cli.js") || changedAt("build/finished") < Math.max(...SOURCES.map(changedAt)))
  run("Building…", "node scripts/build.js");
