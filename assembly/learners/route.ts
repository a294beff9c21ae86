// Sending binned rows down a tree, sixteen at a time. Node 1 is the root, and node k has children 2k and 2k + 1.
// A tree of depth d is 2ᵈ pairs of integers (a node's column and its last bin on the left), and then 2ᵈ leaf values.
import { mark, release, reserve } from "../arena";
import { getInt } from "../pointers";

/** The most that a signed byte can tell apart. */
export const BINS = 128;

/** Columns of bins are padded to 64 rows. */
@inline
export function binBytes(n: i32): usize {
  return <usize>((n + 63) & ~63);
}

/** Moves each row from its node at `level` to a child. */
export function routeLevel(nodes: usize, tree: usize, level: i32, bins: usize, n: i32): void {
  const bytes = binBytes(n);
  // The children's numbers are all above the parents', so a row that has moved is not met again.
  for (let node = 1 << level; node < 2 << level; node++) {
    const column = bins + bytes * getInt(tree, 2 * node);
    const cut = i8x16.splat(<i8>getInt(tree, 2 * node + 1));
    const here = i8x16.splat(<i8>node);
    for (let at: usize = 0; at < bytes; at += 32) {
      const near = v128.load(nodes + at),
        far = v128.load(nodes + at, 16);
      const nearStep = i8x16.sub(here, i8x16.gt_s(v128.load(column + at), cut));
      const farStep = i8x16.sub(here, i8x16.gt_s(v128.load(column + at, 16), cut));
      v128.store(nodes + at, i8x16.add(near, v128.and(nearStep, i8x16.eq(near, here))));
      v128.store(nodes + at, i8x16.add(far, v128.and(farStep, i8x16.eq(far, here))), 16);
    }
  }
}


@inline
function leafPair(byNode: usize, nodes: usize): v128 {
  const first = v128.load64_zero(byNode + ((<usize>load<u8>(nodes)) << 3));
  return v128.load64_lane(byNode + ((<usize>load<u8>(nodes, 1)) << 3), first, 1);
}

export function addLeaves(scores: usize, nodes: usize, tree: usize, n: i32): void {
  // Leaf k's value is entry k of the tree, taken as floats.
  for (const end = nodes + <usize>n; nodes < end; nodes += 4, scores += 32) {
    v128.store(scores, f64x2.add(v128.load(scores), leafPair(tree, nodes)));
    v128.store(scores, f64x2.add(v128.load(scores, 16), leafPair(tree, nodes + 2)), 16);
  }
}

/** Adds the values of `count` adjacent trees to the scores. */
export function addBoostedTrees(scores: usize, trees: usize, count: i32, depth: i32, bins: usize, n: i32): void {
  const position = mark();
  const nodes = reserve(<f64>binBytes(n));
  for (let index = 0; index < count; index++, trees += (<usize>16) << depth) {
    memory.fill(nodes, 1, binBytes(n));
    for (let level = 0; level < depth; level++) routeLevel(nodes, trees, level, bins, n);
    addLeaves(scores, nodes, trees, n);
  }
  release(position);
}
