// Deadlines, as microseconds on the monotonic clock, and the ways to block the thread until one.
import type { TimeValue } from "../../value/index.js";
import { int, microsOf, type Int } from "../../value/internal.js";
import { microsNow, type Hrtime } from "../platform/hrtime.js";

/** The longest single wait. It fits the 2^31 ms of `setTimeout`; longer ones are made of several. */
export const LONGEST_STEP_MICROS = 2e12;

/** A start at 7.9 µs is read as 7 µs. So the deadline is 1 µs later, or a sleep could end early. */
export function deadlineAfter(start: TimeValue, wait: TimeValue): Int {
  return int.add(int.add(microsOf(start), microsOf(wait)), 1);
}

/** The microseconds to the deadline, but at most about 23 days. Zero or less once it has come. */
export function microsUntil(deadline: Int, source: Hrtime): number {
  return Number(int.min(int.sub(deadline, microsNow(source)), LONGEST_STEP_MICROS));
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
export function blockUntil(deadline: Int, spinMicros: number, source: Hrtime): void {
  for (let left; (left = microsUntil(deadline, source)) > 0;) {
    if (left > spinMicros) block(left - spinMicros);
  }
}
