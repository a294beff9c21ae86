// Learners on the built page, in real Chromium.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { chromiumPath, launchChromium } from "../../scripts/programs.js";
import { fit, simulate, toRows } from "../../src/index";
import { ROOT, scratchFolder, testNeeding, toCsv } from "../support/helpers";
import { currentResult, reaches, upload } from "./page-driver";

const inChromium = testNeeding("Chromium", chromiumPath);
const path = scratchFolder();
const rowsOf = (n, seed = 1) => toRows(simulate("zhang-linear", { n, seed }));
const stages = [1, 2].map((stage) => ({ treatment: `a${stage}`, covariates: [1, 2, 3].map((at) => `x${stage}${at}`) }));
const PLAN = { method: "regime-value", estimator: "tmle", outcome: "y", learner: "stack", stages };
let browser;

beforeAll(async () => {
  if (chromiumPath) browser = await launchChromium();
});
afterAll(() => browser?.close());

async function openWith(rows) {
  const page = await browser.newPage();
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(pathToFileURL(join(ROOT, "dist/app/index.html")).href);
  await reaches(page, "done");
  await upload(page, path("subjects.csv", toCsv(rows)));
  return page;
}

const write = (page, plan) => page.fill("#plan-text", JSON.stringify(plan));

inChromium("every learner and loss, a search and imputed sets give exactly Node's result", async () => {
  const rows = [1, 2].flatMap((set) =>
    rowsOf(150, set).map((row, at) => ({ ...row, set, well: +(row.y > 8), arm: row.a1 + (at % 2) })),
  );
  const page = await openWith(rows);
  const searched = stages.map((stage) => ({ ...stage, rule: { linear: stage.covariates.join(" + ") } }));
  for (const changes of [
    {},
    { learner: "lasso", outcome: "well", estimator: "dr" },
    { learner: "boosting", stages: [{ ...stages[0], treatment: "arm" }] },
    { method: "value-search", estimator: "aipwe", folds: 2, stages: searched },
    { learner: { outcome: "stack", propensity: "lasso" }, imputation: "set", folds: 2 },
  ]) {
    const plan = { ...PLAN, ...changes };
    await write(page, plan);
    expect(await currentResult(page)).toEqual(fit(rows, plan));
  }
  await page.getByRole("tab", { name: "Diagnostics" }).click();
  expect(await page.locator("#diagnostics").textContent()).toContain("the stack's mean weights");
});

inChromium("a long fit shows its progress and can be cancelled, and the form then picks another learner", async () => {
  const rows = rowsOf(1000);
  const page = await openWith(rows);
  await write(page, { ...PLAN, folds: 100 });
  await page.waitForFunction(() => globalThis.document.querySelector("#fit-status progress").value > 0);
  await page.getByRole("button", { name: "Cancel" }).click();
  await reaches(page, "cancelled");
  expect(await page.locator("#save-json").isDisabled()).toBe(true);

  await page.getByText("Learners, links and folds").click();
  await page.getByLabel("Outcome models by").selectOption("boosting");
  await page.getByLabel("Propensities by").selectOption("boosting");
  await page.getByLabel("Folds", { exact: true }).fill("3");
  expect(await currentResult(page)).toEqual(fit(rows, { ...PLAN, learner: "boosting", folds: 3 }));
});
