// Usage: node fit-visits.js FILE VISITS. Reads and fits a long cohort in a process of its own, so that the peak memory is the fit's.
import { readFileSync } from "node:fs";
import { fit, readTable } from "../dist/index.js";

const [path, visits] = process.argv.slice(2);
const stage = {
  treatment: "drug_{t}",
  covariates: ["age", "marker_{t}"],
  event: "event_{t}",
  censored: "lost_{t}",
  pool: true,
  times: Array.from({ length: Number(visits) }, (_, at) => at + 1),
};
const plan = { method: "regime-value", estimator: "tmle", long: { id: "id", time: "visit" }, lags: 1, stages: [stage] };
const started = performance.now();
const result = fit(await readTable(readFileSync(path)), plan);
console.log(
  JSON.stringify({
    seconds: (performance.now() - started) / 1000,
    peak: 1024 * process.resourceUsage().maxRSS,
    risks: result.estimates.filter(({ kind, estimate }) => kind === "risk" && estimate > 0).length,
  }),
);
