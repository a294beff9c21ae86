import fc from "fast-check";
import { expect, test } from "vitest";
import { memoryUse } from "../../bindings/instance";
import { armOfRow, solvePolicyTree } from "../../bindings/policy-tree";
import { expectClose, sum } from "../support/helpers";

const sequence = (length, make = (at) => at) => Array.from({ length }, (_, at) => make(at));

function uniforms(seed) {
  let state = seed >>> 0;
  return () => {
    state = (state + 0x9e3779b9) >>> 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    return (Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97) >>> 0) / 2 ** 32;
  };
}

/** Tries every tree, in the order in which ties are to be broken. Rewards must sum exactly. */
function bruteForce(problem, depth = problem.depth, rows) {
  const { columns, rewards, feasible, sizes, minLeaf } = problem;
  rows ??= sequence(sizes.length).filter((row) => sizes[row] > 0);
  let best = { reward: -Infinity, leaves: 0 };
  const offer = (found) => {
    if (found.reward > best.reward || (found.reward === best.reward && found.leaves < best.leaves)) best = found;
  };
  rewards.forEach((values, arm) => {
    let reward = 0;
    for (const row of rows) reward += feasible[arm][row] ? values[row] : -Infinity;
    offer({ reward, leaves: 1, tree: { arm } });
  });
  if (depth === 0) return best;
  columns.forEach(({ values, isText }, column) => {
    const distinct = [...new Set(rows.map((row) => values[row]))].sort((a, b) => a - b);
    distinct.forEach((value, at) => {
      const parts = [[], []];
      for (const row of rows) parts[(isText ? values[row] === value : values[row] <= value) ? 0 : 1].push(row);
      if (parts.some((part) => part.reduce((size, row) => size + sizes[row], 0) < minLeaf)) return;
      const [yes, no] = parts.map((part) => bruteForce(problem, depth - 1, part));
      const split = isText ? { equals: value } : { atMost: (value + distinct[at + 1]) / 2 };
      const tree = { column, ...split, yes: yes.tree, no: no.tree };
      offer({ reward: yes.reward + no.reward, leaves: yes.leaves + no.leaves, tree });
    });
  });
  return best;
}

const COLUMNS = {
  binary: (random) => Math.floor(2 * random()),
  tied: (random) => Math.floor(7 * random()) - 3,
  continuous: (random) => Math.floor(1e6 * random()),
  mostlyZero: (random) => (random() < 0.5 ? 0 : Math.floor(200 * random()) - 60),
  text: (random) => Math.floor(4 * random()),
  constant: () => 5,
};

function makeProblem({ seed, n, kinds, arms, spread, signal, isWeighted, closed, leafShare, depth }) {
  const random = uniforms(seed);
  const columns = kinds.map((kind) => ({ values: sequence(n, () => COLUMNS[kind](random)), isText: kind === "text" }));
  const sizes = sequence(n, () => (isWeighted ? Math.floor(4 * random()) : 1));
  const isHigh = (column, row) => columns[column % kinds.length].values[row] > columns[column % kinds.length].values[0];
  const rewards = sequence(arms, (arm) =>
    sequence(n, (row) => sizes[row] * (Math.floor(spread * random()) + signal * spread * isHigh(arm, row))),
  );
  const isClosed = {
    never: () => false,
    rarely: () => random() < 1.5 / n,
    byColumn: (arm, row) => arm > 0 && isHigh(arm + 1, row) && random() < 0.5,
    often: () => random() < 0.2,
  }[closed];
  const feasible = sequence(arms, (arm) => sequence(n, (row) => Number(!isClosed(arm, row))));
  return { columns, rewards, feasible, sizes, depth, minLeaf: Math.max(1, Math.round(leafShare * sum(sizes))) };
}

const problems = (depth, least, most, mostColumns) =>
  fc.record({
    seed: fc.noBias(fc.nat()),
    n: fc.noBias(fc.integer({ min: least, max: most })),
    kinds: fc.array(fc.constantFrom("continuous", ...Object.keys(COLUMNS)), { minLength: 1, maxLength: mostColumns }),
    arms: fc.constantFrom(2, 2, 3, 3, 4, 5),
    spread: fc.constantFrom(2, 3, 1000),
    signal: fc.constantFrom(0, 0, 0.25, 2),
    isWeighted: fc.boolean(),
    closed: fc.constantFrom("never", "never", "rarely", "byColumn", "often"),
    leafShare: fc.constantFrom(0, 0, 0.04, 0.08, 0.12, 0.2, 0.35),
    depth: fc.constant(depth),
  });

