import { getEventListeners } from "node:events";
import fc from "fast-check";
import { afterEach, expect, test, vi } from "vitest";
import { every, monotonic } from "../../../src/hires/index.js";
import { TimeValue } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { micros, MILLION, meaningOf, rational, round } from "../../support/oracle.js";

afterEach(() => void vi.useRealTimers());

/** A period as `every` takes it, with its exact microseconds as a fraction. */
const periods = fc.oneof(
  fc.double({ min: 1e-6, max: 1e5, noNaN: true }).map((seconds) => {
    const [n, d] = seconds < 100 ? meaningOf(seconds) : rational(seconds);
    return [seconds < 100 ? seconds : `${seconds}s`, n * MILLION, d];
  }),
  fc.bigInt(1n, 10n ** 14n).map((count) => [TimeValue.fromMicros(count), count, 1n]),
  fc.bigInt(1n, 10n ** 17n).map((count) => [`${count}us`, count, 1n]),
  fc.bigInt(2n, 20n).map((halves) => [`${halves * 500n}ns`, halves, 2n]),
  fc
    .tuple(fc.bigInt(1n, 100_000n), fc.bigInt(1n, 2000n))
    .map(([n, d]) => [{ hz: `${n}/${d}` }, d * MILLION, n]),
);

test.each([
  ["skip", undefined],
  ["burst", false],
  ["skip", true],
  ["burst", true],
])("%s, with immediate %s: any period, any delays", (missed, immediate) =>
  fc.assert(
    fc.asyncProperty(periods, fc.array(fc.bigInt(0n, 500n)), async ([period, n, d], delays) => {
      const clock = new ManualClock();
      clock.idle(12);
      const dueOf = (index) => 12n * MILLION + round(index * n, d);
      const ticks = every(period, { clock, missed, immediate });
      if (immediate) {
        const first = { index: 0, due: TimeValue.from(12), late: TimeValue.ZERO };
        expect([(await ticks.next()).value, clock.monotonic()]).toEqual([first, first.due]);
      }
      let index = 0n;
      for (const percent of [0n, ...delays]) {
        clock.work(TimeValue.fromMicros((percent * n) / (100n * d)));
        const asked = micros(clock.monotonic());
        index++;
        while (missed === "skip" && dueOf(index + 1n) <= asked) index++;
        const due = dueOf(index);
        const { value: tick } = await ticks.next();
        const late = asked > due ? asked - due : 0n;
        expect([tick.index, micros(tick.due), micros(tick.late)]).toEqual([+`${index}`, due, late]);
        expect(clock.monotonic()).toEqual(tick.due.add(tick.late));
      }
    }),
    { numRuns: 400 },
  ),
);

test("30,000 ticks at 30000/1001 take exactly 1001 s", async () => {
  const clock = new ManualClock();
  for await (const { index } of every({ hz: "30000/1001" }, { clock })) if (index === 30_000) break;
  expect(String(clock.monotonic())).toBe("1001.000000");
});

test("real ticks are never early, and a break leaves no listener", async () => {
  const { signal } = new AbortController();
  const dues = [];
  for await (const { due, late } of every("2.5ms", { signal, missed: "burst" })) {
    expect([late.sign >= 0, monotonic().ge(due)]).toEqual([true, true]);
    if (dues.push(due) === 9) break;
  }
  expect(dues[8].sub(dues[0])).toEqual(TimeValue.from("20ms"));
  expect(getEventListeners(signal, "abort")).toEqual([]);
});

test("a loop that cannot keep up still lets timers run", async () => {
  let fired = false;
  setTimeout(() => (fired = true), 5);
  for await (const tick of every("1us", { missed: "burst" })) if (fired && tick) break;
  expect(fired).toBe(true);
});

test("follows fake timers, and an abort leaves no timer", async () => {
  vi.useFakeTimers();
  const controller = new AbortController();
  const seen = [];
  const loop = (async () => {
    for await (const tick of every(1 / 60, { signal: controller.signal })) seen.push(tick.index);
  })();
  await vi.advanceTimersByTimeAsync(1001);
  controller.abort("stop");
  await expect(loop).rejects.toBe("stop");
  expect(seen).toEqual(Array.from({ length: 60 }, (_, index) => index + 1));
  expect(vi.getTimerCount()).toBe(0);
});

test("an immediate tick is never skipped, needs no timer, and obeys the signal", async () => {
  const first = async (options) => (await every("1us", options).next()).value.index;
  expect(await first({ immediate: true })).toBe(0);
  await expect(first({ immediate: true, signal: AbortSignal.abort("stop") })).rejects.toBe("stop");
  vi.useFakeTimers();
  expect(await first({ immediate: true })).toBe(0);
});

test.each([
  [0, {}, RangeError, "at least 1 µs, not 0"],
  ["-1s", {}, RangeError, "at least 1 µs"],
  [{ hz: 1_000_001 }, {}, RangeError, "at least 1 µs"],
  [{ hz: 0 }, {}, RangeError, "Cannot set hz to 0: it must be above zero"],
  [{ hz: "fast" }, {}, SyntaxError, 'Cannot set hz to "fast"'],
  [{ hz: 5, missed: "skip" }, {}, TypeError, 'Unknown option "missed"'],
  [1, { missed: "drop" }, RangeError, 'missed must be one of "skip", "burst"'],
  [1, { immediate: 1 }, TypeError, "immediate must be true or false, not 1"],
  [1, { clock: Date }, TypeError, "clock must have"],
])("refuses %j with %j", (period, options, Kind, message) => {
  expect(() => every(period, options)).toThrow(Kind);
  expect(() => every(period, options)).toThrow(message);
});
