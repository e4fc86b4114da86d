import { Temporal } from "@js-temporal/polyfill";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { SpanSet, TimeValue } from "../../../src/value/index.js";
import { check } from "../../support/properties.js";
import { at, CELLS, depth, expectCells, lists, origins, runsOf, spansOf } from "./cells.js";

const { MIN, MAX } = TimeValue;
const between = (min, max) => fc.integer({ min, max });
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

test("advance stops at the nearest moment with enough cells in between, either way", () =>
  check(origins, lists, between(-5, 45), between(-25, 25), (origin, list, from, length) => {
    const held = (start, end) =>
      CELLS.filter((cell) => start <= cell && cell < end && depth(list, cell) > 0).length;
    const due =
      length >= 0
        ? CELLS.find((cell) => cell >= from && held(from, cell) >= length)
        : CELLS.findLast((cell) => held(cell, from) >= -length);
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

test("a span with a weight counts as so many spans", () =>
  check(
    origins,
    lists,
    fc.array(fc.nat(4), { minLength: 12 }),
    between(1, 8),
    (origin, list, seats, atLeast) => {
      const bookings = spansOf(origin, list).map((span, index) => ({
        ...span,
        seats: seats[index],
      }));
      const copies = list.flatMap((pair, index) => Array(seats[index]).fill(pair));
      const weight = (booking) => booking.seats;
      const runs = runsOf((cell) => depth(copies, cell));
      expect(SpanSet.coverage(bookings, { weight })).toEqual(
        spansOf(origin, runs).map((span, index) => ({
          ...span,
          count: depth(copies, runs[index][0]),
        })),
      );
      expectCells(
        SpanSet.from(bookings, { weight, atLeast }),
        origin,
        (cell) => depth(copies, cell) >= atLeast,
      );
    },
  ));

test("weight is given each item once, and covers all its spans", () => {
  const items = [
    SpanSet.from([
      { start: 0, end: 1 },
      { start: 2, end: 3 },
    ]),
    "1970-01-01T00:00Z/PT1S",
  ];
  const weight = vi.fn((item) => (typeof item === "string" ? 5 : 2));
  expect(SpanSet.coverage(items, { weight }).map(({ count }) => count)).toEqual([7, 2]);
  expect(weight.mock.calls).toEqual(items.map((item) => [item]));
  expect(SpanSet.from(items[0], { weight: () => 0 }).size).toBe(0);
});

test("a count is exact up to the somest safe integer", () => {
  const weight = () => Number.MAX_SAFE_INTEGER;
  const inTurn = [0, 1].flatMap((start) => [
    { start, end: start + 1 },
    { start, end: start },
  ]);
  expect(SpanSet.coverage(inTurn, { weight }).map(({ count }) => count)).toEqual([weight()]);
  expect(() => SpanSet.coverage([...inTurn, ...inTurn], { weight })).toThrow(/weights add up/);
});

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
    expect(until.advance(9, "-1w")).toEqual(TimeValue.from(-604_795));
    expect(until.advance(MIN.add(1), -1)).toEqual(MIN);
    expect(until.advance(MIN.add(1), MIN)).toBeUndefined();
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

const some = SpanSet.from(upTo(40).map((start) => ({ start, end: start + 0.5 })));

test("what a set hands out is frozen", () => {
  const set = SpanSet.from({ start: 1, end: 3 });
  const given = [...set.slots(1), ...set.pad(1), ...SpanSet.coverage(set)];
  expect(given.map(Object.isFrozen)).toEqual([true, true, true, true]);
});

test.each([
  [() => SpanSet.from(some, { weight: "seats" }), TypeError, /weight must be a function/],
  [() => SpanSet.from(some, { weight: (span) => span.seats }), TypeError, /index 0.*weight/],
  [() => SpanSet.coverage(some, { weight: () => "3" }), TypeError, /index 0.*weight/],
  [() => SpanSet.coverage(some, { weight: () => -1 }), RangeError, /index 0.*weight/],
  [() => SpanSet.coverage(some, { weight: () => 1.5 }), RangeError, /index 0.*weight/],
  [() => SpanSet.coverage(some, { atLeast: 2 }), TypeError, /Unknown option/],
  [() => some.advance(0, 8, "hours"), TypeError, /"8 hours"/],
  [() => some.advance("8h"), TypeError, /undefined/],
  [() => some.slots(0), RangeError, /length/],
  [() => some.slots(-1, { step: 1 }), RangeError, /length/],
  [() => some.slots(1, { step: 0 }), RangeError, /step/],
  [() => some.slots(1, { step: 1 / 30 }), RangeError, /whole microseconds/],
  [() => some.slots(45, "minutes"), TypeError, /"45 minutes"/],
  [() => some.slots(1, { every: 1 }), TypeError, /step, origin/],
  [() => some.pad(10, "minutes"), TypeError, /"10 minutes"/],
  [() => some.pad(0, MAX), RangeError, /outside the range/],
  [() => SpanSet.coverage(some, some), TypeError, /one list/],
])("refuses %s", (call, kind, message) => {
  expect(call).toThrow(kind);
  expect(call).toThrow(message);
});
