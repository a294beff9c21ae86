// Commands that run beside a test, and end with it.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { onTestFinished, vi } from "vitest";
import { CLI } from "../support/helpers";

export const until = (condition) => vi.waitUntil(condition, { timeout: 60_000, interval: 10 });
export const blocksIn = (file) => (existsSync(file) ? readFileSync(file, "utf8").split("\n").length - 2 : 0);

/** `ended` gives the exit code and the signal. */
export function start(program, args) {
  const child = spawn(program, args.map(String));
  const run = { child, stdout: "", stderr: "", ended: once(child, "close") };
  for (const stream of ["stdout", "stderr"])
    child[stream].setEncoding("utf8").on("data", (text) => (run[stream] += text));
  onTestFinished(() => void child.kill("SIGKILL"));
  return run;
}

export const startBlipwise = (...args) => start(process.execPath, [CLI, ...args]);
