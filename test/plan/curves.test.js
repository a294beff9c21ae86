import { expect, test } from "vitest";
import { scoped } from "../../bindings/instance";
import { RandomStream } from "../../bindings/random";
import { fit, predict } from "../../src/index";
import { parseExpression, print } from "../../src/plan/expression";
import { cutPoints } from "../../src/prepare/curves/quantiles";
import { hasKnots } from "../../src/prepare/model";
import { bind, matrixFor, rscript } from "../support/designs";
import { expectClose, expectRefusal, loadCase, sum, testNeeding, warningOf, withStage } from "../support/helpers";
import { forRandomRows } from "../support/kernels";

const testWithR = testNeeding("R", rscript("library(splines)").status === 0);

const data = scoped(() => {
  const stream = new RandomStream(3, 0, 0);
  const draw = (valueOf) => Array.from({ length: 61 }, (_, row) => valueOf(row));
  return {
    x: draw(() => stream.normal()),
    skewed: draw(() => Math.exp(4 * stream.normal())),
    year: draw(() => 2000 + Math.floor(20 * stream.uniform())),
    heaped: draw((row) => (row % 3 ? 0.5 : stream.uniform())),
    g: draw((row) => "abc"[row % 3]),
  };
});

const FORMULAS = [
  "ns(x, 3) + poly(year, 2)",
  "ns(x) + poly(year, 1) + ns(skewed, df = 2)",
  "0 + ns(skewed, 7) + poly(x, degree = 6)",
  "g * ns(log(skewed), 4) - 1",
  "poly(year, 3):g + ns(x, 2):ns(year, 2)",
  "poly(x, 3, raw = TRUE) + poly(degree = 2, x = skewed, raw = T)",
  "ns(x, knots = c(-0.5, 0.2)) + ns(year, 3, Boundary.knots = c(2002, 2015))",
  "ns(heaped, 3) + ns(heaped, 4) + ns(heaped, 5)",
];

testWithR("curves have the names and the values of R's model.matrix", () => {
  const { stdout, stderr } = rscript(
    `library(splines); input <- file("stdin"); lines <- readLines(input); close(input); d <- read.table(text = lines[-1], header = TRUE); for (f in strsplit(lines[1], ";")[[1]]) { m <- model.matrix(as.formula(paste("~", f)), d); cat(paste(colnames(m), collapse = ";"), paste(sprintf("%.17g", m), collapse = " "), sep = "\\n") }`,
    [
      FORMULAS.join(";"),
      Object.keys(data).join(" "),
      ...data.x.map((_, row) =>
        Object.values(data)
          .map((column) => column[row])
          .join(" "),
      ),
      "",
    ].join("\n"),
  );
  expect(stderr).toBe("");
  const lines = stdout.split("\n");
  FORMULAS.forEach((formula, at) => {
    const { names, values } = scoped(() => matrixFor(data, formula));
    expect(names).toEqual(lines[2 * at].split(";"));
    expectClose(values.flat(), lines[2 * at + 1].split(" ").map(Number), 1e-11);
  });
});

test.each([...FORMULAS, "ns(x, 50) + poly(-x, 20)"])(
  "the expressions of %s give its columns, also beyond the knots",
  (formula) => {
    scoped(() => {
      const active = Int32Array.from({ length: 30 }, (_, at) => 2 * at);
      const { inputs } = bind(data);
      for (const column of matrixFor(data, formula, { active }).columns) {
        const everywhere = new Float64Array(61).fill(1);
        column.multiplyInto(everywhere);
        const kept = (values) => (/\bg\b|g[abc]/.test(column.name) ? Array.from(active, (row) => values[row]) : values);
        expectClose(kept(inputs.numbers(inputs.parse(column.expression, []))), kept(everywhere), 1e-13);
      }
    });
  },
);

test("a spline is a straight line beyond its ends", () => {
  const x = [-9, -5, -1, 0, 1, 2, 4, 7, 8, 12, 16];
  for (const column of scoped(() => matrixFor({ x }, "0 + ns(x, 3, Boundary.knots = c(-1, 8))")).values)
    expectClose([column[0] + column[2], column[8] + column[10]], [2 * column[1], 2 * column[9]]);
});

test("cut points are those of the sorted subjects, with any ties and copies", () => {
  forRandomRows({ min: 1, max: 200 }, ({ draw, stream }) => {
    const spread = 100 ** stream.uniform();
    const values = draw(() => Math.round(spread * stream.normal()));
    const copies = stream.uniform() < 0.5 ? undefined : draw(() => 1 + Math.floor(4 * stream.uniform()));
    const sorted = values.flatMap((value, at) => Array(copies?.[at] ?? 1).fill(value)).sort((a, b) => a - b);
    const parts = 2 + Math.floor(9 * stream.uniform());
    const expected = Array.from({ length: parts - 1 }, (_, at) => {
      const place = ((sorted.length - 1) * (at + 1)) / parts;
      return (1 - (place % 1)) * sorted[Math.floor(place)] + (place % 1) * sorted[Math.ceil(place)];
    });
    expectClose(
      cutPoints({ values: Float64Array.from(values), copies: copies && Float64Array.from(copies) }, parts),
      expected,
    );
  });
});

