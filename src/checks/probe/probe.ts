// What the checks of the models share. Each screens for terms that a model lacks, and refits only if some stand out.
import type { Vector } from "../../../bindings/buffers";
import { scoped } from "../../../bindings/instance";
import { multiply } from "../../../bindings/vector";
import type { Variable } from "../../data/scope";
import type { Propensity } from "../../estimators/propensity";
import { regimesOf } from "../../inference/estimated";
import type { Model } from "../../prepare/model";
import type { Period, StageSpec } from "../../prepare/specification";
import { type Finished, sharedByChecks } from "../finished";
import { Evidence, type Term } from "./evidence";
import { Features } from "./features";
import { type Residual, residualOf, RunningOutcomes, treatmentResiduals } from "./residuals";
import { type StageRows, Subsample } from "./subsample";

const MOST_REGIMES = 3;

/** A term with its columns on the subsample. */
export interface Candidate {
  term: Term;
  columns: readonly Vector[];
  /** If given, the term is the product of each of these with each of the columns. */
  times?: readonly Vector[];
}

/** The columns that some models read, and those from which these are derived. */
export function variablesIn(models: readonly (StageSpec["propensity"] | undefined | false)[]): Set<Variable> {
  const variables = new Set<Variable>();
  for (const model of models)
    for (const input of (typeof model === "object" && (model as Model).inputs) || [])
      for (const variable of input.variables) for (const used of [variable, ...variable.ancestors]) variables.add(used);
  return variables;
}

/** Of a long history: the first stage's columns, and the latest of the others. */
export function nearest({ history }: Period, variables: Iterable<Variable>, later: number, first = 40): Variable[] {
  const known = [...variables].filter((variable) => history.has(variable));
  const own = known.filter((variable) => history.get(variable)! > 0).sort((a, b) => history.get(b)! - history.get(a)!);
  return [...known.filter((variable) => history.get(variable) === 0).slice(0, first), ...own.slice(0, later)];
}

export class Probe {
  readonly subsample: Subsample;
  readonly features: Features;
  readonly propensities?: Propensity[];
  /** The columns that a warning has already named: as left out, and in any way. */
  readonly blamed = new Set<Variable>();
  readonly named = new Set<Variable>();
  private readonly unexplained = new Map<StageRows, { raw: Vector[]; residuals: Residual[] }>();

  constructor(readonly analysis: Finished) {
    const { prepared, estimator } = analysis;
    this.subsample = new Subsample(analysis);
    this.features = new Features(prepared.spec, this.subsample);
    if (prepared.spec.traits.models.propensity) this.propensities = estimator.propensities?.();
  }

  /** What the stage's models leave of the treatment, for each arm but control. */
  treatment(rows: StageRows): { raw: Vector[]; residuals: Residual[] } {
    if (!this.unexplained.has(rows)) {
      const raw = treatmentResiduals(rows, this.propensities?.[rows.stage.index]);
      this.unexplained.set(rows, { raw, residuals: raw.map((own) => residualOf(rows, own, true)) });
    }
    return this.unexplained.get(rows)!;
  }

  /** Whether the outcome can be screened, which takes the stages' outcome models. */
  get hasOutcomeModels(): boolean {
    return this.subsample.stages.every(({ stage }) => stage.outcome);
  }

  /** Tests each stage's candidates against the outcome. `more` may add tests of its own, in a scope that ends with the stage. */
  screenOutcome(
    candidates: ReadonlyMap<StageRows, readonly Candidate[]>,
    more?: (evidence: Evidence, rows: StageRows, residuals: Residual[]) => void,
  ): Evidence {
    const evidence = new Evidence();
    const { stages } = this.subsample;
    const first = more ? 0 : stages.findIndex((rows) => candidates.get(rows)?.length);
    if (first < 0 || !this.hasOutcomeModels) return evidence;
    const { prepared } = this.analysis;
    const regimes = regimesOf(this.analysis).map(({ decisions }) => decisions);
    const followed = regimes.length > 0 ? regimes.slice(0, MOST_REGIMES) : [prepared.stages.map(({ arm }) => arm)];
    scoped(() => {
      const running = new RunningOutcomes(prepared, this.subsample, followed);
      for (const rows of stages.slice(first).reverse())
        scoped(() => {
          const { residuals, projection } = running.back(rows);
          const work = rows.vector();
          for (const { term, columns, times } of candidates.get(rows) ?? [])
            scoped(() => {
              const own = times
                ? times.flatMap((other) => columns.map((column) => multiply(rows.vector(), other, column)))
                : columns.map((column) => rows.vector().copyFrom(column));
              evidence.add(term, own.map(projection.remove), residuals, work);
            });
          more?.(evidence, rows, residuals);
        });
    });
    return evidence;
  }

  /** The same against the treatment. */
  screenTreatment(candidates: ReadonlyMap<StageRows, readonly Candidate[]>): Evidence {
    const evidence = new Evidence();
    for (const [rows, own] of candidates) {
      if (own.length === 0) continue;
      const [{ residuals }, work] = [this.treatment(rows), rows.vector()];
      for (const { term, columns } of own) evidence.add(term, columns, residuals, work);
    }
    return evidence;
  }

  byStage<T>(find: (rows: StageRows) => T): Map<StageRows, T> {
    return new Map(this.subsample.stages.map((rows) => [rows, find(rows)]));
  }
}

/** Made on first use, in the scope in which the checks run. */
export const probeOf = sharedByChecks((analysis) => new Probe(analysis));
