// eslint-disable-next-line @typescript-eslint/ban-ts-comment -- ts-expect-error fails where it is installed
/** @ts-ignore fast-check is an optional peer, and ManualClock's users must compile without it. */
import type * as FastCheck from "fast-check";
import { TimeValue, type TimeInput } from "../value/index.js";
import { checkOptions, quote } from "../value/internal.js";

/** The bounds of `timeValues`, both included. The default is the whole range. */
export interface TimeValuesOptions {
  readonly min?: TimeInput | undefined;
  readonly max?: TimeInput | undefined;
}

/**
 * Times near which bugs are likely, in microseconds: zero, a Unix time of today, and three limits.
 * At 2^31 s a 32-bit integer overflows. From 2^33 s, a double of seconds cannot tell microseconds
 * apart, and from 2^53 µs neither can a double of microseconds.
 */
const LANDMARKS = [
  0n,
  1_797_800_000_000_000n,
  2n ** 31n * 10n ** 6n,
  2n ** 33n * 10n ** 6n,
  2n ** 53n,
];

/** Values of `usec` at which a sum carries into the seconds, or rounding to a second is a tie. */
const EDGE_USECS = [0n, 1n, 499_999n, 500_000n, 500_001n, 999_999n];

/**
 * A fast-check arbitrary that makes TimeValues of every size. It favours values that often reveal
 * bugs: carries into the next second, ties in rounding, the bounds, and the limits of doubles. A
 * `min` above `max` is a RangeError.
 */
export function timeValues(
  fc: Pick<typeof FastCheck, "bigInt" | "constantFrom" | "integer" | "oneof" | "tuple">,
  options: TimeValuesOptions = {},
): FastCheck.Arbitrary<TimeValue> {
  checkOptions(options, ["min", "max"]);
  const min = TimeValue.from(options.min ?? TimeValue.MIN).toMicros();
  const max = TimeValue.from(options.max ?? TimeValue.MAX).toMicros();
  if (min > max) {
    throw new RangeError(`min ${quote(options.min)} is above max ${quote(options.max)}`);
  }
  // The whole range is just under 2^73 µs.
  const anyMagnitude = fc
    .integer({ min: 0, max: 73 })
    .chain((bits) => fc.bigInt({ min: -(1n << BigInt(bits)), max: 1n << BigInt(bits) }));
  const nearLandmark = fc
    .tuple(
      fc.constantFrom(...LANDMARKS, ...LANDMARKS.map((micros) => -micros), min, max),
      fc.oneof(fc.bigInt({ min: -3n, max: 3n }), fc.bigInt({ min: -2_000_000n, max: 2_000_000n })),
    )
    .map(([landmark, offset]) => landmark + offset);
  const atEdge = fc
    .tuple(anyMagnitude, fc.constantFrom(...EDGE_USECS))
    .map(([micros, usec]) => micros - (micros % 1_000_000n) + usec);
  // What lies past a bound is folded back in, so that values near it stay near it.
  const span = max - min + 1n;
  const foldIn = (micros: bigint): bigint =>
    micros < min
      ? min + ((min - micros) % span)
      : micros > max
        ? max - ((micros - max) % span)
        : micros;
  return fc
    .oneof(anyMagnitude, nearLandmark, atEdge, fc.bigInt({ min, max }))
    .map((micros) => TimeValue.fromMicros(foldIn(micros)));
}