test("a row with copies counts as that many rows, and a row that takes no part as none", () => {
  forRandomRows(
    { min: 20, max: 60 },
    ({ draw, stream }) => {
      const x = draw(() => stream.normal());
      const copies = draw(() => 1 + Math.floor(3 * stream.uniform()));
      const active = draw((row) => row).filter((row) => row % 4);
      const origins = active.flatMap((row) => Array(copies[row]).fill(row));
      const formula = "ns(x, 4) + poly(x, 3)";
      const { values } = matrixFor({ x }, formula, {
        active: Int32Array.from(active),
        copies: () => Float64Array.from(copies),
      });
      expectClose(
        values.flatMap((column) => origins.map((row) => column[row])),
        matrixFor({ x: origins.map((row) => x[row]) }, formula).values.flat(),
      );
    },
    30,
  );
});

test("polynomials stay orthonormal far from 0", () => {
  const { values } = scoped(() => matrixFor({ x: data.x.map((x) => 1e6 + x) }, "0 + poly(x, 8)"));
  expectClose(
    values.flatMap((a) => values.map((b) => sum(a.map((value, row) => value * b[row])))),
    values.flatMap((a) => values.map((b) => +(a === b))),
    1e-7,
  );
});

test.each([
  ["ns(3, 3)", [], ["ns(3, 3)"]],
  ["poly(3, 2)", [], ["poly(3, 2)"]],
  ["poly(few, 3)", ["poly(few, 3)1", "poly(few, 3)2"], ["poly(few, 3)3"]],
  ["ns(few, 3)", ["ns(few, 3)1"], ["ns(few, 3)2", "ns(few, 3)3"]],
])("%s keeps the columns that its values allow, and names the rest", (formula, names, lost) => {
  const design = scoped(() => matrixFor({ few: [0, 0, 0, 0, 0, 0, 0, 0, 1, 2] }, `0 + ${formula}`));
  expect([design.names, design.constantTerms]).toEqual([names, lost]);
  expect(design.values.flat().every(Number.isFinite)).toBe(true);
});

test.each([
  ["rcs(x, parms = 4)", "ns(x, df)"],
  ["bs(x, df = 4)", "ns(x, 4)"],
  ["g + s(x, k = 5)", "ns(x, 4)"],
  ["Surv(x, g) ~ year", "survival:"],
  ["splines::ns(x, 3)", "without the name of a package"],
  ["I(ns(x, 3))", "term of a formula"],
  ["ns(poly(x, 2), 3)", "term of a formula"],
  ["ns(x, 2.5)", "whole number"],
  ["poly(x, year)", "whole number"],
  ["poly(x, year, degree = 2)", "one column"],
  ["ns(x, 3, intercept = TRUE)", '"intercept"'],
  ["ns(x, df = 2, df = 3)", "twice"],
  ["ns(df = 3)", "needs a column"],
  ["ns(x, 3, knots = 0)", "not both"],
  ["poly(x, 2, raw = 1)", "TRUE or FALSE"],
  ["pmax(x, na.rm = TRUE)", "write =="],
  ["ns(ifelse(x = 1, 2, 3), 2)", "write =="],
])("%s is refused with the way to write it", (formula, part) =>
  expectRefusal(() => scoped(() => matrixFor(data, formula)), "invalid-expression", "baseline", part),
);

test.each([
  ["ns(g, 2)", "must be numeric"],
  ["ns(year, knots = 1990)", "outside its range"],
  ["poly(skewed * 1e50, 3, raw = TRUE)", "too large"],
])("%s is refused for its values", (formula, part) =>
  expectRefusal(() => scoped(() => matrixFor(data, formula)), "invalid-value", part),
);

test("a curve outside a formula is refused, and columns may share a function's name", async () => {
  await expectRefusal(() => parseExpression("ns(x, 3) > 0", []), "invalid-expression", "term of a formula");
  expect(print(parseExpression("ns + s * (poly - cut)", []))).toBe("ns + s * (poly - cut)");
});

test("a model knows whether it has knots, and which of its powers are idle", () => {
  const { models } = bind(data);
  const fixed = "ns(x, knots = 0, Boundary.knots = c(-1, 1))";
  const formulas = ["g:ns(x, 2)", "poly(x, 2)", "poly(x, 2, raw = TRUE)", fixed, "x"];
  expect(formulas.map((formula) => hasKnots(models.formula(formula, [])))).toEqual([true, true, false, false, false]);
  expect(models.formula("x + x^2 + log(year)^3", []).idlePowers).toEqual(["x^2", "log(year)^3"]);
  expect(models.formula("(x + g)^2 + I(x^2)", []).idlePowers).toBeUndefined();
});

test("a learned rule keeps its knots for new subjects, and can be valued as a regime", async () => {
  const { plan, rows } = await loadCase("regimes-q");
  const result = fit(
    rows,
    withStage(plan, 0, { baseline: "ns(x11, 3) + poly(x12, 2)", blip: "ns(x11, 3) + poly(x12, 2)" }),
  );
  expect(warningOf(result, "collinear-terms")).toBeUndefined();
  const advice = predict(JSON.parse(JSON.stringify(result)), rows).filter(({ stage }) => stage === 1);
  expectClose(sum(advice.map(({ treatment }) => treatment)) / rows.length, result.rules[0].shares[1]);
  expect(predict(result, rows.slice(0, 1))[0]).toEqual(advice[0]);
  const valued = (regime, subjects) =>
    fit(subjects, {
      method: "regime-value",
      estimator: "ipwe",
      outcome: plan.outcome,
      stages: plan.stages,
      regimes: { regime },
      bootstrap: 0,
    }).estimates[0].estimate;
  const advised = rows.map((row, at) => ({ ...row, advice: advice[at].treatment }));
  expectClose(valued([result.regime[0], 0], rows), valued(["advice", 0], advised));
});
