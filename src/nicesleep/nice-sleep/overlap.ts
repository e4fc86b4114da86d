// A `maybeSleep` can come during another caller's sleep. If the thread has not been free since that
// sleep began, the caller was blocking it, which is work. If it has, nobody can tell.
import { afterEventLoop, type Timeline } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { readScalar } from "../../value/internal.js";
import { warn } from "../callbacks.js";
import type { NiceSleepSettings } from "./settings.js";

let hasWarned = false;

/** Tells workers that block from workers that await, and warns once of the second kind. */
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

  /** Whether the event loop has been held since the sleep began. Fake time stands still while it is. */
  isBlocking(now: TimeValue): boolean {
    return this.#timeline.isFake ? now.eq(this.#sleepBeganAt) : !this.#hasYielded;
  }
}

/** Warns, once in a process, that the share will not hold, unless these settings make it hold. */
export function warnOfOverlap({ basis, sleepFactor }: NiceSleepSettings): void {
  if (hasWarned || basis !== "wall" || readScalar(sleepFactor).numerator === 0) return;
  hasWarned = true;
  warn(
    "TIMEVALUE_OVERLAP",
    "maybeSleep was called during another caller's sleep, so work that overlaps goes uncounted " +
      "and the share will not hold. Wrap each job in throttle.run(job) instead.",
  );
}
