import type { Clock, SleepOptions, SleepSyncOptions } from "../hires/index.js";
import { abortable, afterEventLoop, DeadlineHeap, type Queued } from "../hires/internal.js";
import { readLength, readSleepOptions } from "../hires/internal.js";
import { isYieldingOn } from "../nicesleep/internal.js";
import { TimeValue, type TimeInput } from "../value/index.js";
import { checkOptions, refuseAfterTime, refuseReading, refuseUnit } from "../value/internal.js";
import { asWaited, int, microsOf, showAs, type Surplus } from "../value/internal.js";

/**
 * Under fake timers there is no event loop to wait for. So before each move, the clock also lets
 * this many `await`s go first.
 */
const MICROTASKS_BEFORE_MOVE = 50;

/**
 * A Clock for tests, which moves only when you move it or sleep on it. Its wall clock, monotonic
 * clock and CPU time all start at zero. Two sleeps of 1 s side by side take 1 s.
 */
export class ManualClock implements Clock {
  #wall = TimeValue.ZERO;
  #monotonic = TimeValue.ZERO;
  #cpu = TimeValue.ZERO;
  readonly #sleepers = new DeadlineHeap<Queued & { readonly wake: () => void }>();
  #isWaking = false;

  constructor();
  constructor(start?: unknown) {
    if (start !== undefined) {
      throw new TypeError("A ManualClock starts at zero; to set it, call step");
    }
  }

  /** The wall clock. Only `step` can set it back. */
  now(earlier?: never): TimeValue {
    refuseReading(earlier);
    return this.#wall;
  }

  /** The total time of all calls to `work` and `idle`, and of all sleeps. */
  monotonic(earlier?: never): TimeValue {
    refuseReading(earlier);
    return this.#monotonic;
  }

  /** The total time of all calls to `work`. */
  cpuTime(earlier?: never): TimeValue {
    refuseReading(earlier);
    return this.#cpu;
  }

  /**
   * Simulates work: moves the wall clock, the monotonic clock and the CPU time. The time is rounded
   * up to a microsecond, and cannot be negative.
   */
  work(time: TimeInput, ...surplus: Surplus): void {
    refuseAfterTime(time, surplus);
    const length = readLength(time);
    this.#pass(length);
    this.#cpu = this.#cpu.add(length);
  }

  /** Simulates waiting: as `work`, but the CPU time does not move. */
  idle(time: TimeInput, ...surplus: Surplus): void {
    refuseAfterTime(time, surplus);
    this.#pass(readLength(time));
  }

  /** Simulates a change to the system clock: moves only the wall clock, forwards or back. */
  step(time: TimeInput, ...surplus: Surplus): void {
    refuseAfterTime(time, surplus);
    this.#wall = this.#wall.add(time);
  }

  /**
   * Waits for `time` on this clock, and resolves to the time slept. Each time that the event loop
   * has run, the clock moves to the earliest deadline and ends that sleep. An abort moves no clock.
   */
  async sleep(time: TimeInput, options: SleepOptions = {}): Promise<TimeValue> {
    refuseUnit(time, options);
    const start = this.#monotonic;
    const deadline = start.add(readLength(time));
    await abortable(readSleepOptions(options).signal, (wake) => this.#wakeAt(deadline, wake));
    if (deadline.gt(this.#monotonic)) this.#pass(deadline.sub(this.#monotonic));
    return asWaited(this.#monotonic.sub(start));
  }

  /** Calls `idle(time)`, and returns that time at once. */
  sleepSync(time: TimeInput, options: SleepSyncOptions = {}): TimeValue {
    refuseUnit(time, options);
    // The option of the real `sleepSync` is allowed, and changes nothing here.
    checkOptions(options, ["precise"]);
    const wait = readLength(time);
    this.idle(wait);
    return wait;
  }

  /** Calls `wake` once no sleep with an earlier deadline is left. The result cancels it. */
  #wakeAt(deadline: TimeValue, wake: () => void): () => void {
    const sleeper = { deadline: microsOf(deadline), position: 0, wake };
    this.#sleepers.add(sleeper);
    if (!this.#isWaking) void this.#wakeInOrder();
    return () => {
      this.#sleepers.remove(sleeper);
    };
  }

  async #wakeInOrder(): Promise<void> {
    this.#isWaking = true;
    while (this.#sleepers.first) {
      for (let left = MICROTASKS_BEFORE_MOVE; left > 0; left--) await Promise.resolve();
      await new Promise<void>(afterEventLoop);
      this.#wakeFirst();
    }
    this.#isWaking = false;
  }

  #wakeFirst(): void {
    const { first } = this.#sleepers;
    // A throttle's wait for the event loop takes no time, so the clock must not move during one.
    if (!first || (isYieldingOn(this) && int.gt(first.deadline, microsOf(this.#monotonic)))) return;
    this.#sleepers.remove(first);
    first.wake();
  }

  #pass(length: TimeValue): void {
    [this.#wall, this.#monotonic] = [this.#wall.add(length), this.#monotonic.add(length)];
  }

  static {
    showAs(this, (clock) => ({
      now: clock.#wall,
      monotonic: clock.#monotonic,
      cpuTime: clock.#cpu,
    }));
  }
}
