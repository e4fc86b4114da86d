// Whether one thing is slower than another. A slow moment of the machine hits both samples of a
// round alike, so the ratio within each round is far steadier than either list.
import { forEachTime } from "../aggregate.js";
import { int, type Int } from "../exact/internal.js";
import { microsOf } from "../parts.js";
import { refuseSurplus, type Surplus } from "../surplus.js";
import { writeDecimal } from "../text/format.js";
import { intervalRank } from "./binomial.js";
import { verdictOn, writeFigures } from "./verdict.js";
import type { TimeInput } from "../time-value.js";

/** How a candidate's times compare with a baseline's, as a frozen object. Above 1 is slower. */
export interface Comparison {
  /** The number of pairs. */
  readonly count: number;
  /** The median of candidate ÷ baseline. For an even count, the mean of the two middle ratios. */
  readonly ratio: number;
  /** The lower end of a confidence interval of at least 95% for `ratio`. */
  readonly low: number;
  /** The upper end of that interval. */
  readonly high: number;
  /** One line for people, with the three figures and a verdict that has a margin of 3%. */
  readonly toString: () => string;
}

/** With fewer, even the smallest and the largest ratio are not a 95% interval. */
const MIN_PAIRS = 6;

/** Shorter lists can well be in order by chance, or because a person wrote them so. */
const LONG_LIST = 20;

/**
 * Says whether `candidate` is slower than `baseline`, and by how much. Sample i of each must come
 * from the same round, and the rounds must be independent. Lists of different lengths, fewer than 6
 * pairs, two long sorted lists, a negative sample and a baseline sample of zero are each a RangeError.
 */
export function compareSamples(
  baseline: Iterable<TimeInput>,
  candidate: Iterable<TimeInput>,
  ...surplus: Surplus
): Comparison {
  refuseSurplus(surplus, "; compareSamples takes two lists and no options");
  const lists = [readSamples(baseline, "baseline"), readSamples(candidate, "candidate")] as const;
  if (lists.every((list) => list.length >= LONG_LIST && isSorted(list))) {
    throw new RangeError(
      "Both lists are sorted, so their samples are not pairs; " +
        "keep them in the order of the rounds, or use benchmark",
    );
  }
  return comparePairs(...lists);
}

/** `compareSamples` for microseconds that are known to be pairs. */
export function comparePairs(baseline: readonly Int[], candidate: readonly Int[]): Comparison {
  const ratios = ratiosOf(baseline, candidate);
  const count = ratios.length;
  if (count < MIN_PAIRS) {
    throw new RangeError(`compareSamples needs at least ${MIN_PAIRS} pairs, and got ${count}`);
  }
  // Rounding each ratio to its nearest number keeps their order.
  ratios.sort();
  const at = (index: number): number => ratios[index] ?? NaN;
  const [middle, rank] = [(count - 1) / 2, intervalRank(count)];
  const figures = {
    count,
    ratio: (at(Math.floor(middle)) + at(Math.ceil(middle))) / 2,
    low: at(rank - 1),
    high: at(count - rank),
  };
  const toString = (...surplus: Surplus): string => {
    refuseSurplus(surplus);
    return `${verdictOn(baseline, candidate, rank)}: ${writeFigures(figures)}`;
  };
  // Not enumerable, so that JSON, a clone and a comparison all see the four fields.
  return Object.freeze(Object.defineProperty(figures, "toString", { value: toString }));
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

/** Whether the samples only rise or only fall. If all are equal, no pairing could differ. */
function isSorted(samples: readonly Int[]): boolean {
  const direction = int.compare(samples[0] ?? 0, samples.at(-1) ?? 0);
  const turnsBack = (sample: Int, index: number): boolean =>
    int.compare(samples[index + 1] ?? sample, sample) === direction;
  return direction !== 0 && !samples.some(turnsBack);
}

function ratiosOf(baseline: readonly Int[], candidate: readonly Int[]): Float64Array {
  if (baseline.length !== candidate.length) {
    throw new RangeError(
      "compareSamples needs lists of the same length, with one sample from each round; " +
        `the baseline has ${baseline.length} and the candidate has ${candidate.length}`,
    );
  }
  const ratios = new Float64Array(baseline.length);
  baseline.forEach((micros, index) => {
    if (micros === 0) {
      throw new RangeError(
        `The baseline sample at index ${index} is zero, too short to measure; time batches of calls`,
      );
    }
    ratios[index] = int.nearestQuotient(candidate[index] ?? 0, micros);
  });
  return ratios;
}
