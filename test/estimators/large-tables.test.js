// From 10,000 rows on, preparation takes other ways. Counts give the same analysis on a table small enough for the usual ones.
import { expect, test } from "vitest";
import { scoped } from "../../bindings/instance";
import { estimateFrom } from "../../src/analysis/estimate";
import { toTable } from "../../src/data/to-table";
import { fit } from "../../src/index";
import { resolvePlan } from "../../src/methods/resolve";
import { estimatesOf, expectClose, figuresOf, loadCase } from "../support/helpers";

const { rows, plan } = await loadCase("regimes-value-dr");
const COPIES = 30;
const data = rows.map((row, at) => ({ ...row, count: COPIES, rare: +(at === 7), left: at % 9 === 0 }));
const repeated = Array(COPIES).fill(data).flat();
const withBaseline = (terms) => ({
  stages: plan.stages.map((stage) => ({ ...stage, baseline: `${stage.baseline} + ${terms}` })),
});

test.each([
  ["as it stands", {}],
  ["with a large offset, a collinear term and a rare one", withBaseline("I(x11 + 1e6) + I((x12 + 1e4)^2) + rare")],
  ["with leavers weighted", { outcome: "ifelse(left, NA, y)", missing: "weight" }],
  ["with leavers censored, targeted", { outcome: "ifelse(left, NA, y)", missing: "censor", estimator: "tmle" }],
])("a large table gives what its counts give, %s", (_, changes) => {
  expect(repeated.length).toBeGreaterThan(10_000);
  expectClose(
    figuresOf(fit(repeated, { ...plan, ...changes })),
    figuresOf(fit(data, { ...plan, ...changes, counts: "count" })),
    1e-8,
  );
});

test("the order of a large table's rows moves only the last digits, and nothing once there are replicates", () => {
  const reversed = repeated.toReversed();
  expectClose(estimatesOf(fit(reversed, plan)), estimatesOf(fit(repeated, plan)), 1e-12);
  expect(fit(reversed, { ...plan, bootstrap: 3 }).estimates).toEqual(
    fit(repeated, { ...plan, bootstrap: 3 }).estimates,
  );
});

const [first, second] = [1, 2].map((at) => ({ treatment: `a${at}`, covariates: [`x${at}1`, `x${at}2`] }));
const third = { treatment: "a3", covariates: ["x23"] };
const byDefault = {
  method: "regime-value",
  outcome: "y",
  define: { a3: "x13 + x23 > 0.5 * y - 3" },
  stages: [first, second, third],
};
const sharing = (table, own) =>
  scoped(() => {
    const pointers = estimateFrom(toTable(table), resolvePlan(own)).prepared.stages.map(
      ({ outcome }) => outcome.matrix.pointer,
    );
    return pointers.map((pointer) => pointers.indexOf(pointer));
  });
const withFirst = (treatment) => ({
  define: { ...byDefault.define, b1: treatment },
  stages: [{ ...first, treatment: "b1" }, second, third],
});

test.each([
  ["by default", {}, [0, 0, 0]],
  ["with weights", { weights: "w", define: { ...byDefault.define, w: "exp(x12 / 2)" } }, [0, 0, 0]],
  ["with three arms", withFirst("a1 + (x13 > 1)"), [0, 0, 0]],
  ["with arms in words", withFirst('ifelse(a1, "new", "usual")'), [0, 0, 0]],
  [
    "by A-learning",
    {
      method: "a-learning",
      bootstrap: 0,
      regimes: { always: [1, 1, 1] },
      stages: byDefault.stages.map((stage) => ({ ...stage, blip: "1" })),
    },
    [0, 0, 0],
  ],
  ["with a tailored last blip", { stages: [first, second, { ...third, blip: "x23" }] }, [0, 0, 2]],
  ["with a stage that some skip", { stages: [first, second, { ...third, eligible: "x11 > 0" }] }, [0, 0, 2]],
  ["with the history in another order", { stages: [first, { ...second, baseline: "a1 + x11 + x12 + x21" }] }, [0, 1]],
  ["with a collinear term", { stages: [first, { ...second, baseline: "x11 + x12 + a1 + I(2 * x12)" }] }, [0, 1]],
])(
  "stages whose columns lead into the next one's share their design and keep their figures, %s",
  (_, changes, hosts) => {
    const own = { ...byDefault, ...changes };
    expect(sharing(repeated, own)).toEqual(hosts);
    const [large, counted] = [fit(repeated, own), fit(data, { ...own, counts: "count" })];
    expectClose(estimatesOf(large), estimatesOf(counted), 1e-9);
    const errorsAndTests = ({ estimates, diagnostics }) => [
      ...estimates.map(({ stdError }) => stdError ?? 0),
      ...diagnostics.stages.flatMap(({ baselineTests }) => baselineTests.map(({ statistic }) => statistic)),
    ];
    expectClose(errorsAndTests(large), errorsAndTests(counted), 1e-8);
  },
);
