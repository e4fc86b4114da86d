import { inContext, isHuge, quote } from "./errors.js";
import { decimalOfInteger, fractionOfDecimal, fractionOfNumber } from "./exact/internal.js";
import { fraction, int, pastExponent, quotient, shift, type Fraction } from "./exact/internal.js";
import { hasTimeFields, readTime } from "./input.js";
import { microsOf, MILLION } from "./parts.js";
import { cleanText } from "./text/clean.js";
import { readSignedNumber } from "./text/number.js";

/**
 * An exact number with no unit, such as a factor or a share: `0.1` (exactly one tenth), `1 / 3`
 * (exactly one third), `3n`, `"0.1"`, `"1001/30000"` or `"25%"`.
 */
export type Scalar = number | bigint | string;

/** A scalar in text is nearly always a constant of the program, so the last few are kept. */
const knownTexts = new Map<string, Fraction>();
const MOST_KNOWN_TEXTS = 16;

/** A scalar as an exact fraction. The caller adds the input to any error. */
export function readScalar(scalar: unknown): Fraction {
  return typeof scalar === "number" ? fractionOfNumber(scalar) : fractionOfOther(scalar);
}

/** The same, where zero or less is a RangeError. */
export function readPositiveScalar(scalar: unknown): Fraction {
  const value = readScalar(scalar);
  if (int.gt(value.numerator, 0)) return value;
  throw new RangeError("it must be above zero");
}

/** An option that is a scalar, by default one above zero. An error names the option. */
export function readScalarOption(
  name: string,
  value: unknown,
  read = readPositiveScalar,
): Fraction {
  try {
    return read(value);
  } catch (error) {
    throw inContext(`Cannot set ${name} to ${quote(value)}`, error);
  }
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
  if (typeof scalar === "string") return knownTexts.get(scalar) ?? remember(scalar);
  if (typeof scalar !== "bigint") {
    throw new TypeError('expected a number, a bigint, or text such as "0.1", "1/3" or "25%"');
  }
  if (isHuge(scalar)) throw pastExponent();
  return fractionOfDecimal(decimalOfInteger(scalar));
}

function remember(text: string): Fraction {
  const value = fractionOfText(cleanText(text));
  if (knownTexts.size === MOST_KNOWN_TEXTS) knownTexts.clear();
  knownTexts.set(text, value);
  return value;
}

function fractionOfText(text: string): Fraction {
  const slash = text.indexOf("/");
  const read = (part: string, places = 0): Fraction =>
    fractionOfDecimal(shift(readSignedNumber(part.trim()), places));
  if (slash >= 0) return quotient(read(text.slice(0, slash)), read(text.slice(slash + 1)));
  return text.endsWith("%") ? read(text.slice(0, -1), -2) : read(text);
}
