import { expect, test } from "vitest";
import { int } from "../../src/value/internal.js";
import { integers } from "../support/arbitraries.js";
import { check } from "../support/properties.js";

test("the named comparisons agree with bigint, on both sides of 2^53", () => {
  check(integers, integers, (a, other) => {
    for (const b of [other, a, a + 1n]) {
      const [x, y] = [a, b].map((value) => int.from(String(value)));
      const answers = [int.eq, int.lt, int.le, int.gt, int.ge].map((compare) => compare(x, y));
      expect(answers).toEqual([a === b, a < b, a <= b, a > b, a >= b]);
      expect(int.isWide(y)).toBe(b >= 2n ** 53n || b <= -(2n ** 53n));
    }
  });
});

test("quotient and remainder agree with bigint, on both sides of 2^53", () => {
  const intOf = (value) => int.from(String(value));
  const divisors = integers.filter((b) => b !== 0n);
  check(integers, divisors, (a, b) => {
    const answers = [int.quotient, int.remainder].map((divide) => divide(intOf(a), intOf(b)));
    expect(answers).toEqual([a / b, a % b].map(intOf));
  });
});
