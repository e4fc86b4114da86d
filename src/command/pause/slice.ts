// How long the tree runs between samples. Short slices are smooth, but every sample costs CPU time.
import { TimeValue } from "../../value/index.js";
import { fraction, microsOf, product, scale, type Fraction } from "../../value/internal.js";

/** The kernel reports CPU time in steps of this size. */
export const SHORTEST_SLICE = new TimeValue(0, 10_000);

const LONGEST_SLICE = new TimeValue(0, 150_000);

/** The intended length of a slice and the pause after it, together. */
const CYCLE = new TimeValue(0, 200_000);

/** Each member takes time to read and to signal, so a slice lasts at least this long for each. */
const MICROS_PER_MEMBER = 2000;

/**
 * The time in which the tree would use its share of one cycle. In the last slice, its `size`
 * members used `cpu` in `elapsed`.
 */
export function nextSlice(
  elapsed: TimeValue,
  cpu: TimeValue,
  size: number,
  share?: Fraction,
): TimeValue {
  // A slice at most doubles, because a busy tree can show no CPU time at all in a short slice.
  let slice = elapsed.add(elapsed).clamp(SHORTEST_SLICE, LONGEST_SLICE);
  if (share && cpu.sign > 0) {
    const part = product(share, fraction(microsOf(elapsed), microsOf(cpu)));
    slice = TimeValue.from(scale(CYCLE, part, "floor")).clamp(SHORTEST_SLICE, slice);
  }
  return slice.clamp(new TimeValue(0, size * MICROS_PER_MEMBER), TimeValue.MAX);
}