test.each([
  [0, 1, 10, 2, 30],
  [1, 1, 60, 4, 200],
  [2, 1, 30, 5, 500],
  [2, 60, 140, 3, 60],
  [3, 1, 16, 4, 300],
  [3, 20, 36, 2, 60],
])("depth %i on %i to %i rows gives the very tree that brute force does", (depth, least, most, columns, runs) => {
  fc.assert(
    fc.property(problems(depth, least, most, columns), (settings) => {
      const problem = makeProblem(settings);
      const { tree, reward } = bruteForce(problem);
      expect(solvePolicyTree(problem)).toEqual({ tree, reward, isExact: true, isPastBudget: false });
    }),
    { numRuns: runs },
  );
});

const leavesOf = (tree) => ("arm" in tree ? 1 : leavesOf(tree.yes) + leavesOf(tree.no));

test("rounding in the rewards never buys a larger tree, whatever their unit and level", () => {
  const units = fc.constantFrom(0.1, 1 / 3, 1e-30, 7e40);
  fc.assert(
    fc.property(problems(3, 5, 40, 3), units, fc.constantFrom(0, 1e6 / 7), (settings, unit, level) => {
      const problem = makeProblem({ ...settings, spread: 3, closed: "never" });
      const random = uniforms(settings.seed);
      const blur = (value) => (value + level) * unit * (1 + 2 ** -51 * random());
      const exact = solvePolicyTree(problem);
      const { tree } = solvePolicyTree({ ...problem, rewards: problem.rewards.map((values) => values.map(blur)) });
      const reward = sum(problem.sizes.map((_, row) => problem.rewards[armOfRow(tree, problem.columns, row)][row]));
      expect([reward, leavesOf(tree)]).toEqual([exact.reward, leavesOf(exact.tree)]);
    }),
    { numRuns: 150 },
  );
});

test("the order of rows changes nothing, and a row of size k is k rows", () => {
  fc.assert(
    fc.property(problems(2, 200, 600, 4), (settings) => {
      const problem = makeProblem({ ...settings, isWeighted: true });
      const rows = problem.sizes.flatMap((size, row) => sequence(size, () => row)).reverse();
      const pick = (values) => rows.map((row) => values[row]);
      const spelledOut = {
        ...problem,
        columns: problem.columns.map((column) => ({ ...column, values: pick(column.values) })),
        rewards: problem.rewards.map((values) => pick(values.map((value, row) => value / problem.sizes[row]))),
        feasible: problem.feasible.map(pick),
        sizes: undefined,
      };
      expect(solvePolicyTree(spelledOut)).toEqual(solvePolicyTree(problem));
    }),
    { numRuns: 60 },
  );
});

/** Three binary columns whose parity picks the arm, and a fourth that tempts a search of two levels. */
function parityProblem() {
  const bit = (row, at) => (row >> at) & 1;
  const gains = sequence(16, (row) => (bit(row, 0) ^ bit(row, 1) ^ bit(row, 2) ? 10 : -10) + (bit(row, 3) ? 1 : -1));
  const columns = sequence(4, (at) => ({ values: sequence(16, (row) => bit(row, at)) }));
  return { columns, rewards: [sequence(16, () => 0), gains] };
}

test("past the budget, or past depth 3, the search looks ahead and says so", () => {
  const problem = parityProblem();
  expect(solvePolicyTree({ ...problem, depth: 2, budget: 0 })).toMatchObject({ reward: 8, isExact: true });
  expect(solvePolicyTree({ ...problem, depth: 3 })).toMatchObject({ reward: 80, isExact: true });
  expect(solvePolicyTree({ ...problem, depth: 3, budget: 0 })).toMatchObject({ reward: 8, isExact: false });
  expect(solvePolicyTree({ ...problem, depth: 4 })).toMatchObject({ reward: 80, isExact: false });
  const twoCuts = { ...problem, columns: problem.columns.slice(2), depth: 5 };
  expect(solvePolicyTree(twoCuts)).toMatchObject({ reward: 8, isExact: true });
});

