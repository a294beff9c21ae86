// Completes each stage's models: those written, and the defaults for the rest.
import { errorAt, type Path } from "../errors";
import { printName } from "../plan/expression";
import type { Traits } from "../plan/resolution";
import type { EventStage, Formula } from "../plan/types";
import { DefaultFormulas } from "./default-formulas";
import type { Input } from "./input";
import { isEmpty, type Model } from "./model";
import { checkNumerator, defaultNumerator } from "./msm-spec";
import { ruleNeeds } from "./rule-spec";
import type { Period, StageSpec } from "./specification";
import { type Context, inputsOf, needsEveryLevel, onlyInputs, type WrittenStage } from "./written-stage";

export interface Question {
  traits: Traits;
  by: readonly Input[];
  msm?: Model;
  /** What every subject needs from the start. */
  first: readonly Input[];
}

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

/** Positions of the stages that are pooled with each stage, itself included. */
export function poolOf(stages: readonly EventStage[], index: number): number[] {
  const { pool } = stages[index];
  return [...stages.keys()].filter(
    (other) => other === index || (typeof pool === "number" && stages[other].pool === pool),
  );
}

/** By stage. Stages that share a blip need terms that match, so they gain the regimes' columns only if each gains as many. */
function defaultBlips(defaults: DefaultFormulas, stages: readonly WrittenStage[], { traits, by }: Question): string[] {
  const terms = stages.map(({ treatment, blip, strata }, index) =>
    treatment && !blip && !strata && traits.tailorsBlips ? defaults.tailoring(index, by) : [],
  );
  return stages.map(({ stage: { share } }, index) => {
    const sharing =
      traits.sharesBlips && share !== undefined && share !== false
        ? terms.filter((_, other) => String(stages[other].stage.share) === String(share))
        : [];
    const fewest = Math.min(...[terms[index], ...sharing].map(({ length }) => length));
    return (
      terms[index]
        .slice(
          0,
          fewest === terms[index].length && sharing.every(({ length }) => length === fewest)
            ? fewest
            : Math.min(fewest, by.length),
        )
        .join(" + ") || "1"
    );
  });
}

class StageModels {
  private readonly defaults: DefaultFormulas;
  private readonly blipFormulas: string[];
  private readonly blips: (Model | undefined)[];
  private readonly pooled = new Map<number, string[]>();

  constructor(
    private readonly context: Context,
    private readonly stages: readonly WrittenStage[],
    private readonly question: Question,
  ) {
    this.defaults = new DefaultFormulas(context, stages);
    this.blipFormulas = defaultBlips(this.defaults, stages, question);
    this.blips = stages.map(
      ({ treatment, blip }, index) =>
        treatment && (blip ?? context.models.formula(this.blipFormulas[index], ["stages", index, "blip"])),
    );
  }

  private pooledMainEffects(pool: readonly number[], index: number): string {
    if (!this.pooled.has(pool[0])) this.pooled.set(pool[0], this.defaults.pooledMainEffects(pool));
    return this.pooled.get(pool[0])![pool.indexOf(index)];
  }

