// Means over the tree of discrete histories. A node is a history before a treatment; its two branches,
// 2 node and 2 node + 1, are control and treatment. A branch's children are nodes of the next stage.
// A carried mean is the pair (weight, weight × mean), so an undefined one is (0, 0) and needs no test.
import { columnBytes } from "./arena";
import { getFloat, getInt, getPair, pairOf, setFloat, setPair, sumLanes, weighted } from "./pointers";

export function weighNodes(
  nodeWeights: usize,
  branchWeights: usize,
  starts: usize,
  members: usize,
  nodes: i32,
  childWeights: usize,
): void {
  let at = 0;
  for (let node = 0; node < nodes; node++) {
    let control: f64 = 0;
    let treated: f64 = 0;
    for (const end = getInt(starts, 2 * node + 1); at < end; at++)
      control += getFloat(childWeights, getInt(members, at));
    for (const end = getInt(starts, 2 * node + 2); at < end; at++)
      treated += getFloat(childWeights, getInt(members, at));
    setFloat(branchWeights, 2 * node, control);
    setFloat(branchWeights, 2 * node + 1, treated);
    setFloat(nodeWeights, node, control + treated);
  }
}

/** The share of each node's weight that was treated. */
export function treatedShares(out: usize, branchWeights: usize, nodes: i32): void {
  for (let node = 0; node < nodes; node++) {
    setFloat(out, node, getFloat(branchWeights, 2 * node + 1) / sumLanes(getPair(branchWeights, node)));
  }
}

export function pairMeans(out: usize, weights: usize, means: usize, n: i32): void {
  for (let at: usize = 0, end = columnBytes(n); at < end; at += 16) {
    const weight = v128.load(weights + at);
    const total = weighted(weight, v128.load(means + at));
    v128.store(out + (at << 1), v128.shuffle<f64>(weight, total, 0, 2));
    v128.store(out + (at << 1), v128.shuffle<f64>(weight, total, 1, 3), 16);
  }
}


@inline
function sumPairs(pairs: usize, starts: usize, members: usize, group: i32): v128 {
  let total = f64x2.splat(0);
  for (let at = getInt(starts, group), end = getInt(starts, group + 1); at < end; at++) {
    total = f64x2.add(total, getPair(pairs, getInt(members, at)));
  }
  return total;
}


@inline
function meanOf(pair: v128): f64 {
  return f64x2.extract_lane(pair, 1) / f64x2.extract_lane(pair, 0);
}

/**
 * Gives the node of each listed branch the mean over that branch's defined children.
 * A negative entry ~branch marks a node that faces no choice: its children pass through as they are.
 */
export function carryBranches(
  out: usize,
  branches: usize,
  count: i32,
  starts: usize,
  members: usize,
  nodeWeights: usize,
  children: usize,
): void {
  for (let listed = 0; listed < count; listed++) {
    const entry = getInt(branches, listed);
    const branch = entry < 0 ? ~entry : entry;
    let pair = sumPairs(children, starts, members, branch);
    if (entry >= 0) {
      const defined = f64x2.splat(f64x2.extract_lane(pair, 0));
      const scaled = f64x2.mul(f64x2.div(pair, defined), f64x2.splat(getFloat(nodeWeights, branch >> 1)));
      pair = v128.and(scaled, f64x2.ne(defined, f64x2.splat(0)));
    }
    setPair(out, branch >> 1, pair);
  }
}

/** Gives the node of each listed branch the mean 0. */
export function startBranches(out: usize, branches: usize, count: i32, nodeWeights: usize): void {
  for (let listed = 0; listed < count; listed++) {
    const entry = getInt(branches, listed);
    const node = (entry < 0 ? ~entry : entry) >> 1;
    setPair(out, node, pairOf(getFloat(nodeWeights, node), 0));
  }
}

/** Adds its blip, read from one of its cells, to the mean of each listed node that is treated. */
export function addBranchBlips(out: usize, branches: usize, count: i32, cellOfNode: usize, blips: usize): void {
  for (let listed = 0; listed < count; listed++) {
    const branch = getInt(branches, listed);
    if (branch < 0 || (branch & 1) == 0) continue;
    const pair = getPair(out, branch >> 1);
    const weight = pairOf(0, f64x2.extract_lane(pair, 0));
    setPair(
      out,
      branch >> 1,
      f64x2.add(pair, weighted(weight, f64x2.splat(getFloat(blips, getInt(cellOfNode, branch >> 1))))),
    );
  }
}

export function groupCarriedMeans(out: usize, starts: usize, members: usize, groups: i32, pairs: usize): void {
  for (let group = 0; group < groups; group++) setFloat(out, group, meanOf(sumPairs(pairs, starts, members, group)));
}

/** Per group of nodes, the weighted average of treated − control over the nodes where both are defined. */
export function averageDifferences(
  out: usize,
  starts: usize,
  members: usize,
  groups: i32,
  treated: usize,
  control: usize,
  weights: usize,
): void {
  for (let group = 0; group < groups; group++) {
    let total = f64x2.splat(0);
    for (let at = getInt(starts, group), end = getInt(starts, group + 1); at < end; at++) {
      const node = getInt(members, at);
      const one = getPair(treated, node);
      const zero = getPair(control, node);
      const held = v128.shuffle<f64>(one, zero, 0, 2);
      const means = f64x2.div(v128.shuffle<f64>(one, zero, 1, 3), held);
      const present = f64x2.ne(held, f64x2.splat(0));
      const both = v128.and(present, v128.shuffle<f64>(present, present, 1, 0));
      const weight = getFloat(weights, node);
      const difference = f64x2.extract_lane(means, 0) - f64x2.extract_lane(means, 1);
      total = f64x2.add(total, v128.and(both, pairOf(weight, weight * difference)));
    }
    setFloat(out, group, meanOf(total));
  }
}
