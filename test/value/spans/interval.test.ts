import { Temporal } from "@js-temporal/polyfill";
import { DateTime, Interval } from "luxon";
import { expect, test } from "vitest";
import { SpanSet, TimeValue } from "../../../src/value/index.js";

const hours = SpanSet.from({ start: "2031-03-03T06:00Z", end: "2031-03-03T10:00Z" });
const zoned = Temporal.ZonedDateTime.from("2031-03-03T07:00[Europe/Berlin]");

test.each([
  "2031-03-03T06:00Z/2031-03-03T10:00Z",
  "2031-03-03T06:00:00+00:00/PT4H",
  "PT3H60M/2031-03-03T11:00+01:00",
  "20310303T060000Z/P0DT4H",
  "\ufeff 2031-03-03 06:00:00+00 / pt4h\r\n",
  `${zoned}/${zoned.add({ hours: 4 })}`,
  Interval.after(DateTime.fromISO("2031-03-03T06:00Z"), { hours: 4 }).toISO(),
])("%j is an interval", (text) => {
  expect(SpanSet.from(text)).toEqual(hours);
  expect(hours.difference([text]).size).toBe(0);
});

test("two dots are an open side", () => {
  const outside = SpanSet.from(["../2031-03-03T06:00Z", "2031-03-03T10:00Z/.."]);
  expect([...outside.union(hours)]).toEqual([{ start: TimeValue.MIN, end: TimeValue.MAX }]);
  expect(outside.intersection(hours).size).toBe(0);
});

test.each([
  ["PT1H/PT2H", SyntaxError, /no interval/],
  ["R5/2031-03-03T06:00Z/PT1H", SyntaxError, /no interval/],
  ["2031-03-03T06:00Z/", SyntaxError, /no interval/],
  ["2031-03-03T06:00Z/10:00", SyntaxError, /expected a date/],
  ["2031-03-03T06:00/PT4H", SyntaxError, /no offset/],
  ["2031-03-03/2031-03-04", SyntaxError, /a time and an offset/],
  ["2031-03-03T06:00Z/P1M", SyntaxError, /month/],
  ["../PT1H", SyntaxError, /expected a date/],
  ["2031-03-03T06:00Z/-PT1H", RangeError, /ends before it starts/],
  ["2031-03-03T06:00Z/2031-03-03T05:00Z", RangeError, /ends before it starts/],
])("refuses %s", (text, kind, message) => {
  expect(() => SpanSet.from(text)).toThrow(kind);
  expect(() => SpanSet.from(text)).toThrow(message);
});

test("a day is 24 hours, even where the clocks change", () => {
  const day = SpanSet.from("2031-03-29T09:00+01:00[Europe/Berlin]/P1D");
  expect(day.total()).toEqual(TimeValue.from("24h"));
});
