import { inspect } from "node:util";
import { expect, test, vi } from "vitest";
import { TimeValue } from "../../src/value/index.js";

const { MAX, MIN, ZERO } = TimeValue;
const time = TimeValue.from(1.5);

test("is two own fields of a frozen object", () => {
  expect(Object.entries(TimeValue.from(-1.5))).toEqual([
    ["sec", -2],
    ["usec", 500000],
  ]);
  expect(() => (time.sec = 2)).toThrow(TypeError);
  expect(time).not.toEqual(time.add(1e-6));
  expect([MIN.toPair(), MAX.toPair()]).toEqual([
    [-(2 ** 53 - 1), 0],
    [2 ** 53 - 1, 0],
  ]);
});

test("has no −0", () => {
  const zeros = [
    new TimeValue(-0, -0),
    new TimeValue(-0),
    TimeValue.fromPair([-0, -0]),
    ZERO.neg(),
  ];
  for (const zero of [...zeros, ZERO.mul(-1), time.mul(-0), time.neg().mod(0.5)]) {
    expect(zero.toPair()).toEqual([0, 0]);
  }
  expect([ZERO.ratio(-1), ZERO.ratio(MIN), ZERO.toSeconds()]).toEqual([0, 0, 0]);
});

test("takes every kind of input, a clone and a second copy of the package too", async () => {
  vi.resetModules();
  const { TimeValue: Copy } = await import("../../src/value/index.js");
  expect(Copy).not.toBe(TimeValue);
  const inputs = [
    time,
    1.5,
    "1.5",
    { sec: 1, usec: 500000 },
    structuredClone(time),
    Copy.from(1.5),
  ];
  for (const input of inputs) {
    expect([TimeValue.from(input), new TimeValue(input), ZERO.add(input)]).toStrictEqual(
      Array(3).fill(time),
    );
  }
  const expected = [true, false, false, false, false, true, false];
  expect([...inputs, null].map(TimeValue.isTimeValue)).toEqual(expected);
});

test("prints, but never turns into a primitive by accident", () => {
  expect([`${time}`, JSON.stringify([time]), inspect([time])]).toEqual([
    "1.500000",
    '["1.500000"]',
    "[ TimeValue(1.500000) ]",
  ]);
  for (const misuse of [() => time + time, () => time < time, () => +time]) {
    expect(misuse).toThrow(/use add, sub, cmp/);
  }
  expect(() => "took " + time).toThrow("use a template literal such as `took ${time}`");
  expect(() => [...time]).toThrow(TypeError);
});

const circular = {};
circular.self = circular;

test.each([
  [() => new TimeValue(), TypeError, "Cannot read undefined as a time: expected a TimeValue"],
  [() => new TimeValue(1.5, 0), RangeError, "1.5 s and 0 µs: sec must be an integer"],
  [() => new TimeValue(1, 0.5), RangeError, "usec must be an integer"],
  [() => new TimeValue("1", 0), TypeError, 'not "1"'],
  [() => new TimeValue(2 ** 53, -1e6), RangeError, "sec must be an integer"],
  [() => new TimeValue(2 ** 53 - 1, 1), RangeError, "outside the range"],
  [() => new TimeValue(1 - 2 ** 53, -1), RangeError, "outside the range"],
  [() => TimeValue.fromPair([2 ** 53 - 1, 1]), RangeError, "outside the range"],
  [() => TimeValue.from(NaN), RangeError, "Cannot read NaN as a time: the number must be finite"],
  [() => TimeValue.from(-Infinity), RangeError, "finite"],
  [() => TimeValue.from(1n), TypeError, "1n as a time: a bigint has no unit; use TimeValue.fromMi"],
  [() => TimeValue.from(new Date(0)), TypeError, "use TimeValue.fromDate"],
  [() => TimeValue.fromPair([1, 1e6]), RangeError, "use TimeValue.fromHrtime"],
  [() => TimeValue.from({ sec: 1, usec: -1 }), RangeError, "from 0 to 999999, not -1"],
  [() => TimeValue.fromPair([1, 2, 3]), TypeError, "[1,2,3]"],
  [() => TimeValue.fromPair([NaN, 1n]), RangeError, '["NaN","1n"]'],
  [() => TimeValue.from(null), TypeError, "null"],
  [() => TimeValue.from(Symbol("x")), TypeError, "Symbol(x)"],
  [() => TimeValue.from(Date.now), TypeError, "a function"],
  [() => TimeValue.from(circular), TypeError, "an object"],
  [() => TimeValue.from(time, "up"), RangeError, 'rounding must be one of "halfEven"'],
  [() => TimeValue.from(1, 2), TypeError, "2 is one argument too many"],
  [() => TimeValue.from(1e-7, "exact"), RangeError, "1e-7 as a time: the result needs rounding"],
  [() => TimeValue.parse(1), TypeError, "use TimeValue.from"],
  [() => MAX.add(1e-6), RangeError, "9007199254740991.000000 + 0.000001 is outside the range"],
  [() => MIN.sub(1e-6), RangeError, "outside the range"],
  [() => time.mul(time), TypeError, "by a time"],
  [() => time.mul(null), TypeError, "Cannot multiply 1.500000 by null: expected a number"],
  [() => time.mul(NaN), RangeError, "finite"],
  [() => time.mul("1/0"), RangeError, "division by zero"],
  [() => time.mul("1/2/3"), SyntaxError, "not a number"],
  [() => time.mul("1e9999/1e9998"), RangeError, "from -1000 to 1000"],
  [() => time.mul("2s"), SyntaxError, '"2s"'],
  [() => time.mul(2, "nearest"), RangeError, '"nearest"'],
  [() => time.div(time), TypeError, "use ratio or divmod"],
  [() => time.div(0), RangeError, "Cannot divide 1.500000 by 0: division by zero"],
  [() => time.ratio(0), RangeError, "division by zero"],
  [() => time.divmod("0ns"), RangeError, "division by zero"],
  [() => time.round(0), RangeError, "above zero"],
  [() => time.round(-1), RangeError, "above zero"],
  [() => time.split(0), RangeError, "from 1 to 10000000"],
  [() => time.split(10_000_001), RangeError, "from 1 to 10000000"],
  [() => time.split("2"), TypeError, "integer"],
  [() => time.clamp(2, 1), RangeError, "min 2 is above max 1"],
  [() => TimeValue.sum("123"), TypeError, 'one array or iterable, not "123"'],
  [() => TimeValue.max(time, time), TypeError, "in one list"],
  [() => TimeValue.sum([MAX, 1]), RangeError, "The sum of 2 times is outside the range"],
  [() => TimeValue.mean([]), RangeError, "empty"],
  [() => TimeValue.min([]), RangeError, "empty"],
  [() => TimeValue.max([]), RangeError, "empty"],
  [() => time.toFixed(-1), RangeError, "from 0 to 100"],
  [() => time.format("long"), RangeError, '"units", "clock", "iso"'],
])("refuses %s", (call, kind, message) => {
  expect(call).toThrow(kind);
  expect(call).toThrow(message);
});

test("an error from the caller's own getter passes through", () => {
  const failure = new Error("mine");
  const input = {
    usec: 0,
    get sec() {
      throw failure;
    },
  };
  expect(() => TimeValue.from(input)).toThrow(failure);
});
