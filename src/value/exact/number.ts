// The one meaning of a number that multiplies, divides or is a step. `30000 / 1001` is a little less
// than that fraction, and an exact product would be a frame short. So a number within rounding noise
// of a simple fraction is that fraction. Any other is the shortest decimal that prints it.
import { decimalOfNumber } from "./decimal.js";
import { fractionOfDecimal, Fraction } from "./fraction.js";

/** A few roundings: `0.1 + 0.2` and `1 / (30000 / 1001)` are each within this share of the truth. */
export const NOISE = 4 * Number.EPSILON;

/**
 * A fraction is simple if its two terms have at most this product, as 1001/30000 has by far. About
 * five numbers in a million lie near such a fraction by chance.
 */
const SIMPLE = 2 ** 33;

/** No two decimals of 15 digits or fewer share a double. */
const UNIQUE_BELOW = 1e15;

/** The exact meaning of a number. NaN and the infinities are a RangeError. */
export function fractionOfNumber(value: number): Fraction {
  if (Number.isSafeInteger(value)) return new Fraction(value + 0, 1);
  return simpleFraction(value) ?? shortDecimal(value) ?? fractionOfDecimal(decimalOfNumber(value));
}

/** Whether this is a number with over six decimals. With fewer it is itself, so no microsecond is noise. */
export function isLongFloat(value: unknown): value is number {
  if (typeof value !== "number") return false;
  // The whole part is taken off first. From 2^32 on, `value * 1e6` can round to the wrong integer.
  const whole = Math.floor(value);
  return (whole * 1e6 + Math.floor((value - whole) * 1e6 + 0.5)) / 1e6 !== value;
}

/**
 * The simple fraction that a long float stands for, if there is one. It tries the convergents of
 * the continued fraction, which are the closest fractions of their size.
 */
export function simpleFraction(value: unknown): Fraction | undefined {
  if (!isLongFloat(value)) return undefined;
  const size = Math.abs(value);
  let [top, bottom, lastTop, lastBottom] = [1, 0, 0, 1];
  for (let rest = size; ; rest = 1 / (rest - Math.floor(rest))) {
    const nextTop = Math.floor(rest) * top + lastTop;
    const nextBottom = Math.floor(rest) * bottom + lastBottom;
    lastTop = top;
    lastBottom = bottom;
    top = nextTop;
    bottom = nextBottom;
    if (!(top * bottom <= SIMPLE)) return undefined;
    if (Math.abs(top / bottom - size) <= size * NOISE) break;
  }
  return new Fraction(value < 0 ? -top : top, bottom);
}

/** The decimal of up to 15 digits that prints this number, if there is one. */
function shortDecimal(value: number): Fraction | undefined {
  for (let denominator = 10; denominator < UNIQUE_BELOW; denominator *= 10) {
    // Only a guess, which the division then proves or rejects.
    const numerator = Math.round(value * denominator) + 0;
    if (Math.abs(numerator) >= UNIQUE_BELOW) break;
    if (numerator / denominator === value) return new Fraction(numerator, denominator);
  }
  return undefined;
}
