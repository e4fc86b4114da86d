// Calls that never wait would keep the event loop from ever running a timer or reading a socket.
// So once calls have passed for some time without a break, the next one waits for the loop.
import { monotonic, type Clock } from "../../hires/index.js";
import { afterEventLoop, type Timeline } from "../../hires/internal.js";
import { int, microsOf, type Int } from "../../value/internal.js";

/** The default for how long calls may pass without letting the event loop run, in microseconds. */
export const YIELD_EVERY = 10_000;

/** For each clock, how many throttles on it are waiting for the event loop. */
const yieldsOn = new WeakMap<Clock, number>();

/** Whether a throttle on this clock has calls that wait only for the event loop. */
export function isYieldingOn(clock: Clock): boolean {
  return (yieldsOn.get(clock) ?? 0) > 0;
}

function countYield(clock: Clock, change: 1 | -1): void {
  yieldsOn.set(clock, (yieldsOn.get(clock) ?? 0) + change);
}

/** Knows when a throttle must yield to the event loop. Times are microseconds, on any one clock. */
export class Yielder {
  protected readonly timeline: Timeline;
  readonly #afterYield: (() => void) | undefined;
  /** When the first call passed since the event loop last ran. */
  #busySince: Int | undefined;
  /** Whether a callback is set that will note when the event loop runs. */
  #isWatching = false;
  #pending: Promise<void> | undefined;

  /** `afterYield` is called once at the end of each `wait`. */
  constructor(timeline: Timeline, afterYield?: () => void, busySince?: Int) {
    this.timeline = timeline;
    this.#afterYield = afterYield;
    this.#busySince = busySince;
  }

  /** Whether the event loop has run since the last call passed. */
  get hasLoopRun(): boolean {
    return this.#busySince === undefined;
  }

  /** Whether a call must `wait` before it passes. While one waits, all must. */
  isDue(now: Int, every: Int): boolean {
    if (this.#pending) return true;
    return this.#busySince !== undefined && int.ge(int.sub(now, this.#busySince), every);
  }

  /** Notes that a call passes, and watches for the event loop to run by itself. */
  notePass(now: Int): void {
    this.#busySince ??= now;
    if (this.#isWatching) return;
    this.#isWatching = true;
    afterEventLoop(this.#endWatch);
  }

  /** Notes that the event loop has run. */
  noteYield(): void {
    this.#busySince = undefined;
  }

  /** Resolves once the event loop has run. */
  wait(): Promise<void> {
    if (this.#pending) return this.#pending;
    const { clock } = this.timeline;
    countYield(clock, 1);
    // This sets a callback of its own, though `notePass` may have set one. In workerd, that one is
    // lost when the request that set it ends.
    return (this.#pending = new Promise<void>(afterEventLoop).then(() => {
      countYield(clock, -1);
      this.#pending = undefined;
      this.#endWatch();
      this.#afterYield?.();
    }));
  }

  readonly #endWatch = (): void => {
    this.#isWatching = false;
    this.noteYield();
  };
}

/**
 * A Yielder that goes by real time, because a test's clock cannot tell how long the event loop has
 * been blocked. Under fake timers, no yield is ever due. Its methods take the time on its timeline.
 */
export class RealTimeYielder extends Yielder {
  override isDue(now: Int): boolean {
    return super.isDue(this.#realTime(now), YIELD_EVERY) && !this.timeline.isFake;
  }

  override notePass(now: Int): void {
    super.notePass(this.#realTime(now));
  }

  #realTime(now: Int): Int {
    return this.timeline.isSystem ? now : microsOf(monotonic());
  }
}
