import { Temporal } from "@js-temporal/polyfill";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { SpanSet, TimeValue } from "../../../src/value/index.js";
import { check } from "../../support/properties.js";
import { at, CELLS, depth, expectCells, lists, origins, runsOf, spansOf } from "./cells.js";

const { MIN, MAX } = TimeValue;
const between = (min, max) => fc.integer({ min, max });
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

test("advance stops at the first moment by which enough cells have passed", () =>
  check(origins, lists, between(-5, 45), fc.nat(25), (origin, list, from, length) => {
    const passed = (until) =>
      CELLS.filter((cell) => from <= cell && cell < until && depth(list, cell) > 0).length;
    const due = CELLS.find((cell) => cell >= from && passed(cell) >= length);
    const set = SpanSet.from(spansOf(origin, list));
    expect(set.advance(at(origin, from), `${length}us`)).toEqual(
      due === undefined ? undefined : at(origin, due),
    );
  }));

const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 3 });
test("slots are all the runs of cells that fit, and start on a step", () =>
  check(
    ...[origins, lists, between(1, 8), maybe(between(1, 9)), maybe(between(-20, 60))],
    (origin, list, length, step, anchor) => {
      const holds = (cell) => depth(list, cell) > 0;
      const spanStart = (cell) => (holds(cell - 1) ? spanStart(cell - 1) : cell);
      const starts = CELLS.filter(
        (cell) =>
          upTo(length).every((offset) => holds(cell + offset)) &&
          (cell - (anchor ?? spanStart(cell))) % (step ?? length) === 0,
      );
      const slots = SpanSet.from(spansOf(origin, list)).slots(`${length}us`, {
        step: step && `${step}us`,
        origin: anchor === undefined ? undefined : at(origin, anchor),
      });
      const expected = starts.map((start) => [start, start + length]);
      expect([...slots]).toEqual(spansOf(origin, expected));
    },
  ));

test("pad moves the ends of each run of cells", () =>
  check(origins, lists, between(-8, 8), maybe(between(-8, 8)), (origin, list, before, after) => {
    const runs = runsOf((cell) => depth(list, cell) > 0);
    const moved = runs.map(([start, end]) => [start - before, end + (after ?? before)]);
    const set = SpanSet.from(spansOf(origin, list));
    const padded = set.pad(`${before}us`, after === undefined ? undefined : `${after}us`);
    expectCells(padded, origin, (cell) => depth(moved, cell) > 0);
  }));

test("coverage counts the spans over each cell", () =>
  check(origins, lists, (origin, list) => {
    const runs = runsOf((cell) => depth(list, cell));
    expect(SpanSet.coverage(spansOf(origin, list))).toEqual(
      spansOf(origin, runs).map((span, index) => ({ ...span, count: depth(list, runs[index][0]) })),
    );
  }));

test("a set in a list counts once", () =>
  check(origins, fc.array(lists, { maxLength: 4 }), between(1, 3), (origin, groups, atLeast) => {
    const sets = groups.map((list) => SpanSet.from(spansOf(origin, list)));
    const passes = (cell) => groups.filter((list) => depth(list, cell) > 0).length >= atLeast;
    expectCells(SpanSet.from(sets, { atLeast }), origin, passes);
    const busy = SpanSet.coverage(structuredClone(sets)).filter(({ count }) => count >= atLeast);
    expectCells(SpanSet.from(busy), origin, passes);
  }));

test("business hours from Temporal hold across a change of the clocks", () => {
  const hours = ["2031-03-28", "2031-03-31"].map((day) => {
    const start = Temporal.ZonedDateTime.from(`${day}T09:00[Europe/Berlin]`);
    return { start, end: start.with({ hour: 17 }) };
  });
  const due = SpanSet.from(hours).advance(Temporal.Instant.from("2031-03-28T14:30+01:00"), "8h");
  expect(due).toEqual(TimeValue.fromDate("2031-03-31T14:30+02:00"));
});

