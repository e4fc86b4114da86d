// Waiting on ordinary timers: for the throttles, which need nothing finer, and for every wait in a
// browser or under fake timers, where nothing finer is to be had.
import { TimeValue } from "../../value/index.js";
import { monotonic } from "../readings.js";
import { clockIsFake, hasImmediates, hrtime, timersAreFake } from "../runtime.js";
import { deadlineAfter, LONGEST_STEP, microsUntil } from "./deadline.js";

/** Real timers run up to 2 ms ahead of the clock. Any further, and one of the two is a fake. */
const MOST_EARLY_MICROS = 5000;

/** Notes the timers in use. The result says whether a test has since put others in their place. */
export function watchTimers(): () => boolean {
  const [timer, date] = [setTimeout, Date];
  return () => setTimeout !== timer || Date !== date;
}

/** Calls `wake` once `wait` has passed, never early and never at once. The result cancels it. */
export function waitOnTimer(wait: TimeValue, ref: boolean, wake: () => void): () => void {
  const { setTimeout, clearTimeout } = globalThis;
  const [readClock, isFake, areReplaced] = [hrtime(), timersAreFake(), watchTimers()];
  const clockFollows = isFake && clockIsFake();
  // A real start was read rounded down, so only one more microsecond proves that the wait is over.
  const deadline = deadlineAfter(monotonic(), wait, isFake ? 0 : 1);
  /** What is left of the wait by the timers' own account. */
  let uncovered = wait;
  let timer: NodeJS.Timeout | number | undefined;
  const step = (micros: number, leastMs: number): void => {
    // Fake time may be moved by a fraction of a millisecond, which a timer rounded up would miss.
    const delayMs = Math.max(
      clockFollows ? Math.floor(micros / 1000) : Math.ceil(micros / 1000),
      leastMs,
    );
    uncovered = uncovered.sub(new TimeValue(0, delayMs * 1000));
    timer = setTimeout(check, delayMs);
    if (!ref && typeof timer === "object") timer.unref();
  };
  const check = (): void => {
    const [measured, counted] = [microsUntil(deadline, readClock), microsOfStep(uncovered)];
    const believesClock = isFake ? clockFollows : measured - counted <= MOST_EARLY_MICROS;
    const left = believesClock ? measured : counted;
    if (left > 0) step(left, 1);
    else wake();
  };
  step(microsOfStep(wait), 0);
  return () => {
    // A fake that was removed never fires, and node:test would clear a later test's timer instead.
    if (!(isFake && areReplaced())) clearTimeout(timer);
  };
}

function microsOfStep({ sec, usec }: TimeValue): number {
  return Math.min(sec, LONGEST_STEP.sec) * 1e6 + usec;
}

/** Calls back when the event loop has turned; under fake timers, which may never turn it, sooner. */
export function afterTurn(callback: () => void): void {
  if (hasImmediates()) setImmediate(callback);
  else if (timersAreFake()) void Promise.resolve().then(callback);
  else setTimeout(callback, 0);
}
