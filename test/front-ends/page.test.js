// The built page, in real Chromium.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { chromiumPath, launchChromium } from "../../scripts/programs.js";
import { fit, predict, runStudy } from "../../src/index";
import { describeAdvice } from "../../src/report/advice";
import { CLI, loadCase, ROOT, scratchFolder, testNeeding, toCsv } from "../support/helpers";
import { reaches, save, upload } from "./page-driver";

const inChromium = testNeeding("Chromium", chromiumPath);
const path = scratchFolder();
const linear = await loadCase("regimes-a-learning");
let [server, address, browser] = [];

beforeAll(async () => {
  server = spawn(process.execPath, [CLI, "app", "--port", "0"]);
  address = String((await once(server.stdout, "data"))[0]).trim();
  if (chromiumPath) browser = await launchChromium();
});
afterAll(async () => {
  server.kill();
  await browser?.close();
});

/** Also checks, at the end of the test, that the page raised no error and asked the network for nothing. */
async function open(url = address, options = {}) {
  const page = await browser.newPage(options);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message)).on("dialog", () => faults.push("a dialog"));
  page.on(
    "request",
    (request) => request.url() !== url && !/^(blob|data):/.test(request.url()) && faults.push(request.url()),
  );
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  await reaches(page, "done");
  return page;
}

test("the server is on the loopback address and serves only the page", async () => {
  expect(address).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  expect((await fetch(address)).headers.get("content-security-policy")).toContain("connect-src 'none'");
  expect([(await fetch(`${address}cli.js`)).status, (await fetch(address, { method: "POST" })).status]).toEqual([
    404, 405,
  ]);
});

inChromium("an uploaded file and a plan built in the form give exactly Node's result", async () => {
  const page = await open();
  await upload(page, linear.path);
  await page.getByLabel("Method", { exact: true }).selectOption("a-learning");
  await page.getByLabel("Outcome", { exact: true }).fill("y");
  for (const [at, { treatment, covariates, blip, baseline, propensity }] of linear.plan.stages.entries()) {
    await page.getByRole("button", { name: "Add stage" }).click();
    const card = page.getByRole("group", { name: `Stage ${at + 1}` });
    await card.getByLabel("Treatment", { exact: true }).selectOption(treatment);
    for (const name of covariates) {
      await card.getByLabel("Covariates first seen before it", { exact: true }).selectOption(name);
      await card.getByRole("button", { name: "Add to covariates" }).click();
    }
    await card.getByText("Models and eligibility").click();
    for (const [label, formula] of [
      ["Blip:", blip],
      ["Baseline:", baseline],
      ["Propensity:", propensity],
    ])
      await card.getByLabel(label).fill(formula);
  }
  await reaches(page, "done");
  const result = fit(linear.rows, { ...linear.plan, bootstrap: 1000 });
  expect(JSON.parse(await save(page, "JSON"))).toEqual(result);
  expect(await save(page, "Plan")).toContain("covariates: [x21, x22, x23]");
  expect(await save(page, "Report")).toContain("A-learning for y");

  await page.getByRole("tab", { name: "Recommend" }).click();
  for (const name of ["x11", "x12", "x13"]) await page.getByLabel(name, { exact: true }).fill("1");
  const [advice] = predict(result, [{ x11: 1, x12: 1, x13: 1 }]);
  expect(await page.locator("#recommend .findings").textContent()).toBe(
    `${describeAdvice(result, advice)}Stage 2: needs x21, x22, x23.`,
  );

  await page.getByLabel("Method", { exact: true }).selectOption("value-search");
  await reaches(page, "done");
  expect(JSON.parse(await save(page, "JSON"))).toEqual(fit(linear.rows, { ...linear.plan, method: "value-search" }));
});

inChromium("a long run leaves the page usable, and can be cancelled", async () => {
  const page = await open();
  await page.getByText("Intervals, weights").click();
  await page.getByLabel("Bootstrap replicates").fill("5000000");
  await page.getByRole("tab", { name: "Diagnostics" }).click();
  await page.getByRole("button", { name: "Cancel" }).click();
  await reaches(page, "cancelled");
  expect(await page.locator("#save-json").isDisabled()).toBe(true);
  await page.getByLabel("Bootstrap replicates").fill("50");
  await reaches(page, "done");
  expect(JSON.parse(await save(page, "JSON")).plan.bootstrap).toBe(50);
});

