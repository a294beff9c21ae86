// The terms of the stack's lasso: straight lines, splines, steps and products of pairs, and these times each treatment.
import { BINS, type Cuts } from "../../bindings/boosted-trees";
import { type Gains, leading } from "./boosting";
import { type Factor, line, type Menu, straightTerms, type Term } from "./penalised/terms";
import type { Training } from "./training";

/** Quantiles. Each hinge opens away from the median, so that one term can bend a tail. */
const LOWER_KNOTS = [0.03, 0.1, 0.3, 0.5];
const UPPER_KNOTS = [0.5, 0.7, 0.9, 0.97];
const RAMP_KNOTS = [0.1, 0.3, 0.5, 0.7, 0.9];
/** How many of the inputs that served the trees best take each kind of term. */
const MOST = { bent: 10, paired: 8, pairedSteps: 5, pairedWithTreatment: 4 };
const MOST_STEPS = 16;
const MOST_STEPS_PER_INPUT = 4;
/** Terms are added, the plainest first, only while the design has fewer entries than this. */
const MOST_ENTRIES = 2 ** 25;

/** The first cut that has about this share of the weight below it, or more. */
function quantile({ values, shares }: Cuts, share: number): number {
  const at = shares.findIndex((below) => below >= share - 0.5 / BINS);
  return values[at < 0 ? values.length - 1 : at];
}

const isBinary = ({ values }: Cuts): boolean => values.length === 1;

/** A ramp so narrow that it is a step. It is centred if `below` is the share of the weight below the cut. */
function step(column: number, cut: number, below: number): Factor {
  const width = Math.max(Math.abs(cut) / 2 ** 40, 1e-30);
  return { column, low: cut, high: cut + width, centre: cut + (1 - below) * width };
}

function half(training: Training, column: number): Factor {
  const cuts = training.cuts[column];
  return isBinary(cuts) ? line(training, column) : step(column, quantile(cuts, 0.5), 0.5);
}

/** The square comes first. Every one of them levels off, so that an outlier cannot throw a prediction far. */
function bends({ cuts: all, centres }: Training, column: number): Term[] {
  const cuts = all[column];
  if (isBinary(cuts)) return [];
  const at = (share: number): number => quantile(cuts, share);
  const [first, last] = [at(0), at(1)];
  const [floor, ceiling] = [first - (last - first) / 2, last + (last - first) / 2];
  const within = (low: number, high: number, centre = low): Factor => ({ column, low, high, centre });
  const squares = [within(floor, ceiling, centres[column]), within(at(0.03), at(0.97), at(0.5))];
  return [
    ...squares.map((factor) => [factor, factor]),
    ...RAMP_KNOTS.slice(1).map((share, index) => [within(at(RAMP_KNOTS[index]), at(share))]),
    ...LOWER_KNOTS.map((share) => [within(floor, at(share), at(share))]),
    ...UPPER_KNOTS.map((share) => [within(at(share), ceiling)]),
  ].filter(([{ low, high }]) => low < high);
}

/** Steps where the trees gained most, the best first. */
function steps({ cuts }: Training, columns: readonly number[], { byCut }: Gains): Factor[] {
  const best = columns.flatMap((column) => {
    const gains = byCut.subarray(BINS * column, BINS * (column + 1));
    const { values, shares } = cuts[column];
    const places = isBinary(cuts[column]) ? [] : leading([...values.keys()], gains, MOST_STEPS_PER_INPUT);
    return places.map((at) => ({ gain: gains[at], factor: step(column, values[at], shares[at]) }));
  });
  return best
    .sort((a, b) => b.gain - a.gain)
    .slice(0, MOST_STEPS)
    .map(({ factor }) => factor);
}

const singly = (factors: Factor[]): Term[] => factors.map((one) => [one]);
const inPairs = (factors: Factor[]): Term[] =>
  factors.flatMap((one, at) => factors.slice(0, at).map((other) => [other, one]));

function termsFor(training: Training, gains: Gains): Term[] {
  const { varying, treatments, modifiers, departures } = training;
  const ranked = varying
    .filter((column) => !treatments.includes(column) && !departures.includes(column))
    .sort((a, b) => gains.byInput[b] - gains.byInput[a]);
  const [bent, paired] = [ranked.slice(0, MOST.bent), ranked.slice(0, MOST.paired)];
  const lines = (columns: readonly number[]): Factor[] => columns.map((column) => line(training, column));
  const crossed = (terms: Term[]): Term[] => terms.flatMap((term) => lines(treatments).map((arm) => [arm, ...term]));
  // Not centred, so that these terms leave a rule's followers alone.
  const departed = departures.map((column): Factor => ({ ...line(training, column), centre: 0 }));
  const regrets = (terms: Term[]): Term[] => terms.flatMap((term) => departed.map((one) => [one, ...term]));
  const jumps = steps(training, bent, gains);
  const oneEach = jumps.filter((one, at) => jumps.findIndex(({ column }) => column === one.column) === at);
  return [
    ...crossed(singly(lines(bent.filter((column) => !modifiers.includes(column))))),
    ...bent.flatMap((column) => bends(training, column)),
    ...singly(jumps),
    ...inPairs(lines(paired)),
    ...inPairs(paired.map((column) => half(training, column))),
    ...inPairs(oneEach.slice(0, MOST.pairedSteps)),
    ...regrets(singly(lines(bent))),
    ...regrets(paired.flatMap((column) => bends(training, column).slice(0, 1))),
    ...regrets(inPairs(lines(paired))),
    ...crossed(singly(jumps)),
    ...crossed(paired.flatMap((column) => bends(training, column))),
    ...crossed(inPairs(lines(ranked.slice(0, MOST.pairedWithTreatment)))),
  ];
}

function total(all: readonly Gains[]): Gains {
  const add = (parts: Float64Array[]): Float64Array =>
    parts.reduce((sum, part) => sum.map((value, at) => value + part[at]));
  return { byInput: add(all.map(({ byInput }) => byInput)), byCut: add(all.map(({ byCut }) => byCut)) };
}

const keyOf = (term: Term): string =>
  term
    .map(({ column, low, high }) => `${column} ${low} ${high}`)
    .sort()
    .join();

/**
 * A fold's fit may use only the terms that its own trees suggest: others were chosen with the help of the rows that it
 * is validated on. The last fit, to all the rows, draws on the trees of every fold.
 */
export function splineTerms(training: Training, byFold: readonly Gains[]): Menu {
  const terms = straightTerms(training);
  const common = [...terms.keys()];
  const room = Math.max(0, MOST_ENTRIES / training.rows - terms.length) / byFold.length;
  const places = new Map<string, number>();
  const placeOf = (term: Term): number => {
    const key = keyOf(term);
    if (!places.has(key)) places.set(key, terms.push(term) - 1);
    return places.get(key)!;
  };
  const allowed = [...byFold, total(byFold)].map((gains) => [
    ...common,
    ...termsFor(training, gains).slice(0, room).map(placeOf),
  ]);
  return { terms, allowed };
}
