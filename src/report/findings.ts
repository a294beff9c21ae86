// A result in plain words. The terminal, the report and the page all lead with these.
import type { AnyResult, Estimate, StageRule } from "../result/types";
import { columnsIn, isUnadjusted } from "./adjustment";
import { exponentiated, formatFor, formatLevel, percentages } from "./format";
import { INTERCEPT } from "./labels";
import {
  hasEvents,
  hasOddsCoefficients,
  isRisk,
  measureOf,
  observedValue,
  outcomeName,
  planOf,
  stageOf,
  treatedStages,
} from "./question";
import { mentionRegime } from "./regimes";
import { capitalised, present } from "./words";

/** The tables hold the rest. */
const MOST_COMPARISONS = 6;

const formatOne = ({ estimate, stdError }: Estimate): ((value: number | null) => string) =>
  stdError ? formatFor([stdError], 2) : formatFor([estimate], 3);

class Teller {
  private readonly overall: Estimate[];

  constructor(private readonly result: AnyResult) {
    this.overall = result.estimates.filter(({ group, estimate }) => group === undefined && estimate !== null);
  }

  private rows(wanted: Estimate["kind"]): Estimate[] {
    return this.overall.filter(({ kind }) => kind === wanted);
  }

  private find(kind: Estimate["kind"], name: string | undefined): Estimate | undefined {
    return this.rows(kind).find(({ term }) => term === name);
  }

  private amount(row: Estimate, unit = "", mark = ""): string {
    const format = formatOne(row);
    const level = formatLevel(this.result.plan.level!);
    const interval = ` (${level} interval ${format(row.lower)}${mark} to ${format(row.upper)}${mark})`;
    return `${format(row.estimate)}${mark}${unit}${row.lower === null ? "" : interval}`;
  }

  private value(row: Estimate): string {
    return isRisk(this.result) ? this.amount(percentages(row), "", "%") : this.amount(row);
  }

  /** `like` lends its number of decimals. */
  private bare(value: number, like: Estimate): string {
    if (!isRisk(this.result)) return formatOne(like)(value);
    return `${formatOne(percentages(like))(100 * value)}%`;
  }

  private verdict({ lower, upper }: Estimate, none: number): string | false {
    if (lower === null || planOf(this.result).guessed?.length) return false;
    if (lower <= none && upper! >= none) return "The data leave the direction open.";
    return `The data point to ${lower > none ? "an increase" : "a decrease"}.`;
  }

  private comparison(name: string): string {
    const { result } = this;
    const { reference } = planOf(result);
    const [difference, ratio, odds] = (["contrast", "ratio", "odds-ratio"] as const).map((kind) =>
      this.find(kind, name),
    );
    const regime = this.isLearned(name) ? "the learned rule" : mentionRegime(result, name);
    const [own, other] = [name, reference].map((term) => this.find("value", term));
    const like = difference ?? own;
    const fromTo =
      own && other && like && `from ${this.bare(other.estimate!, like)} to ${this.bare(own.estimate!, like)}`;
    const risk = isRisk(result) ? "risk " : "";
    const sizes = present([
      difference &&
        `a difference of ${risk ? this.amount(percentages(difference), " percentage points") : this.amount(difference)}`,
      ratio && `a ${risk}ratio of ${this.amount(ratio)}`,
      odds && `an odds ratio of ${this.amount(odds)}`,
    ]);
    const change =
      difference && sizes.length === 1 && !risk
        ? ` by ${this.amount(difference)}`
        : `${fromTo ? ` ${fromTo}` : ""}: ${sizes.join(", and ")}`;
    return present([
      `Following ${regime} rather than ${mentionRegime(result, reference!)} changes ${measureOf(result)}${change}.`,
      difference ? this.verdict(difference, 0) : this.verdict((ratio ?? odds)!, 1),
    ]).join(" ");
  }

  private isLearned(name: string): boolean {
    return this.result.rules !== null && ["optimal", "cross-fitted"].includes(name);
  }

  comparisons(): string[] {
    const compared = this.overall.filter(({ kind }) => ["contrast", "ratio", "odds-ratio"].includes(kind));
    const names = [...new Set(compared.map(({ term }) => term))];
    if (this.result.rules) return names.filter((name) => name === "cross-fitted").map((name) => this.comparison(name));
    return present([
      ...names.slice(0, MOST_COMPARISONS).map((name) => this.comparison(name)),
      names.length > MOST_COMPARISONS && `The tables compare ${names.length - MOST_COMPARISONS} more.`,
    ]);
  }

