// Each subject's propensities, weights and scores. They are kept apart from the result, which holds no subject's row.
import type { Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { type Column, levelLabel, type Table } from "../data/table";
import { type Data, toTable } from "../data/to-table";
import { departures } from "../diagnostics/follow-up";
import { everyChance, inverseWeights, type StageView, viewStage } from "../diagnostics/stage-view";
import { SubjectView } from "../diagnostics/subject-view";
import { errorAt } from "../errors";
import type { OnProgress } from "../estimators/estimator";
import type { InverseWeights } from "../estimators/inverse-weights";
import { Propensities } from "../estimators/propensity";
import { type Estimated, regimesOf } from "../inference/estimated";
import { resolvePlan } from "../methods/resolve";
import type { Resolution } from "../plan/resolution";
import type { EventPlan, Level, Plan } from "../plan/types";
import { stepAt, StepKind } from "../prepare/screen";
import { estimateFrom } from "./estimate";
import { explainingErrors } from "./fit";

function idColumn(ids: readonly Level[]): Column {
  if (ids.every((id) => typeof id === "number")) return { name: "id", type: "number", values: Float64Array.from(ids) };
  return { name: "id", type: "text", levels: ids.map(levelLabel), codes: Int32Array.from(ids.keys()) };
}

class Scores {
  readonly columns: Column[] = [];
  readonly rowCount: number;
  private readonly subjects: SubjectView;

  constructor(private readonly estimated: Estimated) {
    const { prepared, sample, estimator } = estimated;
    const { rowCount, subjects: ids } = prepared.spec.inputs.scope.rows;
    this.rowCount = rowCount;
    this.subjects = new SubjectView(prepared, sample);
    this.columns.push({ name: "row", type: "number", values: new Float64Array(rowCount).map((_, row) => row + 1) });
    if (ids) this.columns.push(idColumn(ids));
    const used = new Float64Array(rowCount);
    for (const row of this.subjects.rows) used[row] = 1;
    this.columns.push({ name: "used", type: "logical", values: used });

    const propensities = estimator.propensities?.();
    const views = prepared.stages.map((stage, at) => viewStage(this.subjects, stage, propensities?.[at]));
    for (const view of views) scoped(() => this.addPropensities(view));
    this.addWeights(views);
    this.addRegimes();
  }

  /** `valueOf` takes a subject's position. Rows that were not used are missing. */
  private add(name: string, valueOf: (at: number) => number, type: "number" | "logical" = "number"): Float64Array {
    const values = new Float64Array(this.rowCount).fill(NaN);
    this.subjects.rows.forEach((row, at) => (values[row] = valueOf(at)));
    this.columns.push({ name, type, values });
    return values;
  }

  private addVector(name: string, byCell: Vector): void {
    scoped(() => {
      const { values } = this.subjects.spread(byCell);
      this.add(name, (at) => values[at]);
    });
  }

  private addPropensities(view: StageView): void {
    if (!view.chances) return;
    const { input, levels } = view.stage.spec;
    const chances = levels.length > 2 ? everyChance(view) : view.chances;
    const armOf = view.armOf.values;
    chances.forEach(({ values }, arm) =>
      this.add(`propensity_${input.label}${levels.length > 2 ? `_${levelLabel(levels[arm])}` : ""}`, (at) =>
        armOf[at] >= 0 ? values[at] : NaN,
      ),
    );
  }

  private addWeights(views: readonly StageView[]): void {
    const { subjects, estimated } = this;
    const { prepared, sample, estimator } = estimated;
    const perSubject =
      ({ values }: Vector) =>
      (at: number): number =>
        values[at] / subjects.counts.values[at];
    this.add("weight", perSubject(subjects.weights));
    if (views.every(({ inverse }) => inverse))
      this.add("treatment_weight", perSubject(inverseWeights(subjects, views)));
    if (!prepared.msm || !estimator.weights) return;
    const numerators = new Propensities(prepared, "numerator");
    numerators.fit(sample.weights);
    estimator.weights.stabilise((out, { index }) => numerators.byStage[index].inverse(out));
    this.addLastWeights("stabilised_weight", estimator.weights, prepared.spec.periods.length);
  }

  /** W after each subject's last step within the first `stages` stages. */
  private addLastWeights(name: string, { cumulative }: InverseWeights, stages: number): void {
    const { subjects } = this;
    const {
      steps,
      subjects: { progress },
    } = subjects.prepared;
    const last = new Float64Array(subjects.rows.length);
    steps.forEach(({ position }, step) => {
      if (position > stepAt(stages - 1, StepKind.known)) return;
      scoped(() =>
        subjects.spread(cumulative[step]).values.forEach((weight, at) => {
          if (progress.lastStep[subjects.rows[at]] >= position) last[at] = weight;
        }),
      );
    });
    this.add(name, (at) => last[at]);
  }

  private addRegimes(): void {
    const { prepared, estimator } = this.estimated;
    const stages = prepared.plan.horizons?.at(-1) ?? prepared.spec.periods.length;
    for (const regime of regimesOf(this.estimated)) {
      const { name } = regime;
      const left = scoped(() => departures(prepared, regime).values.slice());
      this.add(`follows_${name}`, (at) => +(left[at] >= stages), "logical");
      if (estimator.weights) {
        estimator.weights.follow(regime);
        this.addLastWeights(`weight_${name}`, estimator.weights, stages);
      }
      const mean = estimator.figures.labels.find(({ kind, term }) => kind === "value" && term === name)?.means?.[0];
      if (estimator.scores && mean !== undefined) this.addVector(`score_${name}`, estimator.scores(mean));
    }
  }
}

export function requireOneDataSet({ plan }: Resolution): void {
  if (plan.imputation !== undefined)
    throw errorAt(
      "invalid-plan",
      ["imputation"],
      "a subject's weights and scores differ between imputed data sets. Export them for one set at a time.",
    );
}

export function scoreSubjects(table: Table, resolution: Resolution, onProgress?: OnProgress): Table {
  requireOneDataSet(resolution);
  return explainingErrors(
    () =>
      scoped(() => {
        const { rowCount, columns } = new Scores(estimateFrom(table, resolution, onProgress));
        return { rowCount, columns };
      }),
    resolution,
  );
}

/**
 * Each subject's propensities, weights and scores under a plan, with one row per subject. Wide data keep their order, and long data have the subject's `id`. It repeats the
 * estimate, without replicates.
 * @example toRows(subjectScores(rows, plan))
 */
export function subjectScores(data: Data, plan: Plan | EventPlan): Table {
  const resolution = resolvePlan(plan);
  return scoreSubjects(
    explainingErrors(() => scoped(() => toTable(data))),
    resolution,
  );
}
