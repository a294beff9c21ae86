// The options that most analyses leave alone.
import { type Child, element } from "../../report/dom";
import { type FormContext, pair } from "./context";
import { asList, asText, idOf, typed } from "./fields";

const LEARNERS = [
  ["lasso", "Lasso"],
  ["boosting", "Boosted trees"],
  ["stack", "A stack of all three"],
] as const;

function learnerFields(form: FormContext): Child[] {
  const written = form.plan.get(["learner"]);
  const learnerOf = (model: string): string =>
    String((typeof written === "string" ? written : form.plan.get(["learner", model])) ?? "glm");
  const field = (model: string, label: string): HTMLElement =>
    form.fields.select(["learner", model], label, [["glm", "Regression"], ...LEARNERS], {
      value: learnerOf(model),
      set: (name) => {
        const both = { outcome: learnerOf("outcome"), propensity: learnerOf("propensity"), [model]: name };
        form.plan.edit([["learner"], both.outcome !== both.propensity ? both : name === "glm" ? undefined : name]);
      },
    });
  return [field("outcome", "Outcome models by"), field("propensity", "Propensities by")];
}

export function modelCard(form: FormContext): HTMLElement {
  const { fields } = form;
  return form.folded(
    "more-models",
    "Learners, links and folds",
    pair(
      ...(form.offers("learner") ? learnerFields(form) : []),
      form.offers("link") && fields.select(["link"], "Link", [["", "Automatic"], "identity", "logit"]),
      form.offers("folds") && fields.text(["folds"], "Folds", "default"),
      fields.text(["lags"], "Stages to look back", "all"),
      form.offers("history") && fields.select(["history"], "History", [["", "Automatic"], "cells", "models"]),
      form.offers("sensitivity") && fields.text(["sensitivity"], "Assumed biases", "none, or -1, 1", asList),
    ),
  );
}

export function inferenceCard(form: FormContext): HTMLElement {
  const { fields, names } = form;
  const column = (key: string, label: string): HTMLElement => fields.select([key], label, [["", "None"], ...names]);
  return form.folded(
    "more-options",
    "Intervals, weights and missing values",
    pair(
      fields.text(["bootstrap"], "Bootstrap replicates", "default"),
      form.offers("resample") &&
        fields.select(["resample"], "Resampling", [
          ["", "Ordinary"],
          ["adaptive", "Adaptive"],
        ]),
      fields.text(["level"], "Confidence level", "0.95"),
      fields.text(["seed"], "Seed", "1"),
      form.offers("truncate") && fields.text(["truncate"], "Truncate propensities", "none"),
      form.offers("maxWeight") && fields.text(["maxWeight"], "Largest weight", "no limit"),
      fields.select(["missing"], "Missing values", [
        ["", "Default"],
        ["drop", "Drop the subject"],
        ["weight", "Weight for drop-out"],
        ["censor", "Keep until they leave"],
        ["refuse", "Refuse"],
      ]),
      column("imputation", "Imputation number"),
      column("weights", "Sampling weights"),
      column("counts", "Row counts"),
      column("cluster", "Clusters"),
    ),
    fields.columns(["by"], "Subgroups", names),
  );
}

export function layoutCard(form: FormContext): HTMLElement {
  const { fields, plan } = form;
  const column = (key: string, other: string, label: string): HTMLElement =>
    fields.select(["long", key], label, [["", "None"], ...form.fileColumns.map(({ name }) => name)], {
      value: String(plan.get(["long", key]) ?? ""),
      set: (name) =>
        plan.edit(name || plan.get(["long", other]) ? [["long", key], name || undefined] : [["long"], undefined]),
    });
  const definitions = form.keysOf("define").map((name) =>
    element(
      "div",
      {},
      fields.text(["define", name], `${name} is`, "an expression", (text) => typed(text) ?? ""),
      form.remover("define", "column", name),
    ),
  );
  return form.folded(
    "more-layout",
    "Visits and derived columns",
    pair(
      column("id", "time", "Long data: subject"),
      column("time", "id", "Long data: time"),
      form.has("long") && fields.text(["long", "start"], "Visit 1 is the first with", "no renumbering", asText),
      form.has("long") && fields.text(["long", "every"], "Or a grid in steps of", "no grid"),
    ),
    ...definitions,
    form.adder("define", "column", (name) => form.change(idOf(["define", name]), [["define", name], ""])),
  );
}
