// Whether one thing is slower than another. A slow moment of the machine hits both samples of a
// round alike, so the ratio within each round is far steadier than either list.
import { forEachTime } from "../aggregate.js";
import { int, type Int } from "../exact/internal.js";
import { microsOf } from "../parts.js";
import { refuseSurplus, type Surplus } from "../surplus.js";
import { writeDecimal } from "../text/format.js";
import { intervalRank } from "./binomial.js";
import { cautionsOn } from "./cautions.js";
import { writeVerdict } from "./verdict.js";
import type { TimeInput } from "../time-value.js";

/** How a candidate's times compare with a baseline's, as a frozen object. Above 1 is slower. */
export interface Comparison {
  /** The number of pairs. */
  readonly count: number;
  /** The median of candidate ÷ baseline. For an even count, the mean of the two middle ratios. */
  readonly ratio: number;
  /** The lower end of a confidence interval of at least 95% for `ratio`. */
  readonly low: number;
  /** The upper end of that interval. If the interval includes 1, no difference was shown. */
  readonly high: number;
  /** One line for people, with the verdict, the three figures and any caution. */
  readonly toString: () => string;
}

/** With fewer, even the smallest and the largest ratio are not a 95% interval. */
const MIN_PAIRS = 6;

/**
 * Says whether `candidate` is slower than `baseline`, and by how much. Sample i of each must come
 * from the same round. Lists of different lengths, fewer than 6 pairs, a negative sample and a
 * baseline sample of zero are each a RangeError.
 */
export function compareSamples(
  baseline: Iterable<TimeInput>,
  candidate: Iterable<TimeInput>,
  ...surplus: Surplus
): Comparison {
  refuseSurplus(surplus, "; compareSamples takes two lists and no options");
  const lists = [readSamples(baseline, "baseline"), readSamples(candidate, "candidate")] as const;
  const ratios = ratiosOf(...lists);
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
  const cautions = cautionsOn(...lists, rank);
  const toString = (...surplus: Surplus): string => {
    refuseSurplus(surplus);
    return writeVerdict(figures) + cautions;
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
