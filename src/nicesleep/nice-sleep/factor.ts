// The sleep factor and the share, which say the same thing: a share of 25% is a factor of 3.
import type { Scalar } from "../../value/index.js";
import { compareFractions, difference, fraction, int, lowestTerms } from "../../value/internal.js";
import { readScalar, reciprocal, type Fraction } from "../../value/internal.js";

/** The factor that leaves this share of the time for running: `1 / share − 1`. */
export function factorOfShare(share: Fraction): Fraction {
  return lowestTerms(difference(reciprocal(share), fraction(1)));
}

/** Checks a sleep factor, and returns it as it was given. */
export function checkFactor(factor: unknown): Scalar {
  if (!int.isNegative(readScalar(factor).numerator)) return factor as Scalar;
  throw new RangeError("it must be zero or more");
}

/** The sleep factor for a share: a number where one is exact, and otherwise a fraction as text. */
export function readShareAsFactor(share: unknown): Scalar {
  const exact = readScalar(share);
  if (int.le(exact.numerator, 0) || compareFractions(exact, fraction(1)) > 0) {
    throw new RangeError('it must be above 0 and at most 1, such as 0.25 or "25%"');
  }
  const factor = factorOfShare(exact);
  const [top, bottom] = [factor.numerator.toString(), factor.denominator.toString()];
  const near = Number(top) / Number(bottom);
  const isExact = Number.isFinite(near) && compareFractions(readScalar(near), factor) === 0;
  return isExact ? near : checkFactor(`${top}/${bottom}`);
}
