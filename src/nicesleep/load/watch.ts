import { isThenable } from "../../hires/internal.js";
import { TimeValue } from "../../value/index.js";
import { quote } from "../../value/internal.js";
import { max } from "../shortcuts.js";

/**
 * A load, or a list of which the highest counts. Database drivers give decimal text or a bigint
 * where a number could lose digits.
 */
export type Load = number | string | bigint | readonly (number | string | bigint)[];

const NO_STATS = { loadChecks: 0, lastLoad: undefined };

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

/** The options that say when the load is read, and what follows from it. */
interface LoadSettings {
  readonly maxLoad: number;
  readonly loadInterval: TimeValue;
  readonly overLoad: "sleep" | "wait";
  readonly overLoadMinSleepTime: TimeValue;
  readonly overLoadSleepDrift: number;
  readonly stallTimeout: TimeValue | undefined;
}

/** The readings of one load function, made one at a time. */
export class LoadWatch {
  settings: LoadSettings;
  /** The number of readings that have ended, good or not. It is never reset. */
  readings = 0;
  /** The number of good readings, and the latest of them. */
  stats: { readonly loadChecks: number; readonly lastLoad: number | undefined } = NO_STATS;
  /** Whether the function has returned a promise. */
  isAsync = false;
  /** The reading under way. One that is no longer here when it ends is ignored. */
  pending: { readonly since: TimeValue } | undefined;
  readonly #now: () => TimeValue;
  #readAt: TimeValue | undefined;
  /** The latest good reading of this function. That of an earlier one may be in other units. */
  #load: number | undefined;
  /** Set while the latest reading is a failure. `error` is set if that rejects its callers. */
  #failure: { readonly since: TimeValue; readonly error: Error | undefined } | undefined;

  constructor(settings: LoadSettings, now: () => TimeValue) {
    this.settings = settings;
    this.#now = now;
  }

  get hasGoodReading(): boolean {
    return this.#load !== undefined;
  }

  /** The latest good reading, if it is above the limit. */
  get high(): number | undefined {
    const { maxLoad } = this.settings;
    return maxLoad > 0 && (this.#load ?? 0) > maxLoad ? this.#load : undefined;
  }

  /** Whether `overLoad: "wait"` lets nobody pass. */
  get isHeld(): boolean {
    if (this.settings.overLoad === "sleep" || this.settings.maxLoad === 0) return false;
    return !this.#readAt || this.#failure !== undefined || this.high !== undefined;
  }

  /**
   * The time until the last reading is `loadInterval` old, and at least `least`. It is zero before
   * the first reading, and negative if one is overdue.
   */
  timeToReading(now: TimeValue, least = TimeValue.ZERO): TimeValue {
    const interval = max(this.settings.loadInterval, least);
    return this.#readAt ? interval.sub(now.sub(this.#readAt)) : TimeValue.ZERO;
  }

  /** Throws ERR_LOAD for a caller who came after so many readings, if a later one rejects it. */
  throwIfFailedSince(readings: number): void {
    if (this.#failure?.error && this.readings > readings) throw this.#failure.error;
  }

  /** Takes a reading. For an async function, the result resolves when that has ended in any way. */
  read(getLoad: () => unknown): Promise<void> | undefined {
    const reading = (this.pending = { since: this.#now() });
    const end = (result: unknown): void => {
      if (this.pending === reading) this.#end(readLoad(result));
    };
    const fail = (error: unknown): void => {
      if (this.pending === reading) this.#end(error as Error);
    };
    try {
      const result = getLoad();
      if (isThenable(result)) {
        this.isAsync ||= this.pending === reading;
        return Promise.resolve(result).then(end).catch(fail);
      }
      end(result);
    } catch (error) {
      fail(error);
    }
    return undefined;
  }

  /** Makes the next reading due at once. The result of one that is under way will be ignored. */
  restart(): void {
    this.#readAt = this.pending = this.#failure = undefined;
    this.isAsync = false;
  }

  /** Starts again with another function. */
  replace(): void {
    this.restart();
    this.#load = undefined;
  }

  /** Zeroes the stats, and makes the next reading due at once. */
  reset(): void {
    this.#readAt = undefined;
    this.stats = NO_STATS;
  }

  #end(result: number | Error): void {
    const [now, { loadInterval, stallTimeout }] = [this.#now(), this.settings];
    this.pending = undefined;
    this.#readAt = now;
    this.readings++;
    if (typeof result === "number") {
      this.#load = result;
      this.#failure = undefined;
      this.stats = { loadChecks: this.stats.loadChecks + 1, lastLoad: result };
      return;
    }
    // A good reading counts as one interval before the first failure. Time in which nobody asked,
    // as in a long sleep, must not make that one failure reject.
    const since = this.#failure?.since ?? now;
    if (now.gt(since)) {
      result.message += `; readings have failed for ${now.sub(since).format("human")}`;
    }
    const rejects = !this.hasGoodReading || stallTimeout?.sub(loadInterval).le(now.sub(since));
    this.#failure = {
      since,
      error: rejects ? Object.assign(result, { code: "ERR_LOAD" }) : undefined,
    };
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
  if (typeof load !== "number" || !Number.isFinite(load)) {
    throw new TypeError(
      `loadFunction must return a finite number or a list of them, not ${quote(given)}`,
    );
  }
  // Amazon RDS gives a lag of −1 when replication has stopped. Clocks that differ can give −0.2.
  if (load > -1) return load;
  throw new RangeError(
    `loadFunction returned ${load}, and −1 or less means that it has no reading`,
  );
}
