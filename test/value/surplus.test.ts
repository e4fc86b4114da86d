// No argument is dropped in silence, but for those that a callback is given.
import { expect, test } from "vitest";
import { ManualClock } from "../../src/testing/index.js";
import { compareSamples, SpanSet, summarize, TimeValue } from "../../src/value/index.js";

const time = TimeValue.from(10);
const six = [1, 2, 3, 4, 5, 6];
const span = { start: 1, end: 2 };

/** For each object, the names of its functions, and all the arguments that those take. */
const CALLS = [
  [time, "neg abs isZero toString toSeconds toMillis toMicros toNanos toPair toHrtime", []],
  [time, "toDate toISOString", []],
  [time, "add sub sum diff ratio divmod mod cmp eq ne lt le gt ge", [2]],
  [time, "mul mult div round toFixed", [2, "ceil"]],
  [time, "prorate", [1, 2, "ceil"]],
  [time, "clamp", [1, 2]],
  [time, "split", [2, {}]],
  [time, "format", ["clock", {}]],
  [TimeValue, "from parse fromMillis fromMicros fromNanos", ["2", "ceil"]],
  [TimeValue, "parse", ["2", {}]],
  [TimeValue, "fromHrtime", [[1, 2], "ceil"]],
  [TimeValue, "fromDate", [new Date(0), "ceil"]],
  [TimeValue, "fromTemporal", [{ hours: 1 }, "ceil"]],
  [TimeValue, "compare", [1, 2]],
  [TimeValue, "sum mean min max", [six]],
  [{ construct: (...args) => new TimeValue(...args) }, "construct", [1, 2]],
  [{ summarize }, "summarize", [six]],
  [{ compareSamples }, "compareSamples", [six, six]],
  [summarize(six), "percentile", [0.5]],
  [summarize(six), "format", [{}]],
  [summarize(six), "toString", []],
  [compareSamples(six, six), "toString", []],
  [SpanSet, "from", [span, {}]],
  [SpanSet.from(span), "union intersection difference", [span]],
  [SpanSet.from(span), "has", [1]],
  [SpanSet.from(span), "total", []],
].flatMap(([owner, names, args]) => names.split(" ").map((name) => ({ owner, name, args })));

test.each(CALLS)("$name takes $args and no more", ({ owner, name, args }) => {
  expect(owner[name](...args, undefined)).toEqual(owner[name](...args));
  for (const surplus of ["30m", "ceil", 0.5, -1, true, null, time, { rounding: "ceil" }]) {
    expect(() => owner[name](...args, surplus), String(surplus)).toThrow(TypeError);
  }
  for (const surplus of [
    [[span], [span]],
    [span, span],
    ["30m", { rounding: "floor" }],
  ]) {
    expect(() => owner[name](...args, ...surplus)).toThrow(TypeError);
  }
});

test("that is every function, but for those to which others pass arguments of their own", () => {
  const others = [TimeValue, TimeValue.prototype, SpanSet, SpanSet.prototype].flatMap((owner) =>
    Object.entries(Object.getOwnPropertyDescriptors(owner))
      .filter(([name, { value }]) => typeof value === "function" && name !== "constructor")
      .filter(
        ([name, { value }]) =>
          !CALLS.some((call) => call.name === name && call.owner[name] === value),
      )
      .map(([name]) => name),
  );
  expect(others).toEqual(["now", "isTimeValue", "toJSON", "toPostgres", "valueOf", "toJSON"]);
});

test.each([
  [() => time.add("1h", "30m"), 'TimeValue.sum(["1h", "30m"])'],
  [() => time.add(1, 2, 3), "TimeValue.sum([1, 2])"],
  [() => time.add("0.4us", "exact"), 'TimeValue.from("0.4us", "exact")'],
  [() => time.toMillis("ceil"), "round(step, mode)"],
  [() => time.toString("clock"), "format"],
  [() => TimeValue.from(5, 500000), "rounding must be"],
  [() => TimeValue.parse("7:30", "ceil", { twoFields: "h:m" }), "one argument too many"],
  [() => new TimeValue(1, 30, 0), "0 is one argument too many"],
])("%s says what is wrong", (call, message) => {
  expect(call).toThrow(TypeError);
  expect(call).toThrow(message);
});

test("what a callback is given is no surplus", () => {
  const expected = [TimeValue.from(1), TimeValue.from(2)];
  for (const read of [TimeValue.parse, TimeValue.from]) {
    expect(Array.from(new Set(["1s", "2s"]), read)).toEqual(expected);
  }
  expect(Array.from([1000, 2000], TimeValue.fromMillis)).toEqual(expected);
  expect(Array.from([-9, -8], time.add.bind(time))).toEqual(expected);
  expect([2, 5].map(time.split.bind(time))).toEqual([time.split(2), time.split(5)]);
  expect(Array.from([0, 1], summarize(expected).percentile)).toEqual(expected);
  const uncurried = (name) => Function.prototype.call.bind(TimeValue.prototype[name]);
  expect(expected.reduce(uncurried("add"))).toEqual(TimeValue.from(3));
  expect(expected.map(uncurried("toSeconds"))).toEqual([1, 2]);
  // lodash's mapValues passes a key and its object.
  const groups = { first: expected };
  expect(TimeValue.max(groups.first, "first", groups)).toEqual(expected[1]);
});

test.each(["work", "idle", "step", "sleepSync"])("a ManualClock's %s takes one time", (name) => {
  const clock = new ManualClock();
  expect(() => clock[name]("1h", "30m")).toThrow("TimeValue.sum");
  new Set(["1s"]).forEach(clock[name], clock);
  clock.sleepSync("1s", { precise: true });
  expect(String(clock.now())).toBe("2.000000");
});
