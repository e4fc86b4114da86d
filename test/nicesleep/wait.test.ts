// What the throttles have in common: their timer, their yielding, and their errors.
import { getEventListeners } from "node:events";
import { afterEach, describe, expect, test, vi } from "vitest";
import {
  NiceSleep,
  Quota,
  RateLimit,
  sleepSync,
  systemClock,
  threadStore,
  TimeValue,
} from "../../src/index.js";
import { ManualClock } from "../../src/testing/index.js";
import { follow, PendingClock, settle } from "../support/pending-clock.js";

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

describe("yielding to the event loop", () => {
  /** `startsAtOnce` runs a job that blocks for so many microseconds. */
  function setUp() {
    const clock = new PendingClock();
    const { run } = new NiceSleep({ clock, sleepFactor: 0, yieldEvery: "10ms" });
    const startsAtOnce = (micros) => {
      let hasStarted = false;
      void run(() => ((hasStarted = true), (clock.time += micros)));
      return hasStarted;
    };
    return { clock, startsAtOnce };
  }

  test("is due once the loop has been blocked for exactly yieldEvery", () => {
    expect([9999n, 1n, 0n].map(setUp().startsAtOnce)).toEqual([true, true, false]);
  });

  test("is not due if the loop has run by itself", async () => {
    const { startsAtOnce } = setUp();
    for (let round = 0; round < 3; round++) {
      expect(startsAtOnce(20_000n)).toBe(true);
      await settle();
    }
  });

  test("is watched for by one callback, however many calls pass", async () => {
    const { startsAtOnce } = setUp();
    const callbacks = () => process.getActiveResourcesInfo().filter((kind) => kind === "Immediate");
    const before = callbacks().length;
    for (let left = 50; left > 0; left--) startsAtOnce(0n);
    expect(callbacks().length - before).toBe(1);
  });
});

describe("the timer", () => {
  test("is set again when a test has replaced the timers that it was set on", async () => {
    vi.useFakeTimers();
    const limit = new RateLimit({ rate: 1 });
    await limit.take();
    const first = follow(limit.take());
    vi.useRealTimers();
    vi.useFakeTimers();
    const second = follow(limit.take());
    await vi.advanceTimersByTimeAsync(2000);
    expect([first.outcome, second.outcome]).not.toContain("pending");
  });

  test("keeps the process alive while a call waits", async () => {
    const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout");
    const [limit, stop] = [new RateLimit({ rate: 1, per: "1h" }), new AbortController()];
    await limit.take();
    const before = timers().length;
    const waiting = limit.take(1, stop);
    expect(timers().length - before).toBe(1);
    stop.abort("stop");
    await expect(waiting).rejects.toBe("stop");
  });

  test("counts a blocking sleep as slept under fake timers, which it cannot move", () => {
    vi.useFakeTimers();
    const throttle = new NiceSleep({ sleepFactor: 1 });
    vi.advanceTimersByTime(5);
    expect(throttle.maybeSleepSync().format("units")).toBe("5ms");
  });
});

describe.each([
  ["RateLimit", (clock) => new RateLimit({ rate: 1, clock }), (limit) => limit.take()],
  ["Quota", (clock) => new Quota({ limit: 1, per: 1, clock }), (quota) => quota.run(() => {})],
])("a ManualClock does not jump before a caller of %s has read it", (_, make, pass) => {
  function secondsReadAfter(awaits) {
    const clock = new ManualClock();
    const throttle = make(clock);
    const caller = async () => {
      await pass(throttle);
      for (let left = awaits; left > 0; left--) await undefined;
      return clock.monotonic().sec;
    };
    return Promise.all([caller(), caller(), caller()]);
  }

  test.each([0, 16, 1000])("after %i awaits", async (awaits) => {
    expect(await secondsReadAfter(awaits)).toEqual([0, 1, 2]);
  });

  test("after a few awaits under fake timers, which leave no event loop to wait for", async () => {
    vi.useFakeTimers();
    expect(await secondsReadAfter(10)).toEqual([0, 1, 2]);
  });
});

test("a clock of the user's own follows fake timers that leave setImmediate real", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date"], now: 0 });
  const clock = {
    ...systemClock,
    monotonic: () => TimeValue.fromMillis(Date.now()),
    sleep: (time) => new Promise((resolve) => setTimeout(resolve, time.toMillis())),
  };
  const [limit, passes] = [new RateLimit({ rate: 1, clock }), []];
  for (let take = 0; take < 4; take++) void limit.take().then(() => passes.push(Date.now()));
  for (let second = 0; second < 3; second++) {
    for (let left = 50; left > 0; left--) await undefined;
    vi.advanceTimersByTime(1000);
  }
  await settle();
  expect(passes).toEqual([0, 1000, 2000, 3000]);
});

test("a ManualClock does not jump for one key of a Quota while another key's jobs yield", async () => {
  const clock = new ManualClock();
  const { run } = new Quota({ limit: 1, per: 1, clock });
  const readClock = () => clock.monotonic().sec;
  await run(readClock);
  const waiting = run(readClock);
  const seen = [];
  for (let key = 0; key < 4; key++) {
    seen.push(await run(() => (sleepSync("11ms"), readClock()), { key }));
  }
  expect([...seen, await waiting]).toEqual([0, 0, 0, 0, 1]);
});

test("a call that asks a store leaves no listener on the throttle's signal", async () => {
  const { signal } = new AbortController();
  const quota = new Quota({ limit: 1, signal });
  await quota.hold(0);
  await quota.available();
  expect(getEventListeners(signal, "abort")).toEqual([]);
});

describe("an error says what to change", () => {
  test.each([
    [{ quantum: -1 }, /^Cannot set quantum to -1: it must/],
    [{ random: 1 }, "Cannot set random to 1: it must be a function"],
  ])("for the option %j", (options, message) => {
    expect(() => new NiceSleep(options)).toThrow(message);
  });

  test("for a store that is only like one", () => {
    const make = () => new RateLimit({ rate: 1, store: { ...threadStore() } });
    expect(make).toThrow("it must come from threadStore or redisStore");
  });

  test("for a page without shared memory", () => {
    vi.stubGlobal("SharedArrayBuffer", undefined);
    expect(threadStore).toThrow("only an isolated page has");
  });

  test("for a callback that throws what is no error", () => {
    const loadFunction = () => {
      throw "down";
    };
    const throttle = new NiceSleep({ maxLoad: 1, loadFunction });
    expect(() => throttle.maybeSleepSync()).toThrow('loadFunction failed: "down"');
  });

  test("for maxWait, with a time only where one is known", async () => {
    const clock = new ManualClock();
    const [limit, cap] = [new RateLimit({ rate: 1, clock }), new Quota({ limit: 1, clock })];
    await limit.take();
    void cap.run(() => new Promise(() => {}));
    await expect(limit.take(1, { maxWait: 0 })).rejects.toThrow(/; try again in 1s or more$/);
    await expect(cap.run(() => {}, { maxWait: 0 })).rejects.toThrow(/than its maxWait$/);
  });
});
