// Turns the samples of an entry into its figures and notes.
import { TimeValue, type Comparison } from "../../value/index.js";
import { writeRatio, type Fraction, type Ratio, type Verdict } from "../../value/internal.js";
import type { Measurements } from "./rounds.js";
import type { Series } from "./series.js";
import { compareRounds, compareTotals, nanosOf, totalOf } from "./totals.js";
import { hasSlowed, judge, slowdownOf } from "./verdict.js";

/** What `benchmark` found for one entry, as a frozen object. */
export interface BenchmarkResult {
  /** The median time of one call, in nanoseconds. */
  readonly nanos: number;
  /** The mean time of one call. Unlike the median, it shows rare slow calls and garbage collection. */
  readonly meanNanos: number;
  /** The number of calls for which each sample stands. */
  readonly batch: number;
  /**
   * The time of `batch` calls in each round. If a round ran more or fewer calls, their time is
   * scaled to so many. JSON leaves the samples out.
   */
  readonly samples: readonly TimeValue[];
  /** The mean against the baseline's, with a 95% interval; `undefined` for the baseline. */
  readonly overall: Ratio | undefined;
  /** The same by the medians, with no verdict of its own; `undefined` for the baseline. */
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
export function resultOf(series: Series, run: Measurements, margin: Fraction): BenchmarkResult {
  const { batch } = series;
  const baseline = run.series[0] ?? series;
  const samples = series.samples.map(({ calls, time }) => time.mul(`${batch}/${calls}`));
  const skipped = Math.floor((samples.length - 1) / 2);
  const middle = samples.toSorted((a, b) => a.cmp(b)).slice(skipped, -skipped);
  const nanos = nanosOf({ calls: batch * middle.length, time: TimeValue.sum(middle) });
  const meanNanos = nanosOf(totalOf(series.samples));
  const overall = series === baseline ? undefined : compareTotals(baseline.samples, series.samples);
  const comparison = overall && compareRounds(baseline.samples, series.samples);
  const { verdict, doubt } = comparison
    ? judge({ baseline, series, overall, comparison, all: run.series, margin })
    : {};
  const notes = doubt ? [`Unclear, as ${doubt}.`] : [];
  const slowdown = slowdownOf(series);
  if (slowdown > 1) {
    notes.push(
      `It became ${writeRatio(slowdown)} times as slow once the other entries had run. If they share ` +
        "a function, give each its own copy of that code, or time each in a process of its own.",
    );
  }
  if (hasSlowed(series)) {
    const last = nanosOf(totalOf(series.samples.slice(-1)));
    notes.push(`It slowed down during the run, to ${writeNanos(last)} a call.`);
  } else if (meanNanos > UNEVEN_RATIO * nanos) {
    notes.push(`Its median is only ${writeNanos(nanos)}: some calls are far slower than the rest.`);
  } else if (series.best <= EMPTY_RATIO * run.emptyNanos) {
    notes.push("It is no slower than an empty function; the compiler may have removed its work.");
  }
  Object.freeze(notes);
  const figures = { nanos, meanNanos, batch, overall, comparison, verdict, notes };
  const result = { ...figures, samples: Object.freeze(samples) };
  return Object.freeze(Object.defineProperty(result, "toJSON", { value: () => figures }));
}

/** Writes the time of one call for people. */
export function writeNanos(nanos: number): string {
  // A TimeValue holds no nanoseconds, but a million calls take as many milliseconds.
  return TimeValue.fromMillis(nanos).format("human", { per: 1_000_000 });
}
