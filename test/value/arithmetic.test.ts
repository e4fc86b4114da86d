import fc from "fast-check";
import JSBI from "jsbi";
import { describe, expect, test, vi } from "vitest";
import { TimeValue } from "../../src/value/index.js";
import { integers, modes, scalars, times } from "../support/arbitraries.js";
import { abs, fields, floorDiv, LIMIT, micros, MODES } from "../support/oracle.js";
import { nearestDouble, outcome, meaningOf, round } from "../support/oracle.js";
import { agrees, check } from "../support/properties.js";

const { MAX, MIN, ZERO } = TimeValue;
const us = (count) => TimeValue.fromMicros(count);
const nonZero = times.filter((time) => !time.isZero());

test("a million microseconds make exactly one second", () => {
  let time = TimeValue.from(1797800000);
  for (let step = 0; step < 1e6; step++) time = time.add(1e-6);
  expect(String(time)).toBe("1797800001.000000");
});

describe("against the oracle", () => {
  test("add, sub, neg and abs", () =>
    check(times, times, (a, b) => {
      agrees(
        () => a.add(b),
        () => micros(a) + micros(b),
      );
      agrees(
        () => a.sub(b),
        () => micros(a) - micros(b),
      );
      expect({ ...a.neg() }).toEqual(fields(-micros(a)));
      expect({ ...a.abs() }).toEqual(fields(abs(micros(a))));
    }));

  test("add and sub at both ends of the range", () => {
    const offsets = [0n, 1n, 500_000n, 999_999n, 1_000_000n, 1_000_001n, 1_500_000n, 2_000_000n];
    const edges = offsets.flatMap((offset) => [LIMIT - offset, offset - LIMIT, offset, -offset]);
    for (const a of edges) {
      for (const b of edges) {
        expect(outcome(() => us(a).add(us(b)))).toEqual(outcome(() => fields(a + b)));
        expect(outcome(() => us(a).sub(us(b)))).toEqual(outcome(() => fields(a - b)));
      }
    }
  });

  const scalesRight = (time, scalar, mode) => {
    const [n, d] = meaningOf(scalar);
    agrees(
      () => time.mul(scalar, mode),
      () => round(micros(time) * n, d, mode),
    );
    agrees(
      () => time.div(scalar, mode),
      () => round(micros(time) * d, n, mode),
    );
  };

  test.each(MODES)("mul and div, %s", (mode) =>
    check(times, scalars, (time, scalar) => scalesRight(time, scalar, mode)),
  );

  test("mul and div on exact ties, narrow and wide", () =>
    check(integers, integers, modes, (odd, half, mode) => {
      const total = (2n * odd + 1n) * half;
      fc.pre(half !== 0n && abs(total) <= LIMIT);
      scalesRight(us(total), 2n * half, mode);
      scalesRight(us(2n * odd + 1n), 0.5, mode);
    }));

  test("mul where the seconds, or the microseconds, just fit a double or just do not", () =>
    check(
      fc.bigInt(1n, 2n ** 34n),
      fc.bigInt(-2n, 2n),
      fc.bigInt(0n, 999_999n),
      modes,
      (n, offset, usec, mode) => {
        const secondsAtSeam = (2n ** 53n / (n + 3n) + offset) * 1_000_000n + usec;
        scalesRight(us(secondsAtSeam), `${n + 3n}/${n + 4n}`, mode);
        scalesRight(us(-secondsAtSeam), `${n + 3n}/7`, mode);
        scalesRight(us(9_007_199_254_000_000n + usec), `1/${9_007_199_255n + n}`, mode);
        scalesRight(us(usec), `${2n ** 53n / (usec + 1n) + offset + 2n}/${n}`, mode);
      },
    ));

  test("round", () =>
    check(times, nonZero, modes, (time, signed, mode) => {
      const step = signed.abs();
      agrees(
        () => time.round(step, mode),
        () => round(micros(time), micros(step), mode) * micros(step),
      );
    }));

  test("round where the time, or the time plus the step, just fits a double or just does not", () =>
    check(
      fc.oneof(fc.bigInt(1n, 9n), fc.bigInt(1n, 2n ** 53n)),
      fc.constantFrom([0n, 1n], [1n, 2n], [1n, 1n], [2n, 1n]),
      fc.bigInt(-4n, 4n),
      fc.constantFrom(1n, -1n),
      modes,
      (step, [n, d], offset, sign, mode) => {
        const total = sign * (2n ** 53n - (step * n) / d + offset);
        agrees(
          () => us(total).round(us(step), mode),
          () => round(total, step, mode) * step,
        );
      },
    ));

  test("round on ties, with more steps than 32 bits count", () =>
    check(fc.bigInt(-(2n ** 44n), 2n ** 44n), fc.bigInt(1n, 500n), modes, (count, half, mode) => {
      const total = (2n * count + 1n) * half;
      agrees(
        () => us(total).round(us(2n * half), mode),
        () => round(total, 2n * half, mode) * 2n * half,
      );
    }));

  test("ratio, divmod and mod", () =>
    check(times, nonZero, (a, b) => {
      const [quotient, remainder] = a.divmod(b);
      expect(quotient).toBe(floorDiv(micros(a), micros(b)));
      expect(quotient * micros(b) + micros(remainder)).toBe(micros(a));
      expect(a.mod(b)).toEqual(remainder);
      expect(a.ratio(b)).toBe(nearestDouble(micros(a), micros(b)));
    }));

  test("ratio on and beside a tie between two doubles", () => {
    for (const total of [2n ** 53n + 1n, 2n ** 53n + 3n, -(2n ** 54n) - 2n]) {
      for (const offset of [-1n, 0n, 1n]) {
        const n = total * 100_003n + offset;
        expect(us(n).ratio(us(100_003))).toBe(nearestDouble(n, 100_003n));
      }
    }
  });

  test("comparisons", () =>
    check(times, times, fc.boolean(), (a, other, same) => {
      const b = same ? us(micros(a)) : other;
      const [x, y] = [micros(a), micros(b)];
      const order = x < y ? -1 : x > y ? 1 : 0;
      expect([a.cmp(b), TimeValue.compare(a, b)]).toEqual([order, order]);
      const answers = [a.eq(b), a.ne(b), a.lt(b), a.le(b), a.gt(b), a.ge(b)];
      expect(answers).toEqual([x === y, x !== y, x < y, x <= y, x > y, x >= y]);
      expect([a.sign, a.isZero()]).toEqual([Math.sign(Number(x)), x === 0n]);
    }));

  test("an operand that rounds up to a whole second is carried", () => {
    for (const input of [1, 0.9999999, "0.9999995", "999999.5us"]) {
      expect(us(1_000_000).cmp(input)).toBe(0);
    }
  });

  test("sum, mean, min, max and clamp", () =>
    check(fc.array(times, { minLength: 1 }), times, (list, time) => {
      const sorted = list.map(micros).sort((a, b) => Number(a - b));
      const total = sorted.reduce((a, b) => a + b);
      agrees(
        () => TimeValue.sum(list.values()),
        () => total,
      );
      expect({ ...TimeValue.mean(list.values()) }).toEqual(
        fields(round(total, BigInt(list.length))),
      );
      const [low, high] = [TimeValue.min(list), TimeValue.max(new Set(list))];
      expect([micros(low), micros(high)]).toEqual([sorted[0], sorted.at(-1)]);
      const middle = [low, time, high].map(micros).sort((a, b) => Number(a - b))[1];
      expect(micros(time.clamp(low, high))).toBe(middle);
    }));
});

