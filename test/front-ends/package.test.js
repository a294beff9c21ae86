// The packed library, installed outside the checkout and used in each way that it can be.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "vite";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { chromiumPath, launchChromium } from "../../scripts/programs.js";
import { fit, simulate } from "../../src/index";
import { loadCase, ROOT, scratchFolder, testNeeding } from "../support/helpers";

const path = scratchFolder();
const run = (program, ...args) => execFileSync(program, args, { cwd: path(), encoding: "utf8" });
const plan = { ...(await loadCase("effects-strata")).plan, bootstrap: 60 };
const expected = JSON.stringify([fit(simulate("wang-yin-normal", { n: 400 }), plan), true, true, "unreadable-file"]);
const NAMES = "{ fit, fitParallel, readTable, simulate }";
// The damaged workbook is there to load that reader's chunk.
const MAIN_JOB = `(async () => {
  const [table, plan] = [simulate("wang-yin-normal", { n: 400 }), ${JSON.stringify(plan)}];
  const result = fit(table, plan);
  const threaded = await fitParallel(table, plan, { threads: 2 });
  const { code, message } = await readTable(new Uint8Array([80, 75, 3, 4])).catch((error) => error);
  console.log(JSON.stringify([result, JSON.stringify(threaded) === JSON.stringify(result), plotEffects(result).startsWith("<svg"), /import|module/i.test(message) || code]));
})();`;
const asModule = (library, plots) =>
  `import ${NAMES} from "${library}"; import { plotEffects } from "${plots}"; ${MAIN_JOB}`;

beforeAll(() => {
  // Packing the checkout itself would rebuild dist under the other tests.
  const { scripts, ...manifest } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(scripts.prepare).toBe(scripts.build);
  mkdirSync(path("source"));
  for (const entry of manifest.files) cpSync(join(ROOT, entry), path(`source/${entry}`), { recursive: true });
  path("source/package.json", manifest);
  path("package.json", { private: true });
  run(
    "npm",
    "install",
    "--offline",
    "--no-audit",
    "--no-fund",
    `./${run("npm", "pack", "--silent", "./source").trim()}`,
  );
});

test("the command, import and require all run the main job, with no other package installed", () => {
  expect(existsSync(path("node_modules/bullmq"))).toBe(false);
  expect(run(path("node_modules/.bin/blipwise"), "demo")).toContain("Regime contrasts");
  expect(run("node", path("use.mjs", asModule("blipwise", "blipwise/plots"))).trim()).toBe(expected);
  expect(
    run(
      "node",
      path(
        "use.cjs",
        `const ${NAMES} = require("blipwise"); const { plotEffects } = require("blipwise/plots"); ${MAIN_JOB}`,
      ),
    ).trim(),
  ).toBe(expected);
  expect(JSON.parse(run("node", "-p", 'JSON.stringify(require("blipwise/plan.schema.json"))')).required).toEqual([
    "method",
    "stages",
  ]);
});

test("its types follow the method, for import and require", () => {
  const source = `import { fit, type Plan, type Result } from "blipwise";
import { plotEffects } from "blipwise/plots";
const stages = [{ treatment: "a" }];
const searched = fit({ a: [0, 1], y: new Float64Array(2) }, { method: "value-search", outcome: "y", stages, folds: 5 });
const exact: boolean = searched.search.exact;
const general = (plan: Plan): Result => fit([{ a: 1 }], plan);
const svg: string | null = plotEffects(searched);
// @ts-expect-error: only a search has folds
fit([], { method: "ipw", outcome: "y", stages, folds: 5 });
// @ts-expect-error: effects learn no rule
fit([], { method: "ipw", outcome: "y", stages }).rules.length;
export { exact, general, svg };`;
  expect(
    run(
      join(ROOT, "node_modules/.bin/tsc"),
      "--noEmit",
      "--strict",
      "--module",
      "node16",
      "--target",
      "es2022",
      path("typed.mts", source),
      path("typed.cts", source),
    ),
  ).toBe("");
});

async function viteBuild(name, script) {
  mkdirSync(path(name));
  path(`${name}/index.html`, `<script type="module">${script}</script>`);
  return (await build({ root: path(name), base: "./", logLevel: "silent", configFile: false })).output;
}

test("importing fit alone adds at most 250 kB gzipped", async () => {
  const output = await viteBuild("small", 'import { fit } from "blipwise"; globalThis.fit = fit;');
  const scripts = output.filter(({ type }) => type === "chunk");
  const needed = scripts.filter(
    ({ isEntry, fileName }) => isEntry || scripts.some((other) => other.isEntry && other.imports.includes(fileName)),
  );
  expect(needed.some(({ code }) => code.includes("0061736d01"))).toBe(true);
  expect(needed.reduce((total, { code }) => total + gzipSync(code).length, 0)).toBeLessThan(250_000);
});

testNeeding("Chromium", chromiumPath)("it runs from a plain module script and from a Vite build", async () => {
  await viteBuild("bundled", asModule("blipwise", "blipwise/plots"));
  path(
    "plain.html",
    `<script type="module">${asModule("./node_modules/blipwise/dist/index.js", "./node_modules/blipwise/dist/plots.js")}</script>`,
  );
  const server = createServer(({ url }, response) =>
    response
      .setHeader("Content-Type", url.endsWith(".js") ? "text/javascript" : "text/html")
      .end(existsSync(path(url)) ? readFileSync(path(url)) : ""),
  ).listen(0, "127.0.0.1");
  const [browser] = await Promise.all([launchChromium(), once(server, "listening")]);
  onTestFinished(async () => {
    await browser.close();
    server.close();
  });
  for (const page of ["plain.html", "bundled/dist/index.html"]) {
    const tab = await browser.newPage();
    const outcome = new Promise((resolve, reject) =>
      tab.on("console", (message) => resolve(message.text())).on("pageerror", reject),
    );
    await tab.goto(`http://127.0.0.1:${server.address().port}/${page}`);
    expect(await outcome).toBe(expected);
  }
});
