// Checks of what callers pass, shared by everything that waits.
import { TimeValue, type TimeInput } from "../value/index.js";
import { hasMethods, quote } from "../value/internal.js";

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
export function readWait(time: TimeInput, name?: string): TimeValue {
  return checkLength(TimeValue.from(time, "expand"), time, name);
}

/** Returns a length of time, or if it is negative throws a RangeError that quotes what was given. */
export function checkLength(length: TimeValue, given: unknown, name = "The time"): TimeValue {
  if (length.sign < 0) throw new RangeError(`${name} must be zero or more, not ${quote(given)}`);
  return length;
}
