// Turns the samples of an entry into its figures and notes.
import { TimeValue, type Comparison } from "../../value/index.js";
import { comparePairs, type Fraction } from "../../value/internal.js";
import type { Measurements, Series } from "./rounds.js";
import { writeNanos } from "./table.js";
import { compareTotals, forEqualCalls, nanosOf, type Ratio } from "./totals.js";
import { hasSlowed, judge, type Verdict } from "./verdict.js";

/** What `benchmark` found for one entry, as a frozen object. */
export interface BenchmarkResult {
  /** The median time of one call, in nanoseconds. */
  readonly nanos: number;
  /** The mean time of one call. Unlike the median, it shows rare slow calls and garbage collection. */
  readonly meanNanos: number;
  /** The number of calls in one sample. */
  readonly batch: number;
  /**
   * The time of each batch, in the order of the rounds. One that ran out of time is scaled up to
   * `batch` calls. JSON leaves them out.
   */
  readonly samples: readonly TimeValue[];
  /** The mean against the baseline's, with a 95% interval; `undefined` for the baseline. */
  readonly overall: Ratio | undefined;
  /** The same by the medians; `undefined` for the baseline. */
  readonly comparison: Comparison | undefined;
  /** How all the time compares with the baseline's; `undefined` for the baseline. */
  readonly verdict: Verdict | undefined;
  /** The table's remarks on this entry. An `"unclear"` says why, and what to do. */
  readonly notes: readonly string[];
}

/** A call of a few nanoseconds varies this much with nothing but the place of its code. */
const EMPTY_RATIO = 1.5;

/** A mean that is so many times its median is worth a note. */
const UNEVEN_RATIO = 1.5;

/** The result of an entry, which may be the baseline itself. */
export function resultOf(
  series: Series,
  { series: [baseline = series], empty, resolution }: Measurements,
  margin: Fraction,
): BenchmarkResult {
  const { batch } = series;
  const samples = series.samples.map(({ calls, time }) => time.mul(`${batch}/${calls}`));
  const nanos = nanosOf(middleTwo(samples).map((time) => ({ calls: batch, time })));
  const meanNanos = nanosOf(series.samples);
  const overall = series === baseline ? undefined : compareTotals(baseline.samples, series.samples);
  const comparison = overall && compareMedians(baseline, series);
  const { verdict, doubt } = comparison
    ? judge({ baseline, series, overall, comparison, resolution }, margin)
    : {};
  const notes = doubt ? [`Unclear, as ${doubt}.`] : [];
  if (hasSlowed(series)) {
    const last = nanosOf(series.samples.slice(-1));
    notes.push(`It slowed down during the run, to ${writeNanos(last)} a call.`);
  } else if (meanNanos > UNEVEN_RATIO * nanos) {
    notes.push(`Its median is only ${writeNanos(nanos)}: some calls are far slower than the rest.`);
  } else if (empty && compareMedians(empty, series).ratio <= EMPTY_RATIO) {
    notes.push("It is no slower than an empty function; the compiler may have removed its work.");
  }
  Object.freeze(notes);
  const figures = { nanos, meanNanos, batch, overall, comparison, verdict, notes };
  const result = { ...figures, samples: Object.freeze(samples) };
  return Object.freeze(Object.defineProperty(result, "toJSON", { value: () => figures }));
}

/** The two middle samples, or the one if their number is odd. */
function middleTwo(samples: readonly TimeValue[]): TimeValue[] {
  const skipped = Math.floor((samples.length - 1) / 2);
  return samples.toSorted((a, b) => a.cmp(b)).slice(skipped, samples.length - skipped);
}

function compareMedians(baseline: Series, candidate: Series): Comparison {
  const pairs = baseline.samples.map((sample, round) =>
    forEqualCalls(sample, candidate.samples[round] ?? sample),
  );
  return comparePairs(
    pairs.map((pair) => pair[0]),
    pairs.map((pair) => pair[1]),
  );
}
