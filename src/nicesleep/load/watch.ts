import { isThenable } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { quote } from "../../value/internal.js";

/**
 * A load, or a list of which the highest counts. Database drivers give decimal text or a bigint
 * where a number could lose digits.
 */
export type Load = number | string | bigint | readonly (number | string | bigint)[];

const notInSleep = new WeakSet<object>();

/** Marks a load function that is not to be read during a sleep, which is then unbroken as in Perl. */
export function neverDuringSleep(loadFunction: () => Load): () => Load {
  notInSleep.add(loadFunction);
  return loadFunction;
}

/** Whether a sleep for the load reads this function on. */
export function isReadDuringSleep(loadFunction: object): boolean {
  return !notInSleep.has(loadFunction);
}

/** The readings of one load function, made one at a time. */
export class LoadWatch {
  readonly #now: () => TimeValue;
  #readAt: TimeValue | undefined;
  /**
   * A token for the reading that is under way. A reading whose token is no longer here is ignored
   * when it ends, as after the function has been replaced.
   */
  #pending: object | undefined;
  /** The number of good readings. */
  checks = 0;
  /** The latest good reading. */
  last: number | undefined;
  /**
   * The reading to compare with `maxLoad`. It is `last`, unless that came from a function that has
   * since been replaced, whose units may differ.
   */
  comparable: number | undefined;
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

  /** Whether `interval` has passed since the last reading, good or not. The first is due at once. */
  isDue(now: TimeValue, interval: TimeValue): boolean {
    return !this.#readAt || now.sub(this.#readAt).ge(interval);
  }

  /** The time until a reading is due: zero before the first, and negative if one is overdue. */
  timeToReading(now: TimeValue, interval: TimeValue): TimeValue {
    return this.#readAt ? interval.sub(now.sub(this.#readAt)) : TimeValue.ZERO;
  }

  /**
   * Takes a reading, or returns the promise of one. Anything but a finite number is a TypeError. An
   * async reading's error goes to `onFailure` and not into the promise. A rejection would arrive a
   * microtask after the reading has ended, and the waiting calls could pass in between.
   */
  read(getLoad: () => unknown, onFailure: (error: unknown) => void): Promise<void> | undefined {
    const reading = (this.#pending = {});
    let result: unknown;
    try {
      result = getLoad();
    } catch (error) {
      if (this.#end(reading)) throw error;
    }
    if (!isThenable(result)) {
      if (this.#end(reading)) this.#keep(result);
      return undefined;
    }
    this.isAsync ||= this.#pending === reading;
    return Promise.resolve(result).then(
      (load) => {
        try {
          if (this.#end(reading)) this.#keep(load);
        } catch (error) {
          onFailure(error);
        }
      },
      (error: unknown) => {
        if (this.#end(reading)) onFailure(error);
      },
    );
  }

  /** Makes the next reading due at once. The result of one that is under way will be ignored. */
  restart(): void {
    this.#readAt = this.#pending = undefined;
    this.isCurrent = this.isAsync = false;
  }

  /** Starts again with another function. */
  replace(): void {
    this.restart();
    this.comparable = undefined;
  }

  /** Forgets the readings made so far. */
  reset(): void {
    this.#readAt = this.last = this.comparable = undefined;
    this.isCurrent = false;
    this.checks = 0;
  }

  /** Ends a reading. Returns false, and changes nothing, if that reading is to be ignored. */
  #end(reading: object): boolean {
    if (this.#pending !== reading) return false;
    this.#pending = undefined;
    this.#readAt = this.#now();
    this.isCurrent = false;
    return true;
  }

  #keep(result: unknown): void {
    this.last = this.comparable = readLoad(result);
    this.isCurrent = true;
    this.checks++;
  }
}

const DECIMAL = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i;

function readLoad(result: unknown): number {
  if (!Array.isArray(result) || result.length === 0) return readOneLoad(result);
  return Array.from(result, readOneLoad).reduce((highest, load) => Math.max(highest, load));
}

function readOneLoad(given: unknown): number {
  const isNumeric = typeof given === "bigint" || (typeof given === "string" && DECIMAL.test(given));
  const load = isNumeric ? Number(given) : given;
  if (typeof load === "number" && Number.isFinite(load)) return load;
  throw new TypeError(
    `loadFunction must return a finite number or a list of them, not ${quote(given)}`,
  );
}
