import type { TimeValue } from "../value/index.js";
import { hasMethods, quote } from "../value/internal.js";
import { cpuTime, gettimeofday, monotonic } from "./readings.js";
import { blockFor, sleepFor, type SleepOptions } from "./sleep/sleep.js";

/**
 * A source of time and of sleeps, which a test can replace. A sleep may end late, but never early.
 */
export interface Clock {
  /** The wall clock, as Unix time. */
  now(): TimeValue;
  /** A clock that never goes back. Only the difference between two readings has a meaning. */
  monotonic(): TimeValue;
  /** The CPU time that the process has used. */
  cpuTime(): TimeValue;
  /** Waits for at least `time`. If the signal aborts, it rejects with `signal.reason`. */
  sleep(time: TimeValue, options?: SleepOptions): Promise<unknown>;
  /** Blocks the thread for at least `time`. */
  sleepSync(time: TimeValue): unknown;
}

/** The real clock. It is frozen, so to replace one method, write `{ ...systemClock, now }`. */
export const systemClock: Clock = Object.freeze({
  now: gettimeofday,
  monotonic,
  cpuTime,
  sleep: sleepFor,
  sleepSync: blockFor,
});

/** Reads an optional Clock; the default is the real one. */
export function readClock(value: unknown = systemClock): Clock {
  const methods = Object.keys(systemClock);
  if (hasMethods(value, methods)) return value as Clock;
  throw new TypeError(`clock must have the methods ${methods.join(", ")}, not ${quote(value)}`);
}
