// Gradient boosting. Each validated fold has its own run of trees, grown without it. The runs go on together until
// their joint held-out loss stops falling, and the fit is the mean of their scores.
import { addTrees, BINS, Bins, type Growth, growTree, treeLength, type TreeShape } from "../../bindings/boosted-trees";
import { Integers, Matrix, Vector } from "../../bindings/buffers";
import { scoped } from "../../bindings/instance";
import { entriesOf } from "../../bindings/learner-columns";
import { meansOfScores, pairDerivatives, type Span } from "../../bindings/losses";
import { rescale } from "../../bindings/vector";
import { copyRows, fillColumns, type Trained, type Training } from "./training";

const RATE = 0.2;
/** Both in subjects of average curvature. */
const LEAST_LEAF = 10;
const RIDGE = 10;
/** Trees have two levels, and one more from each of these numbers of subjects on. */
const DEEPER_FROM = [4000, 40000];
const MOST_ROUNDS = 1000;
/** Boosting stops once this many rounds have not lowered the loss by this share of the response's variance, or by 1 / n. */
const PATIENCE = 10;
const LEAST_GAIN = 1e-4;

/** With more than twice this many inputs, only every `SURVEY_ROUNDS`th round looks at them all. */
const SHORTLIST = 16;
const SURVEY_ROUNDS = 10;

/** The columns with the `count` largest values above 0. */
export function leading(columns: readonly number[], values: Float64Array, count: number): number[] {
  return columns
    .filter((column) => values[column] > 0)
    .sort((a, b) => values[b] - values[a])
    .slice(0, count);
}

const depthFor = ({ subjects }: Training): number => 2 + DEEPER_FROM.filter((least) => subjects >= least).length;

/** One fold's trees. */
class Run {
  readonly scores: Matrix;
  readonly means: Matrix;
  readonly growth: Growth;
  /** By output. */
  readonly trees: Vector[];

  constructor(
    private readonly training: Training,
    shared: Pick<Growth, "bins" | "cutCounts" | "pairs" | "stream">,
    held: Span,
  ) {
    const { rows, outputs, inputs, varying } = training;
    this.scores = fillColumns(new Matrix(rows, outputs), training.starts);
    this.means = meansOfScores(new Matrix(rows, outputs), this.scores, training.loss, training.feasible);
    const [offered, taken] = [new Vector(inputs.columns), new Vector(inputs.columns)];
    const [columns, takenByCut] = [Integers.from(varying), new Vector(BINS * inputs.columns)];
    this.growth = { held, columns, width: varying.length, offered, taken, takenByCut, ...shared };
    this.trees = Array.from({ length: outputs }, () => new Vector(MOST_ROUNDS * treeLength(depthFor(training))));
  }

  /** After a survey: the treatments, the inputs that have served best so far, and those that now promise most. */
  private chooseColumns(isSurvey: boolean): void {
    const { varying, treatments } = this.training;
    const { offered, taken, columns } = this.growth;
    const proven = [...treatments, ...leading(varying, taken.values, SHORTLIST / 2)];
    const promising = leading(varying, offered.values, SHORTLIST);
    const chosen = isSurvey
      ? varying
      : [...new Set([...proven, ...promising, varying[0]])].slice(0, Math.max(SHORTLIST, proven.length));
    columns.values.set(chosen);
    this.growth.width = chosen.length;
    offered.clear();
  }

  grow(round: number, shapes: readonly (TreeShape | undefined)[]): void {
    const { response, weights, loss, feasible, varying } = this.training;
    if (varying.length > 2 * SHORTLIST && round % SURVEY_ROUNDS < 2) this.chooseColumns(round % SURVEY_ROUNDS === 0);
    shapes.forEach((shape, output) => {
      if (!shape) return;
      pairDerivatives(this.growth.pairs, this.means.column(output), response.column(output), weights, loss);
      growTree(this.trees[output], round, this.scores.column(output), this.growth, shape);
    });
    meansOfScores(this.means, this.scores, loss, feasible);
  }
}

function shapeFor(training: Training, output: number): TreeShape | undefined {
  if (!training.isModelled(output)) return undefined;
  const mean = training.means[output];
  const curvature = training.loss === "squared" ? 1 : mean * (1 - mean);
  return { depth: depthFor(training), rate: RATE, ridge: RIDGE * curvature, least: LEAST_LEAF * curvature };
}

/** How much a fold's trees gained by splitting on each input, and at each of its `BINS` places. */
export interface Gains {
  byInput: Float64Array;
  byCut: Float64Array;
}

export function boosting(training: Training): Trained & { gains: Gains[] } {
  const { rows, outputs, loss, starts } = training;
  const validated = new Matrix(rows, outputs);
  const cuts = training.cuts.map(({ values }) => values);
  const gains: Gains[] = [];
  const depth = depthFor(training);

  const forests = scoped(() => {
    const cutCounts = Integers.from(cuts.map(({ length }) => length));
    const shared = {
      bins: new Bins(training.inputs, cuts),
      cutCounts,
      pairs: new Vector(2 * rows),
      stream: training.stream,
    };
    const runs = training.folds.map((held) => new Run(training, shared, held));
    const shapes = starts.map((_, output) => shapeFor(training, output));
    const means = new Matrix(rows, outputs);
    const leastGain = Math.max(LEAST_GAIN, 1 / training.subjects) * training.dispersion;
    let [best, least, lastGain, mark] = [0, Infinity, 0, Infinity];
    for (let round = 0; ; round++) {
      for (const run of runs) copyRows(means, run.means, run.growth.held);
      const reached = training.validatedLoss(means);
      if (reached < least) {
        [best, least] = [round, reached];
        copyRows(validated, means, training.validated);
      }
      if (reached < mark) [lastGain, mark] = [round, reached - leastGain];
      if (round === MOST_ROUNDS || round === lastGain + PATIENCE) break;
      for (const run of runs) run.grow(round, shapes);
    }
    for (const { growth } of runs)
      gains.push({ byInput: growth.taken.values.slice(), byCut: growth.takenByCut.values.slice() });
    return runs.map(({ trees }) => trees.map(({ values }) => values.slice(0, best * treeLength(depth))));
  });

  const usedCuts = cuts.map((own, column) =>
    gains.some(({ byInput }) => byInput[column] > 0) ? own : own.subarray(0, 0),
  );
  const predict: Trained["predict"] = (out, inputs, feasible) =>
    scoped(() => {
      const bins = new Bins(inputs, usedCuts);
      entriesOf(out).clear();
      starts.forEach((start, output) => {
        const scores = out.column(output);
        for (const forest of forests) addTrees(scores, Vector.from(forest[output]), depth, bins);
        rescale(scores, scores, 1 / forests.length, start);
      });
      meansOfScores(out, out, loss, feasible);
    });
  return { predict, validated, gains };
}
