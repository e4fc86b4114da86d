import { TimeValue } from "../../value/index.js";
import { asWaited, hasTimeFields, isDate, quote, refuseMonotonic } from "../../value/internal.js";
import { throwIfAborted } from "../abortable.js";
import { readClock, systemClock, type Clock } from "../clock.js";
import { readSleepOptions, type SleepOptions } from "./sleep.js";

/** The options of `sleepUntil`. */
export interface SleepUntilOptions extends SleepOptions {
  /** Default `systemClock`. */
  readonly clock?: Clock | undefined;
}

/** No event tells of a change to the system clock, so the wall clock is read again this often. */
const RECHECK = new TimeValue(0, 900_000);

const FOR_DATE = "a Date counts milliseconds; for seconds, use TimeValue.from";
const FOR_TIME =
  "for a length of time, use sleep; " +
  "for a reading of monotonic(), write sleep(TimeValue.max([deadline.sub(monotonic()), 0]))";

/**
 * Waits until the wall clock reaches `deadline`, and resolves to the time slept. It notices a
 * change to the system clock within a second. A deadline in the past resolves at once. A number is
 * a TypeError, because it could mean seconds or milliseconds. A reading of `monotonic()` is a
 * RangeError.
 */
export async function sleepUntil(
  deadline: TimeValue | Date,
  options: SleepUntilOptions = {},
): Promise<TimeValue> {
  const target = readDeadline(deadline);
  const settings = readSleepOptions(options, ["clock"]);
  const clock = readClock(options.clock);
  refuseMonotonic(target, clock.now(), isDate(deadline) ? FOR_DATE : FOR_TIME);
  const start = clock.monotonic();
  for (let slept = TimeValue.ZERO; ; slept = clock.monotonic().sub(start)) {
    throwIfAborted(settings.signal);
    const now = clock.now();
    if (now.ge(target)) return asWaited(slept);
    const pause = timeToRecheck(clock, slept);
    await clock.sleep(now.add(pause).lt(target) ? pause : target.sub(now), settings);
  }
}

/**
 * A test's clock starts in 1970, and would need two billion checks to reach a real date. So there
 * the pauses grow after 15 minutes, and 16,000 checks are enough.
 */
function timeToRecheck(clock: Clock, slept: TimeValue): TimeValue {
  return clock.sleep === systemClock.sleep ? RECHECK : TimeValue.max([RECHECK, slept.div(1000)]);
}

function readDeadline(deadline: TimeValue | Date): TimeValue {
  if (isDate(deadline)) return TimeValue.fromDate(deadline);
  if (hasTimeFields(deadline)) return TimeValue.from(deadline);
  throw new TypeError(
    `sleepUntil takes a TimeValue or a Date, not ${quote(deadline)}; ` +
      "say what it means with TimeValue.from (seconds), fromMillis or fromDate",
  );
}
