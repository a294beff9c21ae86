// From a file to a result through the page's questions and form, in Chromium and Firefox.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { chromiumPath, launchChromium } from "../../scripts/programs.js";
import { parsePlanText } from "../../src/plan/text";
import { fit, simulate, toRows } from "../../src/index";
import { ROOT, rowOf, scratchFolder, testNeeding, toCsv, warningOf } from "../support/helpers";
import { firefoxPath, launchFirefox } from "./firefox";
import { analyse, answer, currentResult, EFFECT, reaches, RULE, save, upload } from "./page-driver";

const PAGE = pathToFileURL(join(ROOT, "dist/app/index.html")).href;
const inChromium = testNeeding("Chromium", chromiumPath);
const path = scratchFolder();
const clinic = toRows(simulate(parsePlanText(readFileSync(join(ROOT, "examples/clinic.yaml"), "utf8")), { n: 600 }));
const clinicFile = path("clinic.csv", toCsv(clinic));
const CLINIC_PLAN = {
  method: "regime-value",
  outcome: "bp12",
  better: "lower",
  stages: [
    { treatment: "drug1", covariates: ["age", "bp0"] },
    { treatment: "drug2", covariates: ["bp6"] },
  ],
};
const number = (outcome, better) => ["A number", ["Which column is the outcome", outcome], better];
const treatments = (...names) => ["Which columns are the treatments", names];
const CLINIC = [...number("bp12", "Lower"), treatments("drug1", "drug2")];
const CLINIC_TIMELINE = { "Measured before drug1": ["age", "bp0"], "Measured after drug1": ["bp6"] };

let browser;
beforeAll(async () => void (browser = chromiumPath && (await launchChromium())));
afterAll(() => browser?.close());

async function open(file, options = {}) {
  const page = await browser.newPage(options);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(PAGE);
  await page.locator("#data-name", { hasText: "rows" }).waitFor();
  await upload(page, file);
  return page;
}

async function startAfresh(page, file) {
  await upload(page, file);
  await page.getByRole("button", { name: "Start a fresh plan" }).click();
}

inChromium("no verdict comes before the answers, and then the results follow them", async () => {
  const page = await open(clinicFile);
  await reaches(page, "waiting");
  await answer(page, EFFECT, ...CLINIC);
  expect(await page.textContent("#results")).toContain("Nothing is estimated yet");
  expect(await page.isDisabled("#analyse")).toBe(true);

  await page.getByRole("button", { name: "Suggest from names" }).click();
  expect(warningOf(await analyse(page), "guessed-plan")).toContain("when each column was measured");
  await page.getByLabel("I have checked this timeline").click();
  expect(await currentResult(page)).toEqual(fit(clinic, CLINIC_PLAN));

  await page.locator(".timeline .pick", { hasText: "age" }).dragTo(page.locator("#unused"));
  expect((await currentResult(page)).plan.stages[0].covariates).toEqual(["bp0"]);

  // A plan that was edited by hand no longer follows the answers unasked.
  await page.getByLabel("Estimator").selectOption("tmle");
  const edited = await page.inputValue("#plan-text");
  await answer(page, "Higher");
  expect(await page.inputValue("#plan-text")).toBe(edited);
  expect((await analyse(page)).plan).toMatchObject({ estimator: "dr", better: "higher" });
  await page.getByRole("button", { name: "Bring back my plan" }).click();
  expect(await page.inputValue("#plan-text")).toBe(edited);
});

inChromium("a reload warns only while the plan is unsaved, and a new file is offered a fresh plan", async () => {
  const page = await open(clinicFile);
  const dialogs = [];
  page.on("dialog", (dialog) => (dialogs.push(dialog.type()), dialog.dismiss()));
  await answer(page, EFFECT, ...CLINIC, CLINIC_TIMELINE);
  await analyse(page);
  await Promise.all([
    page.waitForEvent("dialog"),
    page.evaluate(() => void setTimeout(() => globalThis.location.reload())),
  ]);
  const text = await page.inputValue("#plan-text");
  expect([dialogs, text]).toEqual([["beforeunload"], expect.stringContaining("bp12")]);

  await startAfresh(page, path("other.csv", "title\nx;a;y\n1;0;2\n2;1;3\n"));
  await reaches(page, "waiting");
  expect([await page.inputValue("#plan-text"), await page.locator("#questions :checked").count()]).toEqual(["", 0]);
  await page.getByRole("button", { name: "Bring back my plan" }).click();
  expect(await save(page, "Plan")).toBe(text);
  await page.reload();
  expect(dialogs).toHaveLength(1);
});

inChromium("a reading option rescues a file that was misread", async () => {
  const page = await open(path("years.csv", "one,two,three\nx,a,y\n1,0,2\n2,1,3\n"));
  await page.getByText("Reading options").click();
  await page.getByLabel("Header line").fill("2");
  await page.getByLabel("Header line").blur();
  await page.locator("#data-name", { hasText: "2 rows" }).waitFor();
  expect(await page.locator("#columns th").allTextContents()).toEqual(["x", "a", "y"]);
});

