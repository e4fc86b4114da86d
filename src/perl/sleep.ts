import { sleep } from "../hires/index.js";
import { blockFor, timeToAlarm } from "../hires/internal.js";
import type { TimeValue } from "../value/index.js";

let isYieldPending = false;

/**
 * Blocks for `wait`, or until the alarm if that comes first, and returns the time slept. In Perl
 * the signal ends the sleep. It cannot interrupt Node's blocking wait, so the wait is shortened
 * beforehand.
 */
export function sleepUntilAlarm(wait: TimeValue): TimeValue {
  const left = timeToAlarm();
  const slept = blockFor(!left || left.isZero() || left.gt(wait) ? wait : left);
  if (left && !isYieldPending) void yieldTwice();
  return slept;
}

/**
 * Keeps the process alive until the alarm's handler has run. Node calls it when the event loop polls
 * for I/O, and a script that ends just after its sleep would exit before that.
 */
async function yieldTwice(): Promise<void> {
  isYieldPending = true;
  // This iteration of the event loop may have polled already, so wait for the next one too.
  await sleep(0);
  isYieldPending = false;
  await sleep(0);
}