  /** The learned rule's value, or those of regimes that are compared with nothing. */
  worth(): string[] {
    const { result } = this;
    const observed = observedValue(result);
    const estimated = (row: Estimate): string =>
      `${measureOf(result)} is estimated at ${this.value(row)}${observed === null ? "" : `, against ${this.bare(observed, row)} as observed`}.`;
    if (!result.rules)
      return this.rows("value")
        .slice(0, MOST_COMPARISONS)
        .map((row) => `If everyone followed ${mentionRegime(result, row.term)}, ${estimated(row)}`);
    const honest = this.find("value", "cross-fitted");
    const row = honest ?? this.find("value", "optimal");
    const caveat = honest
      ? "Each subject was scored by a rule learned without them."
      : "This flatters the rule, which was chosen on the same data.";
    return row ? [`If everyone followed the learned rule, ${estimated(row)} ${caveat}`] : [];
  }

  /** The terms of a marginal structural model that hold a treatment. */
  coefficients(): string[] {
    const { result } = this;
    const stem = (text: string): string => text.replace(/\{t[^}]*\}|\d+/g, "");
    const stems = treatedStages(result).map(({ treatment }) => stem(treatment));
    const rows = this.rows("coefficient").filter(({ term }) => term !== INTERCEPT);
    const names = (term: string): string[] => stem(term).split(/[^\p{L}\p{N}._]+/u);
    const own = rows.filter(({ term }) => names(term).some((name) => stems.includes(name)));
    const isAlone = ({ term }: Estimate): boolean =>
      !rows.some((row) => row.term.includes(":") && row.term.includes(term));
    return (own.length > 0 ? own : rows).slice(0, MOST_COMPARISONS).map((row) => {
      const size = !hasOddsCoefficients(result)
        ? `a coefficient of ${this.amount(row)} for ${hasEvents(result) ? "the risk within a stage" : measureOf(result)}`
        : hasEvents(result)
          ? `a per-stage odds ratio of ${this.amount(exponentiated(row))} for the event, which is near a hazard ratio when events in a stage are rare`
          : `an odds ratio of ${this.amount(exponentiated(row))} for ${outcomeName(result)}`;
      const verdict = own.length > 0 && isAlone(row) && this.verdict(row, 0);
      return present([`In the marginal structural model, ${row.term} has ${size}.`, verdict]).join(" ");
    });
  }
}

/** Why a rule gives everyone the same arm, if it does. */
function whyAlike(result: AnyResult, { stage, shares, effects, feasible, tree }: StageRule): string | false {
  if (shares.filter((share) => share > 0).length > 1 || feasible.some(Boolean)) return false;
  const { blip, strata, rule } = stageOf(result, stage);
  if (tree) return "No split of the tree's columns did better.";
  const [key, formula] = effects ? ["blip", blip] : ["rule", rule && "linear" in rule ? rule.linear : undefined];
  const isTailored = formula === undefined ? !effects || strata?.length : columnsIn(formula).length > 0;
  if (!isTailored)
    return `It treats all alike because its ${key} has no tailoring variable; name columns in "${key}" to let the choice depend on them.`;
  return effects
    ? "The fitted effect favours that arm for every one of them."
    : "No rule of its class that tells them apart did better.";
}

export function describeRules(result: AnyResult): string[] {
  return (result.rules ?? []).map((rule) => present([`At ${rule.text}.`, whyAlike(result, rule)]).join(" "));
}

function cautions(result: AnyResult): string[] {
  return present([
    planOf(result).guessed?.length && "Parts of the plan were guessed, so draw no conclusion until they are checked.",
    isUnadjusted(result) && "No covariate was adjusted for, so this is causal only if treatment was randomised.",
  ]);
}

export function findings(result: AnyResult): string[] {
  const teller = new Teller(result);
  const comparisons = teller.comparisons();
  const main = [
    ...(result.rules || comparisons.length === 0 ? teller.worth() : []),
    ...comparisons,
    ...teller.coefficients(),
  ];
  const none = `${capitalised(measureOf(result))} could not be compared between regimes in these data.`;
  return [...(main.length > 0 || result.rules ? main : [none]), ...describeRules(result), ...cautions(result)];
}