describe("laws", () => {
  const quarters = times.map((time) => time.div(4));

  test("normal form, from any two safe integers", () =>
    check(fc.maxSafeInteger(), fc.maxSafeInteger(), (sec, usec) =>
      agrees(
        () => new TimeValue(sec, usec),
        () => BigInt(sec) * 1_000_000n + BigInt(usec),
      ),
    ));

  test("addition commutes and associates, and subtraction undoes it", () =>
    check(quarters, quarters, quarters, (a, b, c) => {
      expect(a.add(b)).toEqual(b.add(a));
      expect(a.add(b).add(c)).toEqual(a.add(b.add(c)));
      expect(a.sub(b).add(b)).toEqual(a);
    }));

  test("the order is total", () =>
    check(fc.array(times), (list) => {
      const sorted = list.toSorted(TimeValue.compare);
      expect(sorted.map(micros)).toEqual(list.map(micros).sort((a, b) => Number(a - b)));
      sorted.forEach((a, i) => sorted.slice(i).forEach((b) => expect(b.ge(a)).toBe(true)));
    }));

  test("split adds up, in parts within 1 µs", () =>
    check(times, fc.integer({ min: 1, max: 40 }), (time, count) => {
      const parts = time.split(count).map(micros);
      expect(parts).toHaveLength(count);
      expect(parts.reduce((a, b) => a + b)).toBe(micros(time));
      expect(parts.every((part) => part === parts[0] || part === parts[0] - 1n)).toBe(true);
    }));
});

test("the largest split", () => {
  const parts = TimeValue.from("10.000001").split(10_000_000);
  expect([parts.length, parts[0], parts[1], parts.at(-1)]).toEqual([1e7, us(2), us(1), us(1)]);
});

test("a sum may leave the range on the way, and the empty one is zero", () => {
  expect(TimeValue.sum([MAX, MAX, MIN])).toEqual(MAX);
  expect(TimeValue.sum([])).toEqual(ZERO);
});

test("the Perl aliases", () => {
  const time = TimeValue.from(1.5);
  expect([time.sum(1), time.diff(2), time.mult("1/7", "ceil")].join()).toBe(
    "2.500000,-0.500000,0.214286",
  );
});

test("scalars as people write them", () => {
  const scaled = [" 25 % ", "0,25", "1 / 4", "\u22121/\u22124", "0.5/2", "+.25", "25e-2"];
  for (const scalar of scaled) expect(String(TimeValue.from(1).mul(scalar))).toBe("0.250000");
  expect(MAX.mul("1e-1000", "ceil")).toEqual(us(1));
  expect(ZERO.mul("9e1000")).toEqual(ZERO);
  expect(us(1).mul("1e999/1e998")).toEqual(us(10));
});

test("everyday values never reach JSBI", () => {
  const widen = vi.spyOn(JSBI, "BigInt");
  const now = TimeValue.fromNanos(1797800000123456789n);
  const results = [
    [now.add(0.1 + 0.2), now.sub("1h30m"), now.mul(0.1), now.mul("1001/30000"), now.div(7)],
    [now.round("1ms"), now.mod("01:00:00"), now.toSeconds(), now.toFixed(3), now.split(3)],
    [TimeValue.mean(Array(100).fill(now)), TimeValue.fromMillis(1234.5678901234567)],
    [TimeValue.fromDate("2026-12-21T00:00:00.123456789Z"), TimeValue.fromHrtime([5e6, 1])],
  ];
  expect(widen).not.toHaveBeenCalled();
  expect(MAX.mul("999/1000").gt(results[0][0])).toBe(true);
  expect(widen).toHaveBeenCalled();
  widen.mockRestore();
});
