import { getEventListeners } from "node:events";
import { readFile } from "node:fs/promises";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import {
  eventLoopLoad,
  loadAverage,
  NiceSleep,
  systemClock,
  TimeValue,
} from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { resultOf } from "../../support/child.js";
import { scaled } from "../../support/scale.js";

beforeEach(() => void vi.spyOn(process, "emitWarning").mockImplementation(() => {}));
afterEach(() => void vi.useRealTimers().restoreAllMocks());

function setUp(options) {
  const clock = new ManualClock();
  const throttle = new NiceSleep({
    clock,
    ...(!options.share && { sleepFactor: 0.1 }),
    ...options,
  });
  const afterWork = (time) => (clock.work(time), throttle.maybeSleepSync().format("units"));
  return { clock, throttle, afterWork };
}

function books(throttle) {
  const { runTime, sleepTime, owed, writtenOff } = throttle.stats();
  return [runTime, sleepTime, owed, writtenOff].map((time) => time.format("units")).join(" ");
}

test("many steps of 333 µs at factor 1/7 balance to the microsecond", () => {
  const [steps, totals] = scaled(
    [1_000_000, "333.000000,47.571429,0.000000,1000000"],
    [10_000, "3.330000,0.475714,0.000000,10000"],
  );
  const { clock, throttle } = setUp({ sleepFactor: "1/7" });
  const job = TimeValue.from("333us");
  for (let step = 0; step < steps; step++) {
    clock.work(job);
    throttle.maybeSleepSync();
  }
  const { runTime, sleepTime, owed, writtenOff, calls } = throttle.stats();
  expect([runTime, sleepTime.add(owed), writtenOff, calls].join()).toBe(totals);
});

describe("the rules, each in one example", () => {
  test("a debt under the quantum is carried, to the microsecond", () => {
    const { afterWork } = setUp({});
    expect(["9ms", "994us", "1us"].map(afterWork)).toEqual(["0s", "0s", "1ms"]);
  });

  test("minRunTime holds back every kind of sleep", () => {
    const { afterWork } = setUp({
      minRunTime: 2,
      maxLoad: 1,
      loadFunction: () => 2,
      random: () => 0,
    });
    expect([1.5, 0.5, 1.999999].map(afterWork)).toEqual(["0s", "3.5s", "0s"]);
  });

  test("minSleepTime is credited in full", () => {
    const { afterWork, throttle } = setUp({ sleepFactor: 1, minSleepTime: 10 });
    expect([1, 9, 1].map(afterWork)).toEqual(["10s", "0s", "10s"]);
    expect(books(throttle)).toBe("11s 20s -9s 0s");
  });

  test("debt beyond maxSleepTime is written off", () => {
    const { afterWork, throttle } = setUp({ share: "25%", maxSleepTime: 1 });
    expect([afterWork(1), books(throttle)]).toEqual(["1s", "1s 1s 0s 2s"]);
  });

  test("an hour's idling buys 100 ms", () => {
    const { afterWork, clock } = setUp({ sleepFactor: 1, basis: "cpu" });
    clock.idle("1h");
    expect([0, 1].map(afterWork)).toEqual(["0s", "900ms"]);
  });

  test("an over-load sleep follows its formula exactly, and earns no credit", () => {
    const options = { maxLoad: 1.1, loadFunction: () => 1.4, overLoadSleepDrift: 3 };
    const { afterWork, throttle } = setUp({ ...options, random: () => 0.1 });
    expect([afterWork(1), books(throttle)]).toEqual(["3.86s", "1s 3.86s 0s -3.76s"]);
  });

  test("the longer of the two sleeps is taken, and on a tie the factor's", () => {
    const onSleep = vi.fn();
    const { afterWork } = setUp({
      sleepFactor: 1,
      maxLoad: 1,
      loadFunction: () => 2,
      overLoadSleepDrift: 0,
      onSleep,
    });
    expect([3, 3.5, 4].map(afterWork)).toEqual(["3.5s", "3.5s", "4s"]);
    expect(onSleep.mock.calls.map(([{ reason }]) => reason)).toEqual(["load", "factor", "factor"]);
  });

  test.each([
    ["1.500000", 1.5],
    ["1", 1],
    ["-0.25", -0.25],
    [" 12.5e-3\n", 0.0125],
    [".5", 0.5],
    [42n, 42],
    [["2.5", "10", 9n], 10],
  ])("a load of %o, as a database driver gives it, is %d", (load, lastLoad) => {
    const { afterWork, throttle } = setUp({ maxLoad: 100, loadFunction: () => load });
    afterWork(1);
    expect(throttle.stats().lastLoad).toBe(lastLoad);
  });

  test("a new factor spares the work already done", () => {
    const { afterWork, clock, throttle } = setUp({ sleepFactor: 1 });
    clock.work(1);
    throttle.configure({ share: 0.25 });
    expect(afterWork(1)).toBe("4s");
  });

  test("a new clock or load function takes over at once", () => {
    const { afterWork, throttle } = setUp({ sleepFactor: 1, maxLoad: 5, loadFunction: () => 1 });
    afterWork(0);
    throttle.configure({ loadFunction: () => 2 });
    afterWork(0);
    expect(throttle.stats()).toMatchObject({ loadChecks: 2, lastLoad: 2 });
    const clock = new ManualClock();
    clock.work(500);
    throttle.configure({ clock });
    clock.work(2);
    expect(throttle.maybeSleepSync().toSeconds()).toBe(2);
  });

  test("reset zeroes everything, and forgets the work before it", () => {
    const { afterWork, clock, throttle } = setUp({ maxLoad: 5, loadFunction: () => 1 });
    const fresh = throttle.stats();
    afterWork(1);
    clock.work(7);
    throttle.reset();
    expect(throttle.stats()).toEqual(fresh);
    expect(afterWork(1)).toBe("100ms");
  });
});