testNeeding("Firefox", firefoxPath)("Firefox goes from a file to Node's result", async () => {
  const firefox = await launchFirefox(path("profile"));
  onTestFinished(firefox.close);
  const label = (text, within = "") => `//*[@id="questions"]${within}//label[normalize-space()="${text}"]/input`;
  await firefox.goto(PAGE);
  await firefox.find('//*[@id="fit-status"][@data-state="done"]');
  await firefox.type('//*[@id="file"]', clinicFile);
  await firefox.find('//*[@id="fit-status"][@data-state="waiting"]');
  for (const step of [
    ...[EFFECT, "A number"].map((text) => label(text)),
    '//*[@id="ask-outcome"]/option[@value="bp12"]',
    ...["Lower", "drug1", "drug2", "age", "bp0"].map((text) => label(text)),
    '//*[@id="ask-before-0"]//button',
    label("bp6"),
    '//*[@id="ask-before-1"]//button',
    '//*[@id="analyse"]',
  ])
    await firefox.click(step);
  await firefox.find('//*[@id="results"]//*[name()="svg"]');
  const { estimate, lower, upper } = rowOf(fit(clinic, CLINIC_PLAN), "contrast", "always");
  const text = await firefox.textOf('//*[@id="results"]');
  for (const figure of [estimate, lower, upper]) expect(text).toContain(Math.abs(figure).toFixed(2));
});

const SHARED = join(ROOT, "../shared/data");
const treatment = (name) => ["Which column is the treatment", name];

/** Each file's answers, the subjects that they keep, the plan that they mean, and the contrast by other methods. */
const COHORTS = {
  bmi: [
    [
      EFFECT,
      ...number("month12BMI", "Lower"),
      treatments("A1", "A2"),
      { "Measured before A1": ["gender", "race", "parentBMI", "baselineBMI"], "Measured after A1": ["month4BMI"] },
    ],
    210,
    { outcome: "month12BMI", last: { treatment: "A2", covariates: ["month4BMI"] }, contrast: 0.77 },
  ],
  adhd: [
    [
      RULE,
      ...number("y", "Higher"),
      treatments("a1", "a2"),
      { "Measured before a1": ["o11", "o12", "o13", "o14"], "Measured after a1": ["r", "o21", "o22"] },
      ["What may the rule depend on", ["o13", "o22"]],
    ],
    150,
    { outcome: "y", last: { treatment: "a2", covariates: ["o21", "o22"], eligible: "r == 0" } },
  ],
  "blackwell-long": [
    [
      EFFECT,
      ...number("demprcnt", "Higher"),
      treatment("d.gone.neg"),
      {
        "Known at the start": ["camp.length", "deminc", "base.poll", "base.und", "office"],
        "Measured at this visit": ["d.neg.frac.l3"],
      },
      "The effect of one more treated stage",
    ],
    114,
    { outcome: "demprcnt_5", last: { treatment: "d.gone.neg_5", covariates: ["d.neg.frac.l3_5"] } },
  ],
  "macs-long": [
    [
      EFFECT,
      ...number("cd4", "Higher"),
      treatment("drugs"),
      ["At which visit is the last treatment", "2"],
      ["At which visit is the outcome", "2"],
      { "Known at the start": ["age"], "Measured at the previous visit": ["cd4", "packs", "sex", "cesd"] },
    ],
    335,
    { outcome: "cd4_2", last: { treatment: "drugs_2", covariates: ["cd4_1", "packs_1", "sex_1", "cesd_1"] } },
  ],
  nhefs: [
    [
      EFFECT,
      ...number("wt82_71", "Lower"),
      treatments("qsmk"),
      {
        "Measured before qsmk": [
          "sex",
          "race",
          "age",
          "education",
          "smokeintensity",
          "smokeyrs",
          "exercise",
          "active",
          "wt71",
        ],
      },
      ["codes for categories", ["education", "exercise", "active"]],
    ],
    1629,
    { outcome: "wt82_71", last: { treatment: "qsmk" }, contrast: 3.5 },
  ],
  pbcseq: [
    [
      EFFECT,
      "An event in time",
      ["Which column gives the time to the event", "futime"],
      ["What marks the event", "status", "2"],
      ["What marks a competing event", "status", "1"],
      "Avoiding the event",
      treatment("trt"),
      ["In steps of what length", 730.5],
      ["Up to what time", 2922],
      { "Known at the start": ["age", "sex"], "Measured at the start, and again": ["bili", "albumin"] },
    ],
    312,
    { last: { covariates: ["bili_4", "albumin_4"] } },
  ],
};

testNeeding("Chromium or ../shared", chromiumPath && existsSync(SHARED))(
  "six published files need only the questions",
  async () => {
    let page;
    for (const [name, [steps, used, { outcome, last, contrast }]] of Object.entries(COHORTS)) {
      const file = join(SHARED, `${name}.csv`);
      if (page) await startAfresh(page, file);
      else page = await open(file);
      await answer(page, ...steps);
      const result = await analyse(page);
      expect([result.subjects.used, warningOf(result, "guessed-plan")], name).toEqual([used, undefined]);
      expect([result.plan.outcome, result.plan.stages.at(-1)], name).toMatchObject([outcome, last]);
      expect(result.estimates.at(-1).stdError, name).toBeGreaterThan(0);
      if (contrast)
        expect(Math.abs(rowOf(result, "contrast", "always").estimate / contrast - 1), name).toBeLessThan(0.05);
    }
  },
);
