import { sleep, sleepSync } from "../hires/index.js";
import { timeToAlarm } from "../hires/internal.js";
import type { TimeValue } from "../value/index.js";

let isYieldPending = false;

/** A signal does not interrupt Node's blocking wait, so the wait is cut to size beforehand. */
export function sleepUntilAlarm(wait: TimeValue): TimeValue {
  const left = timeToAlarm();
  const slept = sleepSync(!left || left.isZero() || left.gt(wait) ? wait : left);
  if (left && !isYieldPending) void yieldTwice();
  return slept;
}

/** Handlers need the event loop to poll, and at the end of a script nothing else would make it. */
async function yieldTwice(): Promise<void> {
  isYieldPending = true;
  // The first pass of the loop may have polled already.
  await sleep(0);
  isYieldPending = false;
  await sleep(0);
}
