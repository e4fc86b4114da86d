// Waiting under @sinonjs/fake-timers, which is also what Vitest and Jest install. Fake time moves
// only when a test moves it, so closing in on a deadline by blocking would never end.
import { TimeValue } from "../../value/index.js";
import { monotonic } from "../readings.js";
import { block, deadlineAfter, LONGEST_STEP, microsUntil } from "./deadline.js";

/** Each faked function carries its clock. */
export function isFake(timeFunction: object): boolean {
  return "clock" in timeFunction;
}

/** Whether any function that the scheduler relies on is faked. */
export function timersAreFake(): boolean {
  return isFake(setTimeout) || isFake(setImmediate) || isFake(process.hrtime);
}

/** Calls `wake` once `wait` has passed on the global `setTimeout`; the result cancels it. */
export function scheduleOnTimeouts(wait: TimeValue, ref: boolean, wake: () => void): () => void {
  const { setTimeout, clearTimeout } = globalThis;
  const { hrtime } = process;
  const deadline = deadlineAfter(monotonic(), wait, 0);
  // A test may fake the timers without the clock, or the reverse; then only the steps count.
  const clockFollows = isFake(setTimeout) && isFake(hrtime);
  let timer: NodeJS.Timeout;
  const step = (left: TimeValue, leastMs: number): void => {
    const length = TimeValue.min([left, LONGEST_STEP]).round(
      "1ms",
      clockFollows ? "floor" : "ceil",
    );
    timer = setTimeout(
      () => {
        const rest = clockFollows
          ? TimeValue.fromMicros(microsUntil(deadline, hrtime))
          : left.sub(length);
        if (rest.sign > 0) step(rest, 1);
        else wake();
      },
      Math.max(length.toMillis(), leastMs),
    );
    if (!ref) timer.unref();
  };
  step(wait, 0);
  return () => {
    clearTimeout(timer);
  };
}

/** Blocks for `wait` of real time without reading a clock, since a fake one stands still. */
export function blockBlindly(wait: TimeValue): void {
  for (let left = wait; left.sign > 0; left = left.sub(LONGEST_STEP)) {
    block(Number(TimeValue.min([left, LONGEST_STEP]).toMicros()));
  }
}
