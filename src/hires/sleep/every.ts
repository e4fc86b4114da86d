import { TimeValue, type Scalar, type TimeInput } from "../../value/index.js";
import { checkOptions, divideRounded, fraction, int, MILLION } from "../../value/internal.js";
import { oneOf, quote, quotient, readScalarOption, readUnrounded } from "../../value/internal.js";
import { refuseUnit, refuseUnixTime, timeOfMicros } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";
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

/**
 * Gives a tick once in each period, without drift: tick n is due at start + n × period, rounded
 * once. The start is the moment when iteration begins. A period under 1 µs is a RangeError.
 */
export function every(
  period: TimeInput | { readonly hz: Scalar },
  options: EveryOptions = {},
): AsyncGenerator<Tick, void, undefined> {
  refuseUnit(period, options);
  const micros = readPeriod(period);
  if (int.lt(micros.numerator, micros.denominator)) {
    throw new RangeError(`The period must be at least 1 µs, not ${quote(period)}`);
  }
  const settings = readSleepOptions(options, ["missed", "immediate", "clock"]);
  const missed = oneOf("missed", options.missed ?? "skip", ["skip", "burst"]);
  const immediate = readFlag("immediate", options.immediate, false);
  return ticks(micros, readClock(options.clock), { missed, immediate }, settings);
}

/** Apart from `every`, so that a mistake throws at the call, even if nothing ever iterates. */
async function* ticks(
  period: Fraction,
  clock: Clock,
  { missed, immediate }: EveryOptions,
  settings: SleepOptions,
): AsyncGenerator<Tick, void, undefined> {
  const timeline = new Timeline(clock);
  const start = timeline.micros();
  if (immediate) {
    throwIfAborted(settings.signal);
    yield { index: 0, due: timeOfMicros(start), late: TimeValue.ZERO };
  }
  for (let index: Int = 1; ; index = int.add(index, 1)) {
    throwIfAborted(settings.signal);
    const deadline = int.add(start, offsetOf(index, period));
    // Even a late tick sleeps, so that a loop that cannot keep up does not starve everything else.
    await clock.sleep(timeOfMicros(int.max(int.sub(deadline, timeline.micros()), 0)), settings);
    timeline.reach(deadline);
    const now = timeline.micros();
    if (missed === "skip") index = latestDue(int.sub(now, start), period);
    const due = timeOfMicros(int.add(start, offsetOf(index, period)));
    yield { index: Number(index.toString()), due, late: timeOfMicros(now).sub(due) };
  }
}

/** The microseconds from the start to a tick. */
function offsetOf(index: Int, period: Fraction): Int {
  return divideRounded(int.mul(index, period.numerator), period.denominator, "halfEven");
}

/** The last tick whose offset is within `elapsed`. */
function latestDue(elapsed: Int, period: Fraction): Int {
  // An offset may have been rounded down: at 3 Hz, tick 1 is due at 333,333 µs, just before a whole
  // period has passed. So the tick after the last whole period can be due too.
  const next = int.add(int.quotient(int.mul(elapsed, period.denominator), period.numerator), 1);
  return int.le(offsetOf(next, period), elapsed) ? next : int.sub(next, 1);
}

/** The period in exact microseconds. */
function readPeriod(period: unknown): Fraction {
  if (typeof period === "object" && period !== null && "hz" in period) {
    checkOptions(period, ["hz"]);
    return quotient(fraction(MILLION), readScalarOption("hz", period.hz));
  }
  refuseUnixTime(TimeValue.from(checkUnit(period as TimeInput)), period);
  return readUnrounded(period);
}
