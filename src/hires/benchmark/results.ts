// Turns samples into figures and verdicts. A sample is never divided by its batch, which would round
// it to zero: 500 µs for 80 calls against 490 µs for 2 is compared as 500 × 2 against 490 × 80.
import { compareSamples, TimeValue, type Comparison } from "../../value/index.js";
import { fraction, int, microsOf, type Fraction } from "../../value/internal.js";
import { BATCH_MICROS, type Series } from "./rounds.js";

/** What `benchmark` found for one entry, as a frozen object. */
export interface BenchmarkResult {
  /** The median time of one call, in nanoseconds. */
  readonly nanos: number;
  /** The mean time of one call. Unlike the median, it shows rare slow calls and garbage collection. */
  readonly meanNanos: number;
  /** The number of calls in one sample. */
  readonly batch: number;
  /** The time of each batch, in the order of the rounds. JSON leaves them out. */
  readonly samples: readonly TimeValue[];
  /** One call of this entry against one of the baseline; `undefined` for the baseline. */
  readonly comparison: Comparison | undefined;
  /** Whether the whole interval lies beyond the margin; `undefined` for the baseline. */
  readonly verdict: "slower" | "faster" | "unclear" | undefined;
}

/** The result of an entry, which may be the baseline itself. */
export function resultOf(
  series: Series,
  baseline: Series,
  margin: Fraction,
  resolution: TimeValue,
): BenchmarkResult {
  const { batch, samples } = series;
  const nanosOf = (total: TimeValue, batches: number): number =>
    int.nearestQuotient(int.mul(microsOf(total), 1000), int.mul(batches, batch));
  const comparison = series === baseline ? undefined : compareCalls(baseline, series);
  const verdict = comparison && verdictOf(comparison, margin);
  const error = verdict === "slower" ? resolution : resolution.neg();
  const isInDoubt =
    verdict &&
    [series, baseline].some((each) => isCutShort(each, resolution)) &&
    cautiousVerdict(baseline, series, error, margin) !== verdict;
  const figures = {
    nanos: nanosOf(twiceTheMedian(samples), 2),
    meanNanos: nanosOf(TimeValue.sum(samples), samples.length),
    batch,
    comparison,
    verdict: isInDoubt ? ("unclear" as const) : verdict,
  };
  const result = { ...figures, samples: Object.freeze(samples) };
  return Object.freeze(Object.defineProperty(result, "toJSON", { value: () => figures }));
}

/** Whether a set-up has kept this entry's batches under half of their usual length. */
export function isCutShort({ entry, samples }: Series, resolution: TimeValue): boolean {
  const usual = TimeValue.max([new TimeValue(0, BATCH_MICROS), resolution.mul(100)]);
  return entry.setup !== undefined && twiceTheMedian(samples).lt(usual);
}

/**
 * The verdict on short batches. It allows for an `error` in each sample. A short batch
 * also runs on cold caches, which can slow it by half, so beside a longer one the margin is 100%.
 */
function cautiousVerdict(
  baseline: Series,
  candidate: Series,
  error: TimeValue,
  margin: Fraction,
): BenchmarkResult["verdict"] {
  const isFair = baseline.batch === candidate.batch;
  return verdictOf(compareCalls(baseline, candidate, error), isFair ? margin : fraction(1));
}

/** The sum of the two middle samples, which unlike their mean needs no rounding. */
export function twiceTheMedian(samples: readonly TimeValue[]): TimeValue {
  const sorted = samples.toSorted((a, b) => a.cmp(b));
  const middle = (samples.length - 1) / 2;
  return TimeValue.sum([Math.floor(middle), Math.ceil(middle)].map((index) => sorted[index] ?? 0));
}

/**
 * Compares one call of each. Any `error` is first added to the baseline's samples, and taken off
 * the candidate's. A sample of zero counts as 1 µs.
 */
export function compareCalls(
  baseline: Series,
  candidate: Series,
  error = TimeValue.ZERO,
): Comparison {
  const scaled = ({ samples }: Series, shift: TimeValue, factor: number): TimeValue[] =>
    samples.map((sample) => TimeValue.max([sample.add(shift), "1us"]).mul(factor));
  return compareSamples(
    scaled(baseline, error, candidate.batch),
    scaled(candidate, error.neg(), baseline.batch),
  );
}

function verdictOf({ low, high }: Comparison, margin: Fraction): BenchmarkResult["verdict"] {
  // Both limits are rounded once, as the ratios are, so a ratio of just 1 + margin is not above it.
  const [one, more] = [margin.denominator, int.add(margin.denominator, margin.numerator)];
  if (low > int.nearestQuotient(more, one)) return "slower";
  return high < int.nearestQuotient(one, more) ? "faster" : "unclear";
}
