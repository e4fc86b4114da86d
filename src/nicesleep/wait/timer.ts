import { systemClock } from "../../hires/index.js";
import { Timeout, type Timeline } from "../../hires/internal.js";
import { int, timeOfMicros, type Int } from "../../value/internal.js";

/** What a Timer reports to. */
interface TimerOwner {
  /** `hasSlept` is false if the deadline had passed already, so the event loop has not run. */
  onWake(hasSlept: boolean): void;
  /** The clock's sleep failed. */
  onError(error: unknown): void;
}

/**
 * A throttle's one timer: an ordinary one on the system's clock, and otherwise the clock's sleep.
 * Deadlines are microseconds on its timeline.
 */
export class Timer {
  readonly #timeline: Timeline;
  readonly #owner: TimerOwner;
  #deadline: Int = 0;
  #pending: Timeout | AbortController | undefined;

  constructor(timeline: Timeline, owner: TimerOwner) {
    this.#timeline = timeline;
    this.#owner = owner;
  }

  get isSet(): boolean {
    return this.#pending !== undefined;
  }

  /** Whether it was set on timers that a test has since replaced, and so may never wake. */
  get isLost(): boolean {
    return this.#pending instanceof Timeout && this.#pending.isLost;
  }

  /** Wakes the owner at `deadline`, instead of any earlier setting. It never does so during this call. */
  set(deadline: Int): void {
    if (this.#pending && int.eq(deadline, this.#deadline) && !this.isLost) return;
    this.clear();
    this.#deadline = deadline;
    const wait = int.sub(deadline, this.#timeline.micros());
    if (this.#timeline.clock.sleep === systemClock.sleep && int.gt(wait, 0)) {
      this.#pending = new Timeout(wait, true, this.#wake);
    } else void this.#sleepOnClock(wait, (this.#pending = new AbortController()));
  }

  clear(): void {
    const pending = this.#pending;
    this.#pending = undefined;
    if (pending instanceof Timeout) pending.cancel();
    else pending?.abort();
  }

  async #sleepOnClock(wait: Int, { signal }: AbortController): Promise<void> {
    const mustSleep = int.gt(wait, 0);
    // As a function of its own, this reports a sleep that throws at once only after `set` has returned.
    const sleep = async (): Promise<void> => {
      if (mustSleep) await this.#timeline.clock.sleep(timeOfMicros(wait), { signal });
    };
    try {
      await sleep();
    } catch (error) {
      if (signal.aborted) return;
      this.#pending = undefined;
      this.#owner.onError(error);
      return;
    }
    if (!signal.aborted) this.#wake(mustSleep);
  }

  readonly #wake = (hasSlept = true): void => {
    this.#pending = undefined;
    this.#timeline.reach(this.#deadline);
    this.#owner.onWake(hasSlept);
  };
}

/** Blocks the thread until `deadline`, if that is still to come. */
export function blockUntil(timeline: Timeline, deadline: Int): void {
  const wait = int.sub(deadline, timeline.micros());
  if (int.gt(wait, 0)) timeline.clock.sleepSync(timeOfMicros(wait));
  // A test cannot move its fake clock while the thread is blocked, so the timeline is moved instead.
  if (timeline.isFake) timeline.reach(deadline);
}
