import axe from "axe-core";
import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { chromiumPath, launchChromium } from "../../scripts/programs.js";
import { fit, runStudy } from "../../src/index";
import { parsePlanText } from "../../src/plan/text";
import * as plots from "../../src/plots";
import { expectClose, loadCase, testNeeding } from "../support/helpers";
import * as shown from "./shown-results";

const MARKUP = '</svg></pre><script>alert("&amp;")</script>';
const [strata, trial] = [await loadCase("effects-strata"), await loadCase("regimes-responders-ties-aipwe")];
const effects = fit(strata.rows, { ...strata.plan, bootstrap: 50, sensitivity: [-1, 1], regimes: { [MARKUP]: 1 } });
const search = fit(trial.rows, trial.plan);
const risks = fit(shown.cohort, { ...shown.eventPlan, regimes: { [MARKUP]: 1, natural: { natural: true } } });
const [first, second] = shown.trialPlan.stages;
const tree = fit(
  shown.trial.map((row) => ({ ...row, a2: ["", "stop", MARKUP][row.a2] })),
  { ...shown.trialPlan, method: "value-search", stages: [first, { ...second, rule: { tree: ["x", "z"] } }], folds: 0 },
);
const curved = fit(shown.trial, {
  ...shown.trialPlan,
  method: "q-learning",
  stages: [first, { ...second, blip: "x + a1" }],
  bootstrap: 30,
});
const parse = (markup) => parseHTML(markup).document;

test.each([
  ["plotEffects", effects, "circle", 9],
  ["plotValues", effects, "circle", 1],
  ["plotBootstrap", effects, "rect", 10 * 30],
  ["plotSensitivity", effects, "svg svg", 10],
  ["plotOverlap", search, "rect", 2 * 2 * 20],
  ["plotBalance", search, "circle", 2 * 7],
  ["plotValues", risks, "circle", 3 + 2 + 2],
  ["plotFlow", curved, "rect", 1 + 2 + 4],
  ["plotEffectCurves", curved, "svg svg", 2],
  ["plotThresholds", search, "rect", 33 * 33],
])("%s draws one mark per figure", (name, result, mark, count) => {
  const svg = plots[name](result);
  expect(svg).toMatch(/^<svg xmlns=.*<\/svg>$/s);
  expect([
    parse(svg).querySelectorAll(mark).length,
    parse(svg).querySelectorAll("script").length,
    svg.includes("NaN"),
  ]).toEqual([count, 0, false]);
});

test("dots lie in proportion to the estimates", () => {
  const places = [...parse(plots.plotEffects(effects)).querySelectorAll("circle")].map((dot) =>
    Number(dot.getAttribute("cx")),
  );
  const relative = (values) => values.map((value) => (value - values[0]) / (values[1] - values[0]));
  expectClose(
    relative(places),
    relative(effects.estimates.filter(({ kind }) => kind === "blip").map(({ estimate }) => estimate)),
  );
});

test("risk curves rise in proportion to the risks, beside the observed curve and over the numbers at risk", () => {
  const svg = parse(plots.plotRisks(risks));
  const heights = [...svg.querySelectorAll('g[stroke-width="2"] path')].flatMap((line) =>
    line
      .getAttribute("d")
      .split("L")
      .map((point) => Number(point.split(",")[1])),
  );
  const { followUp, regimes } = risks.diagnostics;
  const expected = [
    ...regimes.map(({ name }) =>
      risks.estimates.filter(({ kind, term }) => kind === "risk" && term === name).map(({ estimate }) => estimate),
    ),
    followUp.map(({ observedRisk }) => observedRisk),
  ].flatMap((curve) => [0, ...curve]);
  expectClose(
    heights.map((height) => (expected[6] * (heights[0] - height)) / (heights[0] - heights[6])),
    expected,
    1e-4,
  );
  const texts = [...svg.querySelectorAll("text")].map(({ textContent }) => textContent).join("|");
  expect(texts).toContain(["everyone", ...followUp.map(({ atRisk }) => atRisk)].join("|"));
  expect(svg.querySelectorAll('g[fill-opacity="0.15"] path').length).toBe(3);
});

test("a tree is drawn with every split and leaf, yes before no", () => {
  const labels = (node) =>
    "arm" in node
      ? [`${Math.round(100 * node.share)}% of subjects`]
      : [
          expect.toSatisfy(
            (text) =>
              text.startsWith(`${node.column} ≤ `) &&
              Math.abs(parseFloat(text.slice(4)) - node.cut) < 0.01 &&
              tree.rules[1].text.includes(text.slice(0, -1).replace("≤", "<=")),
          ),
          "yes",
          ...labels(node.left),
          "no",
          ...labels(node.right),
        ];
  const texts = [...parse(plots.plotTree(tree)).querySelectorAll("text")].map(({ textContent }) => textContent);
  expect(texts.filter((text) => /^(yes|no)$|\?$|of subjects$/.test(text))).toEqual(labels(tree.rules[1].tree));
});

testNeeding("Chromium", chromiumPath)("reports pass axe, and their names stay text", async () => {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    for (const result of [risks, tree, curved]) {
      await page.setContent(plots.renderReport(result, { dataName: MARKUP }));
      await page.evaluate(axe.source);
      const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'] })");
      expect([violations.map(({ id }) => id), await page.locator("script").count()]).toEqual([[], 0]);
    }
  } finally {
    await browser.close();
  }
});

test("a plot with nothing to show is null", () => {
  expect([
    plots.plotThresholds(effects),
    plots.plotBootstrap(search),
    plots.plotSensitivity(search),
    plots.plotEffects(search),
    plots.plotRisks(search),
    plots.plotTree(search),
    plots.plotEffectCurves(effects),
  ]).toEqual(Array(7).fill(null));
});

test("a study's plot has three measures for each method and figure", async () => {
  const study = await runStudy("wang-yin-null", { datasets: 5, bootstrap: 20 });
  expect(parse(plots.plotStudy(study)).querySelectorAll("circle").length).toBe(3 * 2 * 3);
  expect(plots.renderReport(study)).toContain("always = 1, then 1, then 1");
  expect(
    parse(
      plots.plotStudy(study, { filter: ({ kind, term }) => kind === "contrast" && term === "dynamic" }),
    ).querySelectorAll("circle").length,
  ).toBe(3 * 2);
});

test.each([
  ["effects", effects, strata.rows],
  ["a search", search, trial.rows],
])("the report of %s is whole, loads nothing, and holds the plan that reproduces it", (_, result, rows) => {
  const report = parse(plots.renderReport(result));
  expect(report.querySelectorAll("script, link, img, [src], [href]").length).toBe(0);
  for (const words of [
    ...result.warnings.map(({ message }) => message),
    "No unmeasured confounding",
    result.rules?.[0].text ?? MARKUP,
  ])
    expect(report.body.textContent).toContain(words);
  expect(fit(rows, parsePlanText(report.querySelector("pre").textContent, "plan")).estimates).toEqual(result.estimates);
});