describe("options", () => {
  test("the defaults", () => {
    expect(JSON.parse(JSON.stringify(new NiceSleep().options))).toEqual({
      ...{ sleepFactor: 0.1, basis: "wall", minRunTime: "0.000000", minSleepTime: "0.000000" },
      ...{ quantum: "0.001000", maxLoad: 0, overLoadMinSleepTime: "3.500000" },
      ...{ overLoadSleepDrift: 1, yieldEvery: "0.010000", clock: {} },
      ...{ loadInterval: "1.000000", overLoad: "sleep", stallTimeout: "60.000000" },
    });
    expect(new NiceSleep().options).toMatchObject({
      loadFunction: loadAverage,
      clock: systemClock,
    });
  });

  test("they read back in a form that can be passed on", () => {
    const factors = ["25%", 0.3, 1n, "2/3"].map(
      (share) => new NiceSleep({ share }).options.sleepFactor,
    );
    expect(factors).toEqual([3, 7 / 3, 0, 0.5]);
    const { options } = new NiceSleep({ share: 0.3, maxSleepTime: "1m" });
    expect(new NiceSleep(options).options).toEqual(options);
    expect(Object.isFrozen(options)).toBe(true);
  });

  test("a number may be decimal text", () => {
    const { options } = new NiceSleep({ maxLoad: " 1.5", overLoadSleepDrift: "2e0" });
    expect(options).toMatchObject({ maxLoad: 1.5, overLoadSleepDrift: 2 });
  });

  test.each([
    [{ share: undefined }, "share is undefined"],
    [{ sleepFactor: undefined, maxLoad: 2 }, "sleepFactor is undefined"],
    [{ share: undefined, sleepFactor: undefined }, "share is undefined"],
    [{ loadFunction: () => 9 }, "loadFunction does nothing without maxLoad"],
    [{ overLoad: "wait", maxLoad: undefined }, "overLoad does nothing without maxLoad"],
  ])("%o could turn a limit off, and only the constructor refuses it", (options, message) => {
    expect(() => new NiceSleep(options)).toThrow(TypeError);
    expect(() => new NiceSleep(options)).toThrow(message);
    new NiceSleep().configure(options);
  });

  test.each([
    [{ share: undefined, sleepFactor: 2 }, 2],
    [{ share: 0.5, sleepFactor: undefined }, 1],
    [{ maxLoad: 4 }, 0],
    [{ maxLoad: 0, loadFunction: () => 9 }, 0],
    [{ maxLoad: 4, share: 0.5 }, 1],
  ])("%o has a factor of %d, which a new maxLoad leaves", (options, factor) => {
    const throttle = new NiceSleep(options);
    throttle.configure({ maxLoad: 2 });
    expect(throttle.options.sleepFactor).toBe(factor);
  });

  test("a maxLoad that a share can never pass is refused, whichever of the two is set last", () => {
    const loadFunction = eventLoopLoad();
    for (const set of [
      () => new NiceSleep({ loadFunction, maxLoad: 1 }),
      () => new NiceSleep({ loadFunction, maxLoad: 0.99 }).configure({ maxLoad: "80" }),
      () => new NiceSleep({ maxLoad: 4 }).configure({ loadFunction }),
    ]) {
      expect(set).toThrow(RangeError);
      expect(set).toThrow(/^maxLoad .* must be below 1/);
    }
  });

  test("undefined leaves an option, and null removes it", () => {
    const { throttle } = setUp({ maxSleepTime: 5, quantum: 2 });
    throttle.configure({ maxSleepTime: null, quantum: undefined });
    expect(throttle.options).toMatchObject({ maxSleepTime: undefined, quantum: { sec: 2 } });
  });

  test.each([
    [{ sleepfactor: 1 }, TypeError, 'Unknown option "sleepfactor"'],
    [{ sleepFactor: 1, share: 0.5 }, TypeError, "sleepFactor or share, not both"],
    [{ sleepFactor: -1 }, RangeError, "Cannot set sleepFactor to -1: it must be zero or more"],
    [{ sleepFactor: null }, TypeError, "sleepFactor"],
    [{ share: 25 }, RangeError, "Cannot set share to 25: it must be above 0 and at most 1"],
    [{ share: 0 }, RangeError, "share"],
    [{ share: "half" }, SyntaxError, "share"],
    [{ basis: "CPU" }, RangeError, 'basis to "CPU": it must be one of "wall", "cpu"'],
    [{ minRunTime: "-1s" }, RangeError, "minRunTime"],
    [{ yieldEvery: "1:30" }, SyntaxError, "yieldEvery"],
    [{ minSleepTime: 2, maxSleepTime: 1 }, RangeError, "(2s) must not be above maxSleepTime (1s)"],
    [{ maxLoad: "high" }, SyntaxError, "maxLoad"],
    [{ maxLoad: "" }, SyntaxError, "maxLoad"],
    [{ maxLoad: -1 }, RangeError, "Cannot set maxLoad to -1: it must be finite, and zero or more"],
    [{ maxLoad: Infinity }, RangeError, "maxLoad"],
    [{ overLoadSleepDrift: NaN }, RangeError, "overLoadSleepDrift"],
    [{ overLoad: "hold" }, RangeError, '"sleep", "wait"'],
    [{ loadInterval: -1 }, RangeError, "loadInterval"],
    [{ stallTimeout: 0 }, RangeError, "it must be above zero; null turns it off"],
    [{ stallTimeout: 60_000 }, RangeError, "needs a unit"],
    [{ store: {} }, TypeError, "must come from threadStore or redisStore"],
    [{ loadFunction: 1 }, TypeError, "loadFunction"],
    [{ signal: new AbortController() }, TypeError, "signal"],
    [{ clock: {} }, TypeError, "clock"],
  ])("%j is refused, and changes nothing", (bad, Kind, message) => {
    const { throttle, clock } = setUp({});
    const before = [throttle.options, throttle.stats()];
    clock.work(1);
    expect(() => throttle.configure({ quantum: 9, ...bad })).toThrow(message);
    expect(() => new NiceSleep(bad)).toThrow(Kind);
    expect([throttle.options, throttle.stats()]).toEqual(before);
  });
});

