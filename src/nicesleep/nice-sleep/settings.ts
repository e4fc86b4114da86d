// The options of a throttle: their types, their defaults and their checks.
import { systemClock, type Clock } from "../../hires/index.js";
import { readClock, readSignal } from "../../hires/internal.js";
import { TimeValue, type Scalar } from "../../value/index.js";
import { oneOf } from "../../value/internal.js";
import { loadAverage } from "../load/average.js";
import { LOAD_PERIOD } from "../load/period.js";
import { readsShare } from "../load/share-of-time.js";
import type { Load } from "../load/watch.js";
import {
  numberIn,
  orNone,
  readFunction,
  readTimeOption,
  readOptions,
  refuseUnset,
} from "../options.js";
import type { Given, Readers } from "../options.js";
import { readRedisStore, type Store } from "../stores/handle.js";
import { YIELD_EVERY } from "../wait/yielder.js";
import { checkFactor, readShareAsFactor } from "./factor.js";

/** What `onSleep` is told after each sleep. */
export interface SleepEvent {
  readonly reason: "factor" | "load";
  /** The time really slept. */
  readonly slept: TimeValue;
}

/** The options in force. They can be passed to another throttle as they are. */
export interface NiceSleepSettings {
  /** The sleep for each unit of work: 3 is a share of 25%, and 0 is off. Default 0.1, or 0 with `maxLoad`. */
  readonly sleepFactor: Scalar;
  /** What counts as work: elapsed time (`"wall"`, the default), or only CPU time. */
  readonly basis: "wall" | "cpu";
  /** No sleep begins until this long after the last sleep, or after the start. Default 0. */
  readonly minRunTime: TimeValue;
  /** No sleep is shorter. The extra sleep counts towards later work. Default 0. */
  readonly minSleepTime: TimeValue;
  /** No sleep is longer, and the debt beyond it is cancelled. Default none. */
  readonly maxSleepTime: TimeValue | undefined;
  /** A smaller debt is kept for later, and not slept. Default 1 ms. */
  readonly quantum: TimeValue;
  /** The load above which to back off. Default 0, which is off. */
  readonly maxLoad: number;
  /** The least length of a sleep for the load, after which a good reading ends it. Default 3.5 s. */
  readonly overLoadMinSleepTime: TimeValue;
  /** A sleep for the load adds random() × 4 × (load − maxLoad) × this many seconds. Default 1. */
  readonly overLoadSleepDrift: number;
  /** Returns the load, at the first call and then after each `loadInterval`. Default `loadAverage`. */
  readonly loadFunction: () => Load | PromiseLike<Load>;
  /** The least time between readings of the load. Default 1 s. */
  readonly loadInterval: TimeValue;
  /** Above `maxLoad`: `"sleep"` a while and go on (the default), or `"wait"` until it is down. */
  readonly overLoad: "sleep" | "wait";
  /** `maybeSleep` and `run` let the event loop run at least this often. Default 10 ms. */
  readonly yieldEvery: TimeValue;
  /** How long calls wait for a job that makes no call, or for a good reading. Default 60 s. */
  readonly stallTimeout: TimeValue | undefined;
  /** A `redisStore`, to keep one share for many processes. It cannot be changed. */
  readonly store: Store | undefined;
  /** An abort rejects the calls that are waiting, and every later one, but for a job's first second. */
  readonly signal: AbortSignal | undefined;
  /** Called once after each sleep, when `stats()` already counts it. It is not awaited. */
  readonly onSleep: ((event: SleepEvent) => void) | undefined;
  /** Default `systemClock`. */
  readonly clock: Clock;
  /** Returns a number from 0 to 1. Default `Math.random`. */
  readonly random: () => number;
}

/** Options to set. `undefined` leaves one as it is; `null` removes one that can be missing. */
export type NiceSleepOptions = {
  readonly [Name in keyof NiceSleepSettings]?: Given<NiceSleepSettings[Name]>;
} & {
  /** The share of the time to run, above 0 and at most 1: `"25%"` is a `sleepFactor` of 3. */
  readonly share?: Scalar | undefined;
};

