// A real-coded genetic algorithm and a Nelder-Mead polish. Both maximise within bounds and need no derivatives.
import type { RandomStream } from "../../../../bindings/random";

type Point = Float64Array;
type Bounds = readonly (readonly [number, number])[];
interface Scored {
  point: Point;
  value: number;
}

const MOST_GENERATIONS = 100;
const STALLED_GENERATIONS = 20;
const POLISH_STEPS_PER_PARAMETER = 40;

const bestFirst = (a: Scored, b: Scored): number => (a.value === b.value ? 0 : a.value > b.value ? -1 : 1);

function scorer(objective: (point: Point) => number, bounds: Bounds): (point: Point) => Scored {
  return (free) => {
    const point = free.map((value, at) => Math.min(Math.max(value, bounds[at][0]), bounds[at][1]));
    const value = objective(point);
    return { point, value: Number.isNaN(value) ? -Infinity : value };
  };
}

export function polish(objective: (point: Point) => number, bounds: Bounds, start: Point, width: number): Scored {
  const score = scorer(objective, bounds);
  const corner = (axis: number): Point =>
    start.map((value, at) => {
      const [low, high] = bounds[at];
      return at === axis ? value + (value - low < high - value ? width : -width) * (high - low) : value;
    });
  let simplex = [score(start), ...bounds.map((_, axis) => score(corner(axis)))].sort(bestFirst);
  const towards = (from: Point, to: Point, fraction: number): Scored =>
    score(from.map((value, at) => value + fraction * (to[at] - value)));
  for (
    let step = 0;
    step < POLISH_STEPS_PER_PARAMETER * bounds.length && simplex[0].value > simplex.at(-1)!.value;
    step++
  ) {
    const worst = simplex.pop()!;
    const centre = start.map((_, at) => simplex.reduce((total, { point }) => total + point[at], 0) / simplex.length);
    const reflected = towards(centre, worst.point, -1);
    if (reflected.value > simplex[0].value)
      simplex.push([reflected, towards(centre, worst.point, -2)].sort(bestFirst)[0]);
    else if (reflected.value > simplex.at(-1)!.value) simplex.push(reflected);
    else {
      const contracted = towards(centre, worst.point, reflected.value > worst.value ? -0.5 : 0.5);
      if (contracted.value > Math.max(worst.value, reflected.value)) simplex.push(contracted);
      else
        simplex = [
          simplex[0],
          ...[...simplex.slice(1), worst].map(({ point }) => towards(simplex[0].point, point, 0.5)),
        ];
    }
    simplex.sort(bestFirst);
  }
  return simplex[0];
}

/** Each child replaces its first parent only if it is as good, which keeps rival optima alive in the population. */
export function evolve(
  objective: (point: Point) => number,
  bounds: Bounds,
  start: Point,
  options: { size: number; effort: number },
  stream: RandomStream,
): Point {
  const score = scorer(objective, bounds);
  const anywhere = (at: number): number => bounds[at][0] + (bounds[at][1] - bounds[at][0]) * stream.uniform();
  const population = Array.from({ length: options.size }, (_, member) =>
    score(member === 0 ? start : start.map((_, at) => anywhere(at))),
  );
  const anyone = (): Scored => population[Math.floor(stream.uniform() * population.length)];
  let best = population.toSorted(bestFirst)[0];
  for (
    let generation = 0, stalled = 0;
    generation < MOST_GENERATIONS * options.effort && stalled < STALLED_GENERATIONS * options.effort;
    generation++, stalled++
  ) {
    for (let member = 0; member < population.length; member++) {
      const parent = population[member];
      const mate = [anyone(), anyone(), anyone(), anyone()].sort(bestFirst)[0].point;
      const [one, other, spread] = [anyone().point, anyone().point, 0.8 * stream.uniform()];
      const child = score(
        parent.point.map((own, at) => {
          const roll = stream.uniform();
          return roll < 0.03 ? anywhere(at) : roll < 0.2 ? own : mate[at] + spread * (one[at] - other[at]);
        }),
      );
      if (child.value >= parent.value) population[member] = child;
      if (child.value > best.value) [best, stalled] = [child, 0];
    }
  }
  for (const width of [0.05, 0.01, 0.002])
    best = [best, polish(objective, bounds, best.point, width)].sort(bestFirst)[0];
  return best.point;
}
