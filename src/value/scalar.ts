import { decimalOfNumber, fraction, fractionOfDecimal, int, quotient } from "./exact/internal.js";
import { Fraction, shift } from "./exact/internal.js";
import { hasTimeFields, readTime } from "./input.js";
import { microsOf, MILLION } from "./parts.js";
import { cleanText } from "./text/clean.js";
import { readSignedNumber } from "./text/number.js";

/**
 * An exact number with no unit, such as a factor or a share: `0.1` (exactly one tenth), `3n`,
 * `"0.1"`, `"1001/30000"` or `"25%"`.
 */
export type Scalar = number | bigint | string;

/** No two decimals of 15 digits or fewer share a double. */
const UNIQUE_BELOW = 1e15;

/** A scalar in text is nearly always a constant of the program, so the last few are kept. */
const knownTexts = new Map<string, Fraction>();
const MOST_KNOWN_TEXTS = 16;

/** A scalar as an exact fraction. The caller adds the input to any error. */
export function readScalar(scalar: unknown): Fraction {
  if (typeof scalar !== "number") return fractionOfOther(scalar);
  return Number.isSafeInteger(scalar) ? new Fraction(scalar + 0, 1) : fractionOfNumber(scalar);
}

/** The same, where zero or less is a RangeError. */
export function readPositiveScalar(scalar: unknown): Fraction {
  const value = readScalar(scalar);
  if (int.gt(value.numerator, 0)) return value;
  throw new RangeError("it must be above zero");
}

/** A weight or a cost: a scalar, or a TimeValue as its seconds. Below zero is a RangeError. */
export function readQuantity(amount: unknown): Fraction {
  const value = hasTimeFields(amount)
    ? fraction(microsOf(readTime(amount, "exact")), MILLION)
    : readScalar(amount);
  if (int.isNegative(value.numerator)) throw new RangeError("it must be zero or more");
  return value;
}

function fractionOfOther(scalar: unknown): Fraction {
  if (typeof scalar === "bigint") return fraction(int.from(scalar.toString()));
  if (typeof scalar === "string") return knownTexts.get(scalar) ?? remember(scalar);
  throw new TypeError('expected a number, a bigint, or text such as "0.1", "1/3" or "25%"');
}

function remember(text: string): Fraction {
  const value = fractionOfText(cleanText(text));
  if (knownTexts.size === MOST_KNOWN_TEXTS) knownTexts.clear();
  knownTexts.set(text, value);
  return value;
}

function fractionOfNumber(value: number): Fraction {
  for (let denominator = 10; denominator < UNIQUE_BELOW; denominator *= 10) {
    // Only a guess, which the division then proves or rejects.
    const numerator = Math.round(value * denominator) + 0;
    if (Math.abs(numerator) >= UNIQUE_BELOW) break;
    if (numerator / denominator === value) return new Fraction(numerator, denominator);
  }
  return fractionOfDecimal(decimalOfNumber(value));
}

function fractionOfText(text: string): Fraction {
  const slash = text.indexOf("/");
  if (slash < 0) {
    return text.endsWith("%")
      ? fractionOfDecimal(shift(readSignedNumber(text.slice(0, -1).trimEnd()), -2))
      : fractionOfDecimal(readSignedNumber(text));
  }
  // The reader bounds huge exponents, which is exact alone but not where two could cancel.
  if (/[\d.]e/i.test(text)) {
    throw new SyntaxError("a fraction takes no exponent; write the digits out");
  }
  const side = (part: string): Fraction => fractionOfDecimal(readSignedNumber(part.trim()));
  return quotient(side(text.slice(0, slash)), side(text.slice(slash + 1)));
}
