// The operations that divide. Each works out the exact result and rounds it once.
import {
  divideMagnitude,
  divideRounded,
  int,
  roundsAway,
  type Decimal,
  type Fraction,
  type Int,
} from "./exact/internal.js";
import { decimalOfNumber, shift, type Rounding } from "./exact/internal.js";
import {
  carry,
  fromMagnitude,
  magnitudeSec,
  magnitudeUsec,
  microsOf,
  MILLION,
  outOfRange,
  PlainParts,
  type Parts,
} from "./parts.js";

/** The time of this sign, `sec` seconds and `dividend / divisor` microseconds: safe integers from 0. */
export function roundRatio(
  negative: boolean,
  sec: number,
  dividend: number,
  divisor: number,
  rounding: Rounding,
): Parts {
  return fromMagnitude(negative, sec, divideMagnitude(negative, dividend, divisor, rounding));
}

/** Below this many microseconds, doubles lie closer than one, so at most one prints as each. */
const DENSE_BELOW = 2 ** 33 * MILLION;

/** The nearest double differs from an exact number by at most this share. */
const ONE_ROUNDING = Number.EPSILON / 2;

/** A count of units that last 10^exponent s, taken as the shortest decimal that prints it. */
export function roundCount(count: number, exponent: 0 | -3 | -6 | -9, rounding: Rounding): Parts {
  const magnitude = Math.abs(count);
  if (exponent === -9) {
    if (Number.isSafeInteger(count)) return roundRatio(count < 0, 0, magnitude, 1000, rounding);
  } else {
    const unit = exponent === 0 ? MILLION : exponent === -3 ? 1000 : 1;
    // Only a guess, which the division then proves or rejects.
    const micros = Math.round(magnitude * unit);
    if (micros < DENSE_BELOW) {
      if (micros / unit === magnitude) return fromMagnitude(count < 0, 0, micros);
      const quarters = quartersOf(magnitude, unit, ONE_ROUNDING);
      if (quarters > 0) return roundRatio(count < 0, 0, quarters, 4, rounding);
    }
  }
  return roundDecimal(shift(decimalOfNumber(count), exponent), rounding);
}

/**
 * Rounds `magnitude × unit` microseconds without knowing all its digits. The magnitude is a double
 * that differs from an exact number by at most the share `error`.
 *
 * A rounding mode gives the same result for all values between two neighbouring half microseconds:
 * 7.1 and 7.4 always round as 7.25 does. So if the product is surely inside such a gap, this returns
 * the middle of the gap, counted in quarters of a microsecond: 29 for 7.25. If the product is too near
 * an end of the gap to be sure, it returns 0, and the caller must use the exact number.
 */
function quartersOf(magnitude: number, unit: number, error: number): number {
  const whole = Math.floor(magnitude);
  const halves = (magnitude - whole) * unit * 2;
  const past = halves - Math.floor(halves);
  // How far `halves` can be off: by the error of the magnitude, and by the rounding of its product.
  const doubt = (magnitude * error + Number.EPSILON) * unit * 2;
  const quarters = whole * unit * 4 + Math.floor(halves) * 2 + 1;
  return past > doubt && past < 1 - doubt && quarters <= Number.MAX_SAFE_INTEGER ? quarters : 0;
}

/**
 * `time × factor`, where the factor is a double within the share `error` of an exact number. That
 * spares the 17 digits of `Math.random()`. Near a rounding boundary it is `undefined`.
 */
export function scaleByDouble(
  time: Parts,
  factor: number,
  error: number,
  rounding: Rounding,
): Parts | undefined {
  // Where this is too large to be exact, the doubt is above 1.
  const micros = magnitudeSec(time) * MILLION + magnitudeUsec(time);
  const quarters = quartersOf(Math.abs(factor), micros, error);
  if (quarters > 0) return roundRatio(time.sec < 0 !== factor < 0, 0, quarters, 4, rounding);
  return undefined;
}

