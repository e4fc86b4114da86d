import { readFileSync } from "node:fs";
import { inspect, isDeepStrictEqual } from "node:util";
import { Temporal } from "@js-temporal/polyfill";
import fc from "fast-check";
import { DateTime, Interval } from "luxon";
import { describe, expect, test, vi } from "vitest";
import { SpanSet, TimeValue } from "../../../src/value/index.js";
import { times } from "../../support/arbitraries.js";
import { micros } from "../../support/oracle.js";
import { agrees, check } from "../../support/properties.js";
import { depth, expectCells, lists, origins, spansOf } from "./cells.js";

test("from keeps the moments that enough spans cover", () =>
  check(origins, lists, fc.integer({ min: 1, max: 5 }), (origin, list, atLeast) => {
    const set = SpanSet.from(spansOf(origin, list), { atLeast });
    expectCells(set, origin, (cell) => depth(list, cell) >= atLeast);
  }));

test.each([
  ["union", (a, b) => a || b],
  ["intersection", (a, b) => a && b],
  ["difference", (a, b) => a && !b],
])("%s", (method, logic) =>
  check(origins, lists, lists, (origin, a, b) => {
    const set = SpanSet.from(spansOf(origin, a))[method](spansOf(origin, b));
    expectCells(set, origin, (cell) => logic(depth(a, cell) > 0, depth(b, cell) > 0));
  }),
);

describe("over the whole range", () => {
  const spans = fc.tuple(times, times).map((ends) => {
    const [start, end] = ends.sort(TimeValue.compare);
    return { start: start.toJSON(), end: end.toJSON() };
  });
  const sets = fc.array(spans, { maxLength: 4 }).map((list) => SpanSet.from(list));
  // A set that lies within a week of zero cannot meet every other. This span is neither kind.
  const anchor = { start: "-2w", end: "-13d" };
  const anchored = sets.map((set) => set.union(anchor));
  const length = (set) => [...set].reduce((sum, s) => sum + micros(s.end) - micros(s.start), 0n);

  test("the laws of sets hold", () =>
    check(anchored, anchored, anchored, (a, b, c) => {
      expect(a.union(b)).toEqual(b.union(a));
      expect(a.intersection(b)).toEqual(b.intersection(a));
      expect(a.union(b).union(c)).toEqual(a.union(b.union(c)));
      expect(a.intersection(b.union(c))).toEqual(a.intersection(b).union(a.intersection(c)));
      expect(a.difference(b.intersection(c)).union(anchor)).toEqual(
        a.difference(b).union(anchor).union(a.difference(c)),
      );
      expect(a.difference(b.union(c))).toEqual(a.difference(b).union(anchor).difference(c));
      expect(a.difference(b).union(a.intersection(b))).toEqual(a);
      expect(SpanSet.from([...a, ...b], { atLeast: 2 })).toEqual(a.intersection(b));
      expect(length(a.union(b)) + length(a.intersection(b))).toBe(length(a) + length(b));
    }));

  test("the total is exact, or a RangeError", () =>
    check(sets, (set) =>
      agrees(
        () => set.total(),
        () => {
          const ends = [...set].flatMap(({ start, end }) => [start, end]);
          if (ends.some((end) => end.abs().eq(TimeValue.MAX))) throw new RangeError("open");
          return length(set);
        },
      ),
    ));

  test("JSON and a clone read back, and deep equality tells sets apart", () =>
    check(sets, sets, (a, b) => {
      expect(SpanSet.from(JSON.parse(JSON.stringify(a)))).toEqual(a);
      expect(SpanSet.from(structuredClone(a))).toEqual(a);
      expect(isDeepStrictEqual(a, b)).toBe(JSON.stringify(a) === JSON.stringify(b));
    }));
});

// PostgreSQL 15 printed these for a + b, a * b and a - b, with both lists as int8multirange.
const pinned = readFileSync(new URL("multiranges.jsonl", import.meta.url), "utf8");
test.each(
  pinned
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line)),
)("is a multirange (%#)", (line) => {
  const { a, b, ...expected } = line;
  for (const method of ["union", "intersection", "difference"]) {
    const set = SpanSet.from(spansOf(0, a))[method](spansOf(0, b));
    const ranges = [...set].map(({ start, end }) => `[${start.usec},${end.usec})`);
    expect(`{${ranges}}`).toBe(expected[method]);
  }
});

