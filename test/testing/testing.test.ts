import { getEventListeners } from "node:events";
import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { TimeValue } from "../../src/index.js";
import { ManualClock, timeValues } from "../../src/testing/index.js";
import { times } from "../support/arbitraries.js";

const read = (clock) => [clock.now(), clock.monotonic(), clock.cpuTime()].map((t) => t.toSeconds());

test("each way of moving a ManualClock moves its own clocks", async () => {
  const clock = new ManualClock();
  clock.work(1);
  expect(read(clock)).toEqual([1, 1, 1]);
  clock.idle("2s");
  expect(read(clock)).toEqual([3, 3, 1]);
  clock.step(-10);
  expect(read(clock)).toEqual([-7, 3, 1]);
  expect([clock.sleepSync(4), await clock.sleep(8)].join()).toBe("4.000000,8.000000");
  expect(read(clock)).toEqual([5, 15, 1]);
});

test("bad input leaves a ManualClock where it was", async () => {
  const clock = new ManualClock();
  clock.work(1);
  clock.step(-1);
  expect(() => clock.work(-1)).toThrow(RangeError);
  expect(() => clock.idle("soon")).toThrow(SyntaxError);
  expect(() => clock.work(TimeValue.MAX)).toThrow(RangeError);
  await expect(clock.sleep(1, { signal: AbortSignal.abort("stop") })).rejects.toBe("stop");
  expect(read(clock)).toEqual([0, 1, 1]);
});

test("sleeps side by side end at their own deadlines, and equal ones in the order they began", () =>
  fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(fc.nat(5), fc.option(fc.nat(5)))), async (sleeps) => {
      const [clock, ends] = [new ManualClock(), []];
      const aborts = sleeps.map(() => new AbortController());
      const all = sleeps.map(([length], id) =>
        clock.sleep(length, { signal: aborts[id].signal }).then(
          (slept) => ends.push([id, slept.sec, clock.now().sec]),
          (reason) => expect(reason).toBe("stop"),
        ),
      );
      for (const [id, [, abortAt]] of sleeps.entries()) {
        if (abortAt !== null) all.push(clock.sleep(abortAt).then(() => aborts[id].abort("stop")));
      }
      await Promise.all(all);
      const expected = sleeps
        .flatMap(([length, abortAt], id) =>
          length <= (abortAt ?? 5) ? [[id, length, length]] : [],
        )
        .sort((a, b) => a[1] - b[1]);
      expect(ends).toEqual(expected);
      await setImmediate();
      expect(clock.now().sec).toBe(Math.max(0, ...sleeps.map(([length, at]) => at ?? length)));
      expect(aborts.flatMap(({ signal }) => getEventListeners(signal, "abort"))).toEqual([]);
    }),
  ));

test("the shorter sleep wins a race, and work that passes a deadline makes that sleep late", async () => {
  const clock = new ManualClock();
  const sleeps = [clock.sleep(9), clock.sleep(2)];
  expect((await Promise.race(sleeps)).sec).toBe(2);
  clock.work(10);
  expect([(await sleeps[0]).sec, read(clock)]).toEqual([12, [12, 12, 10]]);
});

test("timeValues keeps within any bounds", () =>
  fc.assert(
    fc.property(times, times, fc.integer(), (a, b, seed) => {
      const [min, max] = [a, b].sort(TimeValue.compare);
      const values = fc.sample(timeValues(fc, { min, max }), { seed, numRuns: 20 });
      expect(values.filter((value) => value.lt(min) || value.gt(max))).toEqual([]);
    }),
    { numRuns: 200 },
  ));

test("timeValues reaches both ends of the range, and refuses bad bounds", () => {
  const values = fc.sample(timeValues(fc), 5000);
  expect([TimeValue.min(values), TimeValue.max(values)]).toEqual([TimeValue.MIN, TimeValue.MAX]);
  expect(() => timeValues(fc, { min: 2, max: "1s" })).toThrow('min 2 is above max "1s"');
  expect(() => timeValues(fc, { least: 2 })).toThrow('Unknown option "least"');
});
