// The shortcuts for floats, dates and summaries, at the places where they could go wrong.
import fc from "fast-check";
import { expect, test } from "vitest";
import { summarize, TimeValue } from "../../src/value/index.js";
import { modes } from "../support/arbitraries.js";
import { micros, MILLION, meaningOf, rational, round } from "../support/oracle.js";
import { agrees, check } from "../support/properties.js";
import { scaled } from "../support/scale.js";

const often = (...args) => fc.assert(fc.property(...args), { numRuns: scaled(30_000, 4000) });

test("mul where the product in microseconds just fits a double, or just does not", () =>
  often(
    fc.oneof(fc.bigInt(1n, 12n), fc.bigInt(1n, 2n ** 53n)),
    fc.bigInt(1n, 1000n),
    fc.bigInt(-2n, 2n),
    fc.constantFrom([1n, 1n], [1n, -1n], [-1n, 1n], [-1n, -1n]),
    modes,
    (n, d, offset, [timeSign, factorSign], mode) => {
      const total = timeSign * (2n ** 53n / n + offset);
      agrees(
        () => TimeValue.fromMicros(total).mul(`${factorSign * n}/${d}`, mode),
        () => round(total * factorSign * n, d, mode),
      );
    },
  ));

/** The double that lies so many steps from this one. */
function stepFrom(value, steps) {
  const doubles = Float64Array.of(value);
  new BigInt64Array(doubles.buffer)[0] += BigInt(steps);
  return doubles[0];
}

/** Counts of every size, with some that end just below a carry into the next second. */
const counts = fc
  .tuple(fc.integer({ min: 0, max: 54 }), fc.noBias(fc.bigInt(0n, 2n ** 54n)), fc.boolean())
  .map(([bits, random, isCarry]) => {
    const count = 1n + (random >> BigInt(bits));
    return isCarry ? count - (count % MILLION) + MILLION - 1n : count;
  });
const signs = fc.constantFrom(1n, -1n);
const nearby = fc.integer({ min: -12, max: 12 });

// Each result is aimed at a whole or a half microsecond, and the factor then moved by a few steps.
test.each(["mul", "div"])("%s by a float is exact next to a tie or a whole microsecond", (method) =>
  often(counts, counts, signs, signs, nearby, fc.boolean(), modes, (...args) => {
    const [count, target, sign, factorSign, steps, isTie, mode] = args;
    const wanted = Number(target) + (isTie ? 0.5 : 0);
    const aimed = method === "mul" ? wanted / Number(count) : Number(count) / wanted;
    const factor = stepFrom(aimed, steps) * Number(factorSign);
    const [n, d] = method === "mul" ? meaningOf(factor) : meaningOf(factor).reverse();
    agrees(
      () => TimeValue.fromMicros(sign * count)[method](factor, mode),
      () => round(sign * count * n, d, mode),
    );
  }),
);

// The factor is then at the edge of the noise, and its product on a tie or a whole microsecond.
test.each(["mul", "div"])("%s by a float is exact next to a simple fraction", (method) =>
  often(
    fc.bigInt(1n, 90_000n),
    fc.bigInt(1n, 90_000n),
    counts,
    nearby,
    modes,
    (top, bottom, count, steps, mode) => {
      const factor = stepFrom(Number(top) / Number(bottom), steps);
      const [n, d] = method === "mul" ? meaningOf(factor) : meaningOf(factor).reverse();
      const total = ((count / 90_000n) * (method === "mul" ? bottom : top)) / 2n;
      agrees(
        () => TimeValue.fromMicros(total)[method](factor, mode),
        () => round(total * n, d, mode),
      );
    },
  ),
);

test("so is a fraction whose products pass the safe integers", () =>
  often(counts, counts, counts, signs, nearby, modes, (count, halves, whole, sign, steps, mode) => {
    const part = (halves * whole) / (2n * count) + BigInt(steps);
    agrees(
      () => TimeValue.fromMicros(sign * count).mul(`${part}/${whole}`, mode),
      () => round(sign * count * part, whole, mode),
    );
  }));

test.each([NaN, Infinity, -Infinity])("%d is no factor", (factor) => {
  expect(() => TimeValue.from(1).mul(factor)).toThrow("must be finite");
  expect(() => TimeValue.from(1).div(factor)).toThrow("must be finite");
});

const field = (most) =>
  fc
    .oneof(fc.nat(most), fc.constantFrom(0, 1, most - 1, most, most + 1))
    .map((value) => String(value).padStart(2, "0"));
const fractions = fc.oneof(
  fc.stringMatching(/^(\.\d{1,12})?$/),
  fc.stringMatching(/^\.(\d{6}|9{6})(5|500|499|501|5000|5001|4999|0001)$/),
);
const offsets = fc.oneof(
  fc.constant("Z"),
  fc.tuple(fc.constantFrom("+", "-"), field(23)).map((pieces) => pieces.join("")),
  fc.tuple(fc.constantFrom("+", "-"), field(23), field(59)).map(([s, h, m]) => `${s}${h}:${m}`),
);
const years = fc.constantFrom("0000", "0099", "1900", "1969", "1970", "2000", "2024", "9999");

test("RFC 3339 text is exact, and fails as it does on the slow path", () => {
  const days = fc.tuple(years, field(12), fc.oneof(field(28), field(31)));
  const clocks = fc.tuple(field(23), field(59), field(60));
  const texts = fc.tuple(days, fc.constantFrom("T", " "), clocks, fractions, offsets);
  often(texts, modes, ([day, mark, clock, fraction, offset], mode) => {
    const text = `${day.join("-")}${mark}${clock.join(":")}${fraction}${offset}`;
    const read = (input) => {
      try {
        return TimeValue.fromDate(input, mode);
      } catch (error) {
        return String(error).replace(input, "");
      }
    };
    expect(read(text)).toEqual(read(` ${text}`));
    if (typeof read(text) === "string") return;
    const whole = `${day.join("-")}T${clock.join(":").replace(/60$/, "59")}`;
    const seconds = Date.parse(whole + (offset.length === 3 ? `${offset}:00` : offset)) / 1000;
    const [n, d] = rational(`0${fraction}`);
    expect(micros(read(text))).toBe(round((BigInt(seconds) * d + n) * MILLION, d, mode));
  });
});

test("a summary is right where its offsets stop fitting 32 bits", () => {
  const offsets = fc.tuple(signs, fc.bigInt(2n ** 31n - 2n, 2n ** 31n + 1n)).map(([s, n]) => s * n);
  check(counts, fc.array(fc.oneof(offsets, fc.bigInt(-9n, 9n))), (base, list) => {
    const samples = [0n, ...list].map((offset) => base + offset);
    const { min, max, total } = summarize(samples.map(TimeValue.fromMicros));
    const sorted = samples.toSorted((a, b) => Number(a - b));
    const expected = [sorted[0], sorted.at(-1), samples.reduce((a, b) => a + b)];
    expect([min, max, total].map(micros)).toEqual(expected);
  });
});
