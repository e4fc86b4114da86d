import { systemClock, type Clock } from "../../hires/index.js";
import { threadsShareClock, Timeline } from "../../hires/internal.js";
import { quote, unsupported } from "../../value/internal.js";
import { isRealTime } from "../wait/stall.js";
import { register, type Store, type SharedMemory } from "./handle.js";
import { SHARED_TIME_CELLS, SharedTime } from "./shared-time.js";

/** A store that lets the RateLimits of several threads share one limit. */
export interface ThreadStore extends Store {
  readonly kind: "thread";
  /** Pass this to a worker, and call `threadStore(buffer)` there. */
  readonly buffer: SharedArrayBuffer;
}

/** The first cell has the time. The others are for threads that must first agree on a clock. */
const CELLS = threadsShareClock() ? 1 : 1 + SHARED_TIME_CELLS;
const BYTES = CELLS * BigInt64Array.BYTES_PER_ELEMENT;

/** Added to the time in the buffer, so that the zero of a new one stands for no time at all. */
const BIAS = 1n << 60n;

/**
 * Makes a store for several threads. Given the `buffer` of another one, it joins that store. It
 * takes no lock, so a worker that is terminated blocks nobody.
 */
export function threadStore(buffer: SharedArrayBuffer = newBuffer()): ThreadStore {
  const tag = Object.prototype.toString.call(buffer);
  if (tag !== "[object SharedArrayBuffer]" || buffer.byteLength !== BYTES) {
    throw new TypeError(
      `threadStore takes the buffer of another threadStore, not ${quote(buffer)}`,
    );
  }
  const memory = new ThreadMemory(new BigInt64Array(buffer));
  const handle: ThreadStore = {
    kind: "thread",
    get buffer() {
      // A worker is about to join, and any step of the wall clock so far must not mislead it.
      memory.synchronize(systemClock);
      return buffer;
    },
  };
  return register(handle, memory);
}

/** One thread's way to the time in a buffer. */
class ThreadMemory implements SharedMemory {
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

function newBuffer(): SharedArrayBuffer {
  if (typeof SharedArrayBuffer === "function") return new SharedArrayBuffer(BYTES);
  throw unsupported("threadStore needs SharedArrayBuffer, which only an isolated page has");
}
