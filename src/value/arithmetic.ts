// The operations that divide. Each works out the exact result and rounds it once.
import { divideRounded, int, roundsAway, type Decimal, type Fraction } from "./exact/internal.js";
import type { Rounding } from "./exact/internal.js";
import {
  carry,
  fromMagnitude,
  magnitudeSec,
  magnitudeUsec,
  microsOf,
  MILLION,
  outOfRange,
  type Parts,
} from "./parts.js";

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
      const negative = time.sec < 0 !== numerator < 0;
      const usec = Math.floor(scaledUsec / denominator);
      const remainder = scaledUsec - usec * denominator;
      const away =
        remainder !== 0 &&
        roundsAway(rounding, negative, 2 * remainder - denominator, (usec & 1) === 1);
      return fromMagnitude(negative, sec, away ? usec + 1 : usec);
    }
  }
  return scaleWide(time, factor, rounding);
}

function scaleWide(time: Parts, { numerator, denominator }: Fraction, rounding: Rounding): Parts {
  return carry(0, divideRounded(int.mul(microsOf(time), numerator), denominator, rounding));
}

/** The multiple of `step` that `time` rounds to; a step that is not positive is a RangeError. */
export function roundToStep(time: Parts, step: Parts, rounding: Rounding): Parts {
  const stepMicros = microsOf(step);
  if (int.compare(stepMicros, 0) <= 0) throw new RangeError("the step must be at least 1 µs");
  return carry(0, int.mul(divideRounded(microsOf(time), stepMicros, rounding), stepMicros));
}

/** Digits in the largest count of microseconds. */
const MAX_MICROS_DIGITS = 22;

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
