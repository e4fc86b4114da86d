// Compares all the time of two entries. Rounds that follow each other are not independent, as a slow
// spell of the machine lasts for many, but long stretches nearly are. So the rounds are cut into 10
// stretches, and Student's t gives an interval from how much those disagree.
import { TimeValue } from "../../value/index.js";
import { int, microsOf, type Int } from "../../value/internal.js";
import type { Sample } from "./batch.js";

/** A ratio of times, with its 95% interval. Above 1 is slower. */
export interface Ratio {
  readonly ratio: number;
  readonly low: number;
  readonly high: number;
}

/** Student's t at 97.5%, for 10, 9, 8, 7 and 6 stretches. There are never fewer than 6 rounds. */
const STUDENTS_T = [2.263, 2.307, 2.365, 2.447, 2.571];
const MOST_STRETCHES = 10;

/** Some samples as one. */
export function totalOf(samples: readonly Sample[]): Sample {
  return {
    calls: samples.reduce((sum, { calls }) => sum + calls, 0),
    time: TimeValue.sum(samples.map(({ time }) => time)),
  };
}

/** The mean time of one call in these samples, in nanoseconds. */
export function nanosOf(samples: readonly Sample[]): number {
  const { calls, time } = totalOf(samples);
  return int.nearestQuotient(int.mul(microsOf(time), 1000), calls);
}

/**
 * Two times for the same number of calls. To divide each by its calls would round it to zero, so
 * 500 µs for 80 calls against 490 µs for 2 is 500 × 2 against 490 × 80. Zero counts as 1 µs.
 */
export function forEqualCalls(one: Sample, other: Sample): [Int, Int] {
  const scaled = ({ time }: Sample, factor: number): Int =>
    int.mul(int.max(microsOf(time), 1), factor);
  return [scaled(one, other.calls), scaled(other, one.calls)];
}

/** The mean time of a call of the candidate, divided by that of the baseline. */
export function compareTotals(baseline: readonly Sample[], candidate: readonly Sample[]): Ratio {
  const ratio = int.nearestQuotient(...forEqualCalls(totalOf(candidate), totalOf(baseline)));
  const count = Math.min(baseline.length, MOST_STRETCHES);
  const [ours, theirs] = [excesses(candidate, count), excesses(baseline, count)];
  const squares = ours.reduce(
    (sum, excess, index) => sum + (excess - (theirs[index] ?? 0)) ** 2,
    0,
  );
  // This is the standard error of the ratio's logarithm, so the interval is alike from either side.
  const error = Math.sqrt((squares * count) / (count - 1));
  const factor = Math.exp((STUDENTS_T[MOST_STRETCHES - count] ?? NaN) * error);
  return Object.freeze({ ratio, low: ratio / factor, high: ratio * factor });
}

/** For each stretch, its share of the time less its share of the calls: 0.02 for 12% and 10%. */
function excesses(samples: readonly Sample[], count: number): number[] {
  const whole = totalOf(samples);
  const edge = (index: number): number => Math.floor((index * samples.length) / count);
  return Array.from({ length: count }, (_, index) => {
    const { calls, time } = totalOf(samples.slice(edge(index), edge(index + 1)));
    return whole.time.isZero() ? 0 : time.ratio(whole.time) - calls / whole.calls;
  });
}
