// Readings of a clock that are passed where another kind of time is meant. Each kind lies in a band
// of its own, which a correct program does not use, so the size alone gives it away.
import { quote } from "./errors.js";
import type { Parts } from "./parts.js";
import { isBareNumber } from "./text/parse.js";

/** Unix time was 1e9 s in 2001, and will be 5e9 s in 2128. */
const EARLIEST = 1e9;
const LATEST = 5e9;

/** Ten years. A monotonic clock counts from the start of the machine or of the page. */
const LONGEST_UPTIME = 315_576_000;

/**
 * Refuses `Date.now()`, as a number or as its 13 digits, which was read as `time`. The text of
 * `toString` has a point, so it reads back.
 */
export function refuseUnixMillis(input: number | string, time: Parts): void {
  if (!isUnixTime(time, 1000)) return;
  if (typeof input === "string" && !/^\d{13}$/.test(input.replace(/[\s+,_]/g, ""))) return;
  throw new RangeError(
    `it looks like Date.now(); use TimeValue.fromMillis, or for seconds write "${input}s"`,
  );
}

/**
 * Refuses a wait of 32 to 158 years, which is the moment at which it should end. That moment has
 * often just passed, so the advice allows for a difference below zero. Nobody writes a moment with
 * a unit, so text such as `"36500d"` passes.
 */
export function refuseUnixTime(wait: Parts, given: unknown): void {
  if (!isUnixTime(wait, 1) || (typeof given === "string" && !isBareNumber(given))) return;
  throw new RangeError(
    `${quote(given)} looks like a Unix time; use sleepUntil, or pass the time that is left: ` +
      "TimeValue.max([TimeValue.from(time).sub(TimeValue.now()), 0]); " +
      'for a long wait, pass text with a unit such as "36500d", or TimeValue.MAX',
  );
}

/** Refuses a moment in the 1970s, unless the wall clock `now` is a test's and stands near it. */
export function refuseMonotonic(moment: Parts, now: Parts, advice: string): void {
  const isEarly = moment.sec >= 0 && moment.sec < LONGEST_UPTIME && moment.sec + moment.usec > 0;
  if (!isEarly || now.sec < EARLIEST) return;
  throw new RangeError(`${quote(moment)} is in the 1970s as a Unix time; ${advice}`);
}

function isUnixTime({ sec, usec }: Parts, unitsPerSecond: number): boolean {
  return sec >= EARLIEST * unitsPerSecond && sec + Math.sign(usec) <= LATEST * unitsPerSecond;
}
