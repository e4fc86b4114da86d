// A throttle cannot tell a long job from one that waits for a caller in its line, as for a row lock.
// So a line that stands still for too long, or until the process is about to exit, ends in an error.
import { Timeout, type Timeline } from "../../hires/internal.js";
import type { TimeValue } from "../../value/index.js";
import { int, microsOf, type Int } from "../../value/internal.js";
import { isRealTime, stalled, unwatchExit, watchExit } from "./stall.js";

/** A timer that is a second late shows that the process was stopped or blocked, which is no stall. */
const MOST_LATE = 1_000_000;

/** Since when a line has stood still, in microseconds, and what it has waited for. */
type Standstill = () => [since: Int, cause: string];

/** Watches a line while it stands still. It needs real time, and keeps no process alive. */
export class StallWatch {
  readonly #timeline: Timeline;
  readonly #standstill: Standstill;
  readonly #onStall: (error: Error) => void;
  #timer: Timeout | undefined;

  constructor(timeline: Timeline, standstill: Standstill, onStall: (error: Error) => void) {
    this.#timeline = timeline;
    this.#standstill = standstill;
    this.#onStall = onStall;
  }

  /** Watches from now on, or goes on watching. The exit matters only to a line that has callers. */
  watch(timeout: TimeValue | undefined, hasCallers: boolean): void {
    if (hasCallers) watchExit(this.#onExit, this.#timeline);
    else unwatchExit(this.#onExit);
    if (timeout && !this.#timer && isRealTime(this.#timeline)) this.#setTimer(timeout);
  }

  stop(): void {
    unwatchExit(this.#onExit);
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  #setTimer(timeout: TimeValue, [since] = this.#standstill()): void {
    const now = this.#timeline.micros();
    const due = int.max(int.add(since, microsOf(timeout)), now);
    this.#timer = new Timeout(int.sub(due, now), false, () => {
      const [woke, [latest, cause]] = [this.#timeline.micros(), this.#standstill()];
      if (int.gt(int.sub(woke, due), MOST_LATE)) this.#setTimer(timeout, [woke, cause]);
      else if (int.gt(latest, since)) this.#setTimer(timeout);
      else this.#fail(`${cause} for the stallTimeout of ${timeout.format("units")}`);
    });
  }

  #fail(reason?: string): void {
    this.stop();
    this.#onStall(stalled(reason));
  }

  readonly #onExit = (): void => {
    this.#fail();
  };
}
