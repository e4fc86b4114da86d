// Text for people. It rounds, so unlike the other styles it is not for storing. The time is rounded
// before its unit is picked, so 999.6 ms is `1 s`. It is an exact fraction of microseconds, since
// `per` can divide it below 1 µs.
import { divideRounded, Fraction, int, type Int, type Rounding } from "../exact/internal.js";
import { microsOf, type Parts } from "../parts.js";
import { readScalarOption } from "../scalar.js";
import { divideShifted, writePoint } from "./format.js";
import { UNITS } from "./unit-table.js";

/** From a minute up there are no decimals. A smaller unit follows instead, as in `1 h 30 min`. */
const DAYS = { name: "d", size: UNITS.days.micros, next: "h", step: UNITS.hours.micros };
const HOURS = { name: "h", size: UNITS.hours.micros, next: "min", step: UNITS.minutes.micros };
const MINUTES = { name: "min", size: UNITS.minutes.micros, next: "s", step: UNITS.seconds.micros };

/** `time / per` as `1.23 ms` or `1 h 30 min`, rounded once. `per` is a Scalar above zero. */
export function writeHuman(time: Parts, rounding: Rounding, per: unknown = 1): string {
  const { numerator, denominator } = readScalarOption("per", per);
  const micros = new Fraction(int.mul(microsOf(time), denominator), numerator);
  if (micros.numerator === 0) return "0 s";
  const whole = int.abs(int.quotient(micros.numerator, micros.denominator));
  const write = int.lt(whole, MINUTES.size) ? writeThreeDigits : writeTwoUnits;
  return (time.sec < 0 ? "-" : "") + write(micros, whole, rounding);
}

function writeTwoUnits(
  { numerator, denominator }: Fraction,
  whole: Int,
  rounding: Rounding,
): string {
  const steps = divideRounded(numerator, int.mul(denominator, unitOf(whole).step), rounding);
  const rounded = int.mul(int.abs(steps), unitOf(whole).step);
  const { name, size, next, step } = unitOf(rounded);
  const first = `${int.quotient(rounded, size).toString()} ${name}`;
  const rest = Number(int.remainder(rounded, size));
  return rest === 0 ? first : `${first} ${rest / step} ${next}`;
}

function unitOf(micros: Int): typeof DAYS {
  return int.ge(micros, DAYS.size) ? DAYS : int.ge(micros, HOURS.size) ? HOURS : MINUTES;
}

function writeThreeDigits(micros: Fraction, whole: Int, rounding: Rounding): string {
  // The time is `digits` × 10^exponent µs. So 1.5 ms starts as 150 × 10^1, and ends as 15 × 10^2.
  let exponent = leadingPlace(micros, whole) - 2;
  let digits = Number(
    int.abs(divideShifted(micros.numerator, micros.denominator, -exponent, rounding)),
  );
  if (digits === 600 && exponent === 5) return "1 min";
  const place = exponent + (digits === 1000 ? 3 : 2);
  const [name, unit] =
    place >= 6 ? ["s", 6] : place >= 3 ? ["ms", 3] : place >= 0 ? ["µs", 0] : ["ns", -3];
  for (; exponent < unit && digits % 10 === 0; exponent++) digits /= 10;
  return `${writePoint(digits, unit - exponent)} ${name}`;
}

/** The power of ten of the first digit: 2 for 500, and −1 for 0.5. `whole` is the integer part. */
function leadingPlace({ numerator, denominator }: Fraction, whole: Int): number {
  if (whole !== 0) return whole.toString().length - 1;
  // The least k for which numerator × 10^k reaches the denominator.
  return -int.quotient(int.sub(denominator, 1), int.abs(numerator)).toString().length;
}
