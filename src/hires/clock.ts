import type { TimeValue } from "../value/index.js";
import { hasMethods, quote } from "../value/internal.js";
import { cpuTime, gettimeofday, monotonic } from "./readings.js";
import { sleep, sleepSync, type SleepOptions } from "./sleep/sleep.js";

/** All that timed code needs of the outside world. A sleep may be late, but never early. */
export interface Clock {
  now(): TimeValue;
  monotonic(): TimeValue;
  cpuTime(): TimeValue;
  sleep(time: TimeValue, options?: SleepOptions): Promise<unknown>;
  sleepSync(time: TimeValue): unknown;
}

/** The real clock. It is frozen: spread it into a new object to replace a part. */
export const systemClock: Clock = Object.freeze({
  now: gettimeofday,
  monotonic,
  cpuTime,
  sleep,
  sleepSync,
});

/** Reads an optional Clock; the default is the real one. */
export function readClock(value: unknown = systemClock): Clock {
  const methods = Object.keys(systemClock);
  if (hasMethods(value, methods)) return value as Clock;
  throw new TypeError(`clock must have the methods ${methods.join(", ")}, not ${quote(value)}`);
}
