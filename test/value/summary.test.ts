import fc from "fast-check";
import { expect, test } from "vitest";
import { timeValues } from "../../src/testing/index.js";
import { summarize, TimeValue } from "../../src/value/index.js";
import { times } from "../support/arbitraries.js";
import { fields, LIMIT, micros, outcome, round } from "../support/oracle.js";
import { check } from "../support/properties.js";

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
  const stdevs = [1, 3, 5].map((usec) => summarize([0, 0, 0, [0, usec]]).stdev.usec);
  expect(stdevs).toEqual([0, 2, 2]);
});

test("the histogram counts every sample once, in a dozen rows with different labels", () =>
  check(lists, (list) => {
    fc.pre(outcome(() => summarize(list)) !== "RangeError");
    const rows = String(summarize(list))
      .split("\n")
      .slice(2)
      .map((row) => row.split(/│█*/));
    expect(rows.reduce((sum, [, count]) => sum + Number(count), 0)).toBe(list.length);
    expect(rows.length).toBeLessThanOrEqual(12);
    expect(new Set(rows.map(([label]) => label)).size).toBe(rows.length);
  }));

test("outliers do not flatten the report", () => {
  const millis = [1, 100, 101, 101, 102, 102, 102, 103, 105, 60_000];
  expect(String(summarize(millis.map(TimeValue.fromMillis))).split("\n")).toEqual([
    "10 samples: total 1 min 1 s, mean 6.08 s, stdev 18.9 s",
    "min 1 ms, median 102 ms, p99 54.6 s, max 1 min",
    "< 100 ms │██████████ 1",
    "  100 ms │██████████ 1",
    "  101 ms │████████████████████ 2",
    "  102 ms │██████████████████████████████ 3",
    "  103 ms │██████████ 1",
    "  104 ms │ 0",
    "  105 ms │██████████ 1",
    "≥ 106 ms │██████████ 1",
  ]);
});

test("it reads any iterable once, is frozen, and has seven fields in JSON", () => {
  const summary = summarize(new Set(["1s", 2, [6, 0]]).values());
  expect([Object.isFrozen(summary), JSON.stringify(summary)]).toEqual([
    true,
    '{"count":3,"total":"9.000000","min":"1.000000","max":"6.000000","mean":"3.000000","median":"2.000000","stdev":"2.645751"}',
  ]);
});

test.each([
  [() => summarize([]), RangeError, "empty"],
  [() => summarize("123"), TypeError, "one array or iterable"],
  [() => summarize([1]).percentile(99), RangeError, 'from 0 to 1, such as 0.99 or "99%"'],
  [() => summarize([1]).percentile(-0.1), RangeError, "from 0 to 1"],
  [() => summarize([TimeValue.MIN, TimeValue.MAX]), RangeError, "The deviation is outside"],
])("refuses %s", (call, kind, message) => {
  expect(call).toThrow(kind);
  expect(call).toThrow(message);
});
