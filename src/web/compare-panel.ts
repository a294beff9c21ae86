// The current plan under several methods, side by side.
import type { Table } from "../data/table";
import { messageOf } from "../errors";
import { fitOnPool } from "../parallel/fit-parallel";
import type { WorkerPool } from "../parallel/pool";
import type { Method } from "../plan/types";
import { type Child, element } from "../report/dom";
import { figureLabel } from "../report/labels";
import { groupBy, tabulate } from "../report/outline";
import { intervalPlot } from "../report/plots/estimates";
import { estimateColumns } from "../report/result-outline";
import { listView, sectionView } from "../report/views";
import type { AnyResult, Estimate } from "../result/types";
import { changesFor, learnsRules, METHODS, resolvePlan, titleOf } from "./methods";
import { Activity, byId, fill, isCancellation, markStale, plotWidth } from "./widgets";

/** Each kind of figure with its title, and the axis of its plot if it has one. */
const KINDS: [kind: Estimate["kind"], title: string, axis?: string][] = [
  ["contrast", "Regime contrasts", "Difference in the outcome"],
  ["ratio", "Ratios"],
  ["odds-ratio", "Odds ratios"],
  ["value", "Values", "Mean outcome"],
  ["coefficient", "Marginal structural model"],
  ["blip", "Blips", "Effect on the outcome"],
];

function comparisonView(results: readonly AnyResult[], width: { width: number }): Child[] {
  const estimates = results.flatMap((result) =>
    result.estimates.map((row) => {
      const [figure, { method }] = [figureLabel(result, row), result];
      return { ...row, method, figure, label: `${method} · ${figure}` };
    }),
  );
  const figureOf = ({ figure }: { figure: string }): string => figure;
  const rules = results.flatMap(({ method, rules }) => (rules ?? []).map(({ text }) => `${method}, ${text}`));
  const cautions = results.flatMap(({ method, warnings }) =>
    warnings.filter(({ code }) => code !== "unused-option").map(({ message }) => `${method}: ${message}`),
  );
  return [
    listView(rules, "findings"),
    ...KINDS.flatMap(([kind, title, axis]) => {
      const rows = [
        ...groupBy(
          estimates.filter((row) => row.kind === kind),
          figureOf,
        ).values(),
      ].flat();
      const labels = [
        { title: "Figure", cell: figureOf },
        { title: "Method", cell: ({ method }: (typeof rows)[number]): string => method },
      ];
      return tabulate(title, [], rows, labels, estimateColumns(rows, results[0]?.plan.level ?? 0.95)).map((section) =>
        sectionView(section, axis && intervalPlot(rows, axis, width)),
      );
    }),
    cautions.length > 0 && element("section", { class: "warnings" }, element("h3", {}, "Warnings"), listView(cautions)),
  ];
}

/** Returns the function that brings the panel up to date. */
export function setUpCompare(
  pool: WorkerPool,
  current: () => { table: Table; plan: Record<string, unknown> } | undefined,
): () => void {
  const activity = new Activity(byId("compare-status"));
  const output = byId("compare-output");
  const boxes = new Map(METHODS.map((method) => [method, element("input", { type: "checkbox" })]));
  let isChosenByUser = false;

  function update(): void {
    const { table, plan } = current() ?? {};
    markStale(output, true);
    if (!table || !plan) return activity.cancel("There is no plan that runs yet.");
    if (!isChosenByUser)
      for (const [method, box] of boxes) box.checked = learnsRules(method) === learnsRules(plan.method as Method);
    const methods = METHODS.filter((method) => boxes.get(method)!.checked);
    void activity.run("Comparing…", async ({ signal, onProgress }) => {
      const [results, refusals]: [AnyResult[], string[]] = [[], []];
      for (const [at, method] of methods.entries()) {
        try {
          results.push(
            await fitOnPool(pool, table, resolvePlan({ ...plan, ...changesFor(method, plan) }), {
              signal,
              onProgress: ({ done, total }) => onProgress({ done: at + done / total, total: methods.length }),
            }),
          );
        } catch (error) {
          if (isCancellation(error)) throw error;
          refusals.push(`${method} cannot run this plan: ${messageOf(error)}`);
        }
      }
      fill(output, refusals.length > 0 && listView(refusals, "fault"), ...comparisonView(results, plotWidth(output)));
      markStale(output, false);
      return methods.length > 0 ? "" : "Tick the methods to compare.";
    });
  }

  byId("compare-methods").append(...[...boxes].map(([method, box]) => element("label", {}, box, titleOf(method))));
  byId("compare-methods").addEventListener("change", () => {
    isChosenByUser = true;
    update();
  });
  return update;
}