const DEFAULTS: NiceSleepSettings = {
  sleepFactor: 0.1,
  basis: "wall",
  minRunTime: TimeValue.ZERO,
  minSleepTime: TimeValue.ZERO,
  maxSleepTime: undefined,
  quantum: new TimeValue(0, 1000),
  maxLoad: 0,
  overLoadMinSleepTime: new TimeValue(3, 500_000),
  overLoadSleepDrift: 1,
  loadFunction: loadAverage,
  loadInterval: LOAD_PERIOD,
  overLoad: "sleep",
  yieldEvery: new TimeValue(0, YIELD_EVERY),
  stallTimeout: new TimeValue(60, 0),
  store: undefined,
  signal: undefined,
  onSleep: undefined,
  clock: systemClock,
  random: () => Math.random(),
};

const READERS: Readers<NiceSleepSettings & { share: Scalar }> = {
  sleepFactor: checkFactor,
  share: readShareAsFactor,
  basis: (value) => oneOf("it", value, ["wall", "cpu"]),
  minRunTime: readTimeOption,
  minSleepTime: readTimeOption,
  maxSleepTime: orNone(readTimeOption),
  quantum: readTimeOption,
  maxLoad: readAmount,
  overLoadMinSleepTime: readTimeOption,
  overLoadSleepDrift: readAmount,
  loadFunction: readFunction,
  loadInterval: readTimeOption,
  overLoad: (value) => oneOf("it", value, ["sleep", "wait"]),
  yieldEvery: readTimeOption,
  stallTimeout: orNone(readStallTimeout),
  store: orNone(readRedisStore),
  signal: orNone(readSignal),
  onSleep: orNone(readFunction),
  clock: readClock,
  random: readFunction,
};

/** The settings of a new throttle. Options that could never limit anything are a TypeError. */
export function firstSettings(options: NiceSleepOptions): NiceSleepSettings {
  const settings = applyOptions(DEFAULTS, options);
  const { share, sleepFactor, maxLoad, loadFunction, overLoad } = options;
  if (maxLoad === undefined && (loadFunction ?? overLoad)) {
    const name = loadFunction ? "loadFunction" : "overLoad";
    throw new TypeError(`${name} does nothing without maxLoad; give one, or 0 to set it later`);
  }
  if (share !== undefined || sleepFactor !== undefined) return settings;
  refuseUnset(options, "share");
  refuseUnset(options, "sleepFactor");
  // A throttle that only watches the load asks for no share, so its jobs must not take turns.
  return maxLoad === undefined ? settings : applyOptions(settings, { sleepFactor: 0 });
}

/** New, frozen settings with the options applied. An error names the option at fault. */
export function applyOptions(
  base: NiceSleepSettings,
  options: NiceSleepOptions,
): NiceSleepSettings {
  const { share, ...given } = readOptions(options, READERS);
  if (share !== undefined && "sleepFactor" in given) {
    throw new TypeError("Give sleepFactor or share, not both: they say the same thing");
  }
  const settings = { ...base, sleepFactor: share ?? base.sleepFactor, ...given };
  const { minSleepTime, maxSleepTime, maxLoad, loadFunction } = settings;
  if (maxSleepTime?.lt(minSleepTime)) {
    const [min, max] = [minSleepTime.format("units"), maxSleepTime.format("units")];
    throw new RangeError(`minSleepTime (${min}) must not be above maxSleepTime (${max})`);
  }
  if (maxLoad >= 1 && readsShare(loadFunction)) {
    const range = "this loadFunction reads a share from 0 to 1, so 80% is 0.8";
    throw new RangeError(`maxLoad (${maxLoad}) must be below 1: ${range}`);
  }
  if (base !== DEFAULTS && settings.store !== base.store) {
    throw new TypeError("store cannot be changed; make a new NiceSleep");
  }
  if (settings.store && settings.basis === "cpu") {
    throw new TypeError('basis: "cpu" counts only this process, so it cannot be used with a store');
  }
  return Object.freeze(settings);
}

function readStallTimeout(given: unknown): TimeValue {
  const time = readTimeOption(given);
  if (time.isZero()) throw new RangeError("it must be above zero; null turns it off");
  return time;
}

function readAmount(given: unknown): number {
  const value = numberIn(given);
  if (typeof value !== "number") throw new TypeError("it must be a number");
  if (value >= 0 && value < Infinity) return value + 0;
  throw new RangeError("it must be finite, and zero or more");
}
