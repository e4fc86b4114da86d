import { coefficientOf, type Decimal } from "./decimal.js";
import * as int from "./int.js";
import type { Int } from "./int.js";

/**
 * An exact ratio, not always in lowest terms. The denominator is positive. It is a class for the
 * reason that parts.ts gives.
 */
export class Fraction {
  readonly numerator: Int;
  readonly denominator: Int;

  constructor(numerator: Int, denominator: Int) {
    this.numerator = numerator;
    this.denominator = denominator;
  }
}

/** `numerator / denominator`; a zero denominator is a RangeError. */
export function fraction(numerator: Int, denominator: Int = 1): Fraction {
  if (denominator === 0) throw new RangeError("division by zero");
  return int.isNegative(denominator)
    ? new Fraction(int.neg(numerator), int.neg(denominator))
    : new Fraction(numerator, denominator);
}

/** Far past a double's 308. The cost of exact arithmetic grows with the square of the digits. */
const MOST_EXPONENT = 1000;

/** The error for a number that is too large or too small to compute with. */
export function pastExponent(): RangeError {
  return new RangeError(`a number's exponent must be from -${MOST_EXPONENT} to ${MOST_EXPONENT}`);
}

/** The same number as a fraction. An exponent past ±1000 is a RangeError. */
export function fractionOfDecimal(decimal: Decimal): Fraction {
  const first = decimal.digits.search(/[1-9]/);
  if (first < 0) return new Fraction(0, 1);
  const exponent = decimal.digits.length - first - 1 + decimal.exponent;
  if (Math.abs(exponent) > MOST_EXPONENT) throw pastExponent();
  const power = int.pow10(Math.abs(decimal.exponent));
  const coefficient = coefficientOf(decimal);
  return decimal.exponent < 0
    ? fraction(coefficient, power)
    : fraction(int.mul(coefficient, power));
}

/** `a + b` over the larger of their denominators, which are powers of ten. */
export function addDecimals(a: Fraction, b: Fraction): Fraction {
  if (int.lt(a.denominator, b.denominator)) return addDecimals(b, a);
  const widened = int.mul(b.numerator, int.quotient(a.denominator, b.denominator));
  return new Fraction(int.add(a.numerator, widened), a.denominator);
}

/** `1 / value`; of zero, a RangeError. */
export function reciprocal({ numerator, denominator }: Fraction): Fraction {
  return fraction(denominator, numerator);
}

/** `a × b`. */
export function product(a: Fraction, b: Fraction): Fraction {
  return fraction(int.mul(a.numerator, b.numerator), int.mul(a.denominator, b.denominator));
}

/** `a + b`. Unlike denominators give lowest terms, so that a running total stays small. */
export function sum(a: Fraction, b: Fraction): Fraction {
  return a.denominator === b.denominator
    ? new Fraction(int.add(a.numerator, b.numerator), a.denominator)
    : lowestTerms(difference(a, new Fraction(int.neg(b.numerator), b.denominator)));
}

/** `a − b`. */
export function difference(a: Fraction, b: Fraction): Fraction {
  return fraction(
    int.sub(int.mul(a.numerator, b.denominator), int.mul(b.numerator, a.denominator)),
    int.mul(a.denominator, b.denominator),
  );
}

/** The sign of `a − b`. */
export function compareFractions(a: Fraction, b: Fraction): -1 | 0 | 1 {
  return int.compare(difference(a, b).numerator, 0);
}

/** The same ratio in lowest terms; zero is 0/1. */
export function lowestTerms({ numerator, denominator }: Fraction): Fraction {
  let [divisor, rest] = [denominator, int.abs(numerator)];
  while (rest !== 0) [divisor, rest] = [rest, int.remainder(divisor, rest)];
  return new Fraction(int.quotient(numerator, divisor), int.quotient(denominator, divisor));
}

/** `a / b`; by zero, a RangeError. */
export function quotient(a: Fraction, b: Fraction): Fraction {
  return product(a, reciprocal(b));
}
