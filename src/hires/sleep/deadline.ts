// Deadlines on the monotonic clock, and the one way to block the thread.
import { TimeValue } from "../../value/index.js";
import { MILLION } from "../../value/parts.js";

/** The longest single wait. It fits the 2^31 ms of `setTimeout`; longer ones are made of several. */
const LONGEST_STEP_SEC = 2_000_000;

/** The earliest reading that proves `wait` has passed, to the nanosecond. It stops at `MAX`. */
export function deadlineAfter(wait: TimeValue, hrtime: NodeJS.HRTime = process.hrtime): TimeValue {
  const now = hrtime();
  const start = new TimeValue(now[0], Math.ceil(now[1] / 1000));
  return wait.sec < TimeValue.MAX.sec - start.sec - 1 ? start.add(wait) : TimeValue.MAX;
}

/** The microseconds to wait next: up to the deadline, or 23 days. Zero or less once it has come. */
export function microsUntil(deadline: TimeValue, hrtime: NodeJS.HRTime = process.hrtime): number {
  const now = hrtime();
  const sec = Math.min(deadline.sec - now[0], LONGEST_STEP_SEC);
  return sec * MILLION + deadline.usec - Math.floor(now[1] / 1000);
}

let neverNotified: Int32Array | undefined;

/** Blocks the thread without spinning, for about so long. Only the clock says how long it was. */
export function block(micros: number): void {
  neverNotified ??= new Int32Array(new SharedArrayBuffer(4));
  Atomics.wait(neverNotified, 0, 0, micros / 1000);
}
