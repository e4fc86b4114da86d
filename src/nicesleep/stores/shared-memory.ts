import { systemClock, type Clock } from "../../hires/index.js";
import { threadsShareClock, Timeline } from "../../hires/internal.js";
import { isRealTime } from "../wait/stall.js";
import { SHARED_TIME_CELLS, SharedTime } from "./shared-time.js";

/** The first cell has the time. The others are for threads that must first agree on a clock. */
const CELLS = threadsShareClock() ? 1 : 1 + SHARED_TIME_CELLS;
export const BYTES = CELLS * BigInt64Array.BYTES_PER_ELEMENT;

/** Added to the time in the buffer, so that the zero of a new one stands for no time at all. */
const BIAS = 1n << 60n;

/** One thread's way to one time in microseconds, in memory that threads share. */
export class SharedMemory {
  readonly kind = "thread";
  readonly #cells: BigInt64Array;
  readonly #sharedTime: SharedTime | undefined;
  /** The time that this thread last left there. It never falls, even if the shared time jumps. */
  #known = -Infinity;

  constructor(cells: BigInt64Array) {
    this.#cells = cells;
    if (CELLS > 1) this.#sharedTime = new SharedTime(cells.subarray(1));
    this.synchronize(systemClock);
  }

  /** What to add to a clock's time to get the shared time. A test's time is taken as it is. */
  synchronize(clock: Clock): number | undefined {
    return this.#sharedTime && isRealTime(new Timeline(clock))
      ? this.#sharedTime.synchronize()
      : undefined;
  }

  /**
   * Replaces the time atomically by that of `step`, which may be called more than once. Both times
   * are on the monotonic clock of `clock`.
   */
  update<Step extends { readonly time: number | undefined }>(
    clock: Clock,
    step: (time: number | undefined) => Step,
  ): Step {
    for (;;) {
      // The cell is read first, so that the offset allows for the thread that wrote it.
      const before = Atomics.load(this.#cells, 0);
      const offset = this.synchronize(clock);
      const bias = offset === undefined ? BIAS : BIAS + BigInt(offset);
      const stored = before === 0n ? undefined : Number(before - bias);
      const next = step(offset === undefined ? stored : this.#correct(stored));
      const after = next.time === undefined ? before : BigInt(next.time) + bias;
      if (Atomics.compareExchange(this.#cells, 0, before, after) !== before) continue;
      if (offset !== undefined) this.#known = next.time ?? this.#known;
      return next;
    }
  }

  /**
   * When the shared time jumps forward, the stored time seems earlier to this thread, which would
   * hand out spent budget again. So it is raised to what this thread last wrote. A change of offset
   * can also put it just above the safe integers.
   */
  #correct(stored: number | undefined): number | undefined {
    if (stored === undefined) return undefined;
    return Math.min(Math.max(stored, this.#known), Number.MAX_SAFE_INTEGER);
  }
}