describe("a failing callback fails that call and no more", () => {
  const broken = () => {
    throw new Error("broken");
  };

  test.each([
    [broken, "loadFunction failed: broken"],
    [() => AbortSignal.abort(7).throwIfAborted(), "loadFunction failed: 7"],
    [() => "", 'loadFunction must return a finite number or a list of them, not ""'],
    ...[" ", "0x10", "1,5", "2 s", "Infinity", "1e999", null, true, []].map((load) => [
      () => load,
      "must return a finite number",
    ]),
    [() => [1, NaN], "not NaN"],
    [() => [1, null], "not null"],
    ...[-1, "-1.0", [5, -2n]].map((load) => [() => load, "means that it has no reading"]),
  ])("loadFunction %#", async (bad, message) => {
    const loadFunction = vi.fn(() => 0).mockImplementationOnce(bad);
    const { afterWork, clock, throttle } = setUp({ maxLoad: 1, loadFunction });
    clock.work(1);
    const failing = throttle.maybeSleep();
    await expect(failing).rejects.toThrow(message);
    await expect(failing).rejects.toMatchObject({ code: "ERR_LOAD" });
    expect(throttle.stats()).toMatchObject({ loadChecks: 0, lastLoad: undefined });
    expect(afterWork(1)).toBe("200ms");
  });

  test("random", () => {
    const { afterWork, throttle } = setUp({ maxLoad: 1, loadFunction: () => 2, random: () => 2 });
    expect(() => afterWork(1)).toThrow("random must return a number from 0 to 1, not 2");
    expect(books(throttle)).toBe("1s 0s 100ms 0s");
  });

  test("onSleep", async () => {
    const { afterWork, clock, throttle } = setUp({ onSleep: broken });
    expect(() => afterWork(1)).toThrow("onSleep failed: broken");
    clock.work(1);
    await expect(throttle.maybeSleep()).rejects.toMatchObject({ cause: { message: "broken" } });
    expect(books(throttle)).toBe("2s 200ms 0s 0s");
  });

  test("the clock's sleep", async () => {
    const { afterWork, clock, throttle } = setUp({});
    vi.spyOn(clock, "sleepSync").mockImplementationOnce(broken);
    vi.spyOn(clock, "sleep").mockImplementationOnce(broken);
    expect(() => afterWork(1)).toThrow("broken");
    await expect(throttle.maybeSleep()).rejects.toThrow("broken");
    expect(afterWork(1)).toBe("200ms");
  });
});

