// Readings of a clock in the place of another kind of time, and the correct programs beside them.
import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { gettimeofday, monotonic, Quota, RateLimit, redisStore } from "../../src/index.js";
import { every, sleep, sleepSync, sleepUntil, summarize } from "../../src/index.js";
import { TimeValue, tv_interval } from "../../src/index.js";
import * as perl from "../../src/perl/index.js";
import { ManualClock } from "../../src/testing/index.js";
import { check } from "../support/properties.js";
import { startWithClients } from "../support/redis.js";

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

async function expectRefusal(call, Kind, advice) {
  await expect(async () => call()).rejects.toThrow(Kind);
  await expect(async () => call()).rejects.toThrow(advice);
}

describe("Date.now()", () => {
  const millis = 1_930_000_000_000;
  const spellings = [String(millis), ` +${millis}\n`, "1,930,000,000,000", "1_930_000_000_000"];

  test.each([1e12, millis, millis + 0.25, 5e12, ...spellings])("%j is no time", async (input) => {
    for (const call of [
      () => TimeValue.from(input),
      () => new TimeValue(input),
      () => TimeValue.parse(String(input).replace(".25", "")),
      () => TimeValue.now().lt(input),
      () => TimeValue.now().mod(input),
      () => summarize([input]),
      () => tv_interval(input),
      () => sleep(input),
    ]) {
      await expectRefusal(call, RangeError, "TimeValue.fromMillis");
    }
  });

  test.each([1e12 - 0.001, 5e12 + 0.001, -millis, "999999999999", "5000000000001"])(
    "%j is seconds",
    (input) => expect(TimeValue.from(input).toSeconds()).toBe(Number(input)),
  );

  test("a time of that size can be written, and all its stored text reads back", () =>
    check(fc.integer({ min: 1e12, max: 5e12 }), fc.constantFrom(0, 1, 999_999), (sec, usec) => {
      const time = new TimeValue(sec, usec);
      const styled = ["units", "clock", "iso"].map((style) => time.format(style));
      for (const input of [String(time), time.toJSON(), ...styled, structuredClone(time)]) {
        expect(TimeValue.from(input)).toEqual(time);
      }
      expect(TimeValue.from(`${sec}s`).sec).toBe(sec);
      expect(TimeValue.parse(String(sec), { defaultUnit: "s" }).sec).toBe(sec);
      expect(TimeValue.parse(String(sec), { defaultUnit: "ms" }).toMillis()).toBe(sec);
    }));
});

describe("a Unix time as a wait", () => {
  const resets = [
    1e9,
    "1930000000",
    " 1.93e9 ",
    "1930000000.000000",
    TimeValue.from(1_930_000_000.5),
    5e9,
  ];

  test.each(resets)("%s is refused, and holds nothing", async (reset) => {
    const [limit, quota] = [new RateLimit({ rate: 1 }), new Quota({ limit: 1 })];
    for (const wait of [sleep, sleepSync, (time) => limit.hold(time), (time) => quota.hold(time)]) {
      await expectRefusal(() => wait(reset), RangeError, /sleepUntil.*TimeValue.now\(\)/);
    }
    expect([await limit.tryTake(), await quota.available()]).toEqual([true, 1]);
  });

  test("the advice works for a moment that has just passed", async () => {
    const time = String(TimeValue.now().sec - 1);
    const { message } = await sleep(time).catch((error) => error);
    const advice = /left: (.*?);/.exec(message)[1];
    expect(runInNewContext(advice, { TimeValue, time })).toEqual(TimeValue.ZERO);
  });

  test("such a hold does not reach Redis", async (context) => {
    const { client, admin } = await startWithClients(context, "ioredis");
    for (const throttle of [
      new RateLimit({ rate: 1, store: redisStore(client, "rate") }),
      new Quota({ limit: 1, store: redisStore(client, "quota") }),
    ]) {
      await expectRefusal(() => throttle.hold(1_930_000_000), RangeError, "Unix time");
    }
    expect(await admin.keys("*")).toEqual([]);
  });

  test("such a period or maxWait is refused at the call", async () => {
    const reset = TimeValue.from(1_930_000_000);
    expect(() => every(reset)).toThrow("Unix time");
    await expect(new RateLimit({ rate: 1 }).take(1, { maxWait: reset })).rejects.toThrow(
      "Unix time",
    );
  });

  test.each(["36500d", "1930000000s", "P36500D", "876000:00:00"])(
    "%s has a unit, and so is a wait",
    async (wait) => {
      vi.useFakeTimers();
      const [limit, quota] = [new RateLimit({ rate: 1 }), new Quota({ limit: 1 })];
      await Promise.all([limit.hold(wait), quota.hold(wait)]);
      const ended = [];
      const waits = [sleep(wait), every(wait).next(), limit.take(0, { maxWait: wait })];
      waits.push(quota.run(() => {}, { maxWait: wait }));
      waits.forEach((each, index) => each.then(() => ended.push(index)));
      await vi.advanceTimersByTimeAsync(TimeValue.from(wait).toMillis() - 1);
      expect(ended).toEqual([]);
      await vi.advanceTimersByTimeAsync(1);
      expect(ended.toSorted()).toEqual([0, 1, 2, 3]);

      vi.spyOn(Atomics, "wait").mockReturnValue("timed-out");
      expect(sleepSync(wait)).toEqual(TimeValue.from(wait));
      await limit.hold(wait);
      expect(limit.takeSync(0)).toEqual(TimeValue.from(wait));
    },
  );

  test("a period may have no end", async () => {
    const tick = every(TimeValue.MAX, { signal: AbortSignal.timeout(1) }).next();
    await expect(tick).rejects.toMatchObject({ name: "TimeoutError" });
  });

  test.each(["999999999.999999", "5000000000.000001", TimeValue.MAX])(
    "a sleep of %s begins",
    async (time) => {
      const controller = new AbortController();
      const sleeping = sleep(time, { signal: controller.signal });
      controller.abort("stopped");
      await expect(sleeping).rejects.toBe("stopped");
    },
  );

  test("a window, a debt or a step of a test's clock may be that long", async () => {
    const clock = new ManualClock();
    clock.idle(1_930_000_000);
    const limit = new RateLimit({ rate: 1, per: "36500d", clock });
    await limit.take();
    await limit.take();
    expect(clock.now().sub(1_930_000_000).round("1d")).toEqual(TimeValue.from("36500d"));
  });

  test.each([2 ** 31 - 1, 1.5e12])("timevalue/perl sleeps for %d s", (seconds) => {
    vi.useFakeTimers();
    vi.spyOn(Atomics, "wait").mockImplementation(() => {
      throw new Error("asleep");
    });
    expect(() => perl.sleep(seconds)).toThrow("asleep");
    expect(() => perl.usleep(seconds * 1e6)).toThrow("asleep");
  });
});

