// Deadlines on the monotonic clock, and the ways to block the thread until one.
import { TimeValue } from "../../value/index.js";
import { int, microsOf, MILLION } from "../../value/internal.js";
import type { Hrtime } from "../platform/hrtime.js";

/** The longest single wait. It fits the 2^31 ms of `setTimeout`; longer ones are made of several. */
export const LONGEST_STEP_MICROS = 2e12;

/**
 * The time `wait` and `extraMicros` after `start`. Near the end of the range it is `MAX`, never an
 * error.
 */
export function deadlineAfter(start: TimeValue, wait: TimeValue, extraMicros: number): TimeValue {
  if (wait.sec >= TimeValue.MAX.sec - start.sec - 2) return TimeValue.MAX;
  return new TimeValue(start.sec + wait.sec, start.usec + wait.usec + extraMicros);
}

/** The microseconds to the deadline, but at most about 23 days. Zero or less once it has come. */
export function microsUntil(deadline: TimeValue, source: Hrtime): number {
  const now = source();
  const sec = Math.min(deadline.sec - now[0], LONGEST_STEP_MICROS / MILLION);
  return sec * MILLION + deadline.usec - Math.floor(now[1] / 1000);
}

let neverNotified: Int32Array | undefined;

/**
 * Blocks the thread without spinning, for about so long. It can end early, so read the clock after.
 */
export function block(micros: number): void {
  neverNotified ??= new Int32Array(new SharedArrayBuffer(4));
  Atomics.wait(neverNotified, 0, 0, micros / 1000);
}

/** Blocks the thread until the deadline, spinning through the last `spinMicros`. */
export function blockUntil(deadline: TimeValue, spinMicros: number, source: Hrtime): void {
  for (let left; (left = microsUntil(deadline, source)) > 0;) {
    if (left > spinMicros) block(left - spinMicros);
  }
}

/** Blocks for `wait` of real time, without reading a clock. */
export function blockBlindly(wait: TimeValue): void {
  for (let left = microsOf(wait); int.gt(left, 0);) {
    block(Number(int.min(left, LONGEST_STEP_MICROS)));
    left = int.sub(left, LONGEST_STEP_MICROS);
  }
}
