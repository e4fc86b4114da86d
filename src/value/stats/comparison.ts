// Whether one thing is slower than another. A slow moment of the machine hits both samples of a
// round alike, so the ratio within each round is far steadier than either list.
import { forEachTime } from "../aggregate.js";
import { int, type Int } from "../exact/internal.js";
import { microsOf } from "../parts.js";
import { writeDecimal } from "../text/format.js";
import { intervalRank } from "./binomial.js";
import { MARGIN_PERCENT, namesWinner, verdictOn, writeRatio, type Ratio } from "./verdict.js";
import type { TimeInput } from "../time-value.js";

/** How a candidate's times compare with a baseline's, as a frozen object. Above 1 is slower. */
export interface Comparison extends Ratio {
  /** The number of pairs. */
  readonly count: number;
  /** The median of candidate ÷ baseline. For an even count, the mean of the two middle ratios. */
  readonly ratio: number;
  /** The figures in one line. From `compareSamples`, it starts with a verdict at a margin of 3%. */
  readonly toString: () => string;
}

/** With fewer, even the smallest and the largest ratio are not a 95% interval. */
export const LEAST_PAIRS = 6;

/** Shorter lists can well be in order by chance, or because a person wrote them so. */
const LONG_LIST = 20;

/** True samples may step up or down a few times, as when the code is compiled halfway. */
const MOST_STEPS = 4;

/**
 * Says whether `candidate` is slower than `baseline`, and by how much. Sample i of each must come
 * from the same round, and the rounds must be independent. Lists of different lengths, fewer than 6
 * pairs, two plainly sorted lists, a negative sample and a baseline of zero are each a RangeError.
 */
export function compareSamples(
  baseline: Iterable<TimeInput>,
  candidate: Iterable<TimeInput>,
): Comparison {
  const lists = [readSamples(baseline, "baseline"), readSamples(candidate, "candidate")] as const;
  checkPairs(...lists);
  return comparisonOf(ratiosOf(...lists), () => `${writeVerdict(...lists)}: `);
}

/** The comparison of rounds with these ratios. Its text is what `preface` gives, and the figures. */
export function comparisonOf(ratios: Float64Array, preface = (): string => ""): Comparison {
  const figures = { count: ratios.length, ...medianOf(ratios) };
  const toString = (): string =>
    `${preface()}the candidate takes ${writeRatio(figures.ratio)} times as long as the baseline ` +
    `(95% interval ${writeRatio(figures.low)} to ${writeRatio(figures.high)}, ${figures.count} pairs)`;
  // Not enumerable, so that JSON, a clone and a comparison all see the four fields.
  return Object.freeze(Object.defineProperty(figures, "toString", { value: toString }));
}

function medianOf(ratios: Float64Array): Ratio {
  // Rounding each ratio to its nearest number keeps their order.
  ratios.sort();
  const at = (index: number): number => ratios[index] ?? NaN;
  const [middle, rank] = [(ratios.length - 1) / 2, intervalRank(ratios.length)];
  const ratio = (at(Math.floor(middle)) + at(Math.ceil(middle))) / 2;
  return { ratio, low: at(rank - 1), high: at(ratios.length - rank) };
}

/** The ratio of each pair, with so many half microseconds moved from baseline to candidate. */
function ratiosOf(baseline: readonly Int[], candidate: readonly Int[], halves = 0): Float64Array {
  return new Float64Array(baseline.length).map((_, index) =>
    int.nearestQuotient(
      int.add(int.mul(candidate[index] ?? 0, 2), halves),
      int.sub(int.mul(baseline[index] ?? 0, 2), halves),
    ),
  );
}

/** Each sample may be half a microsecond off, and a winner must win whichever way that goes. */
function writeVerdict(baseline: readonly Int[], candidate: readonly Int[]): string {
  const least = medianOf(ratiosOf(baseline, candidate, -1));
  const most = medianOf(ratiosOf(baseline, candidate, 1));
  const verdict = verdictOn(least.low, most.high);
  if (namesWinner(verdict)) return verdict;
  return namesWinner(verdictOn(most.low, least.high))
    ? "no clear difference, as rounding to a microsecond decides; time more calls in each sample"
    : `no clear difference of over ${MARGIN_PERCENT}%`;
}

function readSamples(times: Iterable<unknown>, name: string): Int[] {
  const samples: Int[] = [];
  forEachTime(times, `The ${name} of compareSamples`, (time) => {
    if (time.sec < 0) {
      throw new RangeError(
        `The ${name} sample at index ${samples.length} is negative: ${writeDecimal(time)}`,
      );
    }
    samples.push(microsOf(time));
  });
  return samples;
}

function checkPairs(baseline: readonly Int[], candidate: readonly Int[]): void {
  const count = baseline.length;
  if (count !== candidate.length) {
    throw new RangeError(
      "compareSamples needs lists of the same length, with one sample from each round; " +
        `the baseline has ${count} and the candidate has ${candidate.length}`,
    );
  }
  if (count < LEAST_PAIRS) {
    throw new RangeError(`compareSamples needs at least ${LEAST_PAIRS} pairs, and got ${count}`);
  }
  if (baseline.includes(0)) {
    throw new RangeError(
      `The baseline sample at index ${baseline.indexOf(0)} is zero, too short to measure; ` +
        "time batches of calls",
    );
  }
  if (count >= LONG_LIST && isSorted(baseline) && isSorted(candidate)) {
    throw new RangeError(
      "Both lists are sorted, so their samples are not pairs; " +
        "keep them in the order of the rounds, or use benchmark",
    );
  }
}

/** Whether the samples only rise or only fall, and in more steps than true samples would. */
function isSorted(samples: readonly Int[]): boolean {
  const changes = samples.map((sample, index) => int.compare(samples[index + 1] ?? sample, sample));
  const steps = changes.filter((change) => change !== 0);
  return steps.length > MOST_STEPS && steps.every((step) => step === steps[0]);
}
