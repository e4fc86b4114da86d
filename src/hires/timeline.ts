import type { TimeValue } from "../value/index.js";
import { int, microsOf, timeOfMicros, type Int } from "../value/internal.js";
import type { Clock } from "./clock.js";
import { monotonic } from "./readings.js";
import { hrtime, microsNow, type Hrtime } from "./platform/hrtime.js";
import { clockIsFake } from "./platform/timer-kind.js";

/**
 * A clock's monotonic time, kept unbroken when another clock or a test's fake takes over, and kept
 * up with fake timers that leave the clock behind. Until one of those happens it is just that time.
 */
export class Timeline {
  #clock: Clock;
  /** What the system's time was last read from; `undefined` on a clock of the caller's own. */
  #source: Hrtime | undefined;
  #offset: Int = 0;
  #last: Int;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#last = this.#restart();
  }

  get clock(): Clock {
    return this.#clock;
  }

  /** Whether the time is the system's, real or faked. */
  get isSystem(): boolean {
    return this.#source !== undefined;
  }

  /** Whether it is the system's and faked, so that it stands still until a test moves it. */
  get isFake(): boolean {
    return this.isSystem && clockIsFake();
  }

  /** The present in microseconds, which is never before the last. */
  micros(): Int {
    const source = this.#source;
    if (!source || source === hrtime()) {
      const reading = source ? microsNow(source) : microsOf(this.#clock.monotonic());
      const now = int.add(reading, this.#offset);
      if (int.ge(now, this.#last)) return (this.#last = now);
    }
    this.#offset = int.sub(this.#last, this.#restart());
    return this.#last;
  }

  /** The same as a TimeValue. */
  now(): TimeValue {
    return timeOfMicros(this.micros());
  }

  /** Takes a finished sleep's word for it that this many microseconds have come. */
  reach(micros: Int): void {
    const behind = int.sub(micros, this.micros());
    if (int.gt(behind, 0)) this.#offset = int.add(this.#offset, behind);
  }

  /** Goes on from the last reading by another clock. */
  use(clock: Clock): void {
    this.#clock = clock;
    this.#offset = int.sub(this.#last, this.#restart());
  }

  /** Settles what to read from, and reads it. */
  #restart(): Int {
    this.#source = this.#clock.monotonic === monotonic ? hrtime() : undefined;
    return microsOf(this.#clock.monotonic());
  }
}
