// A test on a ManualClock must show what fake timers and real time show: for each throttle, the same
// workers start the same jobs at the same times.
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { NiceSleep, Quota, RateLimit, systemClock } from "../../src/index.js";
import { ManualClock } from "../../src/testing/index.js";
import { checkAsync } from "../support/observer.js";
import { us } from "../support/pending-clock.js";

afterEach(() => void vi.useRealTimers());

/**
 * Each makes a throttle of some size, as the way to run a job through it. Times are whole ms. On real
 * time a debt can be just under 1 ms, which the default `quantum` would keep for later.
 */
const THROTTLES = {
  NiceSleep: (clock, size) => new NiceSleep({ clock, sleepFactor: size, quantum: 0 }).run,
  "NiceSleep, nested"(clock, size) {
    const { run } = new NiceSleep({ clock, sleepFactor: size, quantum: 0 });
    return (job) => run(() => run(job));
  },
  RateLimit(clock, size) {
    const limit = new RateLimit({ clock, rate: 1, per: "7ms", burst: size });
    return (job) => limit.take().then(job);
  },
  Quota: (clock, size) => new Quota({ clock, limit: size, per: "7ms" }).run,
  "Quota, as a semaphore": (clock, size) => new Quota({ clock, limit: size }).run,
  "NiceSleep inside a Quota"(clock, size) {
    const quota = new Quota({ clock, limit: size, per: "7ms" });
    const { run } = new NiceSleep({ clock, sleepFactor: 1, quantum: 0 });
    return (job) => quota.run(() => run(job));
  },
};

/** The workers take the jobs from one list. It gives the time at which each job started. */
async function play(clock, make, { size, workers, lengths }) {
  const origin = clock.monotonic();
  const [run, starts, left] = [make(clock, size), [], [...lengths.entries()]];
  async function work() {
    for (let next; (next = left.shift());) {
      const [id, length] = next;
      await run(() => {
        starts[id] = clock.monotonic().sub(origin).toMillis();
        return clock.sleep(us(length * 1000));
      });
    }
  }
  await Promise.all(Array.from({ length: workers }, work));
  return starts;
}

const programs = (most) =>
  fc.record({
    size: fc.integer({ min: 1, max: 3 }),
    workers: fc.integer({ min: 1, max: 16 }),
    lengths: fc.array(fc.integer({ min: 1, max: most }), { maxLength: most, size: "max" }),
  });

describe.each(Object.entries(THROTTLES))("%s", (_, make) => {
  test("starts each job on a ManualClock exactly when it does under fake timers", () =>
    checkAsync(0.2, programs(30), async (program) => {
      const expected = await play(new ManualClock(), make, program);
      vi.useFakeTimers();
      const starts = play(systemClock, make, program);
      await vi.runAllTimersAsync();
      vi.useRealTimers();
      expect(await starts).toEqual(expected);
    }));

  test("starts no job earlier on real time, where timers are late", () =>
    checkAsync(0.01, programs(10), async (program) => {
      const expected = await play(new ManualClock(), make, program);
      const starts = await play(systemClock, make, program);
      expect(starts.filter((start, id) => start < expected[id])).toEqual([]);
    }));
});

test.each(["a ManualClock", "fake timers"])(
  "workers whose equal waits share maybeSleep are refused on %s",
  async (time) => {
    if (time === "fake timers") vi.useFakeTimers();
    const clock = time === "a ManualClock" ? new ManualClock() : systemClock;
    const throttle = new NiceSleep({ clock, share: "25%" });
    const work = async () => {
      for (let left = 4; left > 0; left--) {
        await clock.sleep("10ms").then(() => throttle.maybeSleep());
      }
    };
    const workers = Promise.allSettled([work(), work()]);
    if (time === "fake timers") await vi.runAllTimersAsync();
    expect((await workers).flatMap(({ reason }) => reason?.code ?? [])).toEqual(["ERR_OVERLAP"]);
  },
);
