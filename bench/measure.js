// Timing on the benchmark package. Rivals take turns within one run, so that a busy spell hits both.

const ROUNDS = 5;

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Seconds per call. `Benchmark` is passed in because a browser has it as a global. */
export function secondsPerCall(Benchmark, work, budget = 0.25) {
  const benchmark = new Benchmark({ fn: work, maxTime: budget, minTime: 0.03, minSamples: 3 }).run();
  if (benchmark.error) throw benchmark.error;
  return median(benchmark.stats.sample);
}

/** `ours` and `baseline` each time themselves once, in seconds, and may be asynchronous. */
export async function race(name, target, ours, baseline, rounds = ROUNDS) {
  const times = [];
  for (let round = 0; round < rounds; round++) times.push([await ours(), await baseline()]);
  const ratios = times.map(([own, other]) => other / own);
  return {
    name,
    target,
    ours: median(times.map(([own]) => own)),
    baseline: median(times.map(([, other]) => other)),
    ratio: median(ratios),
    low: Math.min(...ratios),
    high: Math.max(...ratios),
  };
}

export async function secondsOf(work) {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

/** No workload is timed until both sides have given the same answers. */
export function checkAgreement(name, ours, theirs, tolerance) {
  const at = [...ours].findIndex(
    (value, index) => !(Math.abs(value - theirs[index]) <= tolerance * Math.max(1, Math.abs(value))),
  );
  if (at >= 0 || ours.length !== theirs.length || ours.length === 0)
    throw new Error(`${name}: the answers disagree at ${at}: ${ours[at]} against ${theirs[at]}`);
}

export function duration(seconds) {
  const [scale, unit] =
    seconds >= 1 ? [1, "s"] : seconds >= 1e-3 ? [1e3, "ms"] : seconds >= 1e-6 ? [1e6, "µs"] : [1e9, "ns"];
  return `${Number((seconds * scale).toPrecision(3))} ${unit}`;
}

export const figure = (value) => String(Number(value.toPrecision(3)));

export function printTable(title, header, rows) {
  const widths = header.map((_, column) => Math.max(...[header, ...rows].map((cells) => cells[column].length)));
  const line = (cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`;
  console.log(`\n${title}\n\n${[header, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n")}`);
}

export function printRaces(title, races, names = ["blipwise", "Baseline"]) {
  const verdict = ({ target, ratio }) => (target ? `${target}x ${ratio >= target ? "met" : "MISSED"}` : "");
  const rows = races.map((row) => [
    row.name,
    duration(row.ours),
    duration(row.baseline),
    `${figure(row.ratio)}x (${figure(row.low)} to ${figure(row.high)})`,
    verdict(row),
  ]);
  printTable(title, ["Workload", ...names, "Ratio (range)", "Target"], rows);
}
