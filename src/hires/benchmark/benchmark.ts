// Times functions side by side. rounds.ts takes the samples, results.ts turns them into figures,
// verdict.ts judges those, and table.ts writes them down.
import type { Scalar, TimeInput } from "../../value/index.js";
import { checkOptions, inContext, INSPECT, int, oneOf, quote } from "../../value/internal.js";
import { MARGIN_PERCENT, readScalar, refuseMode } from "../../value/internal.js";
import type { Fraction, Surplus } from "../../value/internal.js";
import { readClock, type Clock } from "../clock.js";
import { readSignal, readSetting } from "../options.js";
import { readEntries, type BenchmarkEntry } from "./entries.js";
import { resultOf, type BenchmarkResult } from "./results.js";
import { measure, type Measurements } from "./rounds.js";
import { writeMarkdown, writeText } from "./table.js";
import { inTurn } from "./turns.js";

/** The options of `benchmark`. */
export interface BenchmarkOptions {
  /**
   * About how long each entry takes, with its warm-up and set-up. The default is 0.5 s. There are
   * never fewer than 6 rounds, and entries that keep the garbage collector busy need 0.8 to 1.6 s.
   */
  readonly time?: TimeInput | undefined;
  /** A smaller difference counts as `"same"`. The default is `"3%"`. */
  readonly margin?: Scalar | undefined;
  /** If this signal aborts, the benchmark rejects with `signal.reason`. */
  readonly signal?: AbortSignal | undefined;
  /** Default `systemClock`. */
  readonly clock?: Clock | undefined;
}

/** What `benchmark` found, as a frozen object. */
export interface BenchmarkReport<Name extends string = string> {
  /** The result of each entry, under its name. */
  readonly results: Readonly<Record<Name, BenchmarkResult>>;
  /** A small table for people: `"text"` by default, or `"markdown"` for a pull request. */
  readonly format: (style?: "text" | "markdown") => string;
  /** The same text as `format()`, which `console.log` shows too. */
  readonly toString: () => string;
}

/**
 * Times functions side by side, and says which are really slower or faster than the first. If an
 * entry throws, it rejects with that error as the `cause`. It also rejects under fake timers.
 */
export async function benchmark<Inputs extends object>(
  entries: { readonly [Name in keyof Inputs]: BenchmarkEntry<Inputs[Name]> },
  options: BenchmarkOptions = {},
): Promise<BenchmarkReport<keyof Inputs & string>> {
  const checked = readEntries(entries);
  checkOptions(options, ["time", "margin", "signal", "clock"]);
  const { time = 0.5, margin = `${MARGIN_PERCENT}%` } = options;
  const [signal, clock] = [readSignal(options.signal), readClock(options.clock)];
  const [length, share] = [readSetting(time, "time"), readMargin(margin)];
  return reportOf(await inTurn(() => measure(checked, length, clock, signal), signal), share);
}

function reportOf(measurements: Measurements, margin: Fraction): BenchmarkReport {
  const results = measurements.series.map(
    (series) => [series.entry.name, resultOf(series, measurements, margin)] as const,
  );
  const format: BenchmarkReport["format"] = (style = "text") => {
    const isText = oneOf("style", style, ["text", "markdown"]) === "text";
    return (isText ? writeText : writeMarkdown)(results, margin);
  };
  const toString = (...surplus: Surplus): string => {
    refuseMode(surplus, "for a style, use format");
    return format();
  };
  // Not enumerable, so that JSON and a comparison see only the results.
  const methods = {
    format: { value: format },
    toString: { value: toString },
    [INSPECT]: { value: () => format() },
  };
  const report = { results: Object.freeze(Object.fromEntries(results)) } as BenchmarkReport;
  return Object.freeze(Object.defineProperties(report, methods));
}

function readMargin(margin: unknown): Fraction {
  try {
    const share = readScalar(margin);
    // A margin of 5 would be 500%, and call almost anything the same.
    const isPlain = int.lt(share.numerator, share.denominator) || String(margin).includes("%");
    if (isPlain && !int.isNegative(share.numerator)) return share;
    throw new RangeError('write a percentage of zero or more, such as "3%"');
  } catch (error) {
    throw inContext(`Cannot set margin to ${quote(margin)}`, error);
  }
}
