import fc from "fast-check";
import { expect, test } from "vitest";
import { SpanSet, TimeValue } from "../../../src/value/index.js";
import { check } from "../../support/properties.js";

const day = { start: "2031-03-03T09:00Z", end: "2031-03-03T17:00Z" };
const lunch = { start: "12:00:00", end: "13:00:00" };
const [days, lunches] = [day, lunch].map(SpanSet.from);

test.each([
  () => days.difference(lunch),
  () => days.intersection({ start: "-1w", end: "1w" }),
  () => lunches.difference(day),
  () => lunches.intersection({ start: "365d1us", end: TimeValue.MAX }),
  () => days.union("2000-03-03T09:00Z/PT8H").difference(lunch),
  () => days.has("12:00:00"),
  () => days.has(-1),
  () => days.advance("12:00:00", "1h"),
  () => lunches.has(day.start),
  () => lunches.advance(day.start, "-1h"),
  () => SpanSet.from({ start: "9:00:00", end: day.end }),
  () => SpanSet.from({ start: " 00:00:00", end: TimeValue.fromDate(day.end) }),
  () => SpanSet.from({ start: new Date(day.start), end: "17:00:00" }),
  () => SpanSet.from({ start: new Date(0), end: "17:00:00" }),
])("a time of day cannot meet a date: %s", (call) => {
  expect(call).toThrow(RangeError);
  expect(call).toThrow(/time of day cannot meet a date/);
});

test("the error names the span", () => {
  expect(() => SpanSet.from([day, { ...day, start: lunch.start }])).toThrow("index 1");
});

test.each([
  [() => days.intersection({ start: 0, end: "2031-03-03T10:00Z" }), "1h"],
  [() => days.intersection({ start: "1970-01-02T00:00Z", end: day.end }), "8h"],
  [() => days.intersection({ start: new Date(1), end: day.end }), "8h"],
  [() => lunches.intersection({ start: "12:30:00", end: TimeValue.MAX }), "30m"],
  [() => days.union({ start: 0, end: "1w1us" }).difference(days), "168h0.000001s"],
  [() => lunches.intersection({ start: 0, end: 1e9 }), "1h"],
  [() => lunches.intersection("(,)"), "1h"],
  [() => days.difference([]), "8h"],
  [() => days.union(lunch), "9h"],
  [() => SpanSet.from([day, lunch]).difference(lunch), "8h"],
  [() => SpanSet.from({ start: 60, end: 2 ** 31 - 1 }), 2 ** 31 - 61],
  [() => SpanSet.from({ start: "1:00:00", end: "10001:00:00" }), "10000h"],
  [() => lunches.intersection({ start: "365d", end: "366d" }), 0],
  [() => SpanSet.from(days.slots("1h", { origin: "30m" })), "7h"],
  [() => SpanSet.from([day, { start: 0, end: 0 }]), "8h"],
  [() => SpanSet.from({ start: "0.5", end: "8.15" }), "7.65s"],
  [() => SpanSet.from({ start: 20310303, end: "20310305s" }), "2s"],
  [() => SpanSet.from({ start: "2031030308", end: "2031030309" }), "1s"],
])("%s is no mistake", (call, total) => {
  expect(call().total()).toEqual(TimeValue.from(total));
});

test("zero and the end of the range suit both kinds of set", () => {
  expect(days.advance(0, "1h")).toEqual(TimeValue.fromDate("2031-03-03T10:00Z"));
  expect(lunches.advance(TimeValue.MAX, "-1h")).toEqual(TimeValue.from("12h"));
});

test.each(["08.15", " 0815 ", "08,15", "20310303", "203103030815", "20310303081500", "2031-03"])(
  "%j is no moment",
  (text) => {
    expect(() => SpanSet.from({ start: text, end: TimeValue.MAX })).toThrow(SyntaxError);
    expect(() => days.has(text)).toThrow(/; write/);
  },
);

// Release 0.1.0 wrote any rising times in pairs. These are of every size that a refusal looks for.
const stored = fc
  .uniqueArray(
    fc.oneof(
      fc.constantFrom(0n, 8_150_000n, 20_310_303_000_000n, 9_007_199_254_740_991_000_000n),
      ...[7n * 86_400n, 5n * 10n ** 9n, 5n * 10n ** 12n, 2n ** 53n - 1n].flatMap((sec) => [
        fc.bigInt(-sec * 1_000_000n, sec * 1_000_000n),
        fc.bigInt(0n, sec).map((whole) => whole * 1_000_000n),
      ]),
    ),
  )
  .map((list) => {
    const times = list
      .sort((a, b) => (a < b ? -1 : 1))
      .map((micros) => String(micros).replace(/\d+/, (digits) => digits.padStart(7, "0")))
      .map((digits) => `${digits.slice(0, -6)}.${digits.slice(-6)}`);
    const spans = times.flatMap((end, index) =>
      index % 2 ? { start: times[index - 1], end } : [],
    );
    return JSON.stringify(spans);
  });

function expectToReadBack(json) {
  const set = SpanSet.from(JSON.parse(json));
  expect(JSON.stringify(set)).toBe(json);
  for (const copy of [[...set], set.toJSON(), [set], structuredClone(set)]) {
    expect(SpanSet.from(copy)).toEqual(set);
  }
  expect(SpanSet.from(structuredClone([...set]))).toEqual(set);
}

test("any stored JSON reads back whole, and so does each copy of its set", () =>
  check(stored, expectToReadBack));

test.each([
  '[{"start":"32400.000000","end":"1930298400.000000"}]',
  '[{"start":"43200.000000","end":"46800.000000"},{"start":"1930294800.000000","end":"1930323600.000000"}]',
  '[{"start":"8.150000","end":"11.450000"},{"start":"20310303.000000","end":"20310305.000000"}]',
  '[{"start":"1930294800000.000000","end":"1930294860000.000000"}]',
  '[{"start":"-9007199254740991.000000","end":"9007199254740991.000000"}]',
])("release 0.1.0 wrote %s from input that is refused", expectToReadBack);
