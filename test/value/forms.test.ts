// The options of parse and format, the forms of other tools, and text for people.
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { timeValues } from "../../src/testing/index.js";
import { TimeValue } from "../../src/value/index.js";
import { modes, times } from "../support/arbitraries.js";
import { abs, fields, micros, MILLION, outcome, rational, round } from "../support/oracle.js";
import { agrees, check } from "../support/properties.js";
import { scaled } from "../support/scale.js";

const cases = readFileSync(new URL("forms.jsonl", import.meta.url), "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line));

test.each(cases)("$call $text $value", ({ call, text, value, style, options, error, mentions }) => {
  const isFormat = call === "format";
  const act = () =>
    isFormat ? TimeValue.from(value).format(style, options) : TimeValue[call](text, options);
  if (!error) return expect(String(act())).toBe(isFormat ? text : value);
  expect(act).toThrow(globalThis[error]);
  expect(act).toThrow(mentions);
});

test("near misses of 1,000 characters are refused", () => {
  const fronts = [
    ...[
      "",
      "@ ",
      "1 ",
      "+0-0 ",
      "1 day",
      "1d",
      "Jan 1",
      "Mon, 1 Jan 2026 00:00",
      "2026-01-01T00:00Z",
    ],
    ...["[01/Jan/2026:00:00:00", "2026-01-01 00:00:00 +0000 UTC m=+", "Thu Jan 1 00:00:00"],
    ...["Thu Jan 01 2026 00:00:00 GMT+0000 (", "Thu Jan 1 00:00:00 2026", "Thu 1 Jan 2026"],
  ];
  const fillers = [
    "1",
    " ",
    "0",
    "1 ",
    "1.",
    "1,",
    "1:",
    "1-",
    "1h.",
    "1h ",
    "1d  ",
    "[!",
    " ago",
    "[a]",
    "(",
    "a",
    "1_",
    ", ",
  ];
  for (const text of fronts.flatMap((front) =>
    fillers.map((filler) => `${front.padEnd(996, filler)}:!:x`),
  )) {
    for (const read of [TimeValue.parse, TimeValue.fromDate]) {
      expect(() => read(text)).toThrow(SyntaxError);
    }
  }
});

test("every date of mail and HTTP is the Date that wrote it", () =>
  check(
    fc.date({ min: new Date("1000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true }),
    (date) => {
      expect(TimeValue.fromDate(date.toUTCString()).toPair()).toEqual([
        Math.floor(date.getTime() / 1000),
        0,
      ]);
    },
  ));

test.each("UT UTC GMT Z EST EDT MST MDT PDT".split(" "))(
  "%s is Date's zone of that name",
  (zone) => {
    const text = `21 Dec 2026 09:30:00 ${zone}`;
    expect(TimeValue.fromDate(text).toDate()).toEqual(new Date(text));
  },
);

test("plain text is exact where its digits or their products leave the safe integers", () => {
  const units = {
    "": MILLION,
    us: 1n,
    ms: 1000n,
    h: 3600n * MILLION,
    d: 86_400n * MILLION,
    w: 604_800n * MILLION,
  };
  const wholes = fc.oneof(
    fc.bigInt(0n, 20n),
    fc.bigInt(2n ** 53n - 9n, 2n ** 53n + 9n),
    fc.bigInt(0n, 10n ** 18n),
  );
  const fractions = fc.oneof(fc.constant(""), fc.stringMatching(/^\.\d{6}$/));
  const exact = fc.property(
    wholes,
    fractions,
    fc.constantFrom(...Object.keys(units)),
    modes,
    (whole, fraction, unit, mode) => {
      const [n, d] = rational(whole + fraction);
      agrees(
        () => TimeValue.parse(whole + fraction + unit, mode),
        () => round(n * units[unit], d, mode),
      );
    },
  );
  fc.assert(exact, { numRuns: scaled(10_000, 2000) });
});

test("a clock is rounded once to its digits, and reads back with either mark", () =>
  check(
    times,
    fc.nat(6),
    modes,
    fc.constantFrom(".", ","),
    (time, digits, rounding, decimalMark) => {
      const step = 10n ** BigInt(6 - digits);
      agrees(
        () => TimeValue.parse(time.format("clock", { digits, rounding, decimalMark })),
        () => round(micros(time), step, rounding) * step,
      );
    },
  ));

describe("human text", () => {
  const nearSeams = fc
    .tuple(
      fc.constantFrom(1000n, MILLION, 60n * MILLION, 3600n * MILLION, 86_400n * MILLION),
      fc.integer({ min: 0, max: 8 }),
      fc.bigInt(-9n, 9n),
    )
    .map(([seam, power, count]) => TimeValue.fromMicros(seam + count * 10n ** BigInt(power)));
  // The last hour of the range could round to a time beyond it.
  const inputs = fc.oneof(
    nearSeams,
    timeValues(fc, { min: TimeValue.MIN.add("1h"), max: TimeValue.MAX.sub("1h") }),
  );

  function stepOf(total) {
    const large = [
      [86_400n, 3600n],
      [3600n, 60n],
      [60n, 1n],
    ].find(([from]) => total >= from * MILLION);
    return large ? large[1] * MILLION : 10n ** BigInt(Math.max(String(total).length - 3, 0));
  }

  test("parses back to the time, rounded once", () =>
    check(inputs, modes, (time, rounding) => {
      const step = stepOf(abs(micros(time)));
      agrees(
        () => TimeValue.parse(time.format("human", { rounding })),
        () => round(micros(time), step, rounding) * step,
      );
    }));

  test("never fills a larger unit, nor shows a needless zero", () =>
    check(inputs, fc.constantFrom(1, 7, 1000, 1e9), (time, per) => {
      const text = time.format("human", { per });
      expect(text).toMatch(
        /^-?([\d.]+ (ns|µs|ms|s)|\d+ min( \d+ s)?|\d+ h( \d+ min)?|\d+ d( \d+ h)?)$/,
      );
      expect(text).not.toMatch(/(^|[- ])(60 s|60 min|24 h|1000 [nµm]s)| 0 |\.\d*0 /);
    }));

  test("with per, is the text of the exact quotient", () =>
    check(fc.bigInt(1n, 999_999n), (total) => {
      const [time, asMicros] = [TimeValue.fromMicros(total), { µs: "ns", ms: "µs", s: "ms" }];
      expect(time.format("human", { per: 1000 })).toBe(
        time.format("human").replace(/\S+$/, (unit) => asMicros[unit]),
      );
    }));
});

describe("the fast paths, at their edges", () => {
  const MICROS = {
    us: 1n,
    ms: 1000n,
    s: MILLION,
    min: 60n * MILLION,
    h: 3600n * MILLION,
    w: 604_800n * MILLION,
  };
  const counts = fc
    .tuple(
      fc.oneof(
        fc.stringMatching(/^\d{1,3}$/),
        fc.stringMatching(/^\d{1,17}$/),
        fc.constantFrom("9007199254", "9007199254740", "14892"),
      ),
      fc.oneof(
        fc.constant(""),
        fc.stringMatching(/^\.\d{1,7}$/),
        fc.constantFrom(".5", ".740991", ".740992", ".993"),
      ),
    )
    .map((pieces) => pieces.join(""));

  test("text with units", () =>
    fc.assert(
      fc.property(
        fc.constantFrom("", "-"),
        fc.array(
          fc.tuple(counts, fc.constantFrom("", " "), fc.constantFrom(...Object.keys(MICROS))),
          { minLength: 1, maxLength: 3 },
        ),
        fc.constantFrom("", " "),
        modes,
        (sign, parts, gap, mode) => {
          const scaled = parts.map(([count, , unit]) =>
            (([n, d]) => (n * MICROS[unit] * 10n ** 7n) / d)(rational(count)),
          );
          const total = scaled.reduce((sum, part) => sum + part);
          agrees(
            () => TimeValue.parse(sign + parts.map((part) => part.join("")).join(gap), mode),
            () => round(sign ? -total : total, 10n ** 7n, mode),
          );
        },
      ),
      { numRuns: scaled(5000, 1000) },
    ));

  test("any text reads as it does with a space in front, which takes the slow path", () =>
    fc.assert(
      fc.property(
        fc.array(fc.constantFrom(..."0159.- hmsM,e`{/:", "us", "ns", "sec", "milliseconds"), {
          maxLength: 7,
        }),
        (pieces) => {
          const read = (text) => outcome(() => TimeValue.parse(text));
          expect(read(pieces.join(""))).toEqual(read(` ${pieces.join("")}`));
        },
      ),
      { numRuns: scaled(10_000, 2000) },
    ));

  /** The double so many steps away. */
  function stepped(value, steps) {
    const double = Float64Array.of(value);
    new BigInt64Array(double.buffer)[0] += BigInt(steps);
    return double[0];
  }

  test.each([
    ["from", 6],
    ["fromMillis", 3],
    ["fromMicros", 0],
    ["fromNanos", -3],
  ])("%s of doubles beside a half or a whole microsecond", (method, places) =>
    fc.assert(
      fc.property(
        fc
          .integer({ min: 1, max: 55 })
          .chain((bits) => fc.bigInt(1n << BigInt(bits - 1), 1n << BigInt(bits))),
        fc.oneof(fc.integer({ min: -4, max: 4 }), fc.integer({ min: -999, max: 999 })),
        fc.constantFrom(1, -1),
        modes,
        (halves, steps, sign, mode) => {
          const count = sign * stepped(Number(`${halves * 5n}e${-1 - places}`), steps);
          const [n, d] = rational(count);
          expect(outcome(() => TimeValue[method](count, mode))).toEqual(
            outcome(() => fields(round(n * 10n ** BigInt(places + 3), d * 1000n, mode))),
          );
        },
      ),
      { numRuns: scaled(5000, 1000) },
    ),
  );

  test("hrtime pairs and the fractions of dates, on either side of zero", () =>
    check(
      fc.integer({ min: -3, max: 3 }),
      fc.stringMatching(/^(\d{6}|0{6}|9{6})(|\d{1,9}|50{0,6}[01]|0{1,6}[01])$/),
      modes,
      (sec, digits, mode) => {
        const [unit, nanos] = [
          10n ** BigInt(digits.length),
          Number(digits.padEnd(9, "0").slice(0, 9)),
        ];
        const text = new Date(sec * 1000).toISOString().replace("000Z", `${digits}Z`);
        agrees(
          () => TimeValue.fromDate(text, mode),
          () => round((BigInt(sec) * unit + BigInt(digits)) * MILLION, unit, mode),
        );
        agrees(
          () => TimeValue.fromHrtime([sec, nanos], mode),
          () => round(BigInt(sec * 1e9 + nanos), 1000n, mode),
        );
      },
    ));
});
