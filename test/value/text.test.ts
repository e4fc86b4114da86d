import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { TimeValue } from "../../src/value/index.js";
import { decimalTexts, modes, times } from "../support/arbitraries.js";
import { abs, fields, micros, MILLION, outcome, rational, round } from "../support/oracle.js";
import { readsSeconds } from "../support/properties.js";
import { scaled } from "../support/scale.js";

const cases = readFileSync(new URL("text.jsonl", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line));

test.each(cases)("$call $text", ({ call, text, value, error, mentions = "Cannot read" }) => {
  const read = () => TimeValue[call](text);
  if (value) return expect(String(read())).toBe(value);
  expect(read).toThrow(globalThis[error]);
  expect(read).toThrow(mentions);
  expect(read).toThrow(JSON.stringify(text));
});

describe("against the oracle", () => {
  test("decimal seconds", () => readsSeconds(TimeValue.parse, decimalTexts));

  const SECOND = 10n ** 9n;
  const NANOS = {
    ns: 1n,
    µs: 1000n,
    MS: MILLION,
    secs: SECOND,
    Minutes: 60n * SECOND,
    h: 3600n * SECOND,
    day: 86400n * SECOND,
    wk: 604800n * SECOND,
  };
  const part = fc.tuple(
    decimalTexts.map((text) => text.replace(/^-?\d*(\d{4})/, "$1").replace(/^-/, "")),
    fc.constantFrom("", " ", "\u202f"),
    fc.constantFrom(...Object.keys(NANOS)),
  );

  test("a sum of units is rounded once", () =>
    fc.assert(
      fc.property(
        fc.constantFrom("", "+", "-"),
        fc.array(part, { minLength: 1, maxLength: 5 }),
        fc.constantFrom("", " ", ", ", " and ", ", and "),
        modes,
        (sign, parts, separator, mode) => {
          const body = parts.map((pieces) => pieces.join("")).join(separator);
          // A minus before words is ambiguous.
          const text = sign === "-" ? `${body} ago` : sign + body;
          let [n, d] = [0n, 1n];
          for (const [count, , unit] of parts) {
            const [partN, partD] = rational(count);
            [n, d] = [n * partD + partN * NANOS[unit] * d, d * partD];
          }
          expect(outcome(() => TimeValue.parse(text, mode))).toEqual(
            outcome(() => fields(round(sign === "-" ? -n : n, d * 1000n, mode))),
          );
        },
      ),
    ));

  test("toFixed", () =>
    fc.assert(
      fc.property(times, fc.nat(9), modes, (time, digits, mode) => {
        const expected = () => {
          const scaled = round(micros(time) * 10n ** BigInt(digits), MILLION, mode);
          const text = String(abs(scaled)).padStart(digits + 1, "0");
          const point = digits ? `${text.slice(0, -digits)}.${text.slice(-digits)}` : text;
          return (scaled < 0n ? "-" : "") + point;
        };
        expect(outcome(() => time.toFixed(digits, mode))).toBe(outcome(expected));
      }),
    ));
});

test("JSON and each format read back", () =>
  fc.assert(
    fc.property(times, (time) => {
      const styled = ["units", "clock", "iso"].map((style) => time.format(style));
      for (const text of [String(time), JSON.parse(JSON.stringify(time)), ...styled]) {
        expect(TimeValue.parse(text, "exact")).toEqual(time);
      }
    }),
  ));

// Users store this text. A row may be added, but never changed.
test.each([
  [0, 0, "0.000000", "0s", "00:00:00.000000", "PT0S"],
  [0, 250, "0.000250", "250us", "00:00:00.000250", "PT0.00025S"],
  [0, 1000, "0.001000", "1ms", "00:00:00.001000", "PT0.001S"],
  [0, 1050, "0.001050", "1.05ms", "00:00:00.001050", "PT0.00105S"],
  [-1, 500000, "-0.500000", "-500ms", "-00:00:00.500000", "-PT0.5S"],
  [60, 0, "60.000000", "1m", "00:01:00.000000", "PT1M"],
  [3601, 0, "3601.000000", "1h1s", "01:00:01.000000", "PT1H1S"],
  [5400, 500000, "5400.500000", "1h30m0.5s", "01:30:00.500000", "PT1H30M0.5S"],
  [-360000, 0, "-360000.000000", "-100h", "-100:00:00.000000", "-PT100H"],
  [
    ...[2 ** 53 - 2, 999999, "9007199254740990.999999", "2501999792983h36m30.999999s"],
    ...["2501999792983:36:30.999999", "PT2501999792983H36M30.999999S"],
  ],
])("stored text of %d s and %d µs", (sec, usec, ...stored) => {
  const time = new TimeValue(sec, usec);
  const styled = ["units", "clock", "iso"].map((style) => time.format(style));
  expect([time.toJSON(), ...styled]).toEqual(stored);
  for (const text of stored) expect(TimeValue.parse(text)).toEqual(time);
});

test("a huge exponent still decides a tie, and still overflows", () => {
  expect(String(TimeValue.parse("500ns 1e-99999999999999999999999ns"))).toBe("0.000001");
  expect(String(TimeValue.parse("1e-999999999", "ceil"))).toBe("0.000001");
  expect(String(TimeValue.parse("0e999999999w 1s"))).toBe("1.000000");
  expect(() => TimeValue.parse("1e999999999ns 1e-999999999w")).toThrow(RangeError);
});

test("text past 1,000 characters is refused, and quoted short", () => {
  expect(String(TimeValue.parse("1".padStart(1000, "0")))).toBe("1.000000");
  for (const read of [TimeValue.parse, TimeValue.fromDate, TimeValue.fromNanos]) {
    const call = () => read("1".padStart(1001, "0"));
    expect(call).toThrow(RangeError);
    expect(call).toThrow(/"0{79}…".*the limit is 1000/);
  }
});

test("random and mutated text gives a value or one of our errors", () => {
  const characters = fc.constantFrom(..."0123456789.,_:+-−eEPTYMWDHSZmsµd /%\n\u0000٣");
  const mutated = fc
    .tuple(fc.constantFrom(...cases), fc.array(fc.tuple(fc.nat(30), fc.nat(2), characters)))
    .map(([{ text }, edits]) =>
      edits
        .slice(0, 3)
        .reduce((t, [at, cut, added]) => t.slice(0, at) + added + t.slice(at + cut), text),
    );
  const texts = fc.oneof(mutated, fc.string({ unit: characters }), fc.string({ unit: "binary" }));
  const scale = (text) => TimeValue.from(1).mul(text);
  fc.assert(
    fc.property(texts, (text) => {
      for (const read of [TimeValue.parse, TimeValue.fromDate, TimeValue.fromMillis, scale]) {
        let time;
        try {
          time = read(text);
        } catch (error) {
          expect(`${error.name}: ${error.message}`).toMatch(/^(Syntax|Range)Error: Cannot .*"/s);
          // The engine's and JSBI's own messages start with a capital; our causes do not.
          expect(error.message).not.toMatch(/: (Cannot|Invalid|Maximum|Division)/);
          continue;
        }
        expect({ ...time }).toEqual(fields(micros(time)));
      }
    }),
    { numRuns: scaled(5000, 1000) },
  );
});
