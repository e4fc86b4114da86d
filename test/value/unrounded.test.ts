// Divisors, steps and the terms of a sum, which keep what is finer than a microsecond.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { every, summarize, TimeValue } from "../../src/index.js";
import { ManualClock } from "../../src/testing/index.js";
import { decimalTexts, modes, scalars, times } from "../support/arbitraries.js";
import { abs, floorDiv, LIMIT, micros, MILLION } from "../support/oracle.js";
import { meaningOf, nearestDouble, outcome, rational, round } from "../support/oracle.js";
import { agrees, check } from "../support/properties.js";

/** An input, with the exact microseconds that it means as `n / d`. */
const meaning = (input, [n, d]) => ({ input, n: n * MILLION, d });

const texts = decimalTexts
  .map((text) => meaning(`${text}s`, rational(text)))
  .filter(({ n, d }) => abs(n) < LIMIT * d);
const nanos = fc.bigInt(-5000n, 5000n).map((count) => meaning(`${count}ns`, [count, 10n ** 9n]));
const shortNumbers = fc
  .tuple(fc.integer({ min: -1e12, max: 1e12 }), fc.integer({ min: 3, max: 12 }))
  .map(([digits, places]) => `${digits}e-${places}`)
  .map((text) => meaning(Number(text), rational(text)));
const simpleFloats = fc
  .tuple(
    fc.oneof(fc.integer({ min: -3, max: 3 }), fc.integer({ min: 1, max: 2048 })),
    fc.oneof(fc.constantFrom(60, 30_000, 44_100, 48_000), fc.integer({ min: 1, max: 200_000 })),
    fc.constantFrom(
      (n, d) => n / d,
      (n, d) => 1 / (d / n),
      (n, d) => n * (1 / d),
    ),
  )
  .map(([n, d, divide]) => meaning(divide(n, d), [BigInt(n), BigInt(d)]));
const whole = times.map((time) => meaning(time, [micros(time), MILLION]));

const terms = fc.oneof(texts, nanos, shortNumbers, whole);
const divisors = fc.oneof(terms, simpleFloats, simpleFloats).filter(({ n }) => n !== 0n);
const steps = divisors.filter(({ n }) => n > 0n);

describe("against the oracle", () => {
  test("ratio, divmod and mod", () =>
    check(times, divisors, (time, { input, n, d }) => {
      const count = floorDiv(micros(time) * d, n);
      const rest = (micros(time) * d - count * n) / d;
      const [quotient, remainder] = time.divmod(input);
      expect([quotient, micros(remainder), micros(time.mod(input))]).toEqual([count, rest, rest]);
      expect(time.ratio(input)).toBe(nearestDouble(micros(time) * d, n));
    }));

  test("prorate", () =>
    check(times, divisors, divisors, modes, (time, part, all, mode) =>
      agrees(
        () => time.prorate(part.input, all.input, mode),
        () => round(micros(time) * part.n * all.d, part.d * all.n, mode),
      ),
    ));

  test("round", () =>
    check(times, steps, modes, fc.boolean(), (anyTime, { input, n, d }, mode, isNearTie) => {
      // The microsecond at or before a half step, which a random time would hardly ever be.
      const half = floorDiv(floorDiv(micros(anyTime) * 2n * d, n) * n, 2n * d);
      const time = isNearTie && abs(half) < LIMIT ? TimeValue.fromMicros(half) : anyTime;
      const inward = { floor: "ceil", ceil: "floor", trunc: "expand", expand: "trunc" };
      agrees(
        () => time.round(input, mode),
        () => round(round(micros(time) * d, n, mode) * n, d, inward[mode] ?? mode),
      );
    }));

  test("sum, mean and summarize", () =>
    check(fc.array(terms, { minLength: 1 }), (list) => {
      const inputs = list.map(({ input }) => input);
      const [n, d] = list.reduce(([n, d], term) => [n * term.d + term.n * d, d * term.d], [0n, 1n]);
      agrees(
        () => TimeValue.sum(inputs.values()),
        () => round(n, d),
      );
      expect(micros(TimeValue.mean(inputs))).toBe(round(n, d * BigInt(list.length)));
      fc.pre(outcome(() => summarize(inputs)) !== "RangeError");
      const { total, mean } = summarize(inputs);
      expect([total, mean]).toEqual([TimeValue.sum(inputs), TimeValue.mean(inputs)]);
    }));
});

