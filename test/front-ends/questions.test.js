// From a file to a result through the page's questions and form, in Chromium and Firefox.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import axe from "axe-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { chromiumPath, launchChromium } from "../../scripts/programs.js";
import { parsePlanText } from "../../src/plan/text";
import { fit, simulate, toRows } from "../../src/index";
import { ROOT, rowOf, scratchFolder, testNeeding, toCsv, warningOf } from "../support/helpers";
import { firefoxPath, launchFirefox } from "./firefox";
import { analyse, answer, currentResult, EFFECT, reaches, RULE, save, upload } from "./page-driver";
import { makeCohort } from "./cohort";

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

async function violations(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => globalThis.axe.run({ resultTypes: ["violations"] }));
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 120)}`);
}

inChromium("no verdict comes before the answers, and then the results follow them", async () => {
  const page = await open(clinicFile);
  await reaches(page, "waiting");
  await answer(page, EFFECT, ...CLINIC);
  expect(await page.textContent("#results")).toContain("Nothing is estimated yet");
  expect([await page.isDisabled("#analyse"), await violations(page)]).toEqual([true, []]);

  await page.getByRole("button", { name: "Suggest from names" }).click();
  expect(warningOf(await analyse(page), "guessed-plan")).toContain("when each column was measured");
  await page.getByLabel("I have checked this timeline").click();
  expect(await currentResult(page)).toEqual(fit(clinic, CLINIC_PLAN));

  expect((await save(page, "Subjects")).trim().split("\n")).toHaveLength(1 + clinic.length);

  await page.locator(".timeline .pick", { hasText: "age" }).dragTo(page.locator("#unused"));
  expect((await currentResult(page)).plan.stages[0].covariates).toEqual(["bp0"]);

  // A plan that was edited by hand no longer follows the answers unasked.
  await page.getByLabel("Outcome", { exact: true }).fill("bp13");
  await reaches(page, "failed");
  expect(await violations(page)).toEqual([]);
  const edited = await page.inputValue("#plan-text");
  await answer(page, "Higher");
  expect(await page.inputValue("#plan-text")).toBe(edited);
  expect((await analyse(page)).plan).toMatchObject({ outcome: "bp12", better: "higher" });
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

inChromium("a tree is learned at 390 px, in one column, and every view passes axe", async () => {
  const page = await open(clinicFile, { viewport: { width: 390, height: 800 } });
  await answer(
    page,
    RULE,
    ...CLINIC,
    CLINIC_TIMELINE,
    ["What may the rule depend on", ["bp0", "bp6"]],
    "A small decision tree",
  );
  const { plan, rules, estimates } = await analyse(page);
  expect(plan).toMatchObject({ folds: 10, stages: [{ rule: { tree: ["bp0"] } }, { rule: { tree: ["bp0", "bp6"] } }] });
  expect(rules[1].tree).toHaveProperty("column");
  expect(rowOf({ estimates }, "contrast", "cross-fitted").estimate).toBeLessThan(0);

  await page.evaluate(() => document.querySelectorAll("details").forEach((details) => (details.open = true)));
  const [form, editor] = await Promise.all(["#plan-form", "#plan-text"].map((id) => page.locator(id).boundingBox()));
  expect(editor.y).toBeGreaterThan(form.y + form.height);
  for (const tab of ["Results", "Diagnostics", "Recommend"]) {
    await page.getByRole("tab", { name: tab }).click();
    await page.emulateMedia({ colorScheme: tab === "Diagnostics" ? "dark" : "light" });
    expect(await page.evaluate(() => document.documentElement.scrollWidth), tab).toBe(390);
    expect(await violations(page), tab).toEqual([]);
  }
});

inChromium("events are analysed from the questions, and the form sets the rest of their keys", async () => {
  const { long, timed } = makeCohort();
  const page = await open(path("visits.csv", toCsv(long)));
  await answer(
    page,
    EFFECT,
    "An event in time",
    ["Which column gives the time to the event", { label: "No such column: events are marked visit by visit" }],
    ["What marks the event", "dead"],
    "Avoiding the event",
    ["Which column is the treatment", "drug"],
    { "Known at the start": ["age"], "Measured at this visit": ["marker"] },
  );
  const result = await analyse(page);
  expect(result.plan.stages[3]).toMatchObject({ treatment: "drug_4", covariates: ["marker_4"], event: "dead_4 == 1" });
  expect(rowOf(result, "ratio", "always").upper).toBeLessThan(1);
  expect(await violations(page)).toEqual([]);

  await startAfresh(page, path("timed.csv", toCsv(timed)));
  const form = page.locator("#plan-form");
  await form.getByLabel("Method", { exact: true }).selectOption("regime-value");
  await form.getByLabel("What is recorded").selectOption("survival");
  await form.getByRole("button", { name: "Add stage" }).click();
  await form.getByLabel("Treatment", { exact: true }).selectOption("drug");
  await form.getByLabel("Covariates first seen before it", { exact: true }).selectOption("age");
  await form.getByRole("button", { name: "Add to covariates" }).click();
  for (const title of ["Regimes and ratios", "Learners, links", "Intervals, weights"])
    await form.getByText(title).click();
  await form.getByLabel("Odds ratio").click();
  await form.getByLabel("New regime").fill("usual");
  await form.getByRole("button", { name: "Add regime" }).click();
  await form.getByLabel("Outcome models by").selectOption("lasso");
  for (const [label, text] of Object.entries({
    "Follow-up time": "months",
    "Ends in the event if": "status == 'dead'",
    "Length of a stage": "6",
    "Follow until": "24",
    "Report risk at stages": "2-4",
    "Treatment 1": "as given",
    "Largest weight": "50",
    Folds: "3",
  }))
    await form.getByLabel(label, { exact: true }).fill(text);
  expect(await currentResult(page)).toEqual(
    fit(timed, {
      method: "regime-value",
      survival: { time: "months", event: "status == 'dead'", every: 6, until: 24 },
      stages: [{ treatment: "drug", covariates: ["age"] }],
      regimes: { usual: [{ natural: true }] },
      contrasts: ["difference", "ratio", "odds-ratio"],
      learner: { outcome: "lasso", propensity: "glm" },
      horizons: [2, 3, 4],
      maxWeight: 50,
      folds: 3,
    }),
  );
});

inChromium("the form repeats a stage over visits, and takes many arms with known probabilities", async () => {
  const long = makeCohort().long.map((row, at) => ({ ...row, arm: ["a", "b", "c"][at % 3] }));
  const page = await open(path("arms.csv", toCsv(long)));
  const form = page.locator("#plan-form");
  const control = (label) => form.getByLabel(label, { exact: true });
  await control("Method").selectOption("regime-value");
  await form.getByText("Visits and derived").click();
  await control("Long data: subject").selectOption("id");
  await control("Long data: time").selectOption("visit");
  await control("What is recorded").selectOption("marked");
  await form.getByText("Models and eligibility").click();
  await control("Repeat for the visits").pressSequentially("1-3");
  await control("Treatment").selectOption({ label: "arm at this visit" });
  await control("Covariates first seen before it").selectOption({ label: "marker at this visit" });
  await form.getByRole("button", { name: "Add to covariates" }).click();
  await control("The event happened if").fill("dead_{t}");
  await control("The design fixed each arm's probability").click();
  await control("Probability of a").fill("0.5 - 1 / 6");
  const stage = { treatment: "arm_{t}", covariates: ["marker_{t}"], event: "dead_{t}", times: [1, 2, 3] };
  expect(await currentResult(page)).toEqual(
    fit(long, {
      method: "regime-value",
      long: { id: "id", time: "visit" },
      stages: [{ ...stage, propensity: { known: { a: "0.5 - 1 / 6", b: "1 / 3", c: "1 / 3" } } }],
    }),
  );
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
