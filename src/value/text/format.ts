// The exact ways to write a time. Users store this text, so each form must stay readable for good.
import { roundToStep } from "../arithmetic.js";
import { integerIn } from "../errors.js";
import { divideRounded, fraction, int, type Int, type Rounding } from "../exact/internal.js";
import { checkOptions, readRounding } from "../options.js";
import { magnitudeSec, magnitudeUsec, microsOf, MILLION, type Parts } from "../parts.js";
import { readScalar, readScalarOption, type Scalar } from "../scalar.js";
import { UNITS, type TwoFields } from "./unit-table.js";
import { unitOfOption } from "./units.js";

const pad = (value: Int, width: number): string => value.toString().padStart(width, "0");

const signOf = (time: Parts): string => (time.sec < 0 ? "-" : "");

/** Seconds with exactly six decimals. */
export function writeDecimal(time: Parts): string {
  return `${signOf(time)}${magnitudeSec(time)}.${pad(magnitudeUsec(time), 6)}`;
}

/** The options of `toFixed`. */
export interface FixedOptions {
  /** The unit to count in, such as `"h"` or `"ms"`. The default is seconds. */
  readonly unit?: string | undefined;
  /** What to multiply the count by, such as a price for each unit. The default is 1. */
  readonly rate?: Scalar | undefined;
  /** How to round the last digit. The default is `"halfEven"`. */
  readonly rounding?: Rounding | undefined;
}

/** A count of a unit, with 0 to 100 decimals. A result of zero has no minus. */
export function writeFixed(time: Parts, digits: number, options?: Rounding | FixedOptions): string {
  const given = typeof options === "object" ? options : { rounding: options };
  checkOptions(given, ["unit", "rate", "rounding"]);
  const unit = given.unit === undefined ? UNITS.seconds : unitOfOption(given.unit, "unit must be");
  const rounding = readRounding(given.rounding);
  const { rate = 1 } = given;
  const { numerator, denominator } = readScalarOption("rate", rate, readScalar);
  const places = integerIn("digits", digits, 0, 100) - 6 - unit.exponent;
  const amount = int.mul(microsOf(time), numerator);
  const scaled = divideShifted(amount, int.mul(unit.seconds, denominator), places, rounding);
  return (int.isNegative(scaled) ? "-" : "") + writePoint(int.abs(scaled), digits);
}

/** `dividend / divisor × 10^places`, rounded to an integer. */
export function divideShifted(dividend: Int, divisor: Int, places: number, mode: Rounding): Int {
  return places < 0
    ? divideRounded(dividend, int.mul(divisor, int.pow10(-places)), mode)
    : divideRounded(int.mul(dividend, int.pow10(places)), divisor, mode);
}

/** A count with a point before its last digits: 5 with two decimals is `0.05`. */
export function writePoint(count: Int, decimals: number): string {
  const text = pad(count, decimals + 1);
  return decimals === 0 ? text : `${text.slice(0, -decimals)}.${text.slice(-decimals)}`;
}

/** `01:30:00.500000`, or two of those fields, with 0 to 6 decimals. A result of zero has no minus. */
export function writeClock(
  time: Parts,
  digits: number,
  rounding: Rounding,
  twoFields: TwoFields | undefined,
): string {
  const step = twoFields === "h:m" ? 60 * MILLION : int.pow10(6 - digits);
  const rounded = step === 1 ? time : roundToStep(time, fraction(step), rounding);
  const [hours, minutes, seconds] = clockFields(magnitudeSec(rounded));
  const two = twoFields === "h:m" ? [hours, minutes] : [hours * 60 + minutes, seconds];
  const fields = (twoFields ? two : [hours, minutes, seconds]).map((field) => pad(field, 2));
  const decimals = digits === 0 ? "" : `.${pad(magnitudeUsec(rounded), 6).slice(0, digits)}`;
  return signOf(rounded) + fields.join(":") + decimals;
}

/** `PT1H30M0.5S`, with hours as the largest unit and any minus in front. */
export function writeIso(time: Parts): string {
  return `${signOf(time)}PT${writeFields(magnitudeSec(time), magnitudeUsec(time)).toUpperCase()}`;
}

/** `1h30m0.5s`, with hours as the largest unit, and under a second `1.05ms` or `250us`. */
export function writeUnits(time: Parts): string {
  const [sign, sec, usec] = [signOf(time), magnitudeSec(time), magnitudeUsec(time)];
  if (sec > 0 || usec === 0) return sign + writeFields(sec, usec);
  if (usec < 1000) return `${sign}${usec}us`;
  return `${sign}${Math.floor(usec / 1000)}${writeFraction(usec % 1000, 3)}ms`;
}

/** RFC 3339 text in UTC with six decimals, for a time and the Date that it floors to. */
export function writeDate(time: Parts, date: Date): string {
  return `${date.toISOString().slice(0, -1)}${pad(time.usec % 1000, 3)}Z`;
}

function clockFields(sec: number): [hours: number, minutes: number, seconds: number] {
  return [Math.floor(sec / 3600), Math.floor((sec % 3600) / 60), sec % 60];
}

function writeFields(sec: number, usec: number): string {
  const [hours, minutes, seconds] = clockFields(sec);
  const larger = (hours > 0 ? `${hours}h` : "") + (minutes > 0 ? `${minutes}m` : "");
  if (larger !== "" && seconds === 0 && usec === 0) return larger;
  return `${larger}${seconds}${writeFraction(usec, 6)}s`;
}

function writeFraction(value: number, width: number): string {
  return value === 0 ? "" : `.${pad(value, width).replace(/0+$/, "")}`;
}
