// Compares the samples of two entries. Rounds that follow each other are not independent, as a slow
// spell of the machine lasts for many, but large groups of them nearly are. So the rounds are cut
// into 10 groups, and Student's t gives an interval from how much their totals disagree.
import { TimeValue, type Comparison } from "../../value/index.js";
import { comparisonOf, int, microsOf, type Int, type Ratio } from "../../value/internal.js";
import type { Sample } from "./batch.js";

/** Student's t at 97.5%, for 10, 9, 8, 7 and 6 groups. There are never fewer than 6 rounds. */
const STUDENTS_T = [2.263, 2.307, 2.365, 2.447, 2.571];
const MOST_GROUPS = 10;

/** Some samples as one. */
export function totalOf(samples: readonly Sample[]): Sample {
  return {
    calls: samples.reduce((sum, { calls }) => sum + calls, 0),
    time: TimeValue.sum(samples.map(({ time }) => time)),
    wall: TimeValue.sum(samples.map(({ wall }) => wall)),
  };
}

/** The mean time of one call, in nanoseconds. */
export function nanosOf({ calls, time }: Pick<Sample, "calls" | "time">): number {
  return int.nearestQuotient(int.mul(microsOf(time), 1000), calls);
}

/**
 * One time for a call divided by another. To divide each by its calls would round it to zero, so
 * 500 µs for 80 calls against 490 µs for 2 is (500 × 2) ÷ (490 × 80). Zero counts as 1 µs.
 */
function ratioOf(one: Sample, other: Sample): number {
  const scaled = ({ time }: Sample, factor: number): Int =>
    int.mul(int.max(microsOf(time), 1), factor);
  return int.nearestQuotient(scaled(one, other.calls), scaled(other, one.calls));
}

/** The median of the rounds' ratios, which rare slow calls do not move. */
export function compareRounds(
  baseline: readonly Sample[],
  candidate: readonly Sample[],
): Comparison {
  return comparisonOf(
    Float64Array.from(baseline, (sample, round) => ratioOf(candidate[round] ?? sample, sample)),
  );
}

/** The mean time of a call of the candidate, divided by that of the baseline. */
export function compareTotals(baseline: readonly Sample[], candidate: readonly Sample[]): Ratio {
  const ratio = ratioOf(totalOf(candidate), totalOf(baseline));
  const count = Math.min(baseline.length, MOST_GROUPS);
  const [ours, theirs] = [excesses(candidate, count), excesses(baseline, count)];
  const squares = ours.reduce(
    (sum, excess, index) => sum + (excess - (theirs[index] ?? 0)) ** 2,
    0,
  );
  // This is the standard error of the ratio's logarithm, so the interval is alike from either side.
  const error = Math.sqrt((squares * count) / (count - 1));
  const factor = Math.exp((STUDENTS_T[MOST_GROUPS - count] ?? NaN) * error);
  return Object.freeze({ ratio, low: ratio / factor, high: ratio * factor });
}

/** For each group, its share of the time less its share of the calls: 0.02 for 12% and 10%. */
function excesses(samples: readonly Sample[], count: number): number[] {
  const whole = totalOf(samples);
  const edge = (index: number): number => Math.floor((index * samples.length) / count);
  return Array.from({ length: count }, (_, index) => {
    const { calls, time } = totalOf(samples.slice(edge(index), edge(index + 1)));
    return whole.time.isZero() ? 0 : time.ratio(whole.time) - calls / whole.calls;
  });
}
