// Proc::NiceSleep under its own names: one throttle for the process, blocking, in plain numbers.
// Each setting is read with no argument and set with one, and a negative number sets 0.
import { systemClock } from "../hires/index.js";
import * as nicesleep from "../nicesleep/index.js";
import type { Load } from "../nicesleep/index.js";
import { neverDuringSleep } from "../nicesleep/internal.js";
import { TimeValue } from "../value/index.js";
import { quote, refuseAfterTime, type Surplus } from "../value/internal.js";
import { sleepUntilAlarm } from "./sleep.js";

/** The options that are one number each, by their keys in `Dump`. */
const SETTINGS = {
  MAX_LOAD: "maxLoad",
  MIN_RUN_TIME: "minRunTime",
  MIN_SLEEP_TIME: "minSleepTime",
  OVER_LOAD_MIN_SLEEP_TIME: "overLoadMinSleepTime",
  OVER_LOAD_SLEEP_DRIFT: "overLoadSleepDrift",
  SLEEP_FACTOR: "sleepFactor",
} as const;

type SettingKey = keyof typeof SETTINGS;
type CountKey =
  `NUM_TIMES_${"LOAD_CHECKED" | "MAYBE_SLEEP_CALLED" | "SLEPT"}` | `TOTAL_${"RUN" | "SLEEP"}_TIME`;

const SECOND = new TimeValue(1, 0);

const clock = { ...systemClock, sleepSync: sleepUntilAlarm };

let readLoad: () => Load = nicesleep.loadAverage;

/**
 * A load function as Perl uses it. Of a list, such as the three load averages, the first counts. A
 * negative load is a low one.
 */
function asInPerl(read: () => Load): () => Load {
  return neverDuringSleep(() => {
    const load = read();
    const first = Array.isArray(load) ? load.slice(0, 1) : load;
    return Number(first) < 0 ? 0 : first;
  });
}

let started: nicesleep.NiceSleep | undefined;

/**
 * The process's throttle, made at its first use. If that use sets an option, the throttle is made
 * with it. Otherwise a first call of `sleep_factor(0)` would owe a little sleep at the default
 * factor.
 */
function throttle(options?: nicesleep.NiceSleepOptions): nicesleep.NiceSleep {
  if (options) started?.configure(options);
  return (started ??= new nicesleep.NiceSleep({
    sleepFactor: 0.1,
    maxLoad: 0,
    loadFunction: asInPerl(readLoad),
    quantum: 0,
    // In Perl, a load function that dies takes its caller along each time.
    stallTimeout: "1us",
    clock,
    ...options,
  }));
}

function checkNumber(name: string, value: unknown): number {
  if (typeof value === "number") return value;
  throw new TypeError(`${name} takes a number, not ${quote(value)}`);
}

function setting(key: SettingKey, value?: number): number {
  const name = SETTINGS[key];
  if (value !== undefined) {
    const amount = Math.max(0, checkNumber(key.toLowerCase(), value));
    // Perl counts in seconds however large the number is, and NiceSleep would ask for the unit.
    throttle({ [name]: key.endsWith("_TIME") ? SECOND.mul(amount, "ceil") : amount });
  }
  const current = throttle().options[name];
  return current instanceof TimeValue ? current.toSeconds() : Number(current);
}

/**
 * Blocks the thread if a sleep is due. Returns the seconds slept, or 0. The sleep ends early if the
 * alarm goes off.
 */
export function maybe_sleep(): number {
  return throttle().maybeSleepSync().toSeconds();
}

/** Gets or sets the seconds of sleep for each second of work. The default is 0.1, and 0 is off. */
export function sleep_factor(factor?: number): number {
  return setting("SLEEP_FACTOR", factor);
}

/** Gets or sets the load above which `maybe_sleep` sleeps. The default is 0, which is off. */
export function max_load(load?: number): number {
  return setting("MAX_LOAD", load);
}

/** Gets or sets the seconds of work that must pass before a sleep. The default is 0. */
export function min_run_time(seconds?: number, ...unit: Surplus): number {
  refuseAfterTime(seconds, unit);
  return setting("MIN_RUN_TIME", seconds);
}

/** Gets or sets the least length of a sleep, in seconds. The default is 0. */
export function min_sleep_time(seconds?: number, ...unit: Surplus): number {
  refuseAfterTime(seconds, unit);
  return setting("MIN_SLEEP_TIME", seconds);
}

/** Gets or sets the least length of a sleep under high load, in seconds. The default is 3.5. */
export function over_load_min_sleep_time(seconds?: number, ...unit: Surplus): number {
  refuseAfterTime(seconds, unit);
  return setting("OVER_LOAD_MIN_SLEEP_TIME", seconds);
}

/**
 * Gets or sets the factor for the random part of a sleep under high load. The default is 1, and 0
 * removes the random part.
 */
export function over_load_sleep_drift(drift?: number): number {
  return setting("OVER_LOAD_SLEEP_DRIFT", drift);
}

/** Gets or sets the function that reads the load. `null` restores the system's load average. */
export function load_function(read?: (() => Load) | null): () => Load {
  if (read === undefined) return readLoad;
  if (read !== null && typeof read !== "function") {
    throw new TypeError(`load_function takes a function or null, not ${quote(read)}`);
  }
  readLoad = read ?? nicesleep.loadAverage;
  throttle({ loadFunction: asInPerl(readLoad) });
  return readLoad;
}

/**
 * Gets or sets the priority of the process. The argument is cut to an integer from −20 to 19.
 * Returns the priority in effect, even if the system refuses the change.
 */
export function nice(priority?: number): number {
  if (priority === undefined) return nicesleep.nice();
  const whole = Math.max(-20, Math.min(19, Math.trunc(checkNumber("nice", priority))));
  try {
    return nicesleep.nice(whole);
  } catch (error) {
    // NaN is the caller's mistake. Any other error is a refusal, for which Perl does not die.
    if (error instanceof RangeError) throw error;
    return nicesleep.nice();
  }
}

/** Sets the counts and the sleep that is owed to zero, and keeps the settings. */
export function reset_all(): void {
  throttle().reset();
}

/** The settings and the counts, as a new object. Times are in seconds. */
export function Dump(): Record<SettingKey | CountKey, number> {
  const stats = throttle().stats();
  const settings = (Object.keys(SETTINGS) as SettingKey[]).map((key) => [key, setting(key)]);
  return {
    ...(Object.fromEntries(settings) as Record<SettingKey, number>),
    NUM_TIMES_LOAD_CHECKED: stats.loadChecks,
    NUM_TIMES_MAYBE_SLEEP_CALLED: stats.calls,
    NUM_TIMES_SLEPT: stats.sleeps,
    TOTAL_RUN_TIME: stats.runTime.toSeconds(),
    TOTAL_SLEEP_TIME: stats.sleepTime.toSeconds(),
  };
}

/** The result of `Dump` as lines of `KEY: value`, sorted by key. */
export function DumpText(): string {
  const lines = Object.entries(Dump()).map(([key, value]) => `${key}: ${value}\n`);
  return lines.sort().join("");
}

// The older spellings, which the module keeps too.
export { maybe_sleep as maybesleep, min_run_time as minruntime, sleep_factor as sleepfactor };
export { max_load as maxload, min_sleep_time as minsleeptime };
