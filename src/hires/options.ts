// Checks of what callers pass, shared by everything that waits.
import { TimeValue, type TimeInput } from "../value/index.js";
import { hasMethods, isBareNumber, quote, refuseUnixTime } from "../value/internal.js";

/** Reads a boolean option, or its default. */
export function readFlag(name: string, value: unknown, fallback: boolean): boolean {
  if (value === undefined) return fallback;
  if (typeof value === "boolean") return value;
  throw new TypeError(`${name} must be true or false, not ${quote(value)}`);
}

/**
 * Reads an optional AbortSignal. It goes by the methods, as jsdom and each iframe have their own
 * class.
 */
export function readSignal(value: unknown): AbortSignal | undefined {
  if (value === undefined || hasMethods(value, ["addEventListener", "removeEventListener"])) {
    return value as AbortSignal | undefined;
  }
  throw new TypeError(`signal must be an AbortSignal, not ${quote(value)}`);
}

/**
 * Reads a length of time, rounded up to a microsecond. Negative, however slightly, is a RangeError.
 */
export function readLength(time: TimeInput, name?: string): TimeValue {
  return checkLength(TimeValue.from(time, "expand"), time, name);
}

/** `readLength` for a sleep or a hold, where a Unix time is a RangeError too. */
export function readWait(time: TimeInput, name?: string): TimeValue {
  const wait = readLength(time, name);
  refuseUnixTime(wait, time);
  return wait;
}

/** Most libraries count a setting in milliseconds, and few settings are this many seconds. */
const LEAST_AMBIGUOUS = 100;

/** The text of `toString`, which is always seconds. */
const STORED_TEXT = /^\d+\.\d{6}$/;

/** Refuses a setting such as `60000` or `"60000"`, which has no unit and may mean milliseconds. */
export function checkUnit<Time>(time: Time): Time {
  const isBare = isBareNumber(time) && !(typeof time === "string" && STORED_TEXT.test(time.trim()));
  if (!isBare || TimeValue.from(time as TimeInput, "floor").lt(LEAST_AMBIGUOUS)) return time;
  const count = String(time).trim();
  throw new RangeError(`${count} needs a unit; write "${count}ms" or "${count}s"`);
}

/** `readLength` for a time option of a throttle or of `benchmark`. */
export function readSetting(time: TimeInput, name?: string): TimeValue {
  return readLength(checkUnit(time), name);
}

/** Returns a length of time, or if it is negative throws a RangeError that quotes what was given. */
export function checkLength(length: TimeValue, given: unknown, name = "The time"): TimeValue {
  if (length.sign < 0) throw new RangeError(`${name} must be zero or more, not ${quote(given)}`);
  return length;
}
