import { Temporal } from "@js-temporal/polyfill";
import { Duration } from "luxon";
import postgresInterval from "postgres-interval";
import { expect, test } from "vitest";
import { RateLimit, sleep, sleepSync, summarize, TimeValue } from "../../src/index.js";
import { ManualClock } from "../../src/testing/index.js";

const time = TimeValue.from(10);
const methods = (owner, names) => names.split(" ").map((name) => [name, owner[name].bind(owner)]);
const OF_LISTS = [...methods(TimeValue, "sum mean min max"), ["summarize", summarize]];

test.each([
  ...methods(time, "add sub sum diff ratio divmod mod round cmp eq ne lt le gt ge"),
  ...methods(new ManualClock(), "work idle step sleepSync"),
  ...methods({ sleep, sleepSync }, "sleep sleepSync"),
  ...methods(new RateLimit({ rate: 1 }), "hold"),
  ["from", TimeValue.from],
  ["parse", (count, unit) => TimeValue.parse(String(count), unit)],
  ["the constructor", (...args) => new TimeValue(...args)],
  ["clamp", (...args) => time.clamp(0, ...args)],
  ["compare", (...args) => TimeValue.compare(0, ...args)],
])("%s refuses a unit after a number, and says what to write", async (_, call) => {
  await expect(async () => call(5, "minutes")).rejects.toThrow(TypeError);
  await expect(async () => call(5, "minutes")).rejects.toThrow('write "5 minutes"');
});

test.each(OF_LISTS)("%s refuses times that are not in one list", (_, call) => {
  expect(() => call([40, 50], 30)).toThrow("in one list");
  expect(() => call([1, 2], "ms")).toThrow(TypeError);
  expect([[1, 2], [3]].map(call)).toEqual([call([1, 2]), call([3])]);
});

test.each([
  ["from", 1.5],
  ["parse", "1.5s"],
  ["fromMillis", 1500],
  ["fromMicros", 1_500_000n],
  ["fromNanos", "1500000000"],
  ["fromHrtime", [1, 5e8]],
  ["fromDate", new Date(1500)],
  ["fromTemporal", Temporal.Duration.from("PT1.5S")],
])("%s is a callback for map", (name, input) => {
  expect([input, input].map(TimeValue[name]).join()).toBe("1.500000,1.500000");
});

test.each([
  [
    Temporal.Duration.from("PT1S"),
    'Temporal.Duration "PT1S" as a time: use TimeValue.fromTemporal',
  ],
  [
    Temporal.PlainTime.from("12:00"),
    'Temporal.PlainTime "12:00:00" as a time: expected a TimeValue',
  ],
  [Duration.fromMillis(1000), 'Luxon Duration "PT1S" as a time: use TimeValue.fromMillis'],
])("another library's object is named (%#)", (input, message) => {
  expect(() => TimeValue.from(input)).toThrow(message);
});

test.each(["from", "parse", "fromDate", "fromTemporal"])("%s names the way in", (method) => {
  expect(() => TimeValue[method]({ seconds: "3", nanos: 5e8 })).toThrow(
    "use TimeValue.fromNanos(value.nanos).add(String(value.seconds))",
  );
});

test.each(["from", "parse", "fromDate"])("%s names the way in for an interval", (method) => {
  expect(() => TimeValue[method](postgresInterval("01:30:00"))).toThrow("select it as ::text");
});

test("a TimeValue does not pass for an interval of node-postgres", () => {
  expect(() => TimeValue.parse(time)).toThrow(/expected text; use TimeValue.from$/);
});

test("node-postgres is given the plain text", () => {
  expect(time.neg().toPostgres()).toBe("-10.000000");
});