test("looking ahead gives legal trees, and a deeper one is never worse", () => {
  fc.assert(
    fc.property(problems(2, 30, 120, 3), (settings) => {
      const problem = makeProblem({ ...settings, closed: "byColumn" });
      const { columns, feasible, sizes, minLeaf } = problem;
      const rows = sequence(sizes.length).filter((row) => sizes[row] > 0);
      let previous = -Infinity;
      for (const depth of [2, 3, 4, 5]) {
        const { tree, reward } = solvePolicyTree({ ...problem, depth, budget: 0 });
        expect(reward).toBeGreaterThanOrEqual(previous);
        previous = reward;
        expect(rows.every((row) => feasible[armOfRow(tree, columns, row)][row])).toBe(true);
        const leafSizes = [];
        const numbered = (node) =>
          "arm" in node ? { arm: leafSizes.push(0) - 1 } : { ...node, yes: numbered(node.yes), no: numbered(node.no) };
        const leaves = numbered(tree);
        for (const row of rows) leafSizes[armOfRow(leaves, columns, row)] += sizes[row];
        expect(Math.min(...leafSizes)).toBeGreaterThanOrEqual(minLeaf);
        expect(leafSizes.length).toBeLessThanOrEqual(2 ** depth);
      }
    }),
    { numRuns: 60 },
  );
});

test("a tree planted in 20,000 rows comes back, and the memory is freed", () => {
  const random = uniforms(1);
  const n = 20_000;
  const columns = sequence(4, () => ({ values: sequence(n, () => Math.floor(1000 * random())) }));
  const planted = {
    column: 2,
    atMost: 300.5,
    yes: { column: 0, atMost: 700.5, yes: { arm: 1 }, no: { arm: 0 } },
    no: { column: 3, atMost: 99.5, yes: { arm: 0 }, no: { arm: 2 } },
  };
  const rewards = sequence(3, (arm) => sequence(n, (row) => random() + (armOfRow(planted, columns, row) === arm)));
  const { inUse } = memoryUse();
  const { tree, reward } = solvePolicyTree({ columns, rewards, depth: 2 });
  expect(tree).toEqual(planted);
  expectClose(reward, sum(sequence(n, (row) => Math.max(...rewards.map((values) => values[row])))));
  expect(memoryUse().inUse).toBe(inUse);
});

test("a cut parts adjacent floats and the largest ones", () => {
  const rewards = [
    [1, 0],
    [0, 1],
  ];
  for (const values of [
    [1, 1 + 2 ** -52],
    [1 + 2 ** -52, 1 + 2 ** -51],
    [1e308, 1.7e308],
    [0, 5e-324],
  ])
    expect(solvePolicyTree({ columns: [{ values }], rewards, depth: 1 }).reward).toBe(2);
});

test("values that are not finite are refused, but for arms and rows that are left out", () => {
  const columns = [{ values: [0, 1] }];
  const rewards = [
    [1, 0],
    [NaN, 1],
  ];
  expect(() => solvePolicyTree({ columns, rewards, depth: 1 })).toThrow("rewards must be finite");
  expect(solvePolicyTree({ columns, rewards, feasible: [undefined, [0, 1]], depth: 1 }).reward).toBe(2);
  const unknown = { columns: [{ values: [NaN, 1] }], rewards: [rewards[0]], depth: 2 };
  expect(() => solvePolicyTree(unknown)).toThrow("columns must be finite");
  expect(solvePolicyTree({ ...unknown, sizes: [0, 1] }).tree).toEqual({ arm: 0 });
});

test.each([2, 3, 4])("progress at depth %i rises to 1, and throwing from it cancels", (depth) => {
  const kinds = ["continuous", "continuous", "text"];
  const settings = { seed: 3, n: 150, kinds, arms: 3, spread: 1000, signal: 0, closed: "never", leafShare: 0, depth };
  const problem = makeProblem(settings);
  const shares = [];
  solvePolicyTree({ ...problem, onProgress: (done) => shares.push(done) });
  expect(shares).toEqual(shares.toSorted((a, b) => a - b));
  expect(new Set(shares).size).toBeGreaterThan(5);
  expect(shares.at(-1)).toBe(1);
  const { inUse } = memoryUse();
  const onProgress = (done) => {
    if (done > 0.3) throw new Error("Cancelled");
  };
  expect(() => solvePolicyTree({ ...problem, onProgress })).toThrow("Cancelled");
  expect(memoryUse().inUse).toBe(inUse);
});
