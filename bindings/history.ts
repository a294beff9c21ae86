// Kernels on the tree of discrete histories; assembly/history.ts describes nodes, branches and carried means.
import type { Integers, Vector } from "./buffers";
import type { Grouping } from "./groups";
import { kernels } from "./instance";

export interface TreeLevel {
  /** The next level's nodes, or finally the cells, grouped by branch. */
  children: Grouping;
  nodeWeights: Vector;
  branchWeights: Vector;
  cellOfNode: Integers;
}

export function weighNodes({ children, nodeWeights, branchWeights }: TreeLevel, childWeights: Vector): Vector {
  kernels.weighNodes(
    nodeWeights.pointer,
    branchWeights.pointer,
    children.starts.pointer,
    children.members.pointer,
    nodeWeights.length,
    childWeights.pointer,
  );
  return nodeWeights;
}

export function treatedShares(out: Vector, level: TreeLevel): Vector {
  kernels.treatedShares(out.pointer, level.branchWeights.pointer, out.length);
  return out;
}

/** `out` needs room for two padded vectors. */
export function pairMeans(out: Vector, weights: Vector, means: Vector): Vector {
  kernels.pairMeans(out.pointer, weights.pointer, means.pointer, weights.length);
  return out;
}

export function carryBranches(out: Vector, branches: Integers, level: TreeLevel, childPairs: Vector): Vector {
  const { starts, members } = level.children;
  kernels.carryBranches(
    out.pointer,
    branches.pointer,
    branches.length,
    starts.pointer,
    members.pointer,
    level.nodeWeights.pointer,
    childPairs.pointer,
  );
  return out;
}

export function startBranches(out: Vector, branches: Integers, level: TreeLevel): Vector {
  kernels.startBranches(out.pointer, branches.pointer, branches.length, level.nodeWeights.pointer);
  return out;
}

export function addBranchBlips(out: Vector, branches: Integers, level: TreeLevel, blips: Vector): Vector {
  kernels.addBranchBlips(out.pointer, branches.pointer, branches.length, level.cellOfNode.pointer, blips.pointer);
  return out;
}

export function groupCarriedMeans(out: Vector, groups: Grouping, pairs: Vector): void {
  kernels.groupCarriedMeans(out.pointer, groups.starts.pointer, groups.members.pointer, groups.count, pairs.pointer);
}

export function averageDifferences(
  out: Vector,
  groups: Grouping,
  treated: Vector,
  control: Vector,
  weights: Vector,
): void {
  kernels.averageDifferences(
    out.pointer,
    groups.starts.pointer,
    groups.members.pointer,
    groups.count,
    treated.pointer,
    control.pointer,
    weights.pointer,
  );
}