  private period(index: number): { period: Period; historyFormula(): Formula; historyModel(key: string): Model } {
    const { plan, models } = this.context;
    const { traits } = this.question;
    const written = this.stages[index];
    const { stage, treatment, arrivals, history } = written;
    const at = (key: string): Path => ["stages", index, key];
    const pool = poolOf(plan.stages, index);
    const mainEffects = once(() => this.defaults.mainEffects(index));
    const products = written.baseline || !traits.passesBack ? [] : this.defaults.products(index, this.blips);
    const baselineFormula = (): Formula => stage.baseline ?? [mainEffects(), ...products].join(" + ");
    const baseline = written.baseline ?? models.formula(baselineFormula(), at("baseline"));
    const servesAll = written.baseline !== undefined && !isEmpty(baseline);
    // What the propensity and retention fall back on.
    const historyFormula = (): Formula =>
      servesAll ? stage.baseline! : pool.length > 1 ? this.pooledMainEffects(pool, index) : mainEffects();
    const historyModel = (key: string): Model =>
      servesAll || (!written.baseline && historyFormula() === baselineFormula())
        ? baseline
        : models.formula(historyFormula(), at(key));
    const ownTerms = (): Model => (isEmpty(baseline) ? models.formula(mainEffects(), at("retention")) : baseline);

    const modelsLeaving = traits.leavers !== "dropped";
    const own = treatment ? [printName(treatment.input.label)] : [];
    // The treatment comes last, so that the columns before it can serve the propensity.
    const defaultRetention = (): Model[] => [
      pool.length > 1 ? historyModel("retention") : ownTerms(),
      ...own.map((name) => models.formula(name, at("retention"))),
    ];
    const retention = !modelsLeaving ? undefined : written.retention ? [written.retention] : defaultRetention();
    const filled: EventStage = Object.assign({}, stage, treatment && { levels: treatment.levels });
    if (traits.models.baseline && !written.strata) filled.baseline = baselineFormula();
    // Once the baseline is spelt out it would stand in for the pooled default, which is another formula.
    if (modelsLeaving && pool.length > 1) filled.retention ??= [historyFormula(), ...own].join(" + ");
    const usesBaseline = traits.models.baseline && (treatment !== undefined || traits.leavers === "censored");
    const period: Period = {
      period: index,
      filled,
      baseline,
      retention,
      attendance: modelsLeaving && treatment && index > 0 ? ownTerms() : undefined,
      formulas: { retention: filled.retention },
      defaults: {
        baseline: !written.baseline,
        blip: !written.blip,
        propensity: written.propensity === undefined,
        retention: !written.retention,
      },
      arrivals,
      history,
      needs: [
        ...(index === 0 ? this.question.first : []),
        ...(plan.history === "cells" ? arrivals : []),
        ...inputsOf([usesBaseline && baseline]),
      ],
      treated: undefined,
    };
    return { period, historyFormula, historyModel };
  }

  private numerator(index: number): { formula: Formula; model: Model } | undefined {
    const { msm } = this.question;
    if (!msm) return undefined;
    const { stage, numerator } = this.stages[index];
    const formula =
      stage.numerator ?? defaultNumerator(this.context, msm, this.stages.slice(0, index), Boolean(stage.pool));
    const model = numerator ?? this.context.models.formula(formula, ["stages", index, "numerator"]);
    checkNumerator(this.context, msm, model);
    return { formula, model };
  }

  private complete(index: number): Period {
    const { plan } = this.context;
    const { traits } = this.question;
    const { historyFormula, historyModel, period } = this.period(index);
    const { filled, formulas, needs } = period;
    const written = this.stages[index];
    const { stage, treatment, strata, feasible, decisions } = written;
    const used = traits.models;
    const blip = this.blips[index];
    if (!treatment || !blip) return Object.assign(period, { needs: [...needs, ...inputsOf(period.retention ?? [])] });

    if (isEmpty(blip))
      throw errorAt("invalid-plan", blip.path, "it needs at least one term; 1 gives the same effect for everyone.");
    const propensity = written.propensity ?? historyModel("propensity");
    if (used.propensity && typeof propensity === "number" && treatment.levels.length > 2)
      needsEveryLevel(treatment, ["stages", index, "propensity"]);
    const rule = traits.searchesRules ? (written.rule ?? { kind: "linear" as const, model: blip }) : undefined;
    const numerator = this.numerator(index);
    if (!strata) {
      if (used.blip) filled.blip ??= this.blipFormulas[index];
      if (used.propensity) filled.propensity ??= historyFormula();
      if (rule) filled.rule ??= { linear: stage.blip ?? "1" };
    }
    if (numerator) formulas.numerator = filled.numerator = numerator.formula;
    if (typeof propensity === "object" && propensity.kind !== "known")
      formulas.propensity = filled.propensity as Formula;
    const fitted = [
      used.blip && blip,
      used.propensity && propensity,
      plan.history && strata,
      numerator?.model,
      ...(period.retention ?? []),
    ];
    needs.push(
      ...inputsOf(fitted),
      ...ruleNeeds(rule),
      ...onlyInputs(decisions),
      ...(traits.twoArmsOnly ? [] : onlyInputs(feasible)),
    );
    const spec: StageSpec = Object.assign(period, treatment, {
      strata,
      blip,
      propensity,
      numerator: numerator?.model,
      feasible: traits.twoArmsOnly ? [undefined, undefined] : feasible,
      rule,
      decisions,
    });
    spec.treated = spec;
    return spec;
  }

  completeAll(): Period[] {
    const periods = this.stages.map((_, index) => this.complete(index));
    periods.forEach(({ needs }, index) => needs.push(...this.defaults.reliedOn[index]));
    return periods;
  }
}

export function completeModels(context: Context, stages: readonly WrittenStage[], question: Question): Period[] {
  return new StageModels(context, stages, question).completeAll();
}
