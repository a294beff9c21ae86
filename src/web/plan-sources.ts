// Where the plan comes from: an example, the answers, a file or the user's own edits. None of the user's work is lost unasked.
import { decodeText } from "../data/formats/decode";
import { messageOf } from "../errors";
import { Survey } from "../init/survey";
import { printPlan } from "../plan/text";
import type { Dataset } from "./data-panel";
import type { PlanState } from "./plan-state";
import { QuestionPanel } from "./questions/panel";
import { byId, download, onClick } from "./widgets";

export class PlanSources {
  private readonly questions = new QuestionPanel(byId("questions"), byId("questions-fault"));
  private data?: Dataset;
  /** The text that the answers last wrote. While the plan is still that, it follows them. */
  private built?: string;
  private replaced?: string;
  private saved?: string;

  constructor(private readonly plan: PlanState) {
    this.questions.onChange = (): void =>
      this.followsAnswers && this.questions.planText ? this.useAnswers() : this.showState();
    onClick("analyse", () => {
      this.useAnswers();
      byId("results-tab").click();
      byId("answers").focus();
    });
    onClick("fresh-plan", () => {
      this.startAfresh();
      byId("questions").querySelector("input")!.focus();
    });
    onClick("restore-plan", () => this.replace(this.replaced!, "tool"));
    onClick("save-plan", () => download("plan.yaml", (this.saved = plan.text), "application/yaml"));
    byId("plan-file").addEventListener("change", () => this.openFile());
    window.addEventListener("beforeunload", (event) => this.hasUnsavedWork && event.preventDefault());
  }

  private get followsAnswers(): boolean {
    return this.plan.text === this.built;
  }

  private get hasUnsavedWork(): boolean {
    const { plan } = this;
    return plan.isEdited && !plan.isBlank ? plan.text !== this.saved : this.questions.hasAnswers;
  }

  private replace(text: string, source: "tool" | "suggestion", keepsOld = true): void {
    if (keepsOld && this.plan.isEdited && !this.plan.isBlank) this.replaced = this.plan.text;
    byId("restore-plan").hidden = this.replaced === undefined;
    byId("old-plan").hidden = true;
    this.plan.setText(text, source);
  }

  private useAnswers(): void {
    const keepsOld = !this.followsAnswers;
    this.built = this.questions.planText!;
    if (this.built === this.plan.text) this.showState();
    else this.replace(this.built, "tool", keepsOld);
  }

  private startAfresh(): void {
    byId<HTMLDetailsElement>("question-list").open = true;
    this.replace("", "suggestion");
  }

  private async openFile(): Promise<void> {
    const picker = byId<HTMLInputElement>("plan-file");
    const [file] = picker.files ?? [];
    try {
      this.saved = decodeText(new Uint8Array(await file.arrayBuffer()));
      this.replace(this.saved, "tool");
      byId<HTMLDetailsElement>("question-list").open = false;
    } catch (error) {
      byId("plan-fault").textContent = `${file?.name}: ${messageOf(error)}`;
    }
    picker.value = "";
  }

  /** Says how the answers stand to the plan. */
  showState(): void {
    const { planText } = this.questions;
    byId<HTMLButtonElement>("analyse").disabled = planText === undefined;
    byId("analyse-note").textContent = !planText
      ? `Answer the open question${this.followsAnswers ? ". Until then, the results are those of your earlier answers" : " to go on"}.`
      : planText === this.plan.text
        ? "The results follow your answers."
        : this.plan.isEdited && !this.plan.isBlank
          ? "This replaces the plan below, which you can bring back."
          : "";
  }

  /** A plan that the user has worked on stays, with the offer of a fresh one. */
  setData(data: Dataset): void {
    const isSameFile = data.source instanceof File && data.source === this.data?.source;
    this.data = data;
    this.questions.show(new Survey(data.table, data.columns), isSameFile);
    if (!isSameFile) this.built = undefined;
    if (!(data.source instanceof File)) {
      byId<HTMLDetailsElement>("question-list").open = false;
      this.replace(printPlan(data.source.plan), "suggestion");
    } else if (!this.plan.isEdited || this.plan.isBlank) this.startAfresh();
    else {
      if (!isSameFile) byId("old-plan").hidden = false;
      this.plan.setText(this.plan.text, "tool");
    }
  }
}
