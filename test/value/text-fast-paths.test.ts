// The shortcuts for clocks, ISO durations, default units and plain fields, against bigint.
import fc from "fast-check";
import { expect, test } from "vitest";
import { TimeValue } from "../../src/value/index.js";
import { modes } from "../support/arbitraries.js";
import { MILLION, rational, round } from "../support/oracle.js";
import { agrees } from "../support/properties.js";
import { scaled } from "../support/scale.js";

const often = (...args) => fc.assert(fc.property(...args), { numRuns: scaled(10_000, 1500) });

const SECOND = 10n ** 9n;
const NANOS = {
  weeks: 604_800n * SECOND,
  days: 86_400n * SECOND,
  hours: 3600n * SECOND,
  minutes: 60n * SECOND,
  seconds: SECOND,
  milliseconds: MILLION,
  microseconds: 1000n,
  nanoseconds: 1n,
};

/** Counts of a unit, some of which come to about 2^53 µs, where the shortcuts must give up. */
const counts = (unit) =>
  fc.oneof(
    fc.bigInt(0n, 99n),
    fc.bigInt(0n, 10n ** 17n),
    fc.bigInt(-1n, 1n).map((offset) => (2n ** 53n * 1000n) / NANOS[unit] + offset),
  );
const fractions = fc.oneof(
  fc.stringMatching(/^(\.\d{1,9})?$/),
  fc.constantFrom(".740991", ".740993"),
);
const sixties = fc.nat(59).map((field) => String(field).padStart(2, "0"));
const signs = fc.constantFrom("", "-");

/** The microseconds of so many of each unit, rounded once. */
function total(sign, fields, mode) {
  const places = 10n ** 9n;
  const sum = Object.entries(fields)
    .map(([unit, count]) => (([n, d]) => (n * places * NANOS[unit]) / d)(rational(count ?? 0)))
    .reduce((a, b) => a + b, 0n);
  return round(sign ? -sum : sum, places * 1000n, mode);
}

test("a clock of three fields, alone or after days", () => {
  const fronts = fc.oneof(
    signs.map((sign) => [sign, sign, 0]),
    counts("days").map((days) => [`${days} days `, "", days]),
  );
  often(
    fronts,
    counts("hours"),
    sixties,
    sixties,
    fractions,
    modes,
    ([front, sign, days], hours, minutes, whole, fraction, mode) =>
      agrees(
        () => TimeValue.parse(`${front}${hours}:${minutes}:${whole}${fraction}`, mode),
        () => total(sign, { days, hours, minutes, seconds: whole + fraction }, mode),
      ),
  );
});

test.each([
  ["h:m", "hours", "minutes"],
  ["m:s", "minutes", "seconds"],
])("a clock of %s", (twoFields, large, small) =>
  often(signs, counts(large), sixties, (sign, first, second) =>
    agrees(
      () => TimeValue.parse(`${sign}${first}:${second}`, { twoFields }),
      () => total(sign, { [large]: first, [small]: second }),
    ),
  ),
);

test("an ISO duration", () => {
  const [days, hours, minutes] = ["days", "hours", "minutes"].map((unit) =>
    fc.option(counts(unit)),
  );
  const seconds = fc.option(
    fc.tuple(counts("seconds"), fractions).map((pieces) => pieces.join("")),
  );
  often(signs, fc.record({ days, hours, minutes, seconds }), modes, (sign, fields, mode) => {
    const [day, ...time] = Object.entries(fields).map(([unit, count]) =>
      count === null ? "" : count + unit[0].toUpperCase(),
    );
    const text = `${sign}P${day}T${time.join("")}`.replace(/T$/, "");
    fc.pre(!text.endsWith("P"));
    agrees(
      () => TimeValue.parse(text, mode),
      () => total(sign, fields, mode),
    );
  });
});

test.each(Object.keys(NANOS))("a number with the default unit %s", (defaultUnit) =>
  often(signs, counts(defaultUnit), fractions, modes, (sign, whole, fraction, rounding) =>
    agrees(
      () => TimeValue.parse(sign + whole + fraction, { defaultUnit, rounding }),
      () => total(sign, { [defaultUnit]: whole + fraction }, rounding),
    ),
  ),
);

test("whole fields of either sign, which may cancel", () => {
  const field = (unit) =>
    fc.tuple(counts(unit), fc.constantFrom(1, -1)).map(([count, sign]) => Number(count) * sign);
  const model = Object.fromEntries(Object.keys(NANOS).map((unit) => [unit, field(unit)]));
  often(
    fc.record(model),
    fc.subarray(Object.keys(NANOS), { maxLength: 3 }),
    modes,
    (all, units, mode) => {
      const pick = (convert) => Object.fromEntries(units.map((unit) => [unit, convert(all[unit])]));
      agrees(
        () => TimeValue.fromTemporal(pick(Number), mode),
        () => total("", pick(BigInt), mode),
      );
    },
  );
});

test("a near miss reads or fails as it does with a space in front, which takes the slow path", () => {
  const seeds = fc.constantFrom(
    "12:34:56.5",
    "-2 days 03:04:05",
    "7:30",
    "P1DT2H3M4.5S",
    "-PT5M",
    "30.5",
    "-1 hr 5 min",
    "1h 30",
  );
  const edits = fc.array(
    fc.tuple(fc.nat(16), fc.nat(2), fc.constantFrom("", ..."06:.,- PTDHMShd")),
    { maxLength: 2 },
  );
  const options = fc.record({
    twoFields: fc.constantFrom(undefined, "h:m", "m:s"),
    decimalMark: fc.constantFrom(undefined, ","),
    defaultUnit: fc.constantFrom(undefined, "ms", "none"),
  });
  often(seeds, edits, options, (seed, changes, option) => {
    const text = changes.reduce(
      (t, [at, cut, added]) => t.slice(0, at) + added + t.slice(at + cut),
      seed,
    );
    const read = (input) => {
      try {
        return TimeValue.parse(input, option);
      } catch (error) {
        return String(error).replace(`"${input}"`, "");
      }
    };
    expect(read(text)).toEqual(read(` ${text}`));
  });
});