describe("laws", () => {
  const floats = fc.oneof(
    fc.double({ min: -1e10, max: 1e10, noNaN: true }),
    fc
      .tuple(fc.nat(), fc.integer({ min: -9, max: 9 }))
      .map(([us, fs]) => (us + 0.5) / 1e6 + fs / 1e15),
  );

  test("the start of a step lies in that step, and the remainder leads back to the time", () =>
    check(times, steps, (anyTime, { input, n, d }) => {
      const time = anyTime.div(4);
      fc.pre(n < (LIMIT / 4n) * d);
      const start = time.round(input, "floor");
      expect(start.divmod(input)[0]).toBe(time.divmod(input)[0]);
      expect(start.add(time.mod(input))).toEqual(time);
    }));

  test("a number means the same as a factor and as a divisor", () =>
    check(
      times,
      fc.oneof(
        floats,
        simpleFloats.map(({ input }) => input),
      ),
      modes,
      (time, number, mode) => {
        const [n, d] = meaningOf(number);
        const expected = () => round(micros(time) * n, d, mode);
        agrees(() => time.mul(number, mode), expected);
        agrees(() => time.prorate(number, 1, mode), expected);
      },
    ));

  test("a simple fraction is exact as a factor, wherever its product is whole", () =>
    check(simpleFloats, fc.bigInt(1n, 10n ** 9n), ({ input, n, d }, count) => {
      const product = TimeValue.fromMicros(count * d).mul(input, "exact");
      expect(micros(product)).toBe((count * n) / MILLION);
      if (n !== 0n) expect(micros(product.div(input, "exact"))).toBe(count * d);
    }));

  test("a typed decimal of up to nine decimals, below 10, is itself", () =>
    check(fc.bigInt(1n, 10n ** 10n), (digits) => {
      const factor = Number(`${digits}e-9`);
      expect(micros(TimeValue.from(1000).mul(factor, "exact"))).toBe(digits);
    }));

  test("the sum of one number is that number", () =>
    check(floats, (seconds) => {
      expect(TimeValue.sum([seconds])).toEqual(TimeValue.from(seconds));
    }));

  test("a sum of numbers is right to a picosecond for each", () =>
    check(floats, fc.integer({ min: 1, max: 2000 }), (seconds, count) => {
      const [n, d] = rational(seconds);
      const picos = micros(TimeValue.sum(Array(count).fill(seconds))) * MILLION;
      const error = abs(picos * d - n * BigInt(count) * MILLION * MILLION);
      expect(error <= (MILLION / 2n + BigInt(count)) * d).toBe(true);
    }));

  test("a number that is no simple fraction changes by no more than rounding noise", () =>
    check(fc.double({ min: 1e-290, max: 1e9, noNaN: true }), (seconds) => {
      const ratio = TimeValue.from(1).ratio(seconds);
      expect(Math.abs(ratio * seconds - 1)).toBeLessThan(8 * Number.EPSILON);
    }));
});

test.each([
  [() => TimeValue.from("1h").divmod(1 / 44_100), "158760000,0.000000"],
  [() => TimeValue.from("1001s").divmod(1 / (30_000 / 1001)), "30000,0.000000"],
  [() => TimeValue.from("2002s").mul(24_000 / 1001, "floor"), "48000.000000"],
  [() => TimeValue.from("20000200002s").divmod(1.0000100001), "20000000000,0.000000"],
  [() => TimeValue.from(1).mul(1_797_800_000.000001), "1797800000.000001"],
  [() => TimeValue.from(1).prorate(1_797_800_000.000001, 1), "1797800000.000001"],
  [() => TimeValue.from(0.9).round(0.1 + 0.2, "floor"), "0.900000"],
  [() => TimeValue.from(0.04).round(1 / 60, "floor"), "0.033334"],
  [() => TimeValue.from(0.04).round(1 / 60), "0.033333"],
  [() => TimeValue.from(100).prorate(1 / 3, 2 / 3, "exact"), "50.000000"],
  [() => TimeValue.from("3ms").ratio("00:00:00.0000015"), "2000"],
  [() => TimeValue.from("3ms").ratio("PT0.0000015S"), "2000"],
  [() => TimeValue.sum(Array(48_000).fill(1 / 48_000)), "1.000000"],
  [() => TimeValue.from(0.9).split(3, { step: 0.1 + 0.2 }), "0.300000,0.300000,0.300000"],
])("%s is %s", (call, expected) => expect(String(call())).toBe(expected));

