// The twins' races again in Chromium, and the page's time from a changed plan to redrawn results.
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { chromiumPath, launchChromium } from "../scripts/programs.js";
import { upload } from "../test/front-ends/page-driver.js";
import { duration, median, printRaces, printTable } from "./measure.js";
import { loadCase } from "./workloads.js";

const TARGET_SECONDS = 0.2;

async function raceTwins(browser) {
  const entryPoints = [fileURLToPath(new URL("against-javascript.js", import.meta.url))];
  const { outputFiles } = await build({
    entryPoints,
    bundle: true,
    write: false,
    globalName: "races",
    logLevel: "error",
  });
  const page = await browser.newPage();
  const fromBenchmark = createRequire(createRequire(import.meta.url).resolve("benchmark"));
  for (const library of ["lodash", "platform", "./benchmark.js"])
    await page.addScriptTag({ path: fromBenchmark.resolve(library) });
  await page.addScriptTag({ content: outputFiles[0].text });
  const plain = ({ plan, columns }) => ({ plan, columns });
  const cases = {
    strata: plain(await loadCase("effects-strata")),
    aLearning: plain(await loadCase("regimes-a-learning")),
  };
  const rows = await page.evaluate((given) => globalThis.races.againstJavaScript(globalThis.Benchmark, given), cases);
  printRaces(
    `Against plain JavaScript, in Chromium ${browser.version()}`,
    rows.map((row) => ({ ...row, target: undefined })),
    ["blipwise", "JavaScript"],
  );
  await page.close();
}

/** Runs in the page. Ends at the frame after the one in which the new results were painted. */
function editAndWait(text) {
  const [editor, status] = ["plan-text", "fit-status"].map((id) => document.getElementById(id));
  return new Promise((resolve, reject) => {
    const started = performance.now();
    const observer = new MutationObserver(() => {
      if (status.dataset.state === "busy") return;
      observer.disconnect();
      if (status.dataset.state !== "done") reject(new Error(status.textContent));
      requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - started) / 1000)));
    });
    observer.observe(status, { attributes: true });
    editor.value = text;
    editor.dispatchEvent(new Event("input"));
  });
}

async function timeRedraws(browser) {
  const { plan, path } = await loadCase("regimes-a-learning");
  const page = await browser.newPage({ viewport: { width: 1440, height: 900 } });
  await page.goto(new URL("../dist/app/index.html", import.meta.url).href);
  await upload(page, path);
  const rows = [];
  for (const method of ["a-learning", "q-learning", "point-effects"]) {
    const seconds = [];
    for (let seed = 1; seed <= 15; seed++)
      seconds.push(await page.evaluate(editAndWait, JSON.stringify({ ...plan, method, seed, bootstrap: 1000 })));
    rows.push([
      method,
      duration(median(seconds)),
      `${duration(Math.min(...seconds))} to ${duration(Math.max(...seconds))}`,
      `200 ms ${median(seconds) < TARGET_SECONDS ? "met" : "MISSED"}`,
    ]);
  }
  printTable(
    "The page: from a changed plan to redrawn results, 500 subjects and 1000 replicates",
    ["Method", "Median of 15", "Range", "Target"],
    rows,
  );
}

export async function inChromium() {
  if (!chromiumPath) return console.log("\nSkipped: this needs Chromium on the PATH, or its path in CHROMIUM.");
  const browser = await launchChromium();
  try {
    await raceTwins(browser);
    await timeRedraws(browser);
  } finally {
    await browser.close();
  }
}