test("stored format 1 is written, and read back", () => {
  const stored =
    '[{"start":"-1.500000","end":"0.000001"},{"start":"1797843600.000000","end":"1797847200.250000"}]';
  const set = SpanSet.from([
    { start: "2026-12-21T09:00:00Z", end: "2026-12-21T10:00:00.25Z" },
    { start: -1.5, end: "1us" },
  ]);
  expect(JSON.stringify(set)).toBe(stored);
  expect(SpanSet.from(JSON.parse(stored))).toEqual(set);
});

test("each stored format of a structured clone reads back", () => {
  const span = { start: { sec: -2, usec: 500_000 }, end: { sec: 3, usec: 5 } };
  const set = SpanSet.from({ start: -1.5, end: "3.000005" });
  const chunkOf = (part) => ({ start: span.start, size: 1, parts: [part] });
  expect(structuredClone(set)).toEqual({ spanTree: [chunkOf(chunkOf(span))] });
  expect(SpanSet.from({ spanTree: [chunkOf(chunkOf(span))] })).toEqual(set);
  expect(SpanSet.from({ spans: [span] })).toEqual(set);
  expect(SpanSet.from([{ spans: [] }, { spanTree: [] }]).size).toBe(0);
});

test("what a callback is given after the spans or the moment is ignored", () => {
  const span = { start: 1, end: 2 };
  const set = SpanSet.from(span);
  expect(Array.from([span], SpanSet.from)).toEqual([set]);
  expect(SpanSet.from(span, "room", { room: span })).toEqual(set);
  expect([span].map(set.union, set)).toEqual([set]);
  expect([0, 1].filter(set.has, set)).toEqual([1]);
  expect(set.toString("x")).toBe(set.toPostgres());
});

test.each([
  1797933600,
  "1797933600",
  "499426h",
  Temporal.Instant.from("2026-12-22T10:00Z"),
  Temporal.ZonedDateTime.from("2026-12-22T11:00[Europe/Berlin]"),
  { sec: 1797933600, usec: 0 },
  new Date("2026-12-22T10:00:00Z"),
  "2026-12-22 11:00:00+01",
  " 2026-12-22T10:00Z\r\n",
  "20261222T100000Z",
  "22 Dec 2026 10:00:00 GMT",
  "Tuesday, 22-Dec-26 10:00:00 GMT",
  "[22/Dec/2026:10:00:00 +0000]",
])("%j is a moment", (moment) => {
  const set = SpanSet.from({ id: 7, start: moment, end: 1797933601 });
  expect([String(set.total()), set.has(moment)]).toEqual(["1.000000", true]);
});

test("an iterable is read once, and no input is changed or kept", () => {
  const rows = [
    { start: 5, end: 6 },
    { start: 1, end: 2 },
  ];
  const set = SpanSet.from(rows.values());
  expect(rows[0]).toEqual({ start: 5, end: 6 });
  rows[0].end = 9;
  set.toJSON().pop();
  expect(String(set.total())).toBe("2.000000");
  expect(
    [set, ...set, ...set.difference([]), ...set.intersection(set)].every(Object.isFrozen),
  ).toBe(true);
});

test("a set from another copy of the package is an input", async () => {
  vi.resetModules();
  const other = await import("../../../src/value/index.js");
  expect(other.SpanSet).not.toBe(SpanSet);
  const span = { start: 1, end: 2 };
  expect(SpanSet.from([]).union(other.SpanSet.from(span))).toStrictEqual(SpanSet.from(span));
  expect(SpanSet.from([other.SpanSet.from(span)])).toStrictEqual(SpanSet.from(span));
});

test("from is a callback, and console.log shows the spans", () => {
  const [set] = [{ start: 1, end: 2 }].map(SpanSet.from);
  expect([set].map(SpanSet.from)).toEqual([set]);
  expect(inspect(set)).toBe("SpanSet [ { start: TimeValue(1.000000), end: TimeValue(2.000000) } ]");
});

