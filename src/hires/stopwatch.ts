import { TimeValue } from "../value/index.js";
import { showAs } from "../value/internal.js";
import { readClock, type Clock } from "./clock.js";
import { cpuTime } from "./readings.js";
import { node } from "./platform/runtime.js";

/** A figure for each of the two clocks. */
interface Times {
  readonly elapsed: TimeValue;
  readonly cpu: TimeValue;
}

const NO_TIMES: Times = { elapsed: TimeValue.ZERO, cpu: TimeValue.ZERO };

/**
 * Measures elapsed time and CPU time. It starts when it is created, and does not count while it is
 * paused.
 */
export class Stopwatch {
  readonly #clock: Clock;
  /** Without Node there is no CPU time, which must fail only when it is asked for. */
  readonly #hasCpu: boolean;
  /** The totals up to the last pause. */
  #banked = NO_TIMES;
  /** What the clocks read when it last started to run. While it is paused, there is none. */
  #since: Times | undefined;
  #laps: TimeValue[] = [];
  #lapStart = TimeValue.ZERO;

  /** Starts at once. The default clock is `systemClock`. */
  constructor(clock?: Clock) {
    this.#clock = readClock(clock);
    this.#hasCpu = node !== undefined || this.#clock.cpuTime !== cpuTime;
    this.resume();
  }

  /** How long the stopwatch has run, on the monotonic clock. */
  elapsed(): TimeValue {
    if (!this.#since) return this.#banked.elapsed;
    return this.#clock.monotonic().sub(this.#since.elapsed).add(this.#banked.elapsed);
  }

  /**
   * The CPU time that the process used while the stopwatch ran. With several threads it can be more
   * than `elapsed()`. In a browser or an edge runtime it is ERR_UNSUPPORTED.
   */
  cpu(): TimeValue {
    if (!this.#hasCpu) return cpuTime();
    if (!this.#since) return this.#banked.cpu;
    return this.#clock.cpuTime().sub(this.#since.cpu).add(this.#banked.cpu);
  }

  /**
   * Ends a lap and returns its length. The next lap starts at the same moment, so no time is lost.
   */
  lap(): TimeValue {
    const end = this.elapsed();
    const lap = end.sub(this.#lapStart);
    this.#lapStart = end;
    this.#laps.push(lap);
    return lap;
  }

  /** A copy of the laps so far, oldest first. */
  get laps(): TimeValue[] {
    return [...this.#laps];
  }

  // The CPU clock is the slow one to read, so it is read outside the time that `elapsed` counts.

  /** Stops counting. When already paused, does nothing. */
  pause(): void {
    this.#banked = { elapsed: this.elapsed(), cpu: this.#hasCpu ? this.cpu() : TimeValue.ZERO };
    this.#since = undefined;
  }

  /** Counts again. When already running, does nothing. */
  resume(): void {
    if (this.#since) return;
    const cpu = this.#hasCpu ? this.#clock.cpuTime() : TimeValue.ZERO;
    this.#since = { elapsed: this.#clock.monotonic(), cpu };
  }

  /** Starts again from zero, with no laps. A paused stopwatch starts to run too. */
  reset(): void {
    this.#laps = [];
    this.#lapStart = TimeValue.ZERO;
    this.#banked = NO_TIMES;
    this.#since = undefined;
    this.resume();
  }

  static {
    showAs(this, (watch) => ({
      elapsed: watch.elapsed(),
      cpu: watch.#hasCpu ? watch.cpu() : undefined,
      running: watch.#since !== undefined,
      laps: watch.laps,
    }));
  }
}
