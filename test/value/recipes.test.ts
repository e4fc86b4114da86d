// The manual's recipes and definitions, most of them on what the real tools printed.
import { Temporal } from "@js-temporal/polyfill";
import { Duration } from "luxon";
import { expect, test } from "vitest";
import { TimeValue } from "../../src/index.js";

// ffprobe 5.1's pts_time. MP4 gives microseconds, and Matroska only milliseconds.
test.each([
  ["MP4", { 1: "0.041708", 2: "0.083417", 3: "0.125125", 4: "0.166833", 9589: "399.941208" }],
  ["Matroska", { 1: "0.042000", 2: "0.083000", 3: "0.125000", 4: "0.167000", 9589: "399.941000" }],
])("a frame's own timestamp in %s is rounded to the nearest frame", (_, stamps) => {
  const times = Object.values(stamps).map(TimeValue.from);
  const frames = Object.keys(stamps).map(Number);
  expect(times.map((time) => time.mul("24000/1001").round(1).sec)).toEqual(frames);
  expect(times.map((time) => time.mul("24000/1001", "floor").sec)).not.toEqual(frames);
});

test("a count of ticks of any size becomes a time", () => {
  const FLICKS = 705_600_000;
  for (const ticks of [FLICKS * 30 * 60, 1e12, 5e12, 2 ** 53 - 1]) {
    const time = new TimeValue(ticks, 0).div(FLICKS, "floor");
    expect(time.toMicros()).toBe((BigInt(ticks) * 1_000_000n) / BigInt(FLICKS));
  }
});

test("a price goes on the sum of the times", () => {
  const calls = Array(1000).fill(TimeValue.from("3.9ms"));
  const rate = "0.0000166667";
  expect(TimeValue.sum(calls).toFixed(6, { rate })).toBe("0.000065");
  expect(String(TimeValue.sum(calls.map((call) => call.mul(rate))))).toBe("0.000000");
});

test("Luxon's toMillis refuses an invalid duration, whose fields would read as zero", () => {
  const [valid, invalid] = ["PT1H30M0.25S", "90 minutes"].map((text) => Duration.fromISO(text));
  expect(String(TimeValue.fromMillis(valid.toMillis()))).toBe("5400.250000");
  expect(() => TimeValue.fromMillis(invalid.toMillis())).toThrow(RangeError);
  expect(TimeValue.fromTemporal(invalid.toObject())).toEqual(TimeValue.ZERO);
  expect(() => TimeValue.from(invalid)).toThrow("fromMillis(it.toMillis())");
});

// MariaDB 10.11 gave each of these back unchanged from a TIME(6) column.
test.each([
  ["1h", "01:00:00.000000"],
  ["-1h30m0.000001s", "-01:30:00.000001"],
  ["100h0.25s", "100:00:00.250000"],
  ["-0.5s", "-00:00:00.500000"],
])("%s goes through MariaDB in the clock style", (length, stored) => {
  const time = TimeValue.from(length);
  expect([time.format("clock"), TimeValue.parse(stored)]).toEqual([stored, time]);
});

// SQLite 3.40 put the same times as text in the order 100, 1797843600.123456, 9.
test("microseconds come back from SQLite in order", () => {
  const times = ["9", "100", "1797843600.123456"].map(TimeValue.from);
  const stored = [9000000n, 100000000n, 1797843600123456n];
  expect(times.map((time) => time.toMicros())).toEqual(stored);
  expect(stored.map(Number).map(TimeValue.fromMicros)).toEqual(times);
});

test("before 1970, trunc goes up where Temporal's goes down", () => {
  const text = "1969-12-31T23:59:58.5Z";
  const byTemporal = Temporal.Instant.from(text).round({
    smallestUnit: "second",
    roundingMode: "trunc",
  });
  const time = TimeValue.fromDate(text);
  expect([time.round(1, "trunc").sec, time.round(1, "floor").sec]).toEqual([-1, -2]);
  expect(TimeValue.fromTemporal(byTemporal).sec).toBe(-2);
});
