// Inputs that must keep what is finer than a microsecond. 1/48000 s rounds to 21 µs, which is 0.8%
// too long, and a divisor, a step or a long sum would multiply that error.
import { addDecimals, boundedFraction, decimalOfNumber, Fraction } from "./exact/internal.js";
import { int, shift } from "./exact/internal.js";
import { cannotRead, readTime, RoundedText } from "./input.js";
import { microsOf, MILLION, type Parts } from "./parts.js";
import { shortDecimal } from "./scalar.js";

/** A few roundings: `0.1 + 0.2` and `1 / (30000 / 1001)` are each within this share of the truth. */
const NOISE = 4 * Number.EPSILON;

/** A fraction is simple if its two terms have at most this product, as 1001/30000 has by far. */
const SIMPLE = 1e13;

/** Below this many seconds, a number tells every picosecond apart. */
const SHARP_BELOW = 4096;

/**
 * Reads a divisor or a step as exact microseconds. A number within rounding noise of a simple
 * fraction means that fraction.
 */
export function readUnrounded(input: unknown): Fraction {
  const time = readTime(input, "halfEven");
  const simple = isFine(input, time) ? simpleFraction(input) : undefined;
  return simple ?? exactMicros(input, time);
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
    if (time instanceof RoundedText) return boundedFraction(shift(time.exact, 6));
    if (isFine(input, time)) return boundedFraction(shift(decimalOfNumber(input), 6));
    return new Fraction(microsOf(time), 1);
  } catch (error) {
    throw cannotRead(input, error);
  }
}

/**
 * The microseconds of the simple fraction that these seconds stand for, if there is one. It tries
 * the convergents of the continued fraction, which are the closest fractions of their size.
 */
function simpleFraction(seconds: number): Fraction | undefined {
  const size = Math.abs(seconds);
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
  // A decimal that is shorter than the fraction was surely meant as it is written.
  if (int.lt(shortDecimal(size)?.numerator ?? SIMPLE, top * bottom)) return undefined;
  return new Fraction(int.mul(seconds < 0 ? -top : top, MILLION), bottom);
}
