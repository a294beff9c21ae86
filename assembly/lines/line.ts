// The work space that the parts of a line search share.
import { allocate, reserve } from "../arena";

/** Subjects lie in blocks of eight: their values of each column in turn, and then their gains. */
export const COLUMN_BYTES: usize = 64;

/** For each block, a line finds where its subjects switch, what that adds to the objective, and their buckets' addresses. */
export const SWITCHES: usize = 0;
export const CHANGES: usize = 64;
export const BUCKETS: usize = 128;
export const RECORD_BYTES: usize = 160;

/** Buckets are screened in groups of four. */
export const GROUP_BYTES: usize = 64;


@unmanaged
export class Line {
  /** The subjects that matter, and their blocks. */
  n: i32;
  p: i32;
  blocks: usize;
  records: usize;
  /** A switch at u falls in bucket round(u scale + shift). */
  scale: f64;
  shift: f64;
  /** Per bucket: the sum of its changes, and of the positive ones. They are 0 between lines. */
  sums: usize;
  sumsEnd: usize;
  /** From a bucket's sums to its pair of the objective at its upper end, and the most that it can reach inside. */
  toLevels: usize;
  /** Per group of buckets: the largest such pair. */
  peaks: usize;
  /** The subjects of the promising buckets, and room to work on them. */
  members: usize;
  spare: usize;
  /** The outcome of the latest line. */
  best: f64;
  bestAt: f64;
  chosenAt: f64;
  /** The subject whose switch the chosen point lies just beside, or −1. */
  touched: i32;
}

export function createLine(n: i32, p: i32): Line {
  const line = changetype<Line>(allocate(offsetof<Line>()));
  const blocks = <f64>((n + 7) >> 3);
  const buckets = max(n >> 2, 8);
  const bytes = <usize>((buckets + 5) >> 2) * GROUP_BYTES;
  line.n = n;
  line.p = p;
  line.scale = 0.5 * buckets;
  line.shift = 0.5 * buckets + 0.5;
  line.blocks = reserve(blocks * <f64>COLUMN_BYTES * (p + 1));
  // Two empty records come first, and records are read in pairs.
  line.records = allocate(2 * RECORD_BYTES) + 2 * RECORD_BYTES;
  reserve((blocks + 1) * <f64>RECORD_BYTES);
  line.sums = (allocate(bytes + 16) + 31) & ~31;
  line.sumsEnd = line.sums + bytes;
  for (let record = line.records - 2 * RECORD_BYTES; record < line.records; record += RECORD_BYTES) {
    v128.store(record, i32x4.splat(<i32>line.sums), BUCKETS);
    v128.store(record, i32x4.splat(<i32>line.sums), BUCKETS + 16);
  }
  line.toLevels = reserve(bytes + 16) + 16 - line.sums;
  line.peaks = reserve(bytes >> 2);
  line.members = reserve(4 * (<f64>n + 8));
  line.spare = reserve(8 * (<f64>n + 256));
  return line;
}


@inline
function recordOf(records: usize, subject: i32): usize {
  return records + <usize>(subject >> 3) * RECORD_BYTES;
}


@inline
export function switchOf(records: usize, subject: i32): f64 {
  return load<f64>(recordOf(records, subject) + ((subject & 7) << 3), SWITCHES);
}


@inline
export function changeOf(records: usize, subject: i32): f64 {
  return load<f64>(recordOf(records, subject) + ((subject & 7) << 3), CHANGES);
}


@inline
export function bucketOf(records: usize, subject: i32): usize {
  return load<u32>(recordOf(records, subject) + ((subject & 7) << 2), BUCKETS);
}
