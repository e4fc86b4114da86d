import { Temporal } from "@js-temporal/polyfill";
import fc from "fast-check";
import { Duration } from "luxon";
import postgresInterval from "postgres-interval";
import { describe, expect, test } from "vitest";
import { timeValues } from "../../src/testing/index.js";
import { TimeValue } from "../../src/value/index.js";
import { integers, modes, numbers, times } from "../support/arbitraries.js";
import { fields, floorDiv, micros, MILLION, MODES } from "../support/oracle.js";
import { nearestDouble, outcome, rational, round } from "../support/oracle.js";
import { check, readsSeconds } from "../support/properties.js";

const dates = timeValues(fc, { min: -8.64e12, max: 8.64e12 });

test("a number is the shortest decimal that prints it", () =>
  readsSeconds(
    TimeValue.from,
    numbers.filter((each) => each < 1e12 || each > 5e12),
  ));

test.each([
  ["fromMillis", 1_000_000n],
  ["fromMicros", 1000n],
  ["fromNanos", 1n],
])("%s", (method, nanos) =>
  check(fc.oneof(numbers, integers, integers.map(String)), modes, (count, mode) => {
    const [n, d] = rational(count);
    expect(outcome(() => TimeValue[method](count, mode))).toEqual(
      outcome(() => fields(round(n * nanos, d * 1000n, mode))),
    );
  }),
);

test("fromHrtime", () =>
  check(fc.maxSafeNat(), fc.nat(999_999_999), modes, (sec, nanos, mode) => {
    const total = BigInt(sec) * 10n ** 9n + BigInt(nanos);
    const expected = outcome(() => fields(round(total, 1000n, mode)));
    expect(outcome(() => TimeValue.fromHrtime([sec, nanos], mode))).toEqual(expected);
    expect(outcome(() => TimeValue.fromHrtime(total, mode))).toEqual(expected);
  }));

test("fromHrtime takes OpenTelemetry's nanoseconds, which can be negative or a whole second", () =>
  check(
    fc.oneof(fc.integer({ min: -2, max: 2 }), fc.maxSafeInteger()),
    fc.oneof(fc.integer({ min: -4e9, max: 4e9 }), fc.constantFrom(-4e9, 4e9, -2000, -1999, -1)),
    modes,
    (sec, quarters, mode) => {
      const total = BigInt(sec) * 4n * 10n ** 9n + BigInt(quarters);
      expect(outcome(() => TimeValue.fromHrtime([sec, quarters / 4], mode))).toEqual(
        outcome(() => fields(round(total, 4000n, mode))),
      );
    },
  ));

test("fromPair reads what toPair gives", () =>
  check(times, (time) => {
    expect(TimeValue.fromPair(time.toPair())).toEqual(time);
  }));

test("to numbers and bigints", () =>
  check(times, (time) => {
    const total = micros(time);
    expect([time.toSeconds(), time.toMillis(), time.toMicros(), time.toNanos()]).toEqual([
      nearestDouble(total, MILLION),
      nearestDouble(total, 1000n),
      total,
      total * 1000n,
    ]);
  }));

test("toSeconds is right where sec + usec / 1e6 is not", () => {
  const time = new TimeValue(-1, 999_999);
  expect(time.sec + time.usec / 1e6).not.toBe(-0.000001);
  expect(time.toSeconds()).toBe(-0.000001);
});

test("dates floor, and their text reads back", () =>
  check(dates, (time) => {
    const millis = floorDiv(micros(time), 1000n);
    expect(time.toDate().getTime()).toBe(Number(millis));
    expect(micros(TimeValue.fromDate(time.toDate()))).toBe(millis * 1000n);
    expect(TimeValue.fromDate(time.toISOString())).toEqual(time);
  }));

test.each([
  [() => TimeValue.from("8640000000000.000001").toDate(), RangeError, "Date's range"],
  [() => TimeValue.from("-8640000000000.000001").toISOString(), RangeError, "Date's range"],
  [() => TimeValue.fromDate(new Date(NaN)), RangeError, "Invalid Date"],
  [() => TimeValue.fromDate(1e12), TypeError, "fromMillis"],
  [() => TimeValue.fromMillis(null), TypeError, "Cannot read null as milliseconds"],
  [() => TimeValue.fromMicros("12px"), SyntaxError, "12px"],
  [() => TimeValue.fromNanos(""), SyntaxError, "empty"],
  [() => TimeValue.fromHrtime(1), TypeError, "[seconds, nanoseconds]"],
  [() => TimeValue.fromHrtime([1, 1e9 + 1]), RangeError, "nanoseconds must be"],
  [() => TimeValue.fromTemporal(undefined), TypeError, "Temporal.Instant"],
  [() => TimeValue.fromTemporal(Temporal.PlainDate.from("2026-01-01")), TypeError, "Instant"],
  [() => TimeValue.fromTemporal(Temporal.Duration.from("P1M")), RangeError, "month"],
  [() => TimeValue.fromTemporal(Temporal.Duration.from("P1Y")), RangeError, "year"],
])("refuses %s", (call, kind, message) => {
  expect(call).toThrow(kind);
  expect(call).toThrow(message);
});

