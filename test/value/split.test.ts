import fc from "fast-check";
import { expect, test } from "vitest";
import { TimeValue } from "../../src/value/index.js";
import { modes, times } from "../support/arbitraries.js";
import { floorDiv, micros, MILLION, meaningOf, round } from "../support/oracle.js";
import { agrees, check } from "../support/properties.js";

const ratioOf = (weight) =>
  weight instanceof TimeValue ? [micros(weight), MILLION] : meaningOf(weight);
const weightLists = fc
  .array(
    fc.oneof(
      fc.nat(4),
      fc.bigInt(0n, 2n ** 70n),
      fc.double({ min: 1e-9, max: 1e9, noNaN: true }),
      fc.nat(200).map((percent) => `${percent}%`),
      fc.tuple(fc.nat(9), fc.nat(9)).map(([n, d]) => `${n}/${d + 1}`),
      times.map((time) => time.abs()),
    ),
    { minLength: 1, maxLength: 7 },
  )
  .filter((weights) => weights.some((weight) => ratioOf(weight)[0] > 0n));
const steps = fc.constantFrom("1us", "7us", "1s", "36s", "6m").map((step) => TimeValue.from(step));

test("each part is its share rounded down, and the largest remainders get a step more", () =>
  check(times, weightLists, steps, (anyTime, weights, step) => {
    const time = anyTime.round(step, "trunc");
    const parts = time.split(weights, { step }).map(micros);
    expect(parts.reduce((a, b) => a + b)).toBe(micros(time));

    const ratios = weights.map(ratioOf);
    const common = ratios.reduce((product, [, d]) => product * d, 1n);
    const whole = ratios.map(([n, d]) => (n * common) / d);
    const divisor = whole.reduce((a, b) => a + b) * micros(step);
    const shares = whole.map((weight, index) => {
      const floor = floorDiv(micros(time) * weight, divisor);
      const lost = micros(time) * weight - floor * divisor;
      return { index, lost, extra: parts[index] - floor * micros(step) };
    });
    for (const a of shares) {
      expect(a.lost === 0n ? [0n] : [0n, micros(step)]).toContain(a.extra);
      for (const b of shares.filter(({ extra }) => extra < a.extra)) {
        expect(a.lost > b.lost || (a.lost === b.lost && a.index < b.index)).toBe(true);
      }
    }
  }));

test("equal weights give what a count gives", () =>
  check(times, fc.integer({ min: 1, max: 9 }), steps, (anyTime, count, step) => {
    const time = anyTime.round(step, "trunc");
    expect(time.split(count, { step })).toEqual(time.split(Array(count).fill("1/3"), { step }));
    expect(anyTime.split(count)).toEqual(anyTime.split(Array(count).fill(2).values()));
  }));

test.each([
  [1, [1, 1, 4], undefined, "0.166667,0.166667,0.666666"],
  [-1, [1, 1, 1], undefined, "-0.333333,-0.333333,-0.333334"],
  ["1.10h", 3, { step: "36s" }, "1332.000000,1332.000000,1296.000000"],
  [10, ["25%", 0, "3/4"], { step: 1 }, "3.000000,0.000000,7.000000"],
])("%j splits by %j", (time, weights, options, parts) => {
  expect(TimeValue.from(time).split(weights, options).join()).toBe(parts);
});

test("prorate rounds once", () =>
  check(times, times, times, modes, (time, part, whole, mode) =>
    agrees(
      () => time.prorate(part, whole, mode),
      () => round(micros(time) * micros(part), micros(whole), mode),
    ),
  ));

test("prorate is exact where a ratio is not", () => {
  const [part, whole] = [TimeValue.from("60.000007"), TimeValue.from("11m")];
  expect(() => whole.mul(part.ratio(whole), "exact")).toThrow(RangeError);
  expect(whole.prorate(part, whole, "exact")).toEqual(part);
});

test("weights are never refused where their decimals would fit the common denominator", () => {
  // 1/1 … 1/4500 take about 1,950 of the 2,000 digits, and the quotients would take the rest.
  const texts = Array.from({ length: 4500 }, (_, index) => `1/${index + 1}`);
  const numbers = Array.from({ length: 500 }, (_, index) => 1 / (index + 5000));
  const day = TimeValue.from("1d");
  expect(day.split([...texts, ...numbers])).toEqual(day.split([...texts, ...numbers.map(String)]));
});

test("a weight that is a quotient is that fraction, and thousands of them are no error", () => {
  const parts = TimeValue.fromMicros(11n * 10n ** 20n).split([1, 1 / 2, 1 / 3]);
  expect(parts.map(micros)).toEqual([6n, 3n, 2n].map((share) => share * 10n ** 20n));
  const weights = Array.from({ length: 6000 }, (_, index) => 1 / (index + 1));
  const day = TimeValue.from("1d");
  expect(day.split(weights.values())).toEqual(day.split(weights.map(String)));
});

const time = TimeValue.from(100.5);
test.each([
  [() => time.split(3, { step: "1s" }), RangeError, 'round("1s") first'],
  [() => time.split(3, { step: 0 }), RangeError, "at least 1 µs"],
  [() => time.split(3, "1s"), TypeError, "the options are step"],
  [() => time.split(3, time), TypeError, "the options are step"],
  [() => time.split(3, { steps: 1 }), TypeError, "Unknown option"],
  [() => time.split([0, 0]), RangeError, "above zero"],
  [() => time.split([]), RangeError, "above zero"],
  [() => time.split([2, -1]), RangeError, "index 1"],
  [() => time.split([1, NaN]), RangeError, "index 1"],
  [() => time.split(["1h", "2h"]), SyntaxError, "a Scalar or a TimeValue"],
  [() => time.split("12"), TypeError, "number of parts"],
  [() => time.prorate(1, 0), RangeError, "division by zero"],
  [() => time.prorate(1), TypeError, "as a time"],
  [() => time.prorate("1500ns", 1, "exact"), RangeError, "exact"],
  [() => time.div(time), TypeError, "prorate"],
])("refuses %s", (call, kind, message) => {
  expect(call).toThrow(kind);
  expect(call).toThrow(message);
});