inChromium("markup in a column name, a label or a regime's name stays text, in every view and the report", async () => {
  const [column, label, regime] = ["<img src=x onerror=alert(1)>", "<b>drug</b>", "</svg><script>alert(2)</script>"];
  const page = await open();
  await upload(
    page,
    path("markup.csv", toCsv(linear.rows.map(({ x11, a1, y }) => ({ [column]: x11, a: a1 ? label : "none", y })))),
  );
  const plan = {
    method: "q-learning",
    outcome: "y",
    stages: [{ treatment: "a", covariates: [column], blip: `\`${column}\`` }],
    regimes: { [regime]: [1] },
  };
  const injected = () => page.locator("img, b, main script").count();
  for (const method of ["q-learning", "ipw"]) {
    await page.fill("#plan-text", JSON.stringify({ ...plan, method }));
    await reaches(page, "done");
    for (const tab of ["Compare methods", "Diagnostics", "Recommend", "Results"]) {
      await page.getByRole("tab", { name: tab }).click();
      await reaches(page, "done", "compare");
      expect(await injected()).toBe(0);
    }
  }
  for (const text of [label, regime]) expect(await page.locator("#results").textContent()).toContain(text);
  const report = await browser.newPage();
  await report.goto(pathToFileURL(path("report.html", await save(page, "Report"))).href);
  expect(await report.locator("img, b, script").count()).toBe(0);
  for (const text of [column, label, regime]) expect(await report.locator("main").textContent()).toContain(text);
});

inChromium("errors appear beside their field, and nothing entered is lost", async () => {
  const page = await open();
  const blip = page.getByLabel("Blip:").first();
  await blip.fill("slop1");
  await reaches(page, "failed");
  expect([
    await blip.getAttribute("aria-invalid"),
    await page.locator(".field:has([aria-invalid]) .fault").textContent(),
  ]).toEqual(["true", expect.stringContaining('"slope1"')]);
  const text = `${await page.inputValue("#plan-text")}# mine\nbroken: [`;
  await page.fill("#plan-text", text);
  await page.locator("#plan-fault", { hasText: "not valid" }).waitFor();
  expect([await blip.isDisabled(), await blip.inputValue()]).toEqual([true, "slop1"]);
  await page.setInputFiles("#file", path("bad.csv", "a,b\n1\n2,3\n"));
  await reaches(page, "failed", "data");
  expect(await page.textContent("#data-name")).toContain("1260 rows");
  await upload(page, linear.path);
  expect(await page.inputValue("#plan-text")).toBe(text);
  await page.getByRole("button", { name: "Start a fresh plan" }).click();
  await page.getByRole("button", { name: "Bring back my plan" }).click();
  expect(await page.inputValue("#plan-text")).toBe(text);
});

inChromium("from disk it compares methods and runs a study as Node does", async () => {
  const page = await open(pathToFileURL(join(ROOT, "dist/app/index.html")).href);
  await page.getByRole("tab", { name: "Compare methods" }).click();
  await reaches(page, "done", "compare");
  expect(await page.locator("#compare .findings li").count()).toBe(5 * 2);
  expect(await page.locator("#compare .fault").count()).toBe(0);
  await page.getByRole("tab", { name: "Studies" }).click();
  await page.getByLabel("Data sets").fill("3");
  await page.getByRole("button", { name: "Run study" }).click();
  expect(JSON.parse(await save(page, "Study JSON"))).toEqual(await runStudy("wang-yin", { datasets: 3 }));
});

inChromium("it reads a dropped workbook, and its policy blocks requests", async () => {
  const { default: writeXlsx } = await import("write-excel-file/node");
  const workbook = await writeXlsx(
    [Object.keys(linear.rows[0]), ...linear.rows.map(Object.values)].map((cells) => cells.map((value) => ({ value }))),
  ).toBuffer();
  const page = await browser.newPage();
  await page.goto(address);
  await page.evaluate(
    (bytes) => {
      const dataTransfer = new globalThis.DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(bytes)], "dropped.xlsx"));
      document.body.dispatchEvent(new globalThis.DragEvent("drop", { dataTransfer, bubbles: true }));
    },
    [...workbook],
  );
  await page.getByText("dropped.xlsx: 500 rows").waitFor();
  expect(
    await page.evaluate(
      (own) =>
        fetch(own).then(
          () => "fetched",
          () => "blocked",
        ),
      address,
    ),
  ).toBe("blocked");
});

inChromium("it fits a tablet in the dark, labels every control and works by keyboard", async () => {
  const page = await open(address, { viewport: { width: 768, height: 1024 }, colorScheme: "dark" });
  const facts = await page.evaluate(() => ({
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    unlabelled: [...document.querySelectorAll("input, select, textarea")].filter(({ labels }) => labels.length === 0)
      .length,
    background: globalThis.getComputedStyle(document.body).backgroundColor,
  }));
  expect(facts).toEqual({ overflow: 0, unlabelled: 0, background: "rgb(20, 24, 31)" });
  for (const key of ["Tab", "Enter", "Tab", "ArrowRight"]) await page.keyboard.press(key);
  expect(await page.locator("#diagnostics").isVisible()).toBe(true);
  await page.getByRole("button", { name: "Add stage" }).press("Enter");
  expect(await page.evaluate(() => document.activeElement.id)).toBe("field-stages-2-treatment");
});
