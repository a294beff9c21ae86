// The questions, each shown once those before it are answered. Nothing that takes judgement is filled in for the user.
import { messageOf } from "../../errors";
import { type Answer, type Answers, noAnswers, placedColumns, type Question, record } from "../../init/answers";
import { buildPlan } from "../../init/builder";
import { isRepeated } from "../../init/design";
import { commentedPlan } from "../../init/plan-text";
import { questionsFor } from "../../init/questions";
import type { Survey } from "../../init/survey";
import { type Child, element } from "../../report/dom";
import { byId, redraw } from "../widgets";
import { type Asked, CONTROLS, stillValid } from "./controls";
import { timelineView } from "./timeline";

const idOf = ({ key, stage }: Question): string => (stage === undefined ? `ask-${key}` : `ask-${key}-${stage}`);
const isPlace = ({ question }: Asked): boolean => question.milestone !== undefined;

export class QuestionPanel {
  /** The plan that the answers give, once they are complete. */
  planText?: string;
  onChange: () => void = () => undefined;
  private survey?: Survey;
  /** Answers are kept when an earlier one hides their question, in case it comes back. */
  private readonly given = new Map<string, Answer>();
  private timeline: "own" | "suggested" | "checked" = "own";
  private adjustsForNothing = false;

  constructor(
    private readonly root: HTMLElement,
    private readonly status: HTMLElement,
  ) {}

  get hasAnswers(): boolean {
    return this.given.size > 0;
  }

  show(survey: Survey, keepAnswers: boolean): void {
    this.survey = survey;
    if (!keepAnswers) {
      this.given.clear();
      [this.timeline, this.adjustsForNothing] = ["own", false];
    }
    this.draw();
  }

  private change(alter: () => void): void {
    alter();
    this.draw();
    this.onChange();
  }

  /** The questions up to the first that is open. */
  private walk(answerPlace?: (question: Question) => Answer): {
    asked: Asked[];
    answers: Answers;
    isComplete: boolean;
  } {
    const [asked, answers]: [Asked[], Answers] = [[], noAnswers()];
    const isTimelineOpen = (): boolean =>
      isPlace(asked.at(-1)!) && placedColumns(answers).length === 0 && !this.adjustsForNothing;
    for (const question of questionsFor(this.survey!, answers)) {
      const [id, isOnTimeline] = [idOf(question), question.milestone !== undefined];
      if (asked.length > 0 && !isOnTimeline && isTimelineOpen()) return { asked, answers, isComplete: false };
      if (isOnTimeline && answerPlace) this.given.set(id, answerPlace(question));
      const given = question.isImplied ? undefined : this.given.get(id);
      const unsaid = question.isImplied ? question.guess : isOnTimeline ? [] : question.preset;
      // A number that is half typed stays open, and does not fall back to its preset.
      const answer =
        given === undefined
          ? unsaid
          : (stillValid(question, given) ?? (question.form === "number" ? undefined : unsaid));
      if (!question.isImplied) asked.push({ id, question, answer });
      if (answer === undefined) return { asked, answers, isComplete: false };
      record(answers, question, answer);
    }
    return { asked, answers, isComplete: true };
  }

  private checkbox(id: string, label: string, isTicked: boolean, tick: (isTicked: boolean) => void): HTMLElement {
    const box = element("input", { type: "checkbox", id, checked: isTicked });
    box.addEventListener("change", () => this.change(() => tick(box.checked)));
    return element("label", { class: "tick" }, box, label);
  }

  private timelineOf(places: Asked[], answers: Answers): HTMLElement {
    const move = (names: string[], target?: Asked): void => {
      // A column that never changes is the same at every visit, and so is known at the start.
      const placeOf = (name: string): Asked | undefined =>
        target && target.question.key !== "before" && !isRepeated(this.survey!, answers, name) ? places[0] : target;
      this.change(() => {
        for (const place of places) {
          const staying = (place.answer as string[]).filter((name) => !names.includes(name));
          this.given.set(place.id, [...staying, ...names.filter((name) => placeOf(name) === place)]);
        }
      });
      byId(target?.id ?? "unused").focus({ preventScroll: true });
    };
    const suggest = (): void =>
      this.change(() => {
        this.walk(({ guess }) => guess);
        this.timeline = "suggested";
      });
    return timelineView(
      places,
      answers.kind === "event" ? `Event: ${answers.event[0]}` : `Outcome: ${answers.outcome}`,
      { move, suggest },
      placedColumns(answers).length === 0 &&
        this.checkbox(
          "unadjusted",
          "Treatment was randomised, so adjust for nothing",
          this.adjustsForNothing,
          (isTicked) => {
            this.adjustsForNothing = isTicked;
          },
        ),
      this.timeline !== "own" &&
        this.checkbox(
          "timeline-checked",
          "I have checked this timeline. Until then, results say that it was guessed",
          this.timeline === "checked",
          (isTicked) => {
            this.timeline = isTicked ? "checked" : "suggested";
          },
        ),
    );
  }

  private draw(): void {
    const { asked, answers, isComplete } = this.walk();
    const places = asked.filter(isPlace);
    const views = asked.map((item): Child => {
      if (isPlace(item)) return item === places[0] && this.timelineOf(places, answers);
      const give = (answer?: Answer): void => this.change(() => this.given.set(item.id, answer ?? ""));
      return CONTROLS[item.question.form](item, give, this.survey!);
    });
    redraw(this.root, ...views);
    const guessed = this.timeline === "suggested" ? [places[0]?.question.mark ?? []].flat() : [];
    this.planText = undefined;
    try {
      if (isComplete) this.planText = commentedPlan(buildPlan(this.survey!, answers, guessed));
      this.status.textContent = "";
    } catch (error) {
      this.status.textContent = messageOf(error);
    }
  }
}
