import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { intervalRank } from "../../../src/value/stats/binomial.js";
import { compareSamples, summarize, TimeValue } from "../../../src/value/index.js";
import { times } from "../../support/arbitraries.js";
import { micros, nearestDouble } from "../../support/oracle.js";
import { check } from "../../support/properties.js";
import { scaled } from "../../support/scale.js";

const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);
const ones = (count) => Array(count).fill(1);

/** The rank by its definition: the ways to toss fewer than k heads, out of all 2^count. */
function exactRank(count) {
  const [n, all] = [BigInt(count), 1n << BigInt(count)];
  let [k, ways, fewer] = [0n, 1n, 0n];
  for (; (fewer + ways) * 40n <= all; k++) {
    [fewer, ways] = [fewer + ways, (ways * (n - k)) / (k + 1n)];
  }
  return Number(k);
}

describe("the rank of the interval", () => {
  test("is the exact one for every count", () => {
    // Pascal's rule carries the ways to toss exactly k heads, and fewer, to the next count.
    let [k, ways, fewer, all] = [0n, 1n, 0n, 1n];
    const wrong = upTo(scaled(100_000, 10_000)).filter((count) => {
      const n = BigInt(count);
      const oneLess = (ways * k) / (n - k);
      [ways, fewer, all] = [ways + oneLess, 2n * fewer - oneLess, 2n * all];
      if ((fewer + ways) * 40n <= all) [fewer, ways] = [fewer + ways, (ways * (n - k)) / ++k];
      return intervalRank(count) !== Number(k);
    });
    expect(wrong).toEqual([]);
  });

  test.each([6, 7, 8, 9, 100, 1075, 20_001])("picks the ends among %i pairs", (count) => {
    const { low, high } = compareSamples(ones(count), upTo(count).reverse());
    expect([low, high]).toEqual([exactRank(count), count + 1 - exactRank(count)]);
  });

  test("is 499,020 for a million pairs", () => {
    expect(intervalRank(1_000_000)).toBe(499_020);
  });
});

test("the figures are those of the exact ratios, for times of any size", () => {
  const lengths = times.map((time) => time.abs());
  const pairs = fc.tuple(
    lengths.filter((time) => !time.isZero()),
    lengths,
  );
  check(fc.array(pairs, { minLength: 6, maxLength: 20 }), (rounds) => {
    const sorted = rounds
      .map((round) => round.map(micros))
      .sort(([a, b], [c, d]) => Number(b * c - d * a))
      .map(([baseline, candidate]) => nearestDouble(candidate, baseline));
    const [count, rank] = [rounds.length, exactRank(rounds.length)];
    const ratio = (sorted[(count - 1) >> 1] + sorted[count >> 1]) / 2;
    const [baseline, candidate] = [0, 1].map((side) => rounds.map((round) => round[side]));
    expect(compareSamples(baseline, candidate)).toEqual({
      ...{ count, ratio },
      ...{ low: sorted[rank - 1], high: sorted.at(-rank) },
    });
  });
});

test("on a machine whose speed swings, it finds 5% of extra work and seldom a false difference", () => {
  const noise = fc.sample(fc.noBias(fc.integer({ min: 900, max: 1100 })), 200 * 200).values();
  const trial = (percent) => {
    const speeds = upTo(100).map((round) => 1 + (round % 7));
    const measure = (work) => speeds.map((speed) => speed * work * noise.next().value);
    return compareSamples(measure(100), measure(percent));
  };
  const falseAlarms = upTo(100)
    .map(() => trial(100))
    .filter(({ low, high }) => low > 1 || high < 1);
  const found = upTo(100).filter(() => trial(105).low > 1);
  expect(falseAlarms.length).toBeLessThan(15);
  expect(found.length).toBeGreaterThan(90);
});

test("it takes any iterable of any TimeInput, and gives four frozen fields", () => {
  const candidate = [0, "2s", "PT3S", { sec: 4, usec: 0 }, TimeValue.from(5), "00:00:06"];
  const comparison = compareSamples(ones(6).values(), new Set(candidate));
  expect(JSON.stringify(comparison)).toBe('{"count":6,"ratio":3.5,"low":0,"high":6}');
  expect(structuredClone(comparison)).toEqual(comparison);
  expect(Object.isFrozen(comparison)).toBe(true);
});

