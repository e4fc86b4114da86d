import { inspect } from "node:util";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { timeValues } from "../../../src/testing/index.js";
import { summarize, TimeValue } from "../../../src/value/index.js";
import { times } from "../../support/arbitraries.js";
import { abs, fields, LIMIT, micros, outcome, rational, round } from "../../support/oracle.js";
import { check } from "../../support/properties.js";

const listOf = (items, maxLength = 30) => fc.array(items, { minLength: 1, maxLength });
const near = (time, spread) => timeValues(fc, { min: time, max: TimeValue.from(time).add(spread) });
const lists = fc.oneof(
  listOf(near(0, "5us"), 4),
  listOf(near(-1, 2)),
  listOf(near(1_797_800_000, "1 day")),
  listOf(near(0, 9e9)),
  listOf(times, 5),
  listOf(fc.oneof(near(TimeValue.MIN, 1), near(TimeValue.MAX.sub(1), 1), near(0, 1)), 5),
);

/** The integer whose half-open neighbourhood holds the root of n / d, found by halving. */
function roundedRoot(n, d) {
  let [low, high] = [0n, 4n * LIMIT];
  while (low < high) {
    const middle = (low + high) / 2n;
    const past = 4n * n - (2n * middle + 1n) ** 2n * d;
    if (past > 0n || (past === 0n && middle % 2n === 1n)) low = middle + 1n;
    else high = middle;
  }
  return low;
}

test("every figure is the exact one, rounded once", () =>
  check(lists, fc.bigInt(0n, 1000n), (list, permille) => {
    const sorted = list.map(micros).sort((a, b) => (a < b ? -1 : 1));
    const [n, total] = [BigInt(list.length), sorted.reduce((sum, each) => sum + each)];
    const at = (p) => {
      const [index, past] = [((n - 1n) * p) / 1000n, ((n - 1n) * p) % 1000n];
      return round(sorted[index] * (1000n - past) + (sorted[index + 1n] ?? 0n) * past, 1000n);
    };
    const squares = sorted.reduce((sum, each) => sum + (n * each - total) ** 2n, 0n);
    const stdev = n === 1n ? 0n : roundedRoot(squares, n * n * (n - 1n));
    const expected = [total, at(0n), at(1000n), round(total, n), at(500n), stdev, at(permille)];
    const actual = () => {
      const { count, percentile, ...rest } = Object.assign(
        { percentile: summarize(list).percentile },
        summarize(list),
      );
      expect(count).toBe(list.length);
      return [...Object.values(rest), percentile(`${permille}/1000`)].map((time) => ({ ...time }));
    };
    expect(outcome(actual)).toEqual(outcome(() => expected.map(fields)));
  }));

test("a deviation on a tie goes to the even microsecond", () => {
  const stdevs = [1, 3, 5].map((usec) => summarize([0, 0, 0, `${usec}us`]).stdev.usec);
  expect(stdevs).toEqual([0, 2, 2]);
});