test.each([1 / 60, "1500ns", "400ns", 0, -1])("split refuses a step of %s", (step) => {
  expect(() => TimeValue.from(3).split(2, { step })).toThrow(RangeError);
  expect(() => TimeValue.from(3).split(2, { step })).toThrow("whole microseconds");
});

test("every reads its period as a divisor is read", async () => {
  const ticks = every(1 / 128_000, { clock: new ManualClock(), missed: "burst" });
  const dues = [];
  for await (const { due } of ticks) if (dues.push(due.usec) === 24) break;
  // 62.5 and 187.5 µs are ties.
  expect([dues[7], dues[23]]).toEqual([62, 188]);
});

test("an amount from an hourly rate is right to the cent", () =>
  check(fc.nat(1e7), fc.nat(1e6), (seconds, centsPerHour) => {
    const cents = round(BigInt(seconds) * BigInt(centsPerHour), 3600n, "halfExpand");
    const options = { unit: "h", rate: centsPerHour / 100, rounding: "halfExpand" };
    const amount = TimeValue.from(seconds).toFixed(2, options);
    expect(amount).toBe(`${cents / 100n}.${String(cents % 100n).padStart(2, "0")}`);
  }));

test("toFixed in each unit, at any rate", () => {
  const nanosIn = {
    ns: 1,
    µs: 1e3,
    ms: 1e6,
    s: 1e9,
    min: 6e10,
    h: 36e11,
    days: 864e11,
    w: 6048e11,
  };
  const units = fc.constantFrom(...Object.keys(nanosIn));
  const rates = fc.option(scalars, { nil: undefined });
  check(times, units, rates, fc.nat(20), modes, (time, unit, rate, digits, rounding) => {
    const [n, d] = meaningOf(rate ?? 1);
    const scale = 10n ** BigInt(digits);
    expect(
      outcome(() => BigInt(time.toFixed(digits, { unit, rate, rounding }).replace(".", ""))),
    ).toBe(
      outcome(() => round(micros(time) * 1000n * scale * n, BigInt(nanosIn[unit]) * d, rounding)),
    );
  });
});

test.each([
  [{ unit: "month" }, RangeError, 'unit must be a unit, not "month"'],
  [{ unit: 3600 }, TypeError, "unit must be"],
  [{ units: "h" }, TypeError, "the options are unit, rate, rounding"],
  [{ rate: "$5" }, SyntaxError, 'Cannot set rate to "$5"'],
  [{ rate: null }, TypeError, "Cannot set rate"],
  [{ rate: NaN }, RangeError, "must be finite"],
  ["h", RangeError, "rounding must be"],
])("toFixed refuses %j", (options, Kind, message) => {
  expect(() => TimeValue.ZERO.toFixed(2, options)).toThrow(Kind);
  expect(() => TimeValue.ZERO.toFixed(2, options)).toThrow(message);
});

test("a factor with six decimals is itself, even where doubles are a microsecond apart", () => {
  check(fc.bigInt(2n ** 31n * 10n ** 6n, 2n ** 33n * 10n ** 6n), fc.boolean(), (count, isEdge) => {
    // Just below an integer, the number is within rounding noise of that integer.
    const exact = isEdge ? count - (count % 10n ** 6n) - 1n : count;
    expect(micros(TimeValue.from(1).mul(Number(exact) / 1e6))).toBe(exact);
  });
});
