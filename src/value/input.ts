import { roundDecimal } from "./arithmetic.js";
import { decimalOfNumber, fraction, fractionOfDecimal, type Fraction } from "./exact/internal.js";
import type { Rounding } from "./exact/internal.js";
import { inContext, integerIn, quote } from "./errors.js";
import { carry, fromMagnitude, MAX_SEC, microsOf, MILLION, type Parts } from "./parts.js";
import { readPlainDecimal, readSeconds } from "./text/parse.js";

/** Below this, doubles lie under 1 µs apart, so at most one whole microsecond prints as each. */
const DENSE_BELOW = 2 ** 33;

/** Reads a TimeInput, rounding a number or text once. */
export function readTime(input: unknown, rounding: Rounding): Parts {
  try {
    if (typeof input === "number") return readNumber(input, rounding);
    if (typeof input !== "string") return readFields(input);
    return readPlainDecimal(input) ?? roundDecimal(readSeconds(input), rounding);
  } catch (error) {
    throw inContext(`Cannot read ${quote(input)} as a time`, error);
  }
}

/** Reads a TimeInput as exact seconds, keeping what is finer than a microsecond. */
export function readExactTime(input: unknown): Fraction {
  const parts = readTime(input, "halfEven");
  if (typeof input === "number") return fractionOfDecimal(decimalOfNumber(input));
  if (typeof input === "string") return fractionOfDecimal(readSeconds(input));
  return fraction(microsOf(parts), MILLION);
}

/** Checks the constructor's two integers and carries `usec` into range. */
export function readUncarried(sec: unknown, usec: unknown): Parts {
  try {
    return carry(safeInteger("sec", sec), safeInteger("usec", usec));
  } catch (error) {
    throw inContext(`Cannot make a time of ${quote(sec)} s and ${quote(usec)} µs`, error);
  }
}

/** Whether this is a Date, from any realm or fake-timer library. */
export function isDate(input: unknown): input is Date {
  return Object.prototype.toString.call(input) === "[object Date]";
}

/** Whether this has the fields of a TimeValue, as a clone of one does. */
export function hasTimeFields(input: unknown): input is { sec: unknown; usec: unknown } {
  return typeof input === "object" && input !== null && "sec" in input && "usec" in input;
}

function safeInteger(name: string, value: unknown): number {
  return integerIn(name, value, -MAX_SEC, MAX_SEC);
}

function readNumber(seconds: number, rounding: Rounding): Parts {
  const magnitude = Math.abs(seconds);
  // Only a guess, which the division then proves or rejects.
  const micros = Math.round(magnitude * MILLION);
  return magnitude < DENSE_BELOW && micros / MILLION === magnitude
    ? fromMagnitude(seconds < 0, 0, micros)
    : roundDecimal(decimalOfNumber(seconds), rounding);
}

function readFields(input: unknown): Parts {
  if (hasTimeFields(input)) return readNormal(input.sec, input.usec);
  if (Array.isArray(input) && input.length === 2) return readNormal(input[0], input[1]);
  if (typeof input === "bigint") {
    throw new TypeError("a bigint has no unit; use TimeValue.fromMicros or TimeValue.fromNanos");
  }
  if (isDate(input)) throw new TypeError("it is a Date; use TimeValue.fromDate");
  throw new TypeError("expected a TimeValue, seconds, text, [sec, usec] or { sec, usec }");
}

function readNormal(sec: unknown, usec: unknown): Parts {
  if (typeof usec === "number" && usec >= MILLION) {
    throw new RangeError(
      "usec must be below 1000000; for a process.hrtime() pair, use TimeValue.fromHrtime",
    );
  }
  return carry(safeInteger("sec", sec), integerIn("usec", usec, 0, MILLION - 1));
}
