// Binds a resolved plan to a table.
import { toWide } from "../data/long";
import { Scope } from "../data/scope";
import { levelLabel, type Table } from "../data/table";
import { errorAt, quoteAll } from "../errors";
import { printOperand } from "../plan/expression";
import { countStages, hasEvents } from "../plan/follow-up";
import { allowsEmptyArms, type Resolution, type ResolvedPlan } from "../plan/resolution";
import { type Events, reaching, readEvents } from "./events";
import { type Input, Inputs } from "./input";
import { Models } from "./model";
import { specifyMsm } from "./msm-spec";
import { hasTreatment, type Period, type Specification } from "./specification";
import { completeModels } from "./stage-models";
import { TimeOrder } from "./time-order";
import { readTreatment, type Treatment } from "./treatment";
import { readStage, type WrittenStage } from "./written-stage";

/** A yes-or-no outcome counts yes as 1. */
function readOutcome(inputs: Inputs, text: string): Input {
  const outcome = inputs.parse(text, ["outcome"]);
  const values = outcome.values();
  const isYesNo = values.type === "text" && values.levels.every((level) => /^(yes|no)$/i.test(level));
  return isYesNo ? inputs.parse(`${printOperand(outcome.expression)} == "yes"`, outcome.path) : outcome;
}

function readTreatments(
  inputs: Inputs,
  { plan, traits, entryOfStage }: Resolution,
  columns: readonly (Input | undefined)[],
  order: TimeOrder,
  events?: Events,
): (Treatment | undefined)[] {
  let previous: Treatment | undefined;
  return plan.stages.map((stage, index) => {
    const column = columns[index];
    if (!column) return undefined;
    const eligible =
      stage.eligible === undefined ? undefined : inputs.parse(stage.eligible, ["stages", index, "eligible"]);
    if (eligible) order.check(eligible, index, true);
    order.check(
      { ...column, variables: column.variables[0].ancestors.filter((source) => order.isLaterThan(source, index)) },
      index,
      true,
    );
    const mask = eligible && inputs.numbers(eligible);
    previous = readTreatment(inputs, column, {
      eligible,
      chooses: events && index > 0 ? reaching(events, index, mask) : mask,
      written: stage.levels,
      inherited: events && allowsEmptyArms(traits) ? previous?.codes : undefined,
      alwaysInherits: entryOfStage[index] === entryOfStage[index - 1],
    });
    if (previous.levels.length > 2 && traits.twoArmsOnly)
      throw errorAt(
        "invalid-treatment",
        column.path,
        `${column.label} has the levels ${quoteAll(previous.levels)}, but ${plan.method} needs two. Use a-learning or q-learning, or define a two-level treatment.`,
      );
    return previous;
  });
}

/** One regime for each arm position that every stage has, named by its levels. The last, control throughout, is the reference. */
function regimesByArm(treatments: readonly Treatment[]): Pick<ResolvedPlan, "regimes" | "reference"> {
  const arms = Math.min(...treatments.map(({ levels }) => levels.length));
  const entries = Array.from({ length: arms }, (_, at): [string, number[]] => {
    const arm = (at + 1) % arms;
    const labels = treatments.map(({ levels }) => levelLabel(levels[arm]));
    return [new Set(labels).size === 1 ? labels[0] : labels.join(", then "), treatments.map(() => arm)];
  });
  return { regimes: Object.fromEntries(entries), reference: entries.at(-1)![0] };
}

/** The defaults that depend on the data. */
function adapt(
  { plan, traits, hasDefaultRegimes }: Resolution,
  treatments: readonly Treatment[],
  outcome?: Float64Array,
): ResolvedPlan {
  const isBinary = (): boolean => !outcome?.some((value) => value !== 0 && value !== 1 && !Number.isNaN(value));
  return Object.assign(
    {},
    plan,
    hasDefaultRegimes && plan.reference === "never" && treatments.some(({ levels }) => levels.length > 2)
      ? regimesByArm(treatments)
      : undefined,
    traits.logitIfBinary && !plan.link && isBinary() ? { link: "logit" } : undefined,
  );
}

/** A stage that `until` adds keeps the groups, the outcome design and the retention formula of the last listed one. */
function continuation(last: Period, period: number): Period {
  const { filled, baseline, retention, formulas, defaults, history, treated } = last;
  return {
    period,
    filled,
    baseline,
    retention,
    attendance: undefined,
    formulas,
    defaults,
    arrivals: [],
    history,
    needs: [],
    treated,
  };
}

export function specify(data: Table, resolution: Resolution): Specification {
  const { traits, plan: written } = resolution;
  const table = written.long ? toWide(data, written.long, hasEvents(written) ? resolution.times : []) : data;
  const warnings = [...(table.warnings ?? []), ...resolution.warnings];
  const scope = new Scope(table, written.define);
  scope.warn = (warning) => {
    if (!warnings.some(({ message }) => message === warning.message)) warnings.push(warning);
  };
  const inputs = new Inputs(scope);
  const events = hasEvents(written) ? readEvents(inputs, written) : undefined;
  const outcome = events ? undefined : readOutcome(inputs, written.outcome!);
  const columns = written.stages.map(({ treatment }, index) =>
    treatment === undefined ? undefined : inputs.column(treatment, ["stages", index, "treatment"]),
  );
  const covariates = written.stages.map((stage, index) =>
    (stage.covariates ?? []).map((name) => inputs.column(name, ["stages", index, "covariates"])),
  );
  const order = new TimeOrder(events?.consequences ?? [{ input: outcome!, stage: Infinity }], columns, covariates);
  const treatments = readTreatments(inputs, resolution, columns, order, events);
  const given = treatments.filter((treatment) => treatment !== undefined);
  const plan = adapt(resolution, given, outcome && traits.logitIfBinary ? inputs.numbers(outcome) : undefined);

  const models = new Models(inputs, given);
  const context = { plan, inputs, models, order };
  const by = plan.by?.length ? models.strata(plan.by, ["by"]) : undefined;
  const msm = specifyMsm(context);
  const stages: WrittenStage[] = [];
  treatments.forEach((treatment, index) => {
    const takesPart = treatment ? treatment.chooses : events && reaching(events, index);
    const own = { treatment, takesPart, covariates: covariates[index], decision: given.indexOf(treatment!) };
    stages.push(readStage(context, own, stages, [...(by?.inputs ?? []), ...msm.covariates]));
  });
  const periods = completeModels(context, stages, {
    traits,
    by: by?.inputs ?? [],
    msm: msm.models?.[0].model,
    first: msm.covariates,
  });
  const last = periods.at(-1)!;
  while (periods.length < countStages(plan)) periods.push(continuation(last, periods.length));
  const [weights, counts, cluster] = (["weights", "counts", "cluster"] as const).map((key) =>
    plan[key] === undefined ? undefined : inputs.column(plan[key], [key]),
  );
  return {
    plan,
    traits,
    times: resolution.times,
    inputs,
    models,
    outcome,
    events,
    periods,
    stages: periods.filter(hasTreatment),
    by,
    msm: msm.models,
    weights,
    counts,
    cluster,
    warnings,
  };
}
