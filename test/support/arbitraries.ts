import fc from "fast-check";
import { timeValues } from "../../src/testing/index.js";
import { MODES } from "./oracle.js";

export const times = timeValues(fc);
export const modes = fc.constantFrom(...MODES);

export const integers = fc.oneof(
  fc.bigInt({ min: -12n, max: 12n }),
  fc.integer({ min: 0, max: 80 }).chain((bits) => {
    const bound = 1n << BigInt(bits);
    return fc.bigInt({ min: -bound, max: bound });
  }),
  fc
    .tuple(fc.constantFrom(2n ** 53n, -(2n ** 53n), 9_007_199_254n, 10n ** 15n), fc.bigInt(-2n, 2n))
    .map(([seam, offset]) => seam + offset),
);

export const decimalTexts = fc
  .tuple(
    fc.constantFrom("", "-"),
    fc.stringMatching(/^\d{1,17}$/),
    fc.oneof(
      fc.constant(""),
      fc.stringMatching(/^\.\d{1,12}$/),
      fc.stringMatching(/^\.(\d{6}|9{6}|0{6})(5|50|49{1,20}|50{1,20}1)$/),
    ),
    fc.oneof(
      { weight: 3, arbitrary: fc.constant("") },
      fc.integer({ min: -30, max: 18 }).map((exponent) => `e${exponent}`),
    ),
  )
  .map((pieces) => pieces.join(""));

export const numbers = fc.oneof(
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  decimalTexts.map(Number),
  times.map((time) => Number(time.toString())),
  fc.tuple(integers, fc.nat(17)).map(([digits, places]) => Number(`${digits}e-${places}`)),
  fc.constantFrom(-0, 0.1, 0.5, -1.5, 1e-12, 0.30000000000000004, 1 / 60, 5e-7, 2 ** 33, 2 ** 53),
);

export const scalars = fc.oneof(
  numbers,
  integers,
  decimalTexts,
  decimalTexts.map((text) => `${text}%`),
  fc.tuple(integers, integers).map(([n, d]) => `${n}/${d === 0n ? 2n : d}`),
  fc.constantFrom("1001/30000", "1/2", "-3/2", 2, -2, 7),
);
