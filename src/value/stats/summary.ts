import { emptyList, forEachTime, TimeTotal } from "../aggregate.js";
import { inContext, quote } from "../errors.js";
import { compareFractions, divideRounded, fraction, int } from "../exact/internal.js";
import type { Fraction, Int } from "../exact/internal.js";
import { checkOptions } from "../options.js";
import { carry, microsOf } from "../parts.js";
import { readScalar, type Scalar } from "../scalar.js";
import { refuseAfterList, type OrMapArguments } from "../surplus.js";
import { writeHuman } from "../text/human.js";
import { deviationOf, type Integers } from "./moments.js";
import { timeOfMicros, TimeValue, type TimeInput } from "../time-value.js";

/**
 * The statistics of a list of times, as a frozen object. Each figure is the exact result, rounded
 * once with `"halfEven"`. Only `total` and `mean` count what is finer than a microsecond in a time.
 */
export interface Summary {
  readonly count: number;
  readonly total: TimeValue;
  readonly min: TimeValue;
  readonly max: TimeValue;
  readonly mean: TimeValue;
  readonly median: TimeValue;
  /** The sample standard deviation. It is zero for one sample. */
  readonly stdev: TimeValue;
  /**
   * The percentile at `p`, which is from 0 to 1, such as `0.99` or `"99%"`. Between two samples, it
   * interpolates linearly.
   */
  readonly percentile: (p: Scalar) => TimeValue;
  /**
   * A short report for people, with a row for each of some percentiles. If each sample times a
   * batch of calls, pass the size of the batch as `per`: every time but the total is divided by it.
   */
  readonly format: (options?: { readonly per?: Scalar | undefined }) => string;
  /** The same text as `format()`. */
  readonly toString: () => string;
}

/** The percentiles that a report shows. */
const ROWS = { min: 0, p25: 0.25, median: 0.5, p75: 0.75, p90: 0.9, p99: 0.99, max: 1 };

/**
 * Computes the statistics of some times, such as the samples of a benchmark. An empty list is a
 * RangeError, and so is a total or a standard deviation outside the range of TimeValue.
 */
export function summarize(times: Iterable<TimeInput>, ...rest: OrMapArguments): Summary {
  refuseAfterList(times, rest);
  const total = new TimeTotal();
  const { base, offsets } = sortedOffsets(times, total);
  const count = offsets.length;
  if (count === 0) throw emptyList("summarize");
  const at = (index: number): Int => int.add(base, offsets[index] ?? 0);
  const summary = {
    count,
    total: TimeValue.from(total.sum()),
    min: timeOfMicros(at(0)),
    max: timeOfMicros(at(count - 1)),
    mean: TimeValue.from(total.mean()),
    median: interpolate(at, count, fraction(1, 2)),
    stdev: TimeValue.from(carry(0, deviationOf(offsets), "The deviation")),
  } as Summary;
  const percentile: Summary["percentile"] = (p) => interpolate(at, count, readShare(p));
  const format: Summary["format"] = (options = {}) => {
    checkOptions(options, ["per"]);
    return writeReport(summary, options.per);
  };
  // Not enumerable, so that JSON, a clone and a comparison all see the seven fields.
  return Object.freeze(
    Object.defineProperties(summary, {
      percentile: { value: percentile },
      format: { value: format },
      toString: { value: () => format() },
    }),
  );
}

/**
 * Distances from the first sample are small even at today's Unix time, and so fit a typed array,
 * which sorts far faster. Up to 35 minutes they fit the fastest kind. Each time is added to `total`.
 */
function sortedOffsets(
  times: Iterable<unknown>,
  total: TimeTotal,
): { base: Int; offsets: Integers } {
  const offsets: Int[] = [];
  let base: Int | undefined;
  let farthest = 0;
  forEachTime(times, "summarize", (time, input) => {
    total.add(time, input);
    const micros = microsOf(time);
    const offset = int.sub(micros, (base ??= micros));
    farthest = int.isWide(offset) ? Infinity : Math.max(farthest, Math.abs(offset));
    offsets.push(offset);
  });
  if (farthest === Infinity) return { base: base ?? 0, offsets: offsets.sort(int.compare) };
  const Typed = farthest < 2 ** 31 ? Int32Array : Float64Array;
  return { base: base ?? 0, offsets: new Typed(offsets as number[]).sort() };
}

/** The percentile of so many samples, which `at` gives in microseconds and in rising order. */
function interpolate(at: (index: number) => Int, count: number, share: Fraction): TimeValue {
  const { numerator, denominator } = share;
  const [index, past] = int.divmod(int.mul(numerator, count - 1), denominator);
  const below = at(Number(index));
  const gap = past === 0 ? 0 : int.sub(at(Number(index) + 1), below);
  const exact = int.add(int.mul(below, denominator), int.mul(gap, past));
  return timeOfMicros(divideRounded(exact, denominator, "halfEven"));
}

/** A line of totals, and the rows. Each time but the total is divided by `per`. */
function writeReport({ count, total, mean, stdev, percentile }: Summary, per: unknown): string {
  const write = (time: TimeValue): string => writeHuman(time, "halfEven", per);
  const totals = `total ${total.format("human")}, mean ${write(mean)}, stdev ${write(stdev)}`;
  const rows = Object.entries(ROWS).map(([name, p]) => name.padEnd(8) + write(percentile(p)));
  return [`${count} ${count === 1 ? "sample" : "samples"}: ${totals}`, ...rows].join("\n");
}

function readShare(p: unknown): Fraction {
  try {
    const share = readScalar(p);
    if (!int.isNegative(share.numerator) && compareFractions(share, fraction(1)) <= 0) return share;
    throw new RangeError('it must be from 0 to 1, such as 0.99 or "99%"');
  } catch (error) {
    throw inContext(`Cannot take ${quote(p)} as a percentile`, error);
  }
}
