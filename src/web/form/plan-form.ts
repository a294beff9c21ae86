// The form for the plan's keys. The few that it lacks are edited in the text beside it, and the form leaves them alone.
import { element } from "../../report/dom";
import type { PlanState } from "../plan-state";
import { options, redraw } from "../widgets";
import { FormContext } from "./context";
import { inferenceCard, layoutCard, modelCard } from "./option-cards";
import { guessedCard, outcomeCard } from "./outcome-card";
import { regimeCard } from "./regime-card";
import { stageCards } from "./stage-card";

export function createForm(root: HTMLFieldSetElement, plan: PlanState): FormContext {
  const form: FormContext = new FormContext(plan, () => {
    // While the text cannot be read, the form waits rather than overwrite it.
    root.disabled = !plan.value;
    if (!plan.value) return;
    redraw(
      root,
      element("datalist", { id: "column-names" }, ...options(form.names)),
      guessedCard(form),
      ...outcomeCard(form),
      stageCards(form),
      regimeCard(form),
      modelCard(form),
      inferenceCard(form),
      layoutCard(form),
    );
  });
  return form;
}
