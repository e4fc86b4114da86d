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
  ["3-04:30", { twoFields: "m:s" }, "275400.000000"],
  ["3 days, 4:30", {}, "275400.000000"],
  ["3d 04:00:00.5", {}, "273600.500000"],
  ["1w2d03:00:00", {}, "788400.000000"],
  ["1 wk, 2 days, 3:00", {}, "788400.000000"],
  ["2 weeks 00:00:01", {}, "1209601.000000"],
  ["7:30 min", { twoFields: "h:m" }, "450.000000"],
  ["-7:30h", { twoFields: "m:s" }, "-27000.000000"],
  ["7:30.5 mins.", {}, "450.500000"],
  ["1:02:03 Hours", {}, "3723.000000"],
  ["0-0 4 1:2:3.5", {}, "349323.500000"],
  ["0-0 -4 10:0:0", {}, "-309600.000000"],
  ["0-0 0 -1:0:0", {}, "-3600.000000"],
  ["7h05", { twoFields: "h:m" }, "25500.000000"],
  ["-1d 7 h 45", { twoFields: "h:m" }, "-114300.000000"],
  ["4m05", { twoFields: "m:s" }, "245.000000"],
  ["-2 d 3 h", {}, "-183600.000000"],
  ["-2 min 3 s", {}, "-123.000000"],
  ["-2 hours", {}, "-7200.000000"],
  ["-2 hours 0 minutes", {}, "-7200.000000"],
  ["-2 00:00:00", {}, "-172800.000000"],
  ["-2 1:00:00", {}, "-176400.000000"],
  ["-2-01:00:00", {}, "-176400.000000"],
  // A minus on a zero covers all parts, as Oracle and Intl mean it.
  ["-0 04:20:00", {}, "-15600.000000"],
  ["-000000000 04:20:00.500000000", {}, "-15600.500000"],
  ["-0 days, 2:30:00", {}, "-9000.000000"],
  ["-0d 02:30:00", {}, "-9000.000000"],
  ["-0 wks, 1 day, 2:30:00", {}, "-95400.000000"],
  ["-0 hours and 30 m", {}, "-1800.000000"],
  ["-0 days, 2 hours, 30 minutes", {}, "-9000.000000"],
  ["-0 days +02:30:00", {}, "9000.000000"],
  // The first three are from PostgreSQL's JDBC driver, 42.5.
  ["0 years 0 mons 3 days 4 hours 5 mins 6.5 secs", {}, "273906.500000"],
  ["0 years 0 mons 0 days -1 hours -30 mins -0.000001 secs", {}, "-5400.000001"],
  ["0 years 0 mons -1 days 2 hours 0 mins 0.0 secs", {}, "-79200.000000"],
  ["-0 yrs, 0 mths, 1 day, 2:30:00", {}, "-95400.000000"],
  ["0y 0mo 2d", {}, "172800.000000"],
  ["@ 0 mons 2 hours ago", {}, "-7200.000000"],
  // The shell's `time`, where the decimal mark is a comma.
  ["12m41,007s", {}, "761.007000"],
  ["1h 2 min 3,250 sec", {}, "3723.250000"],
  ["1m 1,234.5s", {}, "1294.500000"],
  ["0m2,437s", { decimalMark: "." }, "2437.000000"],
  // The idle time in `w`.
  ["4:07m", { twoFields: "h:m" }, "14820.000000"],
  ["4:07m", { twoFields: "m:s" }, "247.000000"],
  ["4:07.5m", { twoFields: "h:m" }, "247.500000"],
  ["4:07min", { twoFields: "h:m" }, "247.000000"],
  ["1h\u00a01\u00a0250\u00a0ms", {}, "3601.250000"],
])("%j is read with %j", (text, options, seconds) => {
  expect(String(TimeValue.parse(text, options))).toBe(seconds);
});

test.each([
  ["4:07m", "ambiguous"],
  ["-14:07 M", "ambiguous"],
  ["1h2,437s", "comma is ambiguous"],
  ["1m2,437ms", "comma is ambiguous"],
  ["0 years 1 mons 0 days 0 hours 0 mins 0.0 secs", "no fixed length"],
  ["0 yrs, 2 mths, 1 day, 2:30:00", "no fixed length"],
  ["0.5 months", "no fixed length"],
  ["3-08", 'no fixed length; give the time in days; for days and hours, write "3-08:00"'],
])("%j is refused, and the error names the cause", (text, cause) => {
  expect(() => TimeValue.parse(text)).toThrow(SyntaxError);
  expect(() => TimeValue.parse(text)).toThrow(cause);
});

test.each([
  ["-2 04:00:00", "-187200.000000", "-158400.000000"],
  ["-2 04:00", "-187200.000000", "-158400.000000"],
  ["-2d 4:00:00", "-187200.000000", "-158400.000000"],
  ["-2 hours 5 seconds", "-7205.000000", "-7195.000000"],
  ["-1 hr, 30 min", "-5400.000000", "-1800.000000"],
])(
  "the minus of %s is ambiguous, and the error gives text for each meaning",
  (text, ...meanings) => {
    let message;
    try {
      TimeValue.parse(text);
    } catch (error) {
      message = String(error);
    }
    const [, ...texts] =
      /^SyntaxError.*ambiguous; write "(.*)" if it covers all parts, or "(.*)" if/.exec(message);
    expect(texts.map((each) => String(TimeValue.parse(each)))).toEqual(meanings);
  },
);

const time = TimeValue.from(1);
test.each([
  [() => TimeValue.parse("30000", { defaultUnit: "none" }), SyntaxError, "it has no unit"],
  [() => TimeValue.parse("1e-9", { defaultUnit: "none" }), SyntaxError, "it has no unit"],
  [() => TimeValue.parse("1h30", { defaultUnit: "m" }), SyntaxError, "no unit"],
  [() => TimeValue.parse("1h30", { twoFields: "m:s" }), SyntaxError, 'twoFields: "h:m"'],
  [() => TimeValue.parse("1h5", { twoFields: "h:m" }), SyntaxError, "no unit"],
  [() => TimeValue.parse("1h75", { twoFields: "h:m" }), SyntaxError, "no unit"],
  [() => TimeValue.parse("1h30 5s", { twoFields: "h:m" }), SyntaxError, "no unit"],
  [() => time.round("1/60s"), SyntaxError, '"1/60" is not a number'],
  [() => TimeValue.parse("7:30 pm"), SyntaxError, "expected a clock"],
  [() => TimeValue.parse("7:30 s"), SyntaxError, "expected a clock"],
  [() => TimeValue.parse("1:07:30 min"), SyntaxError, "expected a clock"],
  [() => TimeValue.parse("2-07:30 min"), SyntaxError, "expected a clock"],
  [() => TimeValue.parse("1h 07:30:00"), SyntaxError, "expected a clock"],
  [() => TimeValue.parse("7:30.5 h"), SyntaxError, "no fraction"],
  [() => TimeValue.parse("0-1 2 3:0:0"), SyntaxError, "month"],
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
