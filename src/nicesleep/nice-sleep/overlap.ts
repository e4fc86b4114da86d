// Several workers may share `maybeSleep`, so one can call it during another's sleep. If the event
// loop has not run since that sleep began, the caller was blocking the thread all that time, and
// the time is charged as work. If it has run, the caller was awaiting something. Its work then
// cannot be measured, and the call is refused. A guess at which callers are still at work would miss
// the share, and hold up unrelated callers.
import { afterEventLoop, node, type Timeline } from "../../hires/internal.js";
import type { TimeValue } from "../../value/index.js";

/** Tells a worker that blocks the thread from one that awaits. */
export class Overlap {
  readonly #timeline: Timeline;
  /** When the watch began, until the callback in which it began has ended. */
  #watchedFrom: TimeValue | undefined;
  #hasYielded = true;

  constructor(timeline: Timeline) {
    this.#timeline = timeline;
  }

  /** Starts to watch the event loop afresh. */
  watch(): void {
    this.#watchedFrom = this.#timeline.now();
    if (this.#hasYielded) afterEventLoop(() => (this.#hasYielded = true));
    this.#hasYielded = false;
  }

  /**
   * Also counts the next callback as a run of the event loop. Four workers that each await a timer
   * of 10 ms all go on in one iteration, and would pass for workers that block.
   */
  watchEachCallback(): void {
    // A tick that is queued from a microtask comes after all microtasks, and before any callback.
    void Promise.resolve().then(() => node?.nextTick(this.#afterCallback));
  }

  /**
   * Whether the event loop has not run since `watch`. Fake timers leave no real loop to watch, so
   * there it means that the test has not moved the time, or gone on to its next timer.
   */
  isBlocking(now: TimeValue): boolean {
    return this.#timeline.isFake ? this.#watchedFrom?.eq(now) === true : !this.#hasYielded;
  }

  readonly #afterCallback = (): void => {
    this.#hasYielded = true;
    this.#watchedFrom = undefined;
  };
}

/** The error for a worker that awaited something during another's sleep. */
export function overlapError(): Error {
  const message =
    "maybeSleep or pace was called during another caller's sleep, so the share cannot hold. " +
    "With several workers, wrap each job in throttle.run(job) instead";
  return Object.assign(new Error(message), { code: "ERR_OVERLAP" });
}
