// The regimes to compare, and the scales on which they are compared.
import type { Path } from "../../errors";
import { isRecord } from "../../plan/validate";
import { type Child, element } from "../../report/dom";
import { type Change, type FormContext, pair } from "./context";
import { idOf, shown, typed } from "./fields";
import { decisionsOf } from "./stage-card";

const NATURAL = "as given";
const CONTRASTS = { difference: "Difference", ratio: "Ratio", "odds-ratio": "Odds ratio" };

const readEntry = (text: string): unknown => (text.trim() === NATURAL ? { natural: true } : (typed(text) ?? ""));
const showEntry = (entry: unknown): string =>
  isRecord(entry) ? (entry.natural ? NATURAL : shown(entry.level)) : shown(entry);

function regimeFields(form: FormContext, name: string): HTMLElement {
  const entries = form.plan.get(["regimes", name]);
  const entry = (path: Path, label: string): HTMLElement =>
    form.fields.text(path, label, "0, 1 or a condition", readEntry, showEntry);
  const dropReference: Change[] = form.plan.get(["reference"]) === name ? [[["reference"], undefined]] : [];
  const count = Array.isArray(entries) ? Math.max(entries.length, decisionsOf(form).length) : 0;
  return element(
    "fieldset",
    { class: "regime", "data-path": JSON.stringify(["regimes", name]) },
    element("legend", {}, name),
    count > 0
      ? pair(...Array.from({ length: count }, (_, at) => entry(["regimes", name, at], `Treatment ${at + 1}`)))
      : entry(["regimes", name], "Every stage"),
    form.remover("regimes", "regime", name, ...dropReference),
  );
}

function contrastFields(form: FormContext): HTMLElement {
  const written = form.plan.get(["contrasts"]);
  const chosen = Array.isArray(written)
    ? written
    : form.ending === "outcome"
      ? ["difference"]
      : ["difference", "ratio"];
  const boxes = Object.entries(CONTRASTS).map(([contrast, label]) =>
    form.fields.checkbox(["contrasts", contrast], label, chosen.includes(contrast), (isTicked) => {
      const list = Object.keys(CONTRASTS).filter((other) => (other === contrast ? isTicked : chosen.includes(other)));
      form.plan.edit([["contrasts"], list.length > 0 ? list : undefined]);
    }),
  );
  return element(
    "fieldset",
    { class: "regime", "data-path": '["contrasts"]' },
    element("legend", {}, "Compare by"),
    ...boxes,
  );
}

export function regimeCard(form: FormContext): Child {
  if (!form.offers("regimes")) return null;
  const names = form.keysOf("regimes");
  const add = (name: string): void =>
    form.change(idOf(["regimes", name, 0]), [["regimes", name], decisionsOf(form).map(() => 1)]);
  return form.folded(
    "more-regimes",
    names.length > 0 ? `Regimes and ratios: ${names.join(", ")}` : "Regimes and ratios",
    element(
      "p",
      { class: "note" },
      `At each stage, 1 treats, 0 gives control, and a condition treats those who meet it. An arm's name gives that arm, and "${NATURAL}" leaves care as it was.`,
    ),
    ...names.map((name) => regimeFields(form, name)),
    form.adder("regimes", "regime", add),
    form.fields.select(["reference"], "Compared with", [["", "Control throughout"], ...names]),
    form.offers("contrasts") && contrastFields(form),
  );
}
