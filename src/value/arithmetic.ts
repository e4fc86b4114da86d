// The operations that divide. Each works out the exact result and rounds it once.
import type { Fraction } from "./exact/fraction.js";
import * as int from "./exact/int.js";
import {
  carry,
  fromMagnitude,
  magnitudeSec,
  magnitudeUsec,
  microsOf,
  MILLION,
  type Parts,
} from "./parts.js";
import { divideRounded, roundsAway, type Rounding } from "./exact/rounding.js";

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
