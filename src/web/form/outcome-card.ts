// The method, and what it is asked about: a final outcome, or events in time.
import { type Child, element } from "../../report/dom";
import { METHODS, titleOf } from "../methods";
import { button } from "../widgets";
import { type Change, type FormContext, pair } from "./context";
import { asList, asText, idOf } from "./fields";

const ENDINGS = [
  ["outcome", "One final value"],
  ["survival", "A follow-up time and status"],
  ["marked", "Events marked at each stage"],
] as const;

function setEnding(form: FormContext, ending: string): void {
  const markers = form.stages.flatMap((stage): Change[] => [
    [["stages", stage, "event"], ending === "marked" ? "" : undefined],
    [["stages", stage, "competing"], undefined],
    [["stages", stage, "censored"], undefined],
  ]);
  if (ending === "marked" && markers.length === 0) markers.push([["stages"], [{ event: "" }]]);
  form.plan.edit(
    [["outcome"], undefined],
    [["horizons"], undefined],
    [["survival"], ending === "survival" ? {} : undefined],
    ...markers,
  );
}

function survivalFields({ fields }: FormContext): Child[] {
  return [
    fields.expression(["survival", "time"], "Follow-up time", "a column, or end - start"),
    pair(
      fields.expression(["survival", "event"], "Ends in the event if", "status == 1"),
      fields.expression(["survival", "competing"], "In a competing event if", "never"),
      fields.text(["survival", "every"], "Length of a stage"),
      fields.text(["survival", "until"], "Follow until", "the last stage"),
    ),
  ];
}

export function guessedCard(form: FormContext): Child {
  const guessed = form.plan.get(["guessed"]);
  return (
    Array.isArray(guessed) &&
    element(
      "div",
      { class: "warnings" },
      "This plan guessed:",
      element("ul", {}, ...guessed.map((phrase) => element("li", {}, String(phrase)))),
      button("I have checked these", () => form.change(idOf(["method"]), [["guessed"], undefined])),
    )
  );
}

export function outcomeCard(form: FormContext): Child[] {
  const { fields, ending } = form;
  const [usual, other] = ending === "outcome" ? ["higher", "lower"] : ["lower", "higher"];
  const estimators = [
    ["", "Default"],
    ["dr", "Doubly robust"],
    ["tmle", "TMLE"],
    ["aipwe", "Augmented weighting"],
    ["ipwe", "Weighting alone"],
  ] as const;
  return [
    fields.select(["method"], "Method", [
      ...(form.has("method") ? [] : [["", "Choose a method"] as const]),
      ...METHODS.map((name) => [name, titleOf(name)] as const),
    ]),
    form.offers("estimator") && fields.select(["estimator"], "Estimator", estimators),
    fields.select(["ending"], "What is recorded", ENDINGS, { value: ending, set: (chosen) => setEnding(form, chosen) }),
    ...(ending === "survival" ? survivalFields(form) : []),
    pair(
      ending === "outcome"
        ? fields.expression(["outcome"], "Outcome", "a column or an expression")
        : fields.text(["horizons"], "Report risk at stages", "all", asList),
      form.offers("better") &&
        fields.select(["better"], "Better outcomes are", [["", usual], other], {
          value: form.plan.get(["better"]) === other ? other : "",
          set: (way) => form.plan.edit([["better"], way || usual]),
        }),
    ),
    form.offers("msm") && fields.text(["msm"], "Marginal structural model", "none, or I(a1 + a2)", asText),
  ];
}
