import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { fit, runStudy } from "../../src/index";
import { parsePlanText } from "../../src/plan/text";
import * as plots from "../../src/plots";
import { expectClose, loadCase } from "../support/helpers";

const MARKUP = '</svg></pre><script>alert("&amp;")</script>';
const [strata, trial] = [await loadCase("effects-strata"), await loadCase("regimes-responders-ties-aipwe")];
const effects = fit(strata.rows, { ...strata.plan, bootstrap: 50, sensitivity: [-1, 1], regimes: { [MARKUP]: 1 } });
const search = fit(trial.rows, trial.plan);
const parse = (markup) => parseHTML(markup).document;

test.each([
  ["plotEffects", effects, "circle", 9],
  ["plotValues", effects, "circle", 1],
  ["plotBootstrap", effects, "rect", 10 * 30],
  ["plotSensitivity", effects, "svg svg", 10],
  ["plotOverlap", search, "rect", 2 * 2 * 20],
  ["plotBalance", search, "circle", 2 * 7],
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

test("a plot with nothing to show is null", () => {
  expect([
    plots.plotThresholds(effects),
    plots.plotBootstrap(search),
    plots.plotSensitivity(search),
    plots.plotEffects(search),
  ]).toEqual([null, null, null, null]);
});

test("a study's plot has three measures for each method and figure", async () => {
  const study = await runStudy("wang-yin-null", { datasets: 5, bootstrap: 20 });
  expect(parse(plots.plotStudy(study)).querySelectorAll("circle").length).toBe(3 * 2 * 3);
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
