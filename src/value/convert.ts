// Times in other people's shapes: counts of a unit, hrtime and Date.
import { roundCount, roundDecimal, roundRatio } from "./arithmetic.js";
import { integerIn, isHuge } from "./errors.js";
import { decimalOfInteger, shift, type Rounding } from "./exact/internal.js";
import { conversionAdvice, isDate } from "./foreign.js";
import { magnitudeSec, magnitudeUsec, MAX_SEC, outOfRange, type Parts } from "./parts.js";
import { cleanText } from "./text/clean.js";
import { readDateText } from "./text/date.js";
import { writeDecimal } from "./text/format.js";
import { readSignedNumber } from "./text/number.js";

const MAX_DATE_SEC = 8_640_000_000_000;

/** Reads a count of units that last 10^exponent s each. */
export function readCount(count: unknown, exponent: -3 | -6 | -9, rounding: Rounding): Parts {
  if (typeof count === "number") return roundCount(count, exponent, rounding);
  if (typeof count === "bigint") {
    if (isHuge(count)) throw outOfRange();
    return roundDecimal(decimalOfInteger(count, exponent), rounding);
  }
  if (typeof count !== "string") {
    throw new TypeError("expected a number, a bigint or a string of digits");
  }
  return roundDecimal(shift(readSignedNumber(cleanText(count)), exponent), rounding);
}

/** Reads a result of `process.hrtime()` or `process.hrtime.bigint()`. */
export function readHrtime(hrtime: unknown, rounding: Rounding): Parts {
  if (typeof hrtime === "bigint") return readCount(hrtime, -9, rounding);
  if (!Array.isArray(hrtime) || hrtime.length !== 2) {
    throw new TypeError("expected [seconds, nanoseconds] or a bigint of nanoseconds");
  }
  const sec = integerIn("seconds", hrtime[0], -MAX_SEC, MAX_SEC);
  const nanos: unknown = hrtime[1];
  const whole = typeof nanos === "number" ? Math.floor(nanos) : nanos;
  // OpenTelemetry gives nanoseconds below zero for a negative time, and can round them up to 1e9.
  const checked = integerIn("nanoseconds", whole, -1e9, 1e9);
  const carried = Math.floor(checked / 1e9);
  // No rounding changes between two whole nanoseconds, so a half stands for any fraction.
  const rest = checked - carried * 1e9 + (whole === nanos ? 0 : 0.5);
  return roundNanos(sec + carried, rest, rounding);
}

/** Rounds whole seconds and the whole or half nanoseconds that follow them. */
function roundNanos(sec: number, nanos: number, rounding: Rounding): Parts {
  return sec >= 0
    ? roundRatio(false, sec, 2 * nanos, 2000, rounding)
    : roundRatio(true, -sec - 1, 2 * (1e9 - nanos), 2000, rounding);
}

/** Reads a Date or the text of one as Unix time; an invalid Date is a RangeError. */
export function readDate(date: unknown, rounding: Rounding, isDefault: boolean): Parts {
  if (typeof date === "string") {
    const { seconds, nanos } = readDateText(date);
    // Unless the caller chose the rounding, 23:59:59.9999999 must not become the next day.
    return roundNanos(seconds, isDefault ? Math.min(nanos, 999_999_000) : nanos, rounding);
  }
  if (!isDate(date)) {
    const expected = "expected a Date or text; for a number, use TimeValue.fromMillis";
    throw new TypeError(conversionAdvice(date) ?? expected);
  }
  const millis = date.getTime();
  if (Number.isNaN(millis)) throw new RangeError("it is an Invalid Date");
  return roundCount(millis, -3, rounding);
}

/** The Date at or before the time; past Date's range is a RangeError. */
export function dateOf(time: Parts): Date {
  if (magnitudeSec(time) + Math.sign(magnitudeUsec(time)) > MAX_DATE_SEC) {
    throw new RangeError(
      `${writeDecimal(time)} is outside Date's range of ±${MAX_DATE_SEC} seconds`,
    );
  }
  return new Date(time.sec * 1000 + Math.floor(time.usec / 1000));
}