test("an iterator may give a million spans, and a list any number", () => {
  function* endless(item) {
    for (;;) yield item;
  }
  const [start, end] = [TimeValue.ZERO, TimeValue.from(1)];
  const many = SpanSet.from(Array.from({ length: 999 }, (_, i) => ({ start: i, end: i + 0.5 })));
  for (const item of [{ start, end }, many, SpanSet.from([])]) {
    expect(() => SpanSet.from(endless(item))).toThrow(/at most 1000000 .*array/);
  }
  const list = Array(1_000_000).fill({ start, end });
  expect(SpanSet.coverage(list.values())).toEqual([{ start, end, count: 1_000_000 }]);
  expect(SpanSet.coverage([...list, list[0]])).toEqual([{ start, end, count: 1_000_001 }]);
});

const span = { start: 1, end: 2 };
const set = SpanSet.from(span);
test.each([
  [
    () => SpanSet.from([span, { start: "22:00:00", end: "6:00:00" }]),
    RangeError,
    /index 1.*midnight/,
  ],
  [() => SpanSet.from([{ start: 1, end: null }]), TypeError, /index 0.*now\(\).*MAX/],
  [() => SpanSet.from([set, { start: null, end: 1 }]), TypeError, /index 1.*MIN/],
  [() => SpanSet.from(Interval.after(DateTime.utc(), 5)), TypeError, /toJSDate\(\)/],
  [() => set.has(Temporal.PlainDate.from("2031-03-03")), TypeError, /no time zone/],
  [() => set.union([span, { start: 1 }]), TypeError, /index 1.*still open/],
  [() => SpanSet.from([[1, 2]]), TypeError, /index 0.*{ start, end }/],
  [() => SpanSet.from([1, 2]), TypeError, /index 0.*{ start, end }/],
  [() => SpanSet.from([{ from: 1, to: 2 }]), TypeError, /{ start, end }/],
  [() => SpanSet.from("1h"), TypeError, /{ start, end }/],
  [() => SpanSet.from(Promise.resolve([])), TypeError, /await/],
  [() => SpanSet.from({ start: 1, end: "" }), TypeError, /still open/],
  [() => SpanSet.from({ start: new Date(0), end: 9e11 }), RangeError, /milliseconds/],
  [() => SpanSet.from({ start: "2026-12-21T14:00Z", end: 1.8e12 }), RangeError, /millis/i],
  [() => SpanSet.from(), TypeError, /{ start, end }/],
  [() => SpanSet.from({ start: new Date(NaN), end: 1 }), RangeError, /Invalid Date/],
  [() => SpanSet.from({ start: "2031-03-01 23:00:00", end: 1 }), SyntaxError, /no offset/],
  [() => set.has("1 Mar 2031 23:00:00"), SyntaxError, /no offset/],
  [() => set.has(Date.UTC(2031, 2)), RangeError, /fromMillis/],
  [() => set.has("7:30"), SyntaxError, /ambiguous/],
  [() => set.has(span), TypeError, /as a time/],
  [() => set.has(1, "2s"), TypeError, /intersection/],
  [() => set.has(new Date(1), new Date(2)), TypeError, /intersection/],
  [() => set.has(5, "minutes"), TypeError, /"5 minutes"/],
  [() => set.total(span), TypeError, /intersection/],
  [() => set.union("(,)", "[2031-03-03T09:00Z,)"), TypeError, /one list/],
  [() => SpanSet.from([null]), TypeError, /coalesce/],
  [() => SpanSet.from([[{ value: new Date(0), inclusive: true }, {}]]), TypeError, /::text/],
  [() => SpanSet.from([{ value: new Date(0), inclusive: true }, {}]), TypeError, /::text/],
  [() => set.difference(span, span), TypeError, /one list/],
  [() => SpanSet.from(span, span), TypeError, /one list/],
  [() => SpanSet.from([span], [span]), TypeError, /one list/],
  [() => SpanSet.from(span, { atLeast: 0 }), RangeError, /atLeast/],
  [() => new SpanSet([span]), TypeError, /SpanSet.from/],
])("refuses %s", (call, kind, message) => {
  expect(call).toThrow(kind);
  expect(call).toThrow(message);
});