/** The microseconds of `time × factor` in one division, if its dividend is a safe integer. */
export function scaleNarrow(time: Parts, factor: Fraction, rounding: Rounding): number | undefined {
  const { numerator, denominator } = factor;
  if (int.isWide(numerator) || int.isWide(denominator)) return undefined;
  const dividend = (time.sec * MILLION + time.usec) * numerator;
  if (Math.abs(dividend) > Number.MAX_SAFE_INTEGER) return undefined;
  const micros = divideMagnitude(dividend < 0, Math.abs(dividend), denominator, rounding);
  return dividend < 0 ? -micros : micros;
}

/** `time × factor`, in doubles where every step is a safe integer and in wide integers otherwise. */
export function scale(time: Parts, factor: Fraction, rounding: Rounding): Parts {
  const { numerator, denominator } = factor;
  if (typeof numerator === "number" && typeof denominator === "number") {
    // Long division, seconds first, keeps today's Unix time × 1001 within doubles.
    const multiplier = Math.abs(numerator);
    const scaledSec = magnitudeSec(time) * multiplier;
    const sec = Math.floor(scaledSec / denominator);
    const scaledUsec = (scaledSec - sec * denominator) * MILLION + magnitudeUsec(time) * multiplier;
    if (scaledSec <= Number.MAX_SAFE_INTEGER && scaledUsec <= Number.MAX_SAFE_INTEGER) {
      return roundRatio(time.sec < 0 !== numerator < 0, sec, scaledUsec, denominator, rounding);
    }
    const near = scaleByDouble(time, numerator / denominator, ONE_ROUNDING, rounding);
    if (near) return near;
  }
  return carry(0, divideRounded(int.mul(microsOf(time), numerator), denominator, rounding));
}

/**
 * A multiple of 1/60 s is no whole microsecond. Floored, 0.016666 would lie in the frame before its
 * own, so each of these modes takes the microsecond on the side that the time came from.
 */
const BACK: Partial<Record<Rounding, Rounding>> = {
  floor: "ceil",
  ceil: "floor",
  trunc: "expand",
  expand: "trunc",
};

/** The multiple of `step` microseconds that `time` rounds to. The step must be above zero. */
export function roundToStep(time: Parts, step: Fraction, rounding: Rounding): Parts {
  const { numerator: size, denominator } = step;
  if (int.le(size, 0)) throw new RangeError("the step must be above zero");
  const magnitude = magnitudeSec(time) * MILLION + magnitudeUsec(time);
  // The result is at most this sum, so where the sum is a safe integer, every number here is one.
  if (denominator === 1 && !int.isWide(size) && magnitude + size <= Number.MAX_SAFE_INTEGER) {
    const negative = time.sec < 0;
    return fromMagnitude(negative, 0, divideMagnitude(negative, magnitude, size, rounding) * size);
  }
  // Twice `size` µs is an even count of steps and of microseconds, so it moves no tie to set such
  // cycles aside. That keeps a Unix time in steps of 1/60 s within doubles.
  const micros = microsOf(time);
  const rest = int.remainder(micros, int.mul(size, 2));
  const steps = divideRounded(int.mul(rest, denominator), size, rounding);
  const rounded = divideRounded(int.mul(steps, size), denominator, BACK[rounding] ?? rounding);
  return carry(0, int.add(int.sub(micros, rest), rounded));
}

/** The floored quotient by so many microseconds, and the remainder in whole ones, cut toward zero. */
export function divideWithRest(time: Parts, divisor: Fraction): [quotient: Int, micros: Int] {
  const { numerator, denominator } = divisor;
  const micros = microsOf(time);
  if (denominator === 1) return int.divmod(micros, numerator);
  // Long division keeps a Unix time in steps of 1/60 s within doubles.
  const cycles = int.quotient(micros, numerator);
  const past = int.mul(int.remainder(micros, numerator), denominator);
  const [steps, rest] = int.divmod(past, numerator);
  return [int.add(int.mul(cycles, denominator), steps), int.quotient(rest, denominator)];
}

/** Digits in the largest count of microseconds. */
const MAX_MICROS_DIGITS = 22;

/** Rounds decimal seconds to the microsecond by cutting the digits, so no exponent is slow. */
export function roundDecimal(seconds: Decimal, rounding: Rounding): Parts {
  const first = seconds.digits.search(/[1-9]/);
  if (first < 0) return new PlainParts(0, 0);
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
