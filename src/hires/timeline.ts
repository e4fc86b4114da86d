import type { TimeValue } from "../value/index.js";
import { int, microsOf, timeOfMicros, type Int } from "../value/internal.js";
import type { Clock } from "./clock.js";
import { monotonic } from "./readings.js";
import { hrtime, microsNow, type Hrtime } from "./platform/hrtime.js";
import { clockIsFake } from "./platform/timer-kind.js";

/**
 * A clock's monotonic time, plus an offset that is zero in ordinary use. The offset keeps deadlines
 * valid in two cases:
 *
 * - The clock is replaced. If the real clock read 500 s and a test's fake starts at 0, the offset
 *   becomes 500 s, so the time goes on without a jump.
 * - A fake timer fires, but the clock is not fake and has hardly moved. `reach` adds what is missing.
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

  /** Whether the time is the system's and faked, so that it stands still until a test moves it. */
  get isFake(): boolean {
    return this.isSystem && clockIsFake();
  }

  /** The time in microseconds. It is never less than an earlier reading. */
  micros(): Int {
    const source = this.#source;
    if (!source || source === hrtime()) {
      const reading = source ? microsNow(source) : microsOf(this.#clock.monotonic());
      const now = int.add(reading, this.#offset);
      if (int.ge(now, this.#last)) return (this.#last = now);
    }
    // Fake timers were installed or removed, or the clock went back.
    this.use(this.#clock);
    return this.#last;
  }

  /** The same as a TimeValue. */
  now(): TimeValue {
    return timeOfMicros(this.micros());
  }

  /**
   * Call this when a sleep until `micros` has ended. If the time is still before that, it jumps
   * there.
   */
  reach(micros: Int): void {
    const behind = int.sub(micros, this.micros());
    if (int.gt(behind, 0)) this.#offset = int.add(this.#offset, behind);
  }

  /** Changes to another clock. The time goes on from the last reading. */
  use(clock: Clock): void {
    this.#clock = clock;
    this.#offset = int.sub(this.#last, this.#restart());
  }

  /** Looks up the source of the time again, and returns its reading without the offset. */
  #restart(): Int {
    this.#source = this.#clock.monotonic === monotonic ? hrtime() : undefined;
    return microsOf(this.#clock.monotonic());
  }
}
