import { TimeValue, type Scalar, type TimeInput } from "../../value/index.js";
import { checkOptions, compareFractions, fraction, int } from "../../value/internal.js";
import { microsOf, MILLION, oneOf, product, quote, readUnrounded } from "../../value/internal.js";
import { floorOf, quotient, readScalarOption, reciprocal, scale } from "../../value/internal.js";
import { refuseUnit, refuseUnixTime, type Fraction, type Int } from "../../value/internal.js";
import { throwIfAborted } from "../abortable.js";
import { readClock, type Clock } from "../clock.js";
import { checkUnit, readFlag } from "../options.js";
import { readSleepOptions, type SleepOptions } from "./sleep.js";
import { Timeline } from "../timeline.js";

/** One tick of `every`. */
export interface Tick {
  /** The number of the tick, from 1, or from 0 with `immediate`. Skipped ticks leave gaps. */
  readonly index: number;
  /** When the tick was due, on the monotonic clock. */
  readonly due: TimeValue;
  /** How long after `due` the tick came. */
  readonly late: TimeValue;
}

/** The options of `every`. */
export interface EveryOptions extends SleepOptions {
  /**
   * What to do when the loop is so slow that several ticks are due. `"skip"` (the default) gives
   * only the latest tick, and `"burst"` gives them all.
   */
  readonly missed?: "skip" | "burst" | undefined;
  /** If true, the first tick has the index 0, and comes at the start with no wait. Default false. */
  readonly immediate?: boolean | undefined;
  /** Default `systemClock`. */
  readonly clock?: Clock | undefined;
}

const SECOND = new TimeValue(1, 0);

/**
 * Gives a tick once in each period, without drift: tick n is due at start + n × period, rounded
 * once. The start is the moment when iteration begins. A period under 1 µs is a RangeError.
 */
export function every(
  period: TimeInput | { readonly hz: Scalar },
  options: EveryOptions = {},
): AsyncGenerator<Tick, void, undefined> {
  refuseUnit(period, options);
  const seconds = readPeriod(period);
  const settings = readSleepOptions(options, ["missed", "immediate", "clock"]);
  const missed = oneOf("missed", options.missed ?? "skip", ["skip", "burst"]);
  const immediate = readFlag("immediate", options.immediate, false);
  return ticks(seconds, readClock(options.clock), { missed, immediate }, settings);
}

/** Apart from `every`, so that a mistake throws at the call, even if nothing ever iterates. */
async function* ticks(
  seconds: Fraction,
  clock: Clock,
  { missed, immediate }: EveryOptions,
  settings: SleepOptions,
): AsyncGenerator<Tick, void, undefined> {
  const timeline = new Timeline(clock);
  const start = timeline.now();
  if (immediate) {
    throwIfAborted(settings.signal);
    yield { index: 0, due: start, late: TimeValue.ZERO };
  }
  for (let index: Int = 1; ; index = int.add(index, 1)) {
    throwIfAborted(settings.signal);
    // Even a late tick sleeps, so that a loop that cannot keep up does not starve everything else.
    await timeline.sleepUntil(
      int.add(microsOf(start), microsOf(offsetOf(index, seconds))),
      settings,
    );
    const now = timeline.now();
    if (missed === "skip") index = latestDue(index, now.sub(start), seconds);
    const due = start.add(offsetOf(index, seconds));
    yield { index: Number(index.toString()), due, late: now.sub(due) };
  }
}

/** The time from the start to a tick. */
function offsetOf(index: Int, period: Fraction): TimeValue {
  return TimeValue.from(scale(SECOND, product(fraction(index), period), "halfEven"));
}

/** The last tick, from `index` on, whose offset is within `elapsed`. */
function latestDue(index: Int, elapsed: TimeValue, period: Fraction): Int {
  // An offset may have been rounded down: at 3 Hz, tick 1 is due at 333,333 µs, just before a whole
  // period has passed. So the search starts 1 µs later than `elapsed`, and goes back.
  const periods = quotient(fraction(int.add(microsOf(elapsed), 1), MILLION), period);
  let latest = floorOf(periods);
  for (; int.gt(latest, index); latest = int.sub(latest, 1)) {
    if (offsetOf(latest, period).le(elapsed)) return latest;
  }
  return index;
}

function readPeriod(period: unknown): Fraction {
  const isRate = typeof period === "object" && period !== null && "hz" in period;
  const seconds = isRate ? periodOfRate(period) : periodOfTime(period as TimeInput);
  if (compareFractions(seconds, fraction(1, MILLION)) >= 0) return seconds;
  throw new RangeError(`The period must be at least 1 µs, not ${quote(period)}`);
}

function periodOfTime(time: TimeInput): Fraction {
  refuseUnixTime(TimeValue.from(checkUnit(time)), time);
  return quotient(readUnrounded(time), fraction(MILLION));
}

function periodOfRate(rate: { readonly hz: unknown }): Fraction {
  checkOptions(rate, ["hz"]);
  return reciprocal(readScalarOption("hz", rate.hz));
}