describe("an open end", () => {
  const [until, since] = [
    SpanSet.from({ start: MIN, end: 5 }),
    SpanSet.from({ start: 9, end: MAX }),
  ];

  test("stays open under pad", () => {
    expect([...until.union(since).pad(-1)]).toEqual([
      { start: MIN, end: TimeValue.from(4) },
      { start: TimeValue.from(10), end: MAX },
    ]);
    expect([...until.union(since).pad(2)]).toEqual([{ start: MIN, end: MAX }]);
  });

  test("has no total", () => {
    expect(() => until.total()).toThrow(/open end.*intersection/);
    expect(() => since.total()).toThrow(RangeError);
  });

  test("has no first slot, if it is the start", () => {
    expect(() => until.slots(1)).toThrow(/open start.*intersection/);
  });

  test("has deadlines and slots, up to the end of the range", () => {
    expect(since.advance(0, "1w")).toEqual(TimeValue.from(604_809));
    expect(since.advance(MAX.sub(1), 1)).toEqual(MAX);
    expect(since.advance(MAX.sub(1), MAX)).toBeUndefined();
    const [, second] = since.slots(2, { origin: 0 });
    expect(second).toEqual({ start: TimeValue.from(12), end: TimeValue.from(14) });
  });

  test("may be an infinity, as node-postgres or PostgreSQL's JSON gives it", () => {
    expect(SpanSet.from({ start: new Date(9000), end: Infinity })).toEqual(since);
    expect(SpanSet.from({ start: 9, end: "infinity" })).toEqual(since);
    expect(SpanSet.from({ start: -Infinity, end: 5 })).toEqual(until);
    expect(SpanSet.from({ start: "-infinity", end: 5 })).toEqual(until);
  });
});

const large = SpanSet.from(upTo(4096).map((start) => ({ start, end: start + 0.5 })));
test.each([
  ["intersection", () => large.intersection({ start: 3000.25, end: 3002 }).size, 2],
  ["union", () => large.union({ start: 3000.25, end: 3002 }).size, 4094],
  ["difference", () => large.difference({ start: 3000.25, end: 3002 }).size, 4095],
  ["difference from it", () => SpanSet.from({ start: 3000, end: 3002 }).difference(large).size, 2],
  ["advance", () => large.advance(3000.25, 1).toSeconds(), 3002.25],
])("%s looks at few spans of a large set", (_, call, expected) => {
  const spies = ["lt", "le", "gt"].map((name) => vi.spyOn(TimeValue.prototype, name));
  const result = call();
  const comparisons = spies.reduce((sum, spy) => sum + spy.mock.calls.length, 0);
  vi.restoreAllMocks();
  expect(result).toBe(expected);
  expect(comparisons).toBeGreaterThan(11);
  expect(comparisons).toBeLessThan(50);
});

test("what a set hands out is frozen", () => {
  const set = SpanSet.from({ start: 1, end: 3 });
  const given = [...set.slots(1), ...set.pad(1), ...SpanSet.coverage(set)];
  expect(given.map(Object.isFrozen)).toEqual([true, true, true, true]);
});

test.each([
  [() => large.advance(0, -1), RangeError, /negative/],
  [() => large.advance(0, 8, "hours"), TypeError, /"8 hours"/],
  [() => large.advance("8h"), TypeError, /undefined/],
  [() => large.slots(0), RangeError, /length/],
  [() => large.slots(-1, { step: 1 }), RangeError, /length/],
  [() => large.slots(1, { step: 0 }), RangeError, /step/],
  [() => large.slots(1, { step: 1 / 30 }), RangeError, /whole microseconds/],
  [() => large.slots(45, "minutes"), TypeError, /"45 minutes"/],
  [() => large.slots(1, { every: 1 }), TypeError, /step, origin/],
  [() => large.pad(10, "minutes"), TypeError, /"10 minutes"/],
  [() => large.pad(0, MAX), RangeError, /outside the range/],
  [() => SpanSet.coverage(large, large), TypeError, /one list/],
])("refuses %s", (call, kind, message) => {
  expect(call).toThrow(kind);
  expect(call).toThrow(message);
});
