// The option `maxWait`, and the error of a call that would wait longer.
import { checkLength, checkUnit } from "../../hires/internal.js";
import { TimeValue, type TimeInput } from "../../value/index.js";
import { inContext, int, microsOf, quote, refuseUnixTime } from "../../value/internal.js";
import { timeOfMicros, type Int } from "../../value/internal.js";

/** `TimeValue.MAX` in microseconds. */
export const MAX_MICROS = microsOf(TimeValue.MAX);

/** The error of a call that would have waited longer than its `maxWait`. It has spent nothing. */
export interface MaxWaitError extends Error {
  readonly code: "ERR_MAX_WAIT";
  /** A lower bound on the time that the call would still have had to wait. */
  readonly retryAfter: TimeValue;
}

/** Reads an optional `maxWait` as microseconds. It is a limit, so it is rounded down. */
export function readMaxWait(time: TimeInput | undefined): Int | undefined {
  if (time === undefined) return undefined;
  try {
    const length = checkLength(TimeValue.from(checkUnit(time), "floor"), time, "it");
    refuseUnixTime(length, time);
    return microsOf(length);
  } catch (error) {
    throw inContext(`Cannot set maxWait to ${quote(time)}`, error);
  }
}

/** The error for a call whose turn is at least so many microseconds away. */
export function tooLongAWait(leastWait: Int): MaxWaitError {
  const retryAfter = timeOfMicros(int.min(int.max(leastWait, 0), MAX_MICROS));
  const advice = retryAfter.isZero() ? "" : `; try again in ${retryAfter.format("units")} or more`;
  const error = new Error(`The call would wait longer than its maxWait${advice}`);
  return Object.assign(error, { code: "ERR_MAX_WAIT" as const, retryAfter });
}