describe("a reading of monotonic() as a moment", () => {
  const early = [monotonic(), TimeValue.from("1us"), TimeValue.from("3652d")];

  test.each(early)("%s is refused", async (reading) => {
    await expectRefusal(() => tv_interval(reading), RangeError, "monotonic().sub(start)");
    await expectRefusal(() => sleepUntil(reading), RangeError, "deadline.sub(monotonic())");
  });

  test("a Date that was given seconds is refused with its own advice", () =>
    expectRefusal(() => sleepUntil(new Date(1_930_000_000)), RangeError, "counts milliseconds"));

  test.each([0, -1, "3653d"])("%s is a moment long past", async (input) => {
    const moment = TimeValue.from(input);
    expect(await sleepUntil(moment)).toEqual(TimeValue.ZERO);
    expect(tv_interval(moment).sec).toBeGreaterThan(1e9);
  });

  test("two readings have an interval, and Perl's tv_interval takes any pair", () => {
    expect(tv_interval(monotonic(), monotonic()).sign).not.toBe(-1);
    expect(perl.tv_interval([5, 0])).toBeGreaterThan(1e9);
    expect(perl.tv_interval([1.5e12, -1], [1.5e12, 1_500_000])).toBe(1.500001);
  });

  test("a test's wall clock may stand in 1970", async () => {
    const clock = new ManualClock();
    expect(String(await sleepUntil(TimeValue.from(2), { clock }))).toBe("2.000000");
    clock.step(1e9);
    await expectRefusal(() => sleepUntil(clock.monotonic(), { clock }), RangeError, "monotonic");
    vi.useFakeTimers({ now: 5000 });
    const start = gettimeofday();
    vi.advanceTimersByTime(250);
    expect(String(tv_interval(start))).toBe("0.250000");
  });
});

describe("an array", () => {
  test.each([
    TimeValue.from,
    (pair) => summarize([pair]),
    sleep,
    (pair) => TimeValue.ZERO.add(pair),
  ])("is no time (%#)", (read) =>
    expectRefusal(() => read([0, 451]), TypeError, /fromPair.*fromHrtime/),
  );

  test("is [sec, usec] to fromPair and tv_interval", async () => {
    expect(String(TimeValue.fromPair([-2, 500_000]))).toBe("-1.500000");
    expect(String(tv_interval([5, 0], [6, 250_000]))).toBe("1.250000");
    expect(tv_interval(gettimeofday().sub(60).toPair()).ge(60)).toBe(true);
    await expectRefusal(() => tv_interval([5, 0], [5, 1e6]), RangeError, "fromHrtime");
  });
});
