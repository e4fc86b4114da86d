import * as int from "./int.js";
import type { Int } from "./int.js";
import { fromMagnitude, outOfRange, type Parts } from "../parts.js";
import { roundsAway, type Rounding } from "./rounding.js";

/** The exact number ±digits × 10^exponent. The digits may have leading zeros. */
export interface Decimal {
  readonly negative: boolean;
  readonly digits: string;
  readonly exponent: number;
}

/** Digits in the largest count of microseconds. */
const MAX_MICROS_DIGITS = 22;

/** The shortest decimal that prints a number. NaN and the infinities are a RangeError. */
export function decimalOfNumber(value: number): Decimal {
  if (!Number.isFinite(value)) throw new RangeError("the number must be finite");
  const [mantissa = "", exponent = "0"] = String(Math.abs(value)).split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  const digits = whole + fraction;
  return { negative: value < 0, digits, exponent: Number(exponent) - fraction.length };
}

/** The decimal `value × 10^exponent`. */
export function decimalOfInteger(value: Int | bigint, exponent = 0): Decimal {
  const text = value.toString();
  const negative = text.startsWith("-");
  return { negative, digits: negative ? text.slice(1) : text, exponent };
}

/** `decimal × 10^places`. */
export function shift({ negative, digits, exponent }: Decimal, places: number): Decimal {
  return { negative, digits, exponent: exponent + places };
}

/** The signed digits as an integer, without the exponent. */
export function coefficientOf({ negative, digits }: Decimal): Int {
  return negative ? int.neg(int.from(digits)) : int.from(digits);
}

/** So many of a unit that lasts `seconds`. */
export type Term = readonly [count: Decimal, seconds: number];

/** The exact sum of the terms, in seconds. */
export function sumTerms(terms: readonly Term[]): Decimal {
  // Largest exponent first: each power of ten then spans only the gap to the next term.
  const sorted = terms.toSorted(([a], [b]) => b.exponent - a.exponent);
  let total: Int = 0;
  let exponent = sorted[0]?.[0].exponent ?? 0;
  for (const [count, seconds] of sorted) {
    total = int.mul(total, int.pow10(exponent - count.exponent));
    total = int.add(total, int.mul(coefficientOf(count), seconds));
    exponent = count.exponent;
  }
  return decimalOfInteger(total, exponent);
}

/** Rounds decimal seconds to the microsecond by cutting the digits, so no exponent is slow. */
export function roundDecimal(seconds: Decimal, rounding: Rounding): Parts {
  const first = seconds.digits.search(/[1-9]/);
  if (first < 0) return { sec: 0, usec: 0 };
  const digits = seconds.digits.slice(first);
  const cut = digits.length + seconds.exponent + 6;
  if (cut > MAX_MICROS_DIGITS) throw outOfRange();
  const kept = cut < 0 ? "" : digits.slice(0, cut).padEnd(cut, "0");
  const lost = cut < 0 ? `0${digits}` : digits.slice(cut);
  let usec = Number(kept.slice(-6));
  if (/[1-9]/.test(lost)) {
    const pastHalf = lost < "5" ? -1 : /^50*$/.test(lost) ? 0 : 1;
    if (roundsAway(rounding, seconds.negative, pastHalf, usec % 2 === 1)) usec++;
  }
  return fromMagnitude(seconds.negative, Number(kept.slice(0, -6)), usec);
}