describe("during an async sleep of one second", () => {
  function owingOneSecond(options) {
    vi.useFakeTimers();
    const throttle = new NiceSleep({ sleepFactor: 1, ...options });
    vi.advanceTimersByTime(1000);
    return throttle;
  }

  test("one caller's abort spares the others", async () => {
    const [throttle, controller] = [owingOneSecond(), new AbortController()];
    const first = throttle.maybeSleep({ signal: controller.signal });
    const second = throttle.maybeSleep();
    vi.advanceTimersByTime(400);
    controller.abort("stop");
    await expect(first).rejects.toBe("stop");
    vi.advanceTimersByTime(600);
    expect([(await second).toSeconds(), books(throttle)]).toEqual([1, "1s 1s 0s 0s"]);
    expect(throttle.stats()).toMatchObject({ calls: 2, sleeps: 1 });
  });

  test("the throttle's signal fails every call, and leaves nothing behind", async () => {
    const controller = new AbortController();
    const throttle = owingOneSecond({ signal: controller.signal });
    const calls = [throttle.maybeSleep(), throttle.maybeSleep()];
    vi.advanceTimersByTime(400);
    controller.abort("stop");
    calls.push(throttle.maybeSleep());
    expect((await Promise.all(calls.map((call) => call.catch(String)))).join()).toBe(
      "stop,stop,stop",
    );
    expect(() => throttle.maybeSleepSync()).toThrow("stop");
    expect(books(throttle)).toBe("1s 400ms 600ms 0s");
    expect([vi.getTimerCount(), getEventListeners(controller.signal, "abort")]).toEqual([0, []]);
  });

  test("an abort from within the call leaves the debt, and no timer", async () => {
    const controller = new AbortController();
    const throttle = owingOneSecond({
      maxLoad: 1,
      loadFunction: () => (controller.abort("stop"), 0),
    });
    await expect(throttle.maybeSleep({ signal: controller.signal })).rejects.toBe("stop");
    expect([books(throttle), vi.getTimerCount()]).toEqual(["1s 0s 1s 0s", 0]);
  });

  test.each([400, 1000])("a blocking call after %d ms finishes it", async (ms) => {
    const sleepSync = (time) => vi.advanceTimersByTime(time.toMillis());
    const throttle = owingOneSecond({ clock: { ...systemClock, sleepSync } });
    const pending = throttle.maybeSleep();
    vi.advanceTimersByTime(ms);
    expect([throttle.maybeSleepSync(), await pending].join()).toBe("1.000000,1.000000");
    expect(books(throttle)).toBe("1s 1s 0s 0s");
  });

  test.each([
    ["configure", { sleepFactor: 5 }, "1s 1s 0s 0s"],
    ["configure", { clock: new ManualClock() }, "1s 1s 0s 0s"],
  ])("%s does not turn the rest of it into run time (%#)", async (method, options, expected) => {
    const throttle = owingOneSecond();
    const pending = throttle.maybeSleep();
    vi.advanceTimersByTime(400);
    throttle[method](options);
    vi.advanceTimersByTime(600);
    await pending;
    expect([throttle.maybeSleepSync().isZero(), books(throttle)]).toEqual([true, expected]);
  });

  test("CPU time used meanwhile is charged", async () => {
    const { clock, throttle } = setUp({ sleepFactor: 1, basis: "cpu" });
    clock.sleep = async (time) => (clock.work(0.25), clock.idle(time.sub(0.25)));
    clock.work(1);
    await throttle.maybeSleep();
    expect(books(throttle)).toBe("1.25s 1s 500ms 0s");
  });
});