describe("format", () => {
  const NANOS = { ns: 1n, µs: 10n ** 3n, ms: 10n ** 6n, s: 10n ** 9n };
  Object.assign(NANOS, { min: 60n * NANOS.s, h: 3600n * NANOS.s, d: 86_400n * NANOS.s });
  /** Written times are compared in 10^−30 ns, which holds each of them exactly. */
  const FINE = 10n ** 30n;

  function valueOf(text) {
    const terms = [...text.matchAll(/([\d.]+) (\S+)/g)].map(([, number, unit]) => {
      const [n, d] = rational(number);
      return (n * NANOS[unit] * FINE) / d;
    });
    return terms.reduce((sum, term) => sum + term) * (text.includes("-") ? -1n : 1n);
  }

  function read(report) {
    const [totals, ...rows] = report.split("\n");
    const named = [...totals.split(": ")[1].split(", "), ...rows];
    return Object.fromEntries(named.map((figure) => figure.split(/(?<=^\w+) +/)));
  }

  const clusters = fc
    .tuple(fc.bigInt(-(10n ** 12n), 10n ** 12n), fc.nat(12), fc.nat(9), listOf(fc.nat(30)))
    .map(([base, cut, power, offsets]) =>
      offsets.map((offset) =>
        TimeValue.fromMicros(base / 10n ** BigInt(cut) + BigInt(offset) * 10n ** BigInt(power)),
      ),
    );
  const decades = fc
    .tuple(fc.integer({ min: 2, max: 14 }), listOf(fc.nat(1000)))
    .map(([span, list]) =>
      list.map((place) => TimeValue.fromMicros(Math.round(10 ** ((span * place) / 1000)) - 1)),
    );
  const samples = fc.oneof(clusters, decades, listOf(near(-1, 2)), listOf(near(0, 9e9)));
  const pers = fc.constantFrom(1, 3, 1000, 4096, 1e6, "0.5", "1001/30000");

  test("each time but the total is its figure divided by per", () =>
    check(samples, pers, (list, per) => {
      const summary = summarize(list);
      const figures = read(summary.format({ per }));
      const [n, d] = rational(per);
      const exact = (time) => (micros(time) * 1000n * FINE * d) / n;
      const { total, ...others } = { ...summary };
      for (const p of [25, 75, 90, 99]) others[`p${p}`] = summary.percentile(`${p}%`);
      const wanted = (name) =>
        name === "total" ? micros(total) * 1000n * FINE : exact(others[name]);
      expect(Object.keys(figures).join()).toBe("total,mean,stdev,min,p25,median,p75,p90,p99,max");
      for (const [name, text] of Object.entries(figures)) {
        // The coarsest text is a day to the nearest hour.
        const error = abs(valueOf(text) - wanted(name));
        expect(error * 48n <= abs(wanted(name))).toBe(true);
      }
    }));

  test("batches of a fast call", () => {
    const batches = [600, 604, 611, 612, 618, 625, 631, 3600].map(TimeValue.fromMicros);
    expect(summarize(batches).format({ per: 10_000 }).split("\n")).toEqual([
      "8 samples: total 7.9 ms, mean 98.8 ns, stdev 106 ns",
      "min     60 ns",
      "p25     60.9 ns",
      "median  61.5 ns",
      "p75     62.6 ns",
      "p90     152 ns",
      "p99     339 ns",
      "max     360 ns",
    ]);
  });

  test("toString is format(), and neither shows among the fields", () => {
    const summary = summarize([1, 2, 4]);
    const { format } = summary;
    expect([format(), format({}), format({ per: undefined })]).toEqual(Array(3).fill(`${summary}`));
    expect(summary).toStrictEqual({ ...summary });
    expect(inspect(summary)).not.toContain("Function");
  });
});

test("it and its methods can be callbacks", () => {
  const groups = { checkout: [1, 3] };
  const summary = summarize(groups.checkout, "checkout", groups);
  expect([0, 0.5].map(summary.percentile).map(String)).toEqual(["1.000000", "2.000000"]);
});

test("it reads any iterable once, is frozen, and has seven fields in JSON", () => {
  const summary = summarize(new Set(["1s", 2, { sec: 6, usec: 0 }]).values());
  expect([Object.isFrozen(summary), JSON.stringify(summary)]).toEqual([
    true,
    '{"count":3,"total":"9.000000","min":"1.000000","max":"6.000000","mean":"3.000000","median":"2.000000","stdev":"2.645751"}',
  ]);
});

test.each([
  [() => summarize([]), RangeError, "empty"],
  [() => summarize("123"), TypeError, "one array or iterable"],
  [() => summarize([1]).format(1000), TypeError, "Options must be an object"],
  [() => summarize([1]).format({ digits: 2 }), TypeError, "the options are per"],
  [() => summarize([1]).format({ per: 0 }), RangeError, "Cannot set per to 0"],
  [() => summarize([1]).format({ per: null }), TypeError, "Cannot set per to null"],
  [() => summarize([1]).percentile(99), RangeError, 'from 0 to 1, such as 0.99 or "99%"'],
  [() => summarize([1]).percentile(-0.1), RangeError, "from 0 to 1"],
  [() => summarize([TimeValue.MIN, TimeValue.MAX]), RangeError, "The deviation is outside"],
])("refuses %s", (call, kind, message) => {
  expect(call).toThrow(kind);
  expect(call).toThrow(message);
});
