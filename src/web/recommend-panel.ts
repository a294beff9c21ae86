// A recommendation for one new subject, from the current result's rules.
import { forgivingScope, predict, type Recommendation, ruleColumns } from "../analysis/predict";
import type { ColumnSummary } from "../data/describe";
import { levelLabel } from "../data/table";
import { messageOf } from "../errors";
import { describeAdvice } from "../report/advice";
import { element } from "../report/dom";
import { listView } from "../report/views";
import type { AnyResult } from "../result/types";
import { idOf } from "./form/fields";
import { button, byId, fill, options } from "./widgets";

/** What has been typed, kept across changes of plan. */
const entered = new Map<string, string>();

function sentence(result: AnyResult, row: Recommendation, lacking: string[]): string {
  if (row.treatment !== null) return describeAdvice(result, row);
  return `Stage ${row.stage}: ${lacking.length > 0 ? `needs ${lacking.join(", ")}` : "no choice, as this subject is not eligible"}.`;
}

export function drawRecommendation(
  result: AnyResult | undefined,
  columns: readonly ColumnSummary[],
  learnRules: () => void,
): void {
  const panel = byId("recommend-output");
  if (!result?.rules) {
    return fill(
      panel,
      element(
        "p",
        {},
        "A recommendation needs a method that learns rules: Q-learning, A-learning, dWOLS, IMOR or value search.",
      ),
      result && button("Switch to Q-learning", learnRules),
    );
  }
  const scope = forgivingScope({ rowCount: 0, columns: [] }, result.plan);
  const needed = result.rules.map((rule, stage) => ruleColumns(scope, result.plan, rule, result.regime[stage]));
  const names = [...new Set(needed.flat())];
  const advice = element("div", { role: "status" });

  function advise(): void {
    try {
      const subject = Object.fromEntries(names.map((name) => [name, entered.get(name)?.trim() || null]));
      fill(
        advice,
        listView(
          predict(result!, [subject]).map((row) =>
            sentence(
              result!,
              row,
              needed[result!.rules!.findIndex(({ stage }) => stage === row.stage)].filter(
                (name) => subject[name] === null,
              ),
            ),
          ),
          "findings",
        ),
      );
    } catch (error) {
      fill(advice, element("p", { class: "fault" }, messageOf(error)));
    }
  }

  const fields = names.map((name) => {
    const summary = columns.find((column) => column.name === name);
    const id = idOf([name], "subject");
    const levels =
      summary?.levels && (!summary.isNumeric || summary.levels.length <= 2)
        ? summary.levels.map(levelLabel)
        : undefined;
    const control = levels
      ? element("select", { id }, ...options([["", "Not yet known"], ...levels]))
      : element("input", {
          id,
          type: "text",
          inputmode: "decimal",
          placeholder: summary?.text.replace(/; \d+ missing$/, ""),
        });
    control.value = entered.get(name) ?? "";
    control.addEventListener("input", () => {
      entered.set(name, control.value);
      advise();
    });
    return element("div", { class: "field" }, element("label", { for: id }, name), control);
  });
  fill(
    panel,
    element("p", { class: "note" }, "Enter what is known so far; later stages may stay empty."),
    element("div", { class: "spread" }, ...fields),
    advice,
    element("h3", {}, "The rules"),
    listView(
      result.rules.map(({ text }) => text),
      "facts",
    ),
  );
  advise();
}
