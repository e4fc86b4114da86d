// Default units, clocks of two fields, and the text that subtitles and Intl write.
import fc from "fast-check";
import { expect, test } from "vitest";
import { TimeValue } from "../../src/value/index.js";
import { decimalTexts, modes, times } from "../support/arbitraries.js";
import { micros, MILLION, rational, round } from "../support/oracle.js";
import { agrees, check } from "../support/properties.js";

const NANOS = { ns: 1n, us: 1000n, ms: MILLION, s: 10n ** 9n, minutes: 60n * 10n ** 9n };

test("a number alone is in the default unit, and is rounded once", () =>
  check(decimalTexts, fc.constantFrom(...Object.keys(NANOS)), modes, (text, unit, rounding) => {
    const [n, d] = rational(text);
    agrees(
      () => TimeValue.parse(text, { defaultUnit: unit, rounding }),
      () => round(n * NANOS[unit], d * 1000n, rounding),
    );
  }));

test("a clock of two fields is rounded once, and parse reads it back", () => {
  const digits = fc
    .nat(6)
    .map((digits) => [{ twoFields: "m:s", digits }, 10n ** BigInt(6 - digits)]);
  const styles = fc.oneof(digits, fc.constant([{ twoFields: "h:m" }, 60n * MILLION]));
  check(times, styles, modes, (time, [options, step], rounding) =>
    agrees(
      () =>
        TimeValue.parse(time.format("clock", { ...options, rounding }), {
          twoFields: options.twoFields,
        }),
      () => round(micros(time), step, rounding) * step,
    ),
  );
});

test.each([
  [245, { twoFields: "m:s", digits: 0 }, "04:05"],
  [4000.5, { twoFields: "m:s" }, "66:40.500000"],
  [-59.96, { twoFields: "m:s", digits: 1, decimalMark: "," }, "-01:00,0"],
  ["26h59m45s", { twoFields: "h:m" }, "27:00"],
  [-10, { twoFields: "h:m", digits: 0 }, "00:00"],
])("%j is written with %j", (time, options, text) => {
  expect(TimeValue.from(time).format("clock", options)).toBe(text);
});

test("thousands are read as Intl separates them with a space", () => {
  const locales = fc.constantFrom("fr", "sv", "ru", "cs", "nb", "fi");
  check(locales, fc.integer({ min: 1e6, max: 2e9 }), fc.boolean(), (locale, millis, isNegative) => {
    const seconds = (isNegative ? -millis : millis) / 1000;
    const text = new Intl.NumberFormat(locale).format(seconds);
    const expected = TimeValue.from(seconds);
    expect(TimeValue.parse(text)).toEqual(expected);
    expect(TimeValue.parse(`${text}\u202fs`, { decimalMark: "," })).toEqual(expected);
    expect(TimeValue.fromMillis(text)).toEqual(expected.div(1000));
  });
});

test.each([
  ["2h", { defaultUnit: "ms" }, "7200.000000"],
  ["1:00:00", { defaultUnit: "none" }, "3600.000000"],
  ["1,5 ago", { defaultUnit: "h" }, "-5400.000000"],
  ["-0.0", { defaultUnit: "none" }, "0.000000"],
  ["0:2:7.5", {}, "127.500000"],
  ["00:02:7,500", {}, "127.500000"],
  ["1 day, 2:3:4", {}, "93784.000000"],
  ["1\u00a0250.5", {}, "1250.500000"],
  ["1h\u00a01\u00a0250\u00a0ms", {}, "3601.250000"],
])("%j is read with %j", (text, options, seconds) => {
  expect(String(TimeValue.parse(text, options))).toBe(seconds);
});

const time = TimeValue.from(1);
test.each([
  [() => TimeValue.parse("30000", { defaultUnit: "none" }), SyntaxError, "it has no unit"],
  [() => TimeValue.parse("1e-9", { defaultUnit: "none" }), SyntaxError, "it has no unit"],
  [() => TimeValue.parse("1h30", { defaultUnit: "m" }), SyntaxError, "no unit"],
  [() => TimeValue.parse("1h", { defaultUnit: "M" }), RangeError, "defaultUnit"],
  [() => TimeValue.parse("1h", { defaultUnit: 1000 }), TypeError, "defaultUnit"],
  [() => TimeValue.parse("7:5", { twoFields: "h:m" }), SyntaxError, "expected a clock"],
  [() => TimeValue.parse("1\u00a025"), SyntaxError, "not a number"],
  [() => TimeValue.parse("1\u00a0250,5", { decimalMark: "." }), SyntaxError, "not a number"],
  [() => time.format("clock", { twoFields: "h:m", digits: 2 }), RangeError, "digits"],
  [() => time.format("clock", { twoFields: "mm:ss" }), RangeError, "twoFields"],
  [() => time.format("human", { twoFields: "m:s" }), TypeError, "twoFields"],
])("refuses %s", (call, kind, message) => {
  expect(call).toThrow(kind);
  expect(call).toThrow(message);
});
