import { TimeValue } from "../value/index.js";
import { showAs } from "../value/internal.js";
import { readClock, type Clock } from "./clock.js";
import { cpuTime } from "./readings.js";
import { node } from "./platform/runtime.js";

/** Adds up the time on one clock while it is running. */
class Meter {
  readonly #read: () => TimeValue;
  /** The total up to the last pause. */
  #banked = TimeValue.ZERO;
  #runningSince: TimeValue | undefined;

  constructor(read: () => TimeValue) {
    this.#read = read;
  }

  get isRunning(): boolean {
    return this.#runningSince !== undefined;
  }

  total(): TimeValue {
    if (!this.#runningSince) return this.#banked;
    return this.#read().sub(this.#runningSince).add(this.#banked);
  }

  pause(): void {
    this.#banked = this.total();
    this.#runningSince = undefined;
  }

  resume(): void {
    this.#runningSince ??= this.#read();
  }

  restart(): void {
    this.#banked = TimeValue.ZERO;
    this.#runningSince = this.#read();
  }
}

/**
 * Measures elapsed time and CPU time. It starts when it is created, and does not count while it is
 * paused.
 */
export class Stopwatch {
  readonly #elapsed: Meter;
  /** Without Node there is no CPU time, which must fail only when it is asked for. */
  readonly #cpu: Meter | undefined;
  #laps: TimeValue[] = [];
  #lapStart = TimeValue.ZERO;

  /** Starts at once. The default clock is `systemClock`. */
  constructor(clock?: Clock) {
    const source = readClock(clock);
    this.#elapsed = new Meter(() => source.monotonic());
    this.#cpu = node || source.cpuTime !== cpuTime ? new Meter(() => source.cpuTime()) : undefined;
    this.reset();
  }

  /** How long the stopwatch has run, on the monotonic clock. */
  elapsed(): TimeValue {
    return this.#elapsed.total();
  }

  /**
   * The CPU time that the process used while the stopwatch ran. With several threads it can be more
   * than `elapsed()`. In a browser or an edge runtime it is ERR_UNSUPPORTED.
   */
  cpu(): TimeValue {
    return this.#cpu?.total() ?? cpuTime();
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
    this.#elapsed.pause();
    this.#cpu?.pause();
  }

  /** Counts again. When already running, does nothing. */
  resume(): void {
    this.#cpu?.resume();
    this.#elapsed.resume();
  }

  /** Starts again from zero, with no laps. A paused stopwatch starts to run too. */
  reset(): void {
    this.#laps = [];
    this.#lapStart = TimeValue.ZERO;
    this.#cpu?.restart();
    this.#elapsed.restart();
  }

  static {
    showAs(this, (watch) => ({
      elapsed: watch.elapsed(),
      cpu: watch.#cpu?.total(),
      running: watch.#elapsed.isRunning,
      laps: watch.laps,
    }));
  }
}
