// Several workers may share `maybeSleep`, so one can call it during another's sleep. If the event
// loop has not run since that sleep began, the caller was blocking the thread all that time, and
// the time is charged as work. If it has run, the caller was awaiting something. Its work then
// cannot be measured, and the process gets a warning.
import { afterEventLoop, type Timeline } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { readScalar } from "../../value/internal.js";
import { warn } from "../callbacks.js";
import type { NiceSleepSettings } from "./settings.js";

let hasWarned = false;

/** Tells a worker that blocks the thread from one that awaits. */
export class Overlap {
  readonly #timeline: Timeline;
  #sleepBeganAt = TimeValue.ZERO;
  #hasYielded = true;

  constructor(timeline: Timeline) {
    this.#timeline = timeline;
  }

  /** Notes that a sleep begins. */
  noteSleep(): void {
    this.#sleepBeganAt = this.#timeline.now();
    if (this.#hasYielded) afterEventLoop(() => (this.#hasYielded = true));
    this.#hasYielded = false;
  }

  /**
   * Whether the event loop has not run since the sleep began. Fake timers leave no real loop to
   * watch, so there it means that the test has not moved the time.
   */
  isBlocking(now: TimeValue): boolean {
    return this.#timeline.isFake ? now.eq(this.#sleepBeganAt) : !this.#hasYielded;
  }
}

/**
 * Warns, once in a process, that the share will be missed. Under `"cpu"` or at a factor of 0,
 * overlap does no harm.
 */
export function warnOfOverlap({ basis, sleepFactor }: NiceSleepSettings): void {
  if (hasWarned || basis !== "wall" || readScalar(sleepFactor).numerator === 0) return;
  hasWarned = true;
  warn(
    "TIMEVALUE_OVERLAP",
    "maybeSleep was called during another caller's sleep, so work that overlaps goes uncounted " +
      "and the share will not hold. Wrap each job in throttle.run(job) instead.",
  );
}
