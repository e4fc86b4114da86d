// Inputs that must keep what is finer than a microsecond. 1/48000 s rounds to 21 µs, which is 0.8%
// too long, and a divisor, a step or a long sum would multiply that error.
import { addDecimals, fractionOfDecimal, decimalOfNumber, Fraction } from "./exact/internal.js";
import { int, shift, simpleFraction } from "./exact/internal.js";
import { cannotRead, readTime, RoundedText } from "./input.js";
import { microsOf, MILLION, type Parts } from "./parts.js";

/** Below this many seconds, a number tells every picosecond apart. */
const SHARP_BELOW = 4096;

/** Reads a divisor or a step as exact microseconds. A number means what it does as a Scalar. */
export function readUnrounded(input: unknown): Fraction {
  const time = readTime(input, "halfEven");
  const simple = simpleFraction(input);
  if (!simple) return exactMicros(input, time);
  return new Fraction(int.mul(simple.numerator, MILLION), simple.denominator);
}

/**
 * The picoseconds that a term of a sum lost when it was read as `time`, unless that takes its
 * digits. To spell out a number's digits is slow, so a small one is read only to the picosecond.
 */
export function lostPicos(input: unknown, time: Parts): number | undefined {
  if (!isFine(input, time)) return time instanceof RoundedText ? undefined : 0;
  const picos = Math.round(input * 1e12) - (time.sec * MILLION + time.usec) * MILLION;
  // What is only near a tie must not become one, or a sum of one time could differ from it.
  return Math.abs(input) < SHARP_BELOW && Math.abs(picos) < MILLION / 2 ? picos + 0 : undefined;
}

/** The same loss as exact microseconds, over a power of ten. */
export function lostMicros(input: unknown, time: Parts): Fraction {
  return addDecimals(exactMicros(input, time), new Fraction(int.neg(microsOf(time)), 1));
}

/** Whether this is a number that may have been rounded, when it was read as `time`. */
function isFine(input: unknown, { sec, usec }: Parts): input is number {
  return typeof input === "number" && (sec * MILLION + usec) / MILLION !== input;
}

/** The exact microseconds of an input that was read as `time`. */
function exactMicros(input: unknown, time: Parts): Fraction {
  try {
    if (time instanceof RoundedText) return fractionOfDecimal(shift(time.exact, 6));
    if (isFine(input, time)) return fractionOfDecimal(shift(decimalOfNumber(input), 6));
    return new Fraction(microsOf(time), 1);
  } catch (error) {
    throw cannotRead(input, error);
  }
}