describe("agrees with Temporal", () => {
  const temporalModes = fc.constantFrom(...MODES.slice(0, -1));
  const durations = fc
    .tuple(fc.boolean(), ...Array(7).fill(fc.oneof(fc.nat(1e6), fc.constantFrom(0, 500))))
    .map(([negative, ...counts]) => {
      const duration = new Temporal.Duration(0, 0, 0, ...counts);
      return negative ? duration.negated() : duration;
    });

  test("on durations, their text and the rounding modes", () =>
    check(durations, temporalModes, (duration, roundingMode) => {
      const options = { largestUnit: "hour", smallestUnit: "microsecond", roundingMode };
      const expected = duration.round(options).toString();
      expect(TimeValue.fromTemporal(duration, roundingMode).format("iso")).toBe(expected);
      expect(TimeValue.parse(duration.toString(), roundingMode).format("iso")).toBe(expected);
    }));

  test("on rounding to a step", () =>
    check(dates, temporalModes, (time, roundingMode) => {
      const options = { smallestUnit: "millisecond", roundingIncrement: 250, roundingMode };
      const rounded = Temporal.Duration.from(time.format("iso")).round(options);
      expect(time.round("250ms", roundingMode)).toEqual(TimeValue.fromTemporal(rounded));
    }));

  test("on instants, at any offset", () =>
    check(
      timeValues(fc, { min: -8e12, max: 8e12 }),
      fc.bigInt(0n, 999n),
      fc.constantFrom("UTC", "+05:45", "-11:30", "+23:59"),
      (time, nanos, timeZone) => {
        const instant = new Temporal.Instant(time.toNanos() + nanos);
        expect(TimeValue.fromTemporal(instant, "floor")).toEqual(time);
        expect(TimeValue.fromDate(instant.toString({ timeZone }), "floor")).toEqual(time);
        expect(time.toISOString()).toBe(instant.toString({ fractionalSecondDigits: 6 }));
      },
    ));

  test("on weeks, and on a field past 2^53", () => {
    const duration = Temporal.Duration.from({ weeks: 1, microseconds: 2 ** 70 });
    expect(TimeValue.fromTemporal(duration).toMicros()).toBe(604_800n * MILLION + 2n ** 70n);
  });
});

test("toHrtime is exact, and reads back", () =>
  check(times, (time) => {
    const [sec, nanos] = time.toHrtime();
    expect(BigInt(sec) * 10n ** 9n + BigInt(nanos)).toBe(micros(time) * 1000n);
    expect(TimeValue.fromHrtime([sec, nanos], "exact")).toEqual(time);
  }));

test("fromHrtime rounds a fraction of a nanosecond once", () => {
  const nearTies = fc
    .tuple(fc.integer({ min: 1, max: 1_999_999 }), fc.constantFrom(-0.6, -1e-6, 1e-6, 0.4, 0.5))
    .map(([halves, offset]) => halves * 500 + offset);
  const nanos = fc.oneof(nearTies, fc.double({ min: 0, max: 999_999_999.9, noNaN: true }));
  check(fc.integer({ min: -2, max: 2 }), nanos, modes, (sec, nanos, mode) => {
    const [n, d] = rational(nanos);
    expect(outcome(() => TimeValue.fromHrtime([sec, nanos], mode))).toEqual(
      outcome(() => fields(round(BigInt(sec) * 10n ** 9n * d + n, d * 1000n, mode))),
    );
  });
});

describe("plain fields", () => {
  const NANOS = {
    ...{ weeks: 604_800e9, days: 86_400e9, hours: 3600e9, minutes: 60e9, seconds: 1e9 },
    ...{ milliseconds: 1e6, microseconds: 1000, nanoseconds: 1 },
  };
  const counts = fc.oneof(fc.integer(), fc.double({ min: -1e6, max: 1e6, noNaN: true }));
  const names = fc.constantFrom(...Object.keys(NANOS));

  test("are added exactly, and rounded once", () =>
    check(fc.dictionary(names, counts, { minKeys: 1, maxKeys: 3 }), modes, (given, mode) => {
      let [n, d] = [0n, 1n];
      for (const [name, count] of Object.entries(given)) {
        const [top, bottom] = rational(count);
        [n, d] = [n * bottom + top * BigInt(NANOS[name]) * d, d * bottom];
      }
      expect(outcome(() => TimeValue.fromTemporal(given, mode))).toEqual(
        outcome(() => fields(round(n, d * 1000n, mode))),
      );
    }));

  test.each([
    // What date-fns 4.4 gave for intervalToDuration({ start: 0, end: 93784000 }).
    [{ days: 1, hours: 2, minutes: 3, seconds: 4 }, "93784.000000"],
    [Duration.fromMillis(100_000).shiftTo("years", "minutes").toObject(), "100.000000"],
    [postgresInterval("-1 days +02:03:04.000005"), "-79015.999995"],
    [postgresInterval("00:00:00"), "0.000000"],
    [{ hours: 1, minutes: undefined }, "3600.000000"],
    // And for intervalToDuration({ start: 0, end: 0 }).
    [{}, "0.000000"],
  ])("%o", (given, seconds) => expect(String(TimeValue.fromTemporal(given))).toBe(seconds));

  test.each([
    ...[[], new Map(), Promise.resolve(), null, undefined, 0, ""].map((empty) => [
      empty,
      TypeError,
      "only the fields",
    ]),
    [{ hours: undefined }, TypeError, "only the fields years, months"],
    [{ hours: 1, minute: 5 }, TypeError, '"minute"'],
    [{ seconds: 1, nanos: 5 }, TypeError, "nanos"],
    [{ hours: "1" }, TypeError, "hours must be a number"],
    [{ hours: NaN }, RangeError, "finite"],
    [{ months: 0.5 }, RangeError, "month"],
    [Duration.fromObject({ hours: 1 }), TypeError, "toMillis"],
  ])("%o is refused", (given, kind, message) => {
    expect(() => TimeValue.fromTemporal(given)).toThrow(kind);
    expect(() => TimeValue.fromTemporal(given)).toThrow(message);
  });

  test("are no TimeInput", () => {
    expect(() => TimeValue.from({ hours: 3 })).toThrow("use TimeValue.fromTemporal");
  });
});
