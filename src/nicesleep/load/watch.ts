import { TimeValue } from "../../value/index.js";
import { quote } from "../../value/internal.js";
import { call } from "../callbacks.js";

/** Returns a load, or the 1, 5 and 15-minute loads, of which the first is used. */
export type LoadFunction = () => number | readonly number[];

/** A load function that may take its time. `maybeSleepSync` cannot use one that does. */
export type AsyncLoadFunction = () =>
  ReturnType<LoadFunction> | PromiseLike<ReturnType<LoadFunction>>;

/** The readings of one load function, made one at a time. */
export class LoadWatch {
  readonly #now: () => TimeValue;
  #readAt: TimeValue | undefined;
  #pending: Promise<void> | undefined;
  /** The number of good readings. */
  checks = 0;
  /** The latest good reading. */
  last: number | undefined;
  /** Whether the latest reading was a good one. */
  isCurrent = false;
  /** Whether the function has returned a promise. */
  isAsync = false;

  constructor(now: () => TimeValue) {
    this.#now = now;
  }

  /** Whether a reading is under way. */
  get isPending(): boolean {
    return this.#pending !== undefined;
  }

  /** How long until `interval` has passed since the last reading, good or not; zero before any. */
  timeToReading(now: TimeValue, interval: TimeValue): TimeValue {
    return this.#readAt ? interval.sub(now.sub(this.#readAt)) : TimeValue.ZERO;
  }

  /** Takes a reading, or returns the promise of one. Anything but a finite number is a TypeError. */
  read(loadFunction: AsyncLoadFunction): Promise<void> | undefined {
    const result = this.#record(() => call("loadFunction", loadFunction));
    if (!(result instanceof Promise)) return undefined;
    this.isAsync = true;
    const settle = (outcome: () => unknown): void => {
      if (this.#pending !== reading) return;
      this.#pending = undefined;
      this.#record(outcome);
    };
    const reading: Promise<void> = result.then(
      (load: unknown) => {
        settle(() => load);
      },
      (error: unknown) => {
        settle(() => {
          throw error;
        });
      },
    );
    return (this.#pending = reading);
  }

  /** Makes the next reading due at once, and disowns one that is under way. */
  restart(): void {
    this.#readAt = this.#pending = undefined;
    this.isCurrent = this.isAsync = false;
  }

  /** Forgets the readings made so far. */
  reset(): void {
    this.#readAt = this.last = undefined;
    this.isCurrent = false;
    this.checks = 0;
  }

  #record(outcome: () => unknown): unknown {
    this.isCurrent = false;
    try {
      const result = outcome();
      if (result instanceof Promise) return result;
      this.last = readLoad(result);
      this.isCurrent = true;
      this.checks++;
      return result;
    } finally {
      this.#readAt = this.#now();
    }
  }
}

function readLoad(result: unknown): number {
  const load: unknown = Array.isArray(result) ? result[0] : result;
  if (typeof load === "number" && Number.isFinite(load)) return load;
  throw new TypeError(
    `loadFunction must return a finite number or a list of them, not ${quote(load)}`,
  );
}
