// Finds a line's best step, and draws one with probability proportional to exp(objective / heat).
import { getFloat, getInt, setFloat } from "../pointers";
import { randomWord } from "../random";
import { bucketOf, changeOf, Line, switchOf } from "./line";

/** A narrower step is rounding error between tied subjects. */
const NARROWEST_STEP: f64 = 1e-9;

/** A warm walk stops this far inside its step, as a share of the step's width. */
const INSET: f64 = 1e-3;
const SHARES = memory.data<f64>([1 - INSET, INSET]);

const GUMBEL_BITS = 8;
const GUMBELS = 1 << GUMBEL_BITS;
const GUMBEL_QUANTILES = memory.data(8 * GUMBELS, 8);

export function tabulateGumbels(): void {
  if (getFloat(GUMBEL_QUANTILES, 0) != 0) return;
  for (let at = 0; at < GUMBELS; at++) setFloat(GUMBEL_QUANTILES, at, -Math.log(-Math.log((<f64>at + 0.5) / GUMBELS)));
}

/** Step k lies between the switches of members k − 1 and k. */
function endOf(line: Line, step: i32, count: i32): f64 {
  return step < 0 ? -1 : step < count ? switchOf(line.records, getInt(line.members, step)) : 1;
}

/** The members are the `count` sorted subjects of the buckets that can reach `bar`. `best` is found only if it passes `record`. */
export function chooseStep(
  line: Line,
  count: i32,
  bar: f64,
  record: f64,
  heat: f64,
  tolerance: f64,
  stream: usize,
): void {
  const records = line.records,
    members = line.members,
    levels = line.spare,
    toEarlier = line.toLevels - 16;
  let best = -Infinity,
    chosen = -Infinity,
    level = -Infinity;
  let bestStep = -1,
    chosenStep = -1;
  let side: u64 = 0;
  let bucket: usize = 0;
  let from: f64 = -1;
  for (let first = 0; first <= count; first += 64) {
    // A step that reaches the bar has promising buckets on both sides, so its members' switches are its true ends.
    let open: u64 = 0;
    const end = min(first + 64, count);
    for (let step = first; step < end; step++) {
      const subject = getInt(members, step);
      const own = bucketOf(records, subject),
        to = switchOf(records, subject);
      level = f64x2.extract_lane(
        v128.bitselect(f64x2.splat(level), v128.load64_zero(own + toEarlier), i32x4.splat(-(<i32>(own == bucket)))),
        0,
      );
      setFloat(levels, step, level);
      open |= (<u64>((<i32>(level >= bar)) & (<i32>(to - from > NARROWEST_STEP)))) << (<u64>step);
      level += changeOf(records, subject);
      bucket = own;
      from = to;
    }
    if (count < first + 64) {
      setFloat(levels, count, level);
      open |= (<u64>((<i32>(level >= bar)) & (<i32>(1 - from > NARROWEST_STEP)))) << (<u64>count);
    }
    for (; open != 0; open &= open - 1) {
      const step = first + <i32>ctz(open);
      const own = getFloat(levels, step);
      if (own > record && own > best + tolerance) {
        best = own;
        bestStep = step;
      }
      // The largest of the levels, each plus Gumbel noise, is such a draw.
      const noisy =
        heat > 0 ? own + heat * getFloat(GUMBEL_QUANTILES, <i32>(randomWord(stream) >> (64 - GUMBEL_BITS))) : own;
      if (noisy > chosen) {
        chosen = noisy;
        chosenStep = step;
        side = randomWord(stream);
      }
    }
  }
  line.best = best;
  if (bestStep >= 0) line.bestAt = 0.5 * (endOf(line, bestStep - 1, count) + endOf(line, bestStep, count));
  line.chosenAt = 0;
  line.touched = -1;
  if (chosenStep < 0) return;
  const low = endOf(line, chosenStep - 1, count);
  const isLower = <i32>(side >> 63);
  let share = 0.5;
  if (heat > 0 && chosenStep > 0 && chosenStep < count) {
    line.touched = getInt(members, chosenStep - isLower);
    share = getFloat(SHARES, isLower);
  }
  line.chosenAt = low + (endOf(line, chosenStep, count) - low) * share;
}
