import { TimeValue } from "../value/index.js";
import type { Clock } from "./clock.js";
import { monotonic } from "./readings.js";
import { hrtime, type Hrtime } from "./runtime.js";

/**
 * A clock's monotonic time, kept unbroken when another clock or a test's fake takes over, and kept
 * up with fake timers that leave the clock behind. Until one of those happens it is just that time.
 */
export class Timeline {
  #clock: Clock;
  #source: Hrtime | Clock;
  #offset: TimeValue | undefined;
  #last: TimeValue;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#source = this.#currentSource();
    this.#last = clock.monotonic();
  }

  get clock(): Clock {
    return this.#clock;
  }

  /** Whether the time is the system's, real or faked, rather than that of a caller's own clock. */
  get isSystem(): boolean {
    return this.#clock.monotonic === monotonic;
  }

  /** The present, which is never before the last. */
  now(): TimeValue {
    const [reading, source] = [this.#clock.monotonic(), this.#currentSource()];
    const now = this.#offset ? reading.add(this.#offset) : reading;
    if (source === this.#source && now.ge(this.#last)) return (this.#last = now);
    this.#source = source;
    this.#offset = this.#last.sub(reading);
    return this.#last;
  }

  /** Takes a finished sleep's word for it that `time` has come, and returns the present. */
  reach(time: TimeValue): TimeValue {
    const now = this.now();
    if (now.ge(time)) return now;
    this.#offset = time.sub(now).add(this.#offset ?? TimeValue.ZERO);
    return (this.#last = time);
  }

  /** Goes on from the last reading by this clock. */
  use(clock: Clock): void {
    this.#clock = clock;
    if (this.#source !== this.#currentSource()) this.now();
  }

  #currentSource(): Hrtime | Clock {
    return this.isSystem ? hrtime() : this.#clock;
  }
}
