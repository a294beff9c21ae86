// What to write in place of the R functions that people try in a formula.

export const CURVES = ["ns", "poly"];

const ADVICE: [names: string[], advice: string][] = [
  [
    ["rcs", "rcspline.eval", "nsk"],
    "For a restricted cubic spline write ns(x, df), where df is one less than the number of knots, or ns(x, knots = c(...), Boundary.knots = c(...)).",
  ],
  [
    ["bs", "bSpline", "s", "te", "ti", "lo", "pspline", "smooth.spline"],
    "For a smooth curve write a natural spline, such as ns(x, 4), and for a surface ns(x, 3) * ns(z, 3).",
  ],
  [["lsp", "lspline"], "For a line that bends at 50 write x + pmax(x - 50, 0)."],
  [["pol", "polym"], "For a polynomial write poly(x, 2), and for a surface poly(x, 2) * poly(z, 2)."],
  [["Surv"], "Name the columns in the plan's survival key, as in survival: { time: days, event: died, every: 30 }."],
  [["as.factor", "ordered", "catg", "strat", "strata", "C"], "For categories write factor(x)."],
  [["cut"], "For bands write factor((x > 40) + (x > 60))."],
  [["scale"], "No estimate needs scaled columns. For a coefficient in other units write I((x - 50) / 10)."],
  [["lag"], "Name the earlier stage's column, as in x_1, or x_{t-1} in a stage with times."],
  [["cluster"], "Name the column in the plan's cluster key."],
];
const ADVICE_BY_NAME = new Map(ADVICE.flatMap(([names, advice]) => names.map((name) => [name, advice])));

export function adviceOnFunction(name: string): string | undefined {
  return ADVICE_BY_NAME.has(name) ? `there is no function ${name}(). ${ADVICE_BY_NAME.get(name)}` : undefined;
}

export function curveOutOfPlace(name: string): string {
  return `${name}() gives several columns, so it can only be a term of a formula, as in ${name}(log(x), 3) + a:${name}(x, 2). For one column, write x^2 or pmax(x - 50, 0).`;
}
