import { scoped } from "../../bindings/instance";
import { fit } from "../analysis/fit";
import { resolvePlan } from "../methods/resolve";
import { fixed } from "../report/format";
import { tabulate } from "../report/outline";
import { estimateColumns, labelColumns, outlineResult } from "../report/result-outline";
import { renderText } from "../report/text";
import { wangYinNormal, wangYinPlan } from "../simulation/built-in/wang-yin";
import { compileScenario } from "../simulation/construct";
import { simulate } from "../simulation/simulate";
import { Truths } from "../simulation/truth";
import { writeOutput } from "./files";

const SUBJECTS = 2000;

const NEXT_STEPS = `
Next:
  blipwise init data.csv --out plan.yaml    start a plan for your own file
  blipwise fit data.csv --plan plan.yaml    run it
  blipwise app                              or do both in a browser
`;

export async function run(): Promise<void> {
  const [scenario, plan] = [wangYinNormal(), wangYinPlan()];
  const result = fit(simulate(scenario, { n: SUBJECTS }), plan);
  const rows = scoped(() => {
    const truths = new Truths(compileScenario(scenario), resolvePlan(plan).plan, {
      known: [],
      seed: 1,
      shared: new Map(),
    });
    return result.estimates.map((row) => ({ ...row, truth: truths.of(row) }));
  });
  const { facts, sections } = outlineResult(result);
  const tables = (
    [
      ["Blips", "blip", "Effect"],
      ["Regime contrasts", "contrast", "Regime"],
    ] as const
  ).flatMap(([title, kind, termTitle]) => {
    const own = rows.filter((row) => row.kind === kind);
    const { notes } = sections.find((section) => section.title === title)!;
    return tabulate(title, notes, own, labelColumns(result, own, termTitle), [
      { title: "Truth", cell: ({ truth }) => fixed(truth, 2) },
      ...estimateColumns(own, 0.95),
    ]);
  });
  await writeOutput(
    undefined,
    renderText({
      title: "Three treatments in sequence: simulated data, analysed by Wang & Yin's new G-formula",
      facts,
      sections: tables,
    }) + NEXT_STEPS,
  );
}
