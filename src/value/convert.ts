// Times in other people's shapes: counts of a unit, hrtime, Date and Temporal.
import { decimalOfInteger, decimalOfNumber, int, shift, sumTerms } from "./exact/internal.js";
import type { Decimal, Term } from "./exact/internal.js";
import { integerIn } from "./errors.js";
import { isDate } from "./input.js";
import { magnitudeSec, magnitudeUsec, MAX_SEC, type Parts } from "./parts.js";
import { cleanText } from "./text/clean.js";
import { readDateText } from "./text/date.js";
import { readSignedNumber } from "./text/number.js";
import { noFixedLength, termOf, UNITS } from "./text/unit-table.js";

/** What `fromTemporal` reads of a `Temporal.Instant`. */
export interface TemporalInstant {
  readonly epochNanoseconds: bigint;
}

/** What `fromTemporal` reads of a `Temporal.Duration`. */
export type TemporalDuration = Readonly<Record<"years" | "months" | keyof typeof UNITS, number>>;

const MAX_DATE_SEC = 8_640_000_000_000;

/** The seconds in a count of units that last 10^exponent s each. */
export function secondsOfCount(count: unknown, exponent: number): Decimal {
  if (typeof count === "number") return shift(decimalOfNumber(count), exponent);
  if (typeof count === "bigint") return decimalOfInteger(count, exponent);
  if (typeof count === "string") return shift(readSignedNumber(cleanText(count)), exponent);
  throw new TypeError("expected a number, a bigint or a string of digits");
}

/** The seconds in a result of `process.hrtime()` or `process.hrtime.bigint()`. */
export function secondsOfHrtime(hrtime: unknown): Decimal {
  if (typeof hrtime === "bigint") return decimalOfInteger(hrtime, -9);
  if (!Array.isArray(hrtime) || hrtime.length !== 2) {
    throw new TypeError("expected [seconds, nanoseconds] or a bigint of nanoseconds");
  }
  const sec = integerIn("seconds", hrtime[0], -MAX_SEC, MAX_SEC);
  const nanos = integerIn("nanoseconds", hrtime[1], 0, 999_999_999);
  return decimalOfInteger(int.add(int.mul(sec, 1e9), nanos), -9);
}

/** The Unix time of a Date or of RFC 3339 text; an invalid Date is a RangeError. */
export function secondsOfDate(date: unknown): Decimal {
  if (typeof date === "string") return readDateText(cleanText(date));
  if (!isDate(date)) {
    throw new TypeError("expected a Date or RFC 3339 text; for a number, use TimeValue.fromMillis");
  }
  if (Number.isNaN(date.getTime())) throw new RangeError("it is an Invalid Date");
  return decimalOfInteger(date.getTime(), -3);
}

/** The seconds in a Temporal instant or duration; years and months must be zero. */
export function secondsOfTemporal(temporal: unknown): Decimal {
  const fields = Object(temporal) as Record<string, unknown>;
  if (typeof fields.epochNanoseconds === "bigint") {
    return decimalOfInteger(fields.epochNanoseconds, -9);
  }
  const field = (name: string): number => {
    const value = fields[name];
    if (typeof value === "number" && Number.isInteger(value)) return value;
    throw new TypeError("expected a Temporal.Instant or a Temporal.Duration");
  };
  const terms = Object.entries(UNITS).map(([name, unit]): Term =>
    termOf(decimalOfInteger(int.from(field(name))), unit),
  );
  if (field("years") !== 0 || field("months") !== 0) throw new RangeError(noFixedLength);
  return sumTerms(terms);
}

/** The Date at or before the time; past Date's range is a RangeError. */
export function dateOf(time: Parts): Date {
  if (magnitudeSec(time) + Math.sign(magnitudeUsec(time)) > MAX_DATE_SEC) {
    throw new RangeError(`it is outside Date's range of ±${MAX_DATE_SEC} seconds`);
  }
  return new Date(time.sec * 1000 + Math.floor(time.usec / 1000));
}
