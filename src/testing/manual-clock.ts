import type { Clock, SleepOptions } from "../hires/index.js";
import { readSleepOptions, readWait, throwIfAborted } from "../hires/internal.js";
import { TimeValue, type TimeInput } from "../value/index.js";
import { refuseSurplus, showAs } from "../value/internal.js";

/** A Clock that moves only when told to. All three of its clocks start at zero. */
export class ManualClock implements Clock {
  #wall = TimeValue.ZERO;
  #monotonic = TimeValue.ZERO;
  #cpu = TimeValue.ZERO;

  /** The wall clock, which `step` can also set back. */
  now(): TimeValue {
    return this.#wall;
  }

  /** All the time worked and idled. */
  monotonic(): TimeValue {
    return this.#monotonic;
  }

  /** All the time worked. */
  cpuTime(): TimeValue {
    return this.#cpu;
  }

  /** Moves all three clocks. Like a wait, the time is rounded up and cannot be negative. */
  work(time: TimeInput): void;
  work(time: TimeInput, surplus?: unknown): void {
    refuseSurplus(time, surplus);
    const length = readWait(time);
    this.#pass(length);
    this.#cpu = this.#cpu.add(length);
  }

  /** Moves all but the CPU time. Like a wait, the time is rounded up and cannot be negative. */
  idle(time: TimeInput): void;
  idle(time: TimeInput, surplus?: unknown): void {
    refuseSurplus(time, surplus);
    this.#pass(readWait(time));
  }

  /** Moves only the wall clock, forwards or back. */
  step(time: TimeInput): void;
  step(time: TimeInput, surplus?: unknown): void {
    refuseSurplus(time, surplus);
    this.#wall = this.#wall.add(time);
  }

  /** Idles and resolves at once, to the time idled. With an aborted signal it only rejects. */
  sleep(time: TimeInput, options: SleepOptions = {}): Promise<TimeValue> {
    return new Promise((resolve) => {
      const wait = readWait(time);
      throwIfAborted(readSleepOptions(options).signal);
      this.idle(wait);
      resolve(wait);
    });
  }

  /** Idles and returns at once, with the time idled. */
  sleepSync(time: TimeInput): TimeValue;
  sleepSync(time: TimeInput, surplus?: unknown): TimeValue {
    refuseSurplus(time, surplus);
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
