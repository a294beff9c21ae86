// Usage: npm run bench -- [SECTION...] [--full]. With --full, the study and the search run at their published sizes.
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import Benchmark from "benchmark";
import { againstJavaScript } from "./against-javascript.js";
import { bootstraps, search, study } from "./against-r.js";
import { inChromium } from "./in-chromium.js";
import { printRaces } from "./measure.js";
import { growth, largeFile, rates, thresholds } from "./scaling.js";
import { loadCase } from "./workloads.js";

async function javascript() {
  const cases = { strata: await loadCase("effects-strata"), aLearning: await loadCase("regimes-a-learning") };
  printRaces("Against plain JavaScript, in Node", await againstJavaScript(Benchmark, cases), [
    "blipwise",
    "JavaScript",
  ]);
}

// The twins go first: once WebAssembly memory has grown, the engine checks every typed array access for detachment.
const SECTIONS = {
  javascript,
  r: bootstraps,
  search,
  study,
  thresholds,
  "large-file": largeFile,
  growth,
  rates,
  chromium: inChromium,
};

for (const file of readdirSync(new URL("sections", import.meta.url)).filter((name) => name.endsWith(".js")))
  SECTIONS[file.slice(0, -3)] = async (options) => (await import(`./sections/${file}`)).default(options);

const words = process.argv.slice(2);
const asked = words.filter((word) => word !== "--full");
const unknown = asked.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) {
  console.error(`There is no section ${unknown}. The sections are ${Object.keys(SECTIONS).join(", ")}.`);
  process.exit(2);
}
console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model.trim()}`);
for (const [name, run] of Object.entries(SECTIONS))
  if (asked.length === 0 || asked.includes(name)) await run({ full: words.includes("--full") });
