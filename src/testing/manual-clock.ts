import type { Clock, SleepOptions, SleepSyncOptions } from "../hires/index.js";
import { readSleepOptions, readWait, throwIfAborted } from "../hires/internal.js";
import { TimeValue, type TimeInput } from "../value/index.js";
import { checkOptions, refuseAfterTime, refuseSurplus, refuseUnit } from "../value/internal.js";
import { showAs, type Surplus } from "../value/internal.js";

/**
 * A Clock for tests, which moves only when you move it or sleep on it. Its wall clock, monotonic
 * clock and CPU time all start at zero. It serves one sleeper at a time: two sleeps of 1 s side by
 * side take 2 s. For concurrent code, use fake timers.
 */
export class ManualClock implements Clock {
  #wall = TimeValue.ZERO;
  #monotonic = TimeValue.ZERO;
  #cpu = TimeValue.ZERO;

  constructor(...surplus: Surplus) {
    refuseSurplus(surplus, "; to set the wall clock, call step");
  }

  /** The wall clock. Only `step` can set it back. */
  now(...surplus: Surplus): TimeValue {
    refuseSurplus(surplus);
    return this.#wall;
  }

  /** The total time of all calls to `work` and `idle`, and of all sleeps. */
  monotonic(...surplus: Surplus): TimeValue {
    refuseSurplus(surplus);
    return this.#monotonic;
  }

  /** The total time of all calls to `work`. */
  cpuTime(...surplus: Surplus): TimeValue {
    refuseSurplus(surplus);
    return this.#cpu;
  }

  /**
   * Simulates work: moves the wall clock, the monotonic clock and the CPU time. The time is rounded
   * up to a microsecond, and cannot be negative.
   */
  work(time: TimeInput, ...surplus: Surplus): void {
    refuseAfterTime(time, surplus);
    const length = readWait(time);
    this.#pass(length);
    this.#cpu = this.#cpu.add(length);
  }

  /** Simulates waiting: as `work`, but the CPU time does not move. */
  idle(time: TimeInput, ...surplus: Surplus): void {
    refuseAfterTime(time, surplus);
    this.#pass(readWait(time));
  }

  /** Simulates a change to the system clock: moves only the wall clock, forwards or back. */
  step(time: TimeInput, ...surplus: Surplus): void {
    refuseAfterTime(time, surplus);
    this.#wall = this.#wall.add(time);
  }

  /**
   * Calls `idle(time)`, and resolves at once to that time. If the signal is already aborted, it
   * rejects and moves no clock.
   */
  sleep(time: TimeInput, options: SleepOptions = {}, ...surplus: Surplus): Promise<TimeValue> {
    return new Promise((resolve) => {
      refuseSurplus(surplus);
      refuseUnit(time, options);
      const wait = readWait(time);
      throwIfAborted(readSleepOptions(options).signal);
      this.idle(wait);
      resolve(wait);
    });
  }

  /** Calls `idle(time)`, and returns that time at once. */
  sleepSync(time: TimeInput, options: SleepSyncOptions = {}, ...surplus: Surplus): TimeValue {
    refuseSurplus(surplus);
    refuseUnit(time, options);
    // The option of the real `sleepSync` is allowed, and changes nothing here.
    checkOptions(options, ["precise"]);
    const wait = readWait(time);
    this.idle(wait);
    return wait;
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