describe("on real time", () => {
  test("the throttle sleeps at least what it owes", async () => {
    const throttle = new NiceSleep({ sleepFactor: 2 });
    systemClock.sleepSync("5ms");
    expect((await throttle.maybeSleep()).ge("10ms")).toBe(true);
    expect(throttle.stats().owed.sign).toBeLessThanOrEqual(0);
  });

  test.each([1, 20])("%d loops at factor 0 starve neither timers nor I/O", async (loops) => {
    const throttle = new NiceSleep({ sleepFactor: 0 });
    let waitingFor = 2;
    setTimeout(() => waitingFor--, 1);
    readFile(new URL(import.meta.url)).then(() => waitingFor--);
    const loop = async () => {
      while (waitingFor > 0) await throttle.maybeSleep();
    };
    await Promise.all(Array.from({ length: loops }, loop));
    expect(throttle.stats().sleeps).toBe(0);
  });

  test("a sleep that is over before it begins does not pass for a yield", async () => {
    // Each reading of this clock takes 10 µs, which is longer than any sleep that is due.
    let micros = 0;
    const clock = { ...systemClock, monotonic: () => TimeValue.fromMicros((micros += 10)) };
    const throttle = new NiceSleep({ clock, sleepFactor: 0.03, quantum: 0 });
    let hasYielded = false;
    setImmediate(() => (hasYielded = true));
    while (!hasYielded && micros < 1e6) await throttle.maybeSleep();
    expect([throttle.stats().sleeps > 0, micros < 11_000]).toEqual([true, true]);
  });

  test("a yield never waits on fake timers, even ones installed before the import", async () => {
    const calls = await resultOf(`
      import FakeTimers from "@sinonjs/fake-timers";
      const clock = FakeTimers.install({ toNotFake: ["nextTick"] });
      const { NiceSleep } = await import("timevalue");
      const throttle = new NiceSleep({ sleepFactor: 0, yieldEvery: 0 });
      await throttle.maybeSleep();
      clock.uninstall();
      await throttle.maybeSleep();
      report(throttle.stats().calls);`);
    expect(calls).toBe(2);
  });

  test("memory does not grow with the number of calls", async () => {
    const growth = await resultOf(
      `import { NiceSleep } from "timevalue";
      import { ManualClock } from "timevalue/testing";
      const [clock, { signal }] = [new ManualClock(), new AbortController()];
      const throttle = new NiceSleep({ clock, signal });
      const heapAfter = async (calls) => {
        while (calls--) { clock.work(0.004); await throttle.maybeSleep(); }
        gc();
        return process.memoryUsage().heapUsed;
      };
      const before = await heapAfter(10_000);
      report((await heapAfter(${scaled(150_000, 40_000)})) - before);`,
      { env: { NODE_OPTIONS: "--expose-gc" } },
    );
    expect(growth).toBeLessThan(600_000);
  });
});
