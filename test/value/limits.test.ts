// Each stated limit, from both sides.
import { expect, test } from "vitest";
import { compareSamples, summarize, TimeValue } from "../../src/value/index.js";

const time = TimeValue.from(110);
const huge = 10n ** 400_000n;
const harmonic = (length) => Array.from({ length }, (_, index) => `1/${index + 1}`);

function* repeat(item, count = Infinity) {
  for (let left = count; left > 0; left--) yield item;
}

test.each([
  [() => time.split(["1e5001", "1e5000"]), "from -1000 to 1000"],
  [() => time.mul("1e1001"), "from -1000 to 1000"],
  [() => time.mul("0.1e-1000"), "from -1000 to 1000"],
  [() => time.div(10n ** 1001n), "from -1000 to 1000"],
  [() => time.mul(huge), "by a huge bigint: a number's exponent"],
  [() => time.split([1, huge]), "the weight at index 1"],
  [() => TimeValue.fromNanos(-huge), "outside the range"],
  [() => time.divmod("1e-5000s"), 'Cannot read "1e-5000s" as a time'],
  [() => TimeValue.sum(["1e-5000"]), "from -1000 to 1000"],
  [() => time.split(harmonic(16_000)), "over 2000 digits; pass them as numbers"],
  [() => time.split(repeat(1)), "at most 1000000 items; for more, pass an array"],
  [() => summarize(repeat(time)), "at most 10000000 items"],
  [() => compareSamples(repeat(time), [1]), "at most 10000000 items"],
])("%s is refused", (call, message) => {
  expect(call).toThrow(
    expect.objectContaining({ name: "RangeError", message: expect.stringContaining(message) }),
  );
});

test("exponents up to the limit are exact", () => {
  expect(time.split(["1e1000", 10n ** 999n]).join()).toBe("100.000000,10.000000");
  expect(time.split(["1e-1000", "1e-999"]).join()).toBe("10.000000,100.000000");
  expect(time.mul(Number.MIN_VALUE, "ceil").usec).toBe(1);
  expect([time.ratio(1e-300), time.ratio("1e-1000")]).toEqual([1.1e302, Infinity]);
});

test("thousands of unlike fractions are weights, and so is any count of them as numbers", () => {
  const numbers = Array.from({ length: 16_000 }, (_, index) => 1 / (index + 1));
  for (const weights of [harmonic(4000), numbers]) {
    expect(TimeValue.sum(time.split(weights))).toEqual(time);
  }
});

test("a function that keeps no times takes any count of them", () => {
  expect(TimeValue.sum(repeat(1, 10_000_001)).sec).toBe(10_000_001);
});
