// Reads and fits one file in a process of its own, so that the peak memory is the fit's.
import { readFileSync } from "node:fs";
import { fit, readTable } from "../dist/index.js";
import { loadCase } from "./workloads.js";

const { plan } = await loadCase("regimes-a-learning");
const started = performance.now();
const { subjects } = fit(await readTable(readFileSync(process.argv[2])), plan);
console.log(
  JSON.stringify({
    seconds: (performance.now() - started) / 1000,
    peak: process.resourceUsage().maxRSS,
    used: subjects.used,
  }),
);
