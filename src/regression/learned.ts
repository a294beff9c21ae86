// A learner behind the regression interface. It sees the formulas' own columns, and holds no memory between fits.
import { Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { asColumn, differsFrom } from "../../bindings/learner-columns";
import { addWhere, clamp, rescale, subtract, sum, whereEqual } from "../../bindings/vector";
import { learn, type LearnerFit, type LearnerName, type LearningTask } from "../learners/index";
import type { Basis } from "../prepare/basis";
import { type DesignColumn, uniteColumns, writeColumn } from "../prepare/design";
import { markActive } from "../prepare/frames";
import { weighPart } from "../prepare/stacking";
import type { Rows } from "../prepare/strata";
import type { ChanceDesign, Prepared, RegressionOutcome } from "../prepare/types";
import type { ArmMeans, Classifier, Regression } from "./regression";

/** What the learned fits of one sample share. */
export interface Learning {
  prepared: Prepared;
  /** By subject: how many of their copies are learned from. */
  copies: Vector;
  /** Fits already made, by their model, weights and response. Regimes share those of their last step. */
  known: Map<string, LearnerFit>;
  /** The weights, in a model's rows, of those who will be predicted for and are not learned from. */
  held?: Vector;
  /** A search's first decisions, by step, which is then by stage. Outcome models are told who departed from them. */
  pilot?: readonly Vector[];
}

/** The latest fit, the names of its inputs, and those that have a level only among the held-out. */
export interface Lesson {
  fit?: LearnerFit;
  inputs: string[];
  unseen: number[];
}

/** 64 bits that stand for a vector's. */
export function fingerprint({ values }: Vector): string {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  let [first, second] = [1, 2];
  for (let at = 0; at < words.length; at++) {
    first = Math.imul(first ^ words[at], 0x9e3779b1);
    first ^= first >>> 15;
    second = Math.imul(second + words[at], 0x85ebca6b);
    second ^= second >>> 13;
  }
  return `${first} ${second}`;
}

/** A column that is a sum of others is of no use to a straight line, but a tree can cut along it and a lasso can prefer it. */
const columnsOf = ({ kept, leftOut }: Basis): DesignColumn[] => [...kept, ...leftOut];

/** Those of the columns that vary, with room for some more after them. */
function rawInputs(columns: readonly DesignColumn[], where: Rows, more = 0): { inputs: Matrix; used: DesignColumn[] } {
  const [room, active] = [new Matrix(where.rows.length, columns.length + more), markActive(where)];
  const used: DesignColumn[] = [];
  for (const column of columns) {
    const values = room.column(used.length);
    writeColumn(values.values, column, where);
    if (differsFrom(values, values.values[where.active[0]], active)) used.push(column);
  }
  return { inputs: room.part(0, used.length + more), used };
}

type Task = Omit<LearningTask, "seed">;

/** Without anybody to learn from there is no fit. */
function study(name: LearnerName, task: Task, names: string[], { prepared, known }: Learning, held?: Vector): Lesson {
  if (!(sum(task.weights) > 0)) return { inputs: names, unseen: [] };
  const departures = (task.departures ?? []).map((column) => task.inputs.column(column));
  const key = [task.stream, ...[task.weights, task.response, ...departures].map(fingerprint)].join();
  const fit = known.get(key) ?? learn(name, { seed: prepared.plan.seed, ...task });
  known.set(key, fit);
  return { fit, inputs: names, unseen: held ? fit.unseen(task.inputs, held) : [] };
}

/** A response as the logistic loss takes it: a share of the outcome's range. */
export function asShare(out: Vector, values: Vector, { low, high }: Prepared["range"]): Vector {
  const span = high - low || 1;
  return clamp(out, rescale(out, values, 1 / span, -low / span), 0, 1);
}

/** 1 for the eligible whose arm is not the one decided. */
function markDepartures(out: Vector, arms: Vector, decision: Vector, eligible: Vector): void {
  subtract(out, eligible, whereEqual(out, arms, decision, eligible));
}

/** A regression of V on the baseline's and the blip's columns and the arm. All the work is done in `predict`. */
export class LearnedRegression implements Regression {
  readonly isLinear = false;
  readonly blip = new Vector(0);
  lesson?: Lesson;
  private weights!: Vector;
  private response!: Vector;

  constructor(
    private readonly name: LearnerName,
    private readonly design: RegressionOutcome,
    private readonly received: Vector | undefined,
    private readonly step: number,
    private readonly stream: number,
    private readonly learning: Learning,
    private readonly held?: Vector,
  ) {}

  weigh(weights: Vector): void {
    this.weights = weights;
  }

  fit(response: Vector): void {
    this.response = response;
  }

  private task(): [Task, string[]] {
    const { design, weights, response, stream } = this;
    const { plan, range, population, stages } = this.learning.prepared;
    const piloted = this.learning.pilot?.slice(0, this.step + 1) ?? [];
    const columns = uniteColumns(columnsOf(design.baseline), design.blip.kept);
    const { inputs, used } = rawInputs(columns, design.where, design.blocks + piloted.length);
    const departures = piloted.map((_, at) => used.length + design.blocks + at);
    piloted.forEach((decision, at) =>
      markDepartures(inputs.column(departures[at]), stages[at].arm, decision, stages[at].eligible),
    );
    const treatments = Array.from({ length: design.blocks }, (_, block) => used.length + block);
    const ones = Vector.filled(inputs.rows, 1);
    treatments.forEach((column, block) =>
      addWhere(inputs.column(column).clear(), inputs.column(column), this.received!, block + 1, ones),
    );
    const inBlip = new Set(design.blip.kept.map(({ expression }) => expression));
    const isLogit = plan.link === "logit";
    const task: Task = {
      inputs,
      treatments,
      departures,
      modifiers: used.flatMap(({ expression }, column) => (inBlip.has(expression) ? [column] : [])),
      weights,
      copies: this.learning.copies,
      response: isLogit ? asShare(new Vector(inputs.rows), response, range) : response,
      loss: isLogit ? "logistic" : "squared",
      clusters: population.clusters?.groupOf.values.slice(),
      stream,
    };
    return [task, used.map(({ name }) => name)];
  }

  predict(out: ArmMeans): ArmMeans {
    const { step } = this;
    const { pilot, prepared } = this.learning;
    const { plan, range, stages } = prepared;
    return scoped(() => {
      const [task, names] = this.task();
      const { fit } = (this.lesson = study(this.name, task, names, this.learning, this.held));
      const { inputs, treatments = [], departures = [] } = task;
      [out.control, ...out.contrasts.slice(0, treatments.length)].forEach((means, arm) => {
        treatments.forEach((column, block) => inputs.column(column).values.fill(+(block + 1 === arm)));
        if (pilot) {
          const given = Vector.filled(inputs.rows, arm);
          markDepartures(inputs.column(departures[step]), given, pilot[step], stages[step].eligible);
        }
        if (!fit) means.values.fill((range.low + range.high) / 2);
        else {
          fit.predict(asColumn(means), inputs);
          if (plan.link === "logit") rescale(means, means, range.high - range.low, range.low);
        }
        if (arm > 0) subtract(means, means, out.control);
      });
      return out;
    });
  }
}

/** Values by subject, in the rows of a design that may stack several stages. Those outside its fit get 0. */
export function stacked({ response, parts }: ChanceDesign, bySubject: Vector): Vector {
  const out = new Vector(response.length);
  for (const part of parts) weighPart(out, part, bySubject);
  return out;
}

function stackedClusters({ response, parts }: ChanceDesign, bySubject: Int32Array): Int32Array {
  const out = new Int32Array(response.length);
  for (const { offset, size } of parts) out.set(bySubject.subarray(0, size), offset);
  return out;
}

/** Whether a design's classifiers give control's probability too. */
export const isMultinomial = ({ arms, feasible }: ChanceDesign): boolean => arms > 2 || feasible !== undefined;

export class LearnedClassifier implements Classifier {
  readonly chances: Vector[];
  readonly controlChances?: Vector;
  lesson?: Lesson;
  private readonly means: Matrix;

  constructor(
    private readonly name: LearnerName,
    private readonly design: ChanceDesign,
    private readonly stream: number,
    private readonly learning: Learning,
    private readonly held?: Vector,
  ) {
    this.means = new Matrix(design.response.length, isMultinomial(design) ? design.arms : 1);
    this.chances = this.means.allColumns();
    if (isMultinomial(design)) this.controlChances = this.chances.shift();
  }

  fit(weights: Vector): void {
    const { design, learning, stream, means } = this;
    const { basis, where, response, arms, feasible } = design;
    scoped(() => {
      const { inputs, used } = rawInputs(columnsOf(basis), where);
      const clusterOf = learning.prepared.population.clusters?.groupOf.values;
      const clusters = clusterOf && stackedClusters(design, clusterOf);
      const loss = isMultinomial(design) ? "multinomial" : "logistic";
      const task: Task = {
        inputs,
        weights,
        copies: stacked(design, learning.copies),
        response,
        loss,
        arms,
        feasible,
        clusters,
        stream,
      };
      const { fit } = (this.lesson = study(
        this.name,
        task,
        used.map(({ name }) => name),
        learning,
        this.held,
      ));
      if (fit) fit.predict(means, inputs, feasible);
      else for (let arm = 0; arm < means.columns; arm++) means.column(arm).values.fill(1 / arms);
    });
  }
}
