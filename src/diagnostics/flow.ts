// The subjects and outcomes of each sequence of treatments. Sequences are the nodes of a tree that grows a stage at a time.
import { Integers } from "../../bindings/buffers";
import { descend } from "../../bindings/describe";
import { floats } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import type { Level } from "../plan/types";
import { Fate, stepAt, StepKind } from "../prepare/screen";
import type { Prepared } from "../prepare/types";
import { orNull } from "../result/numbers";
import type { Diagnostics, TreatmentSequence } from "../result/types";
import type { Run } from "./follow-up";
import type { StageView } from "./stage-view";
import type { SubjectView } from "./subject-view";

/** With more stages nearly every subject would have a sequence of their own. */
const MOST_UNMERGED_STAGES = 4;
const MOST_SEQUENCES = 32;
/** Sequences that arrive when the tree is this large all go to one node. */
const MOST_NODES = 2 ** 14;
const [ROOT, OVERFLOW] = [0, 1];

/** Each node's sums: the subjects of each fate, and then Σ w, Σ w y and Σ w y² over those with an outcome. */
const [WEIGHT, FIRST, SECOND, SUMS] = [4, 5, 6, 7];

class SequenceTree {
  /** By node: the treatments, and their positions, in which no choice comes last. */
  readonly paths: { treatments: (Level | null)[]; positions: number[] }[] = [ROOT, OVERFLOW].map(() => ({
    treatments: [],
    positions: [],
  }));
  readonly nodeOf: Integers;
  private readonly known = new Map<string, number>();

  constructor(
    subjects: number,
    private readonly mergesRuns: boolean,
  ) {
    this.nodeOf = new Integers(subjects);
  }

  private child(node: number, level: Level | null, position: number): number {
    const { treatments, positions } = this.paths[node];
    if (node === OVERFLOW || (this.mergesRuns && treatments.at(-1) === level)) return node;
    const key = `${node} ${JSON.stringify(level)}`;
    if (!this.known.has(key) && this.paths.length < MOST_NODES)
      this.known.set(
        key,
        this.paths.push({ treatments: [...treatments, level], positions: [...positions, position] }) - 1,
      );
    return this.known.get(key) ?? OVERFLOW;
  }

  /** The first `size` subjects move on. */
  grow(armOf: Integers, size: number, levels: readonly Level[]): void {
    const { nodeOf } = this;
    const branches = levels.length + 1;
    const children = new Integers(this.paths.length * branches);
    for (let at = 0; (at = descend(nodeOf, children, armOf, branches, at, size)) < size;) {
      const [node, arm] = [nodeOf.values[at], armOf.values[at]];
      children.values[node * branches + arm + 1] = this.child(node, levels[arm] ?? null, arm < 0 ? levels.length : arm);
    }
  }
}

/** Those followed longest come first, so the subjects still followed at a stage are a leading run. */
function followedAt({ rows, prepared }: SubjectView, { stage, armOf }: StageView): number {
  const first = stepAt(stage.spec.period, StepKind.known);
  let size = armOf.length;
  while (size > 0 && prepared.subjects.progress.lastStep[rows[size - 1]] < first) size--;
  return size;
}

function addRun(
  sums: Float64Array,
  { population }: Prepared,
  nodeOf: Int32Array,
  { from, to, fate }: Run,
  origin: number,
  hasOutcome: boolean,
): void {
  const [counts, weights, outcomes] = [
    population.counts.values,
    population.samplingWeights?.values,
    population.outcome.values,
  ];
  for (let at = from, end = Math.min(to, nodeOf.length); at < end; at++) {
    const first = SUMS * nodeOf[at];
    sums[first + fate] += counts[at];
    if (!hasOutcome) continue;
    const weight = weights ? counts[at] * weights[at] : counts[at];
    const value = outcomes[at] - origin;
    sums[first + WEIGHT] += weight;
    sums[first + FIRST] += weight * value;
    sums[first + SECOND] += weight * value * value;
  }
}

function total(sums: readonly Float64Array[]): Float64Array {
  const all = floats(SUMS);
  for (const own of sums) for (let at = 0; at < SUMS; at++) all[at] += own[at];
  return all;
}

const sizeOf = (sums: Float64Array): number =>
  sums[Fate.complete] + sums[Fate.event] + sums[Fate.competing] + sums[Fate.lost];

function inLevelOrder(a: readonly number[], b: readonly number[]): number {
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return a[at] - (b[at] ?? -1);
  return a.length - b.length;
}

export function describeFlow(
  subjects: SubjectView,
  views: readonly StageView[],
  runs: readonly Run[] = [{ from: 0, to: subjects.rows.length, lastStep: Infinity, fate: Fate.complete }],
): Pick<Diagnostics, "flow" | "observed"> {
  const { spec, range } = subjects.prepared;
  const [hasEvents, isCensored] = [spec.events !== undefined, spec.traits.leavers === "censored"];
  const mergesRuns = views.length > MOST_UNMERGED_STAGES;
  const tree = new SequenceTree(subjects.rows.length, mergesRuns);
  for (const view of views) scoped(() => tree.grow(view.armOf, followedAt(subjects, view), view.stage.spec.levels));
  const origin = range.low;
  const sums = floats(SUMS * tree.paths.length);
  for (const run of runs)
    addRun(sums, subjects.prepared, tree.nodeOf.values, run, origin, !hasEvents && run.fate === Fate.complete);
  const nodes = tree.paths
    .map((path, node) => ({ path, node, sums: sums.subarray(SUMS * node, SUMS * (node + 1)) }))
    .filter((node) => sizeOf(node.sums) > 0);

  const meanOf = (own: Float64Array): number => origin + own[FIRST] / own[WEIGHT];
  const describe = (treatments: (Level | null)[], own: Float64Array): TreatmentSequence => {
    const known = own[Fate.complete];
    const variance = Math.max(0, own[SECOND] / own[WEIGHT] - (own[FIRST] / own[WEIGHT]) ** 2);
    // The mean of one subject would be that subject's outcome, which a result does not hold.
    const hasMean = !hasEvents && known > 1;
    return {
      treatments,
      subjects: sizeOf(own),
      mean: hasMean ? orNull(meanOf(own)) : null,
      sd: hasMean ? orNull(Math.sqrt((variance * known) / (known - 1))) : null,
      ...(hasEvents && { events: own[Fate.event], competing: own[Fate.competing] }),
      ...(isCensored && { leavers: own[Fate.lost] }),
    };
  };
  const listed = new Set(
    nodes
      .filter(({ node }) => node !== OVERFLOW)
      .sort((a, b) => sizeOf(b.sums) - sizeOf(a.sums) || inLevelOrder(a.path.positions, b.path.positions))
      .slice(0, MOST_SEQUENCES),
  );
  const rest = nodes.filter((node) => !listed.has(node));
  const flow = {
    mergesRuns,
    sequences: [...listed]
      .sort((a, b) => inLevelOrder(a.path.positions, b.path.positions))
      .map((node) => describe(node.path.treatments, node.sums)),
    others: rest.length > 0 ? describe([], total(rest.map((node) => node.sums))) : null,
  };
  if (hasEvents) return { flow };
  return { observed: { mean: orNull(meanOf(total(nodes.map((node) => node.sums)))), isBinary: range.isBinary }, flow };
}
