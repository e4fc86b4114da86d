import { sleep } from "../../hires/index.js";
import { waitOnTimer, watchTimers, type Timeline } from "../../hires/internal.js";
import type { TimeValue } from "../../value/index.js";

/** What a Timer reports to. */
interface Owner {
  onWake(): void;
  /** The clock's sleep failed. */
  onError(error: unknown): void;
  /** Awaited before each sleep on a clock of the caller's own. */
  beforeSleep?(): Promise<void>;
}

/** A throttle's one timer: an ordinary one on the system's clock, and otherwise the clock's sleep. */
export class Timer {
  readonly #timeline: Timeline;
  readonly #owner: Owner;
  #set: { deadline: TimeValue; isLost: () => boolean; cancel?: () => void } | undefined;

  constructor(timeline: Timeline, owner: Owner) {
    this.#timeline = timeline;
    this.#owner = owner;
  }

  get isSet(): boolean {
    return this.#set !== undefined;
  }

  /** Whether it was set on timers that a test has since replaced, and so may never wake. */
  get isLost(): boolean {
    return this.#set?.isLost() ?? false;
  }

  /** Wakes the owner at `deadline`, instead of any earlier setting, and never from within. */
  set(deadline: TimeValue): void {
    if (this.#set?.deadline.eq(deadline) && !this.isLost) return;
    this.clear();
    const onTimers = this.#timeline.clock.sleep === sleep;
    this.#set = { deadline, isLost: onTimers ? watchTimers() : () => false };
    const set = this.#set;
    const wake = (): void => {
      if (this.#set !== set) return;
      this.#set = undefined;
      this.#timeline.reach(deadline);
      this.#owner.onWake();
    };
    const wait = deadline.sub(this.#timeline.now());
    if (onTimers && wait.sign > 0) {
      set.cancel = waitOnTimer(wait, true, wake);
      return;
    }
    const stop = new AbortController();
    set.cancel = () => {
      stop.abort();
    };
    this.#sleepUntil(deadline, stop.signal).then(wake, (error: unknown) => {
      if (this.#set !== set) return;
      this.#set = undefined;
      this.#owner.onError(error);
    });
  }

  clear(): void {
    const set = this.#set;
    this.#set = undefined;
    set?.cancel?.();
  }

  /** Blocks the thread until `deadline`, if that is still to come. */
  block(deadline: TimeValue): void {
    const wait = deadline.sub(this.#timeline.now());
    if (wait.sign > 0) this.#timeline.clock.sleepSync(wait);
    this.#timeline.reach(deadline);
  }

  async #sleepUntil(deadline: TimeValue, signal: AbortSignal): Promise<void> {
    if (this.#owner.beforeSleep) await this.#owner.beforeSleep();
    const wait = deadline.sub(this.#timeline.now());
    if (wait.sign > 0 && !signal.aborted) await this.#timeline.clock.sleep(wait, { signal });
  }
}
