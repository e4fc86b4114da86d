// Times functions side by side. rounds.ts takes the samples, results.ts judges them, and table.ts
// writes them down.
import type { Scalar, TimeInput } from "../../value/index.js";
import { checkOptions, inContext, INSPECT, int, quote } from "../../value/internal.js";
import { readScalar, refuseSurplus, type Fraction, type Surplus } from "../../value/internal.js";
import { throwIfAborted, unlessAborted } from "../abortable.js";
import { readClock, type Clock } from "../clock.js";
import { readSignal, readWait } from "../options.js";
import { readEntries, type BenchmarkEntry } from "./entries.js";
import { resultOf, type BenchmarkResult } from "./results.js";
import { Rounds, type Measurements } from "./rounds.js";
import { writeTable } from "./table.js";

/** The options of `benchmark`. */
export interface BenchmarkOptions {
  /**
   * About how long each entry takes, with its warm-up and set-up. The default is 0.5 s. There are
   * never fewer than 6 rounds.
   */
  readonly time?: TimeInput | undefined;
  /** A smaller difference gets no verdict. The default is `"3%"`. */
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
  /** A small table for people, which `console.log` shows too. */
  readonly toString: () => string;
}

/**
 * Times functions side by side, and says which are really slower or faster than the first. If an
 * entry throws, it rejects with that error as the `cause`. It also rejects under fake timers.
 */
export async function benchmark<Inputs extends object>(
  entries: { readonly [Name in keyof Inputs]: BenchmarkEntry<Inputs[Name]> },
  options: BenchmarkOptions = {},
  ...surplus: Surplus
): Promise<BenchmarkReport<keyof Inputs & string>> {
  refuseSurplus(surplus);
  const checked = readEntries(entries);
  checkOptions(options, ["time", "margin", "signal", "clock"]);
  const { time = 0.5, margin = "3%" } = options;
  const [signal, clock] = [readSignal(options.signal), readClock(options.clock)];
  const [settings, share] = [{ time: readWait(time, "time"), signal, clock }, readMargin(margin)];
  throwIfAborted(signal);
  // An abort does not wait for the entry that is under way, which may never end.
  const measuring = new Rounds(checked, settings).measure();
  return reportOf(await unlessAborted(measuring, signal), share);
}

function reportOf(measurements: Measurements, margin: Fraction): BenchmarkReport {
  const { series, resolution } = measurements;
  const results = series.map(
    (each) => [each.entry.name, resultOf(each, series[0] ?? each, margin, resolution)] as const,
  );
  const write = (): string => writeTable(measurements, results, margin);
  const toString = (...surplus: Surplus): string => {
    refuseSurplus(surplus);
    return write();
  };
  // Not enumerable, so that JSON and a comparison see only the results.
  const methods = { toString: { value: toString }, [INSPECT]: { value: write } };
  const report = { results: Object.freeze(Object.fromEntries(results)) };
  return Object.freeze(Object.defineProperties(report, methods));
}

function readMargin(margin: unknown): Fraction {
  try {
    const share = readScalar(margin);
    if (!int.isNegative(share.numerator)) return share;
    throw new RangeError('it must be zero or more, such as "3%"');
  } catch (error) {
    throw inContext(`Cannot set margin to ${quote(margin)}`, error);
  }
}
