import * as int from "./int.js";
import type { Int } from "./int.js";

/** The exact number ±digits × 10^exponent. The digits may have leading zeros. */
export interface Decimal {
  readonly negative: boolean;
  readonly digits: string;
  readonly exponent: number;
}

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

/** A count, and the integer that it is multiplied by. */
export type Term = readonly [count: Decimal, weight: number];

/** The exact sum of the terms. */
export function sumTerms(terms: readonly Term[]): Decimal {
  // Largest exponent first: each power of ten then spans only the gap to the next term.
  const sorted = terms.toSorted(([a], [b]) => b.exponent - a.exponent);
  let total: Int = 0;
  let exponent = sorted[0]?.[0].exponent ?? 0;
  for (const [count, weight] of sorted) {
    total = int.mul(total, int.pow10(exponent - count.exponent));
    total = int.add(total, int.mul(coefficientOf(count), weight));
    exponent = count.exponent;
  }
  return decimalOfInteger(total, exponent);
}