test.each([
  [[1.04, 1.05, 1.07], "slower", "1.05", "1.04 to 1.07"],
  [[0.001234, 0.5, 0.9], "faster", "0.500", "0.00123 to 0.900"],
  [[0.98, 1.01, 1.04], "no clear difference of over 3%", "1.01", "0.980 to 1.04"],
  [[1.01, 1.02, 1.02], "no clear difference of over 3%", "1.02", "1.01 to 1.02"],
  [[0.5, 0.9, 0.98], "no clear difference of over 3%", "0.900", "0.500 to 0.980"],
  [[1.0304, 1.04, 1.05], "slower", "1.04", "1.03 to 1.05"],
  [[0.9, 0.95, 0.9708], "faster", "0.950", "0.900 to 0.971"],
  [[99.99, 999.9, 123456], "slower", "1000", "100 to 123456"],
])("the ratios %j are written as %s", (ratios, verdict, ratio, interval) => {
  expect(String(compareSamples(ones(6), [...ratios, ...ratios]))).toBe(
    `${verdict}: the candidate takes ${ratio} times as long as the baseline (95% interval ${interval}, 6 pairs)`,
  );
});

test.each([
  [[ones(6), ones(7)], RangeError, "the baseline has 6 and the candidate has 7"],
  [[ones(7), ones(6)], RangeError, "the baseline has 7 and the candidate has 6"],
  [[ones(5), ones(5)], RangeError, "at least 6 pairs, and got 5"],
  [[[], []], RangeError, "at least 6 pairs, and got 0"],
  [[[...ones(5), "-1us"], ones(6)], RangeError, "baseline sample at index 5 is negative"],
  [[ones(6), [-2, ...ones(5)]], RangeError, "candidate sample at index 0 is negative: -2.000000"],
  [[[...ones(5), "400ns"], ones(6)], RangeError, /index 5 is zero.*time batches/],
  [[ones(6)], TypeError, "The candidate of compareSamples takes one array or iterable"],
  [[summarize([1]), ones(6)], TypeError, "The baseline of compareSamples takes one array"],
  [[ones(6), "111111"], TypeError, "takes one array or iterable"],
  [[ones(6), [...ones(5), "soon"]], SyntaxError, 'Cannot read "soon" as a time'],
])("bad input %# is refused", (args, kind, message) => {
  expect(() => compareSamples(...args)).toThrow(kind);
  expect(() => compareSamples(...args)).toThrow(message);
});

describe("a verdict in doubt", () => {
  const line = (baseline, candidate) =>
    String(compareSamples(baseline.map(TimeValue.fromMicros), candidate.map(TimeValue.fromMicros)));
  const rising = upTo(20).map((index) => 5000 + 10 * Math.floor(index / 2));
  const slower = rising.map((sample) => sample + 500);
  const all = (sample) => Array(30).fill(sample);

  test.each([
    [rising, slower],
    [rising.toReversed(), slower.toReversed()],
  ])("is refused for long sorted lists (%#)", (baseline, candidate) => {
    expect(() => line(baseline, candidate)).toThrow(RangeError);
    expect(() => line(baseline, candidate)).toThrow("Both lists are sorted");
  });

  test.each([[[900, 500]], [[500, 900]], [[900, 700, 600, 550, 500]]])(
    "is given for true pairs whose times step through %j",
    (levels) => {
      const baseline = levels.flatMap((level) => Array(10).fill(level));
      const doubled = baseline.map((sample) => 2 * sample);
      expect(line(baseline, doubled)).toMatch(/^slower: the candidate takes 2.00 times/);
    },
  );

  test.each([
    [0.6, 1.4],
    [1.4, 1.6],
    [1, 0.4],
    [20, 20],
    [1000, 1030.6],
  ])("names no winner, for %d µs against %d", (baseline, candidate) => {
    expect(line(all(baseline), all(candidate))).toMatch(
      /^no clear difference, as rounding .* time more calls/,
    );
  });

  test.each([
    [rising.slice(1), slower.slice(1)],
    [rising, [...slower.slice(1), slower[0]]],
    [all(1000), all(1000)],
    [all(1000), all(1002)],
    [all(2), all(40)],
  ])("is not claimed where rounding is harmless (%#)", (baseline, candidate) => {
    expect(line(baseline, candidate)).not.toContain("rounding");
  });

  test("is never other than that of the samples before rounding", () => {
    const pairs = fc.tuple(
      fc.integer({ min: 1000, max: 4000 }),
      fc.integer({ min: -300, max: 2500 }),
    );
    check(fc.array(pairs, { minLength: 6, maxLength: 12 }), (rounds) => {
      const nanos = [rounds.map(([base]) => base), rounds.map(([base, gap]) => base + gap)];
      const rounded = String(compareSamples(...nanos.map((list) => list.map(TimeValue.fromNanos))));
      const [verdict] = String(compareSamples(...nanos)).split(":");
      expect(rounded.startsWith(verdict) || rounded.includes("rounding")).toBe(true);
    });
  });
});
