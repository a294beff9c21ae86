// The defaults' coverage, how often each warning fires in its world and in sound ones, and what the checks cost.
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { fit } from "../../dist/index.js";
import { covers, DEFAULTS, FAULTS, SOUND, withReplicates } from "../../test/checks/plans.js";
import { curved, upTo } from "../../test/checks/worlds.js";
import { duration, median, printTable } from "../measure.js";

const percent = (results, test) => `${Math.round((100 * results.filter(test).length) / results.length)}%`;
const isWarned = ({ warnings }) => warnings.length > 0;
const codesIn = (results) =>
  [...new Set(results.flatMap(({ warnings }) => warnings.map(({ code }) => code)))].join(", ");

function calibrate(scale) {
  const sizes = { defaults: 100 * scale, faults: 10 * scale, sound: 20 * scale };
  const run = (draw, plan, datasets = sizes.faults, replicates = 60) =>
    upTo(datasets).map((seed) => fit(draw(seed), withReplicates(plan, replicates)));
  printTable(
    `Coverage of 95% intervals under the defaults, in ${sizes.defaults} data sets`,
    ["Plan", "Covers", "Any warning"],
    DEFAULTS.map((own) => {
      const results = run(own.draw, own.plan, sizes.defaults, 200);
      return [own.name, percent(results, (result) => covers(result, own)), percent(results, isWarned)];
    }),
  );
  printTable(
    `Faulty plans, and their sound twins, in ${sizes.faults} data sets`,
    ["Fault", "Covers", "Draws its warning", "Twin draws any"],
    FAULTS.map((fault) => {
      const { draw, plan, twin, code } = fault;
      const results = run(draw, plan);
      return [
        fault.name,
        fault.figure ? percent(results, (result) => covers(result, fault)) : "",
        percent(results, ({ warnings }) => warnings.some((warning) => warning.code === code)),
        percent(run(twin.draw ?? draw, twin.plan ?? plan), isWarned),
      ];
    }),
  );
  printTable(
    `Sound plans, in ${sizes.sound} data sets (target: at most 10%)`,
    ["Plan", "Any warning", "Codes"],
    SOUND.map(({ name, draw, plan }) => {
      const results = run(draw, plan, sizes.sound);
      return [name, percent(results, isWarned), codesIn(results)];
    }),
  );
}

/** The checks cannot be switched off, so they are timed from inside. */
async function loadInternals() {
  const outfile = fileURLToPath(new URL("../../build/checks.js", import.meta.url));
  const contents = `export { fitResolved } from "./analysis/fit"; export { runChecks } from "./checks/index";
    export { toTable } from "./data/to-table"; export { resolvePlan } from "./methods/resolve";`;
  const resolveDir = fileURLToPath(new URL("../../src", import.meta.url));
  buildSync({ stdin: { contents, resolveDir }, bundle: true, format: "esm", outfile, logLevel: "error" });
  return import(outfile);
}

function cpuSecondsOf(work) {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

/** On a table that is already read. The checks are run a second time, and twice that is taken from the whole. */
function timeChecks({ fitResolved, runChecks, toTable, resolvePlan }, rows, plan) {
  const [table, times] = [toTable(rows), []];
  for (let spent = 0; times.length < 3 || spent < 1.5;) {
    let checks;
    const onFinished = (finished) => (checks = cpuSecondsOf(() => runChecks(finished)));
    const whole = cpuSecondsOf(() => fitResolved(table, resolvePlan(plan), { onFinished }));
    times.push([whole - 2 * checks, checks]);
    spent += whole;
  }
  return times;
}

async function costs(full) {
  const internals = await loadInternals();
  const sound = (name) => SOUND.find((own) => own.name === name);
  const { plan: bent } = FAULTS.find(({ name }) => name.includes("curved, under regime"));
  const sizes = full ? [2000, 20_000, 1_000_000] : [2000, 100_000];
  const workloads = [
    ...sizes.map((n) => [`regime-value, ${n} subjects`, curved(false)(1, n), bent]),
    ...["Two stages, default g-formula", "Two stages, default a-learning", "Twenty visits with events"].map((name) => [
      name,
      sound(name).draw(1),
      sound(name).plan,
    ]),
    ...sizes.map((n) => [`regime-value that warns, and so refits, ${n} subjects`, curved()(1, n), bent]),
  ];
  printTable(
    "What the checks add to a default fit (target: a fifth)",
    ["Fit", "Without", "Checks", "Added"],
    workloads.map(([name, rows, plan]) => {
      const times = timeChecks(internals, rows, plan);
      const [rest, checks] = [0, 1].map((at) => median(times.map((own) => own[at])));
      return [name, duration(rest), duration(checks), `${Math.round((100 * checks) / rest)}%`];
    }),
  );
}

export default async ({ full }) => {
  await costs(full);
  calibrate(full ? 10 : 1);
};
