import { getEventListeners } from "node:events";
import FakeTimers from "@sinonjs/fake-timers";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { gettimeofday, monotonic, sleep, sleepSync, sleepUntil } from "../../../src/hires/index.js";
import { DeadlineHeap } from "../../../src/hires/sleep/heap.js";
import { TimeValue } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { resultOf } from "../../support/child.js";
import { pretendPlatform } from "../../support/platform.js";

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

const isPending = async (promise) => {
  let pending = true;
  promise.then(() => (pending = false));
  for (let hop = 0; hop < 20; hop++) await null;
  return pending;
};

describe.each([
  ["sleep", (time) => sleep(time)],
  ["a precise sleep", (time) => sleep(time, { precise: true })],
  ["an unreferenced sleep", (time) => sleep(time, { ref: false })],
  ["sleepSync", (time) => sleepSync(time)],
  ["a precise sleepSync", (time) => sleepSync(time, { precise: true })],
])("%s", (_, wait) => {
  test("is never early by hrtime, and tells the time really slept", async () => {
    for (const micros of fc.sample(fc.integer({ min: 0, max: 4000 }), 60)) {
      const start = process.hrtime.bigint();
      const slept = await wait(TimeValue.fromMicros(micros));
      const nanos = process.hrtime.bigint() - start;
      expect(nanos).toBeGreaterThanOrEqual(BigInt(micros) * 1000n);
      expect(slept.toMicros()).toBeGreaterThanOrEqual(micros);
      expect(slept.toNanos()).toBeLessThan(nanos + 1000n);
    }
  });

  test("refuses a negative or unreadable time", async () => {
    await expect(async () => wait(-1e-9)).rejects.toThrow("must be zero or more, not -1e-9");
    await expect(async () => wait("1:30")).rejects.toThrow(SyntaxError);
    await expect(async () => wait()).rejects.toThrow(TypeError);
  });
});

test("bad options reject, by name", async () => {
  await expect(sleep(0, { percise: true })).rejects.toThrow('Unknown option "percise"');
  await expect(sleep(0, { ref: 0 })).rejects.toThrow("ref must be true or false, not 0");
  await expect(sleep(0, { signal: {} })).rejects.toThrow("signal must be an AbortSignal");
  await expect(sleep(0, AbortSignal.abort())).rejects.toThrow("as { signal }");
  await expect(sleep(0, null)).rejects.toThrow("Options must be an object, not null");
  expect(() => sleepSync(0, { ref: true })).toThrow('Unknown option "ref"');
});

test("even a zero sleep lets the event loop run, with other sleeps about to wake", async () => {
  for (let round = 0; round < 50; round++) {
    const other = sleep("300us");
    let hasRun = false;
    setImmediate(() => (hasRun = true));
    await sleep(0);
    expect(hasRun).toBe(true);
    await other;
  }
});

test("10,000 sleeps are none of them early, and block briefly in each iteration", async () => {
  let [iteration, running] = [0, true];
  const count = () => running && (iteration++, setImmediate(count));
  count();
  const waitsIn = new Map();
  const wait = Atomics.wait;
  vi.spyOn(Atomics, "wait").mockImplementation((cell, index, value, ms) => {
    waitsIn.set(iteration, (waitsIn.get(iteration) ?? 0) + ms);
    return wait(cell, index, value, ms);
  });
  const { signal } = new AbortController();
  const earliness = Array.from({ length: 10_000 }, async (_, index) => {
    const [micros, start] = [(index * 7919) % 100_000, process.hrtime.bigint()];
    await sleep(`${micros}us`, { signal });
    return BigInt(micros) * 1000n - (process.hrtime.bigint() - start);
  });
  expect(getEventListeners(signal, "abort")).toHaveLength(1);
  expect((await Promise.all(earliness)).filter((nanos) => nanos > 0n)).toEqual([]);
  running = false;
  // The scheduler's timer and its immediate can fall in the same iteration.
  expect(Math.max(0, ...waitsIn.values())).toBeLessThanOrEqual(0.4);
  expect(getEventListeners(signal, "abort")).toEqual([]);
});

test("on Windows, where any blocking wait can last 15.6 ms, an async sleep makes none", async () => {
  pretendPlatform("win32");
  const wait = Atomics.wait;
  const coarseWait = vi
    .spyOn(Atomics, "wait")
    .mockImplementation((cell, index, value, ms) =>
      wait(cell, index, value, Math.ceil(ms / 15.625) * 15.625),
    );
  for (const options of [{}, { precise: true }, { ref: false }]) {
    for (let micros = 0; micros <= 5000; micros += 250) {
      const start = process.hrtime.bigint();
      await sleep(`${micros}us`, options);
      expect(process.hrtime.bigint() - start).toBeGreaterThanOrEqual(micros * 1000);
    }
  }
  expect(coarseWait).not.toHaveBeenCalled();
  expect([sleepSync("50ms").ge("50ms"), coarseWait.mock.calls.length > 0]).toEqual([true, true]);
});

test("5,000 sleeps beside blocks of 10 ms are all woken within 30 iterations", async () => {
  let [pending, iterations] = [5000, 0];
  for (let count = 0; count < 5000; count++) sleep("10ms").then(() => pending--);
  for (; pending > 0; iterations++) {
    sleepSync("10ms");
    await new Promise(setImmediate);
  }
  expect(iterations).toBeLessThanOrEqual(30);
});

test("an abort rejects with its reason, and spares other sleeps", async () => {
  await expect(sleep(0, { signal: AbortSignal.abort("early") })).rejects.toBe("early");
  const controller = new AbortController();
  const { signal } = controller;
  const [aborted, other] = [["5ms", TimeValue.MAX].map((t) => sleep(t, { signal })), sleep("9ms")];
  controller.abort("stop");
  expect(await Promise.all(aborted.map((wait) => wait.catch(String)))).toEqual(["stop", "stop"]);
  expect(getEventListeners(signal, "abort")).toEqual([]);
  expect((await other).ge("9ms")).toBe(true);
});

test("an earlier listener cannot hide an abort", async () => {
  const controller = new AbortController();
  controller.signal.addEventListener("abort", (event) => event.stopImmediatePropagation());
  const sleeping = sleep("1h", { signal: controller.signal });
  controller.abort("stop");
  await expect(sleeping).rejects.toBe("stop");
});

test("only referenced sleeps keep the process alive, and long ones do not fire early", async () => {
  const events = await resultOf(`
    import { every, sleep, TimeValue } from "timevalue";
    const events = [];
    process.on("exit", () => report(events));
    sleep("30 days", { ref: false }).then(() => events.push("30 days"));
    sleep("1ms", { ref: false }).then(() => events.push("unreferenced"));
    await sleep("20ms");
    events.push("referenced");
    for await (const tick of every("1ms")) if (tick.index >= 3) break;
    const controller = new AbortController();
    sleep(TimeValue.MAX, { signal: controller.signal }).catch(() => events.push("aborted"));
    setTimeout(() => controller.abort(), 20);`);
  expect(events).toEqual(["unreferenced", "referenced", "aborted"]);
});

test("an unreferenced sleep wakes on an idle loop", async () => {
  const woke = await resultOf(`
    import { sleep } from "timevalue";
    const alive = setTimeout(() => {}, 1e9);
    for (let round = 0; round < 5; round++) await sleep("3ms", { ref: false });
    clearTimeout(alive);
    report(true);`);
  expect(woke).toBe(true);
});

test.each([
  ["that ended", `sleep("5ms")`],
  ["that was precise", `sleep("5ms", { precise: true })`],
  ["that was unreferenced", `sleep("1ms", { ref: false })`],
  ["that was aborted", `sleep("1m", { signal }).catch(() => {}, controller.abort())`],
  [
    "beside an alarm",
    `null; for (let n = 0; n < 200; n++) await sleep(0)`,
    `alarm("1ms", "100us")`,
  ],
])("a sleep %s does not keep its request's async context alive", async (_, wait, other = "") => {
  const source = `
    import { AsyncLocalStorage } from "node:async_hooks";
    import { alarm, sleep } from "timevalue";
    const [storage, seen] = [new AsyncLocalStorage(), new Set()];
    process.on("SIGALRM", () => seen.add(storage.getStore()));
    sleep("1h", { ref: false });
    ${other};
    const request = await new Promise((resolve) =>
      storage.run({}, () => setTimeout(async () => {
        const [controller, alive] = [new AbortController(), setTimeout(() => {}, 1e9)];
        const { signal } = controller;
        await ${wait};
        clearTimeout(alive);
        resolve(new WeakRef(storage.getStore()));
      })),
    );
    for (let tries = 0; tries < 20 && request.deref(); tries++) {
      await new Promise((resolve) => setTimeout(resolve, 5));
      gc();
    }
    report({ isKept: request.deref() !== undefined, isSeenByAlarm: [...seen].some(Boolean) });`;
  const env = { NODE_OPTIONS: "--expose-gc", TIMEVALUE_NATIVE: "0" };
  expect(await resultOf(source, { env })).toEqual({ isKept: false, isSeenByAlarm: false });
});

test("the heap gives the earliest deadline through any adding and removing", () =>
  fc.assert(
    fc.property(fc.array(fc.integer({ min: -30, max: 60 }), { size: "+1" }), (steps) => {
      const [heap, entries] = [new DeadlineHeap(), []];
      const check = () =>
        expect(heap.first?.deadline ?? Infinity).toBe(
          Math.min(...entries.map((entry) => entry.deadline)),
        );
      for (const step of steps) {
        if (step >= 0) heap.add(entries[entries.push({ deadline: step }) - 1]);
        else if (entries.length > 0) heap.remove(entries.splice(-step % entries.length, 1)[0]);
        check();
      }
      while (entries.length > 0) {
        heap.remove(entries.splice(entries.indexOf(heap.first), 1)[0]);
        check();
      }
    }),
    { numRuns: 300 },
  ));

describe("under fake timers", () => {
  test.each([
    ["2.5ms", 2.5],
    ["1h", 3_600_000],
    ["60 days", 5_184_000_000],
  ])("the clocks follow, and a sleep of %s takes just that", async (time, ms) => {
    vi.useFakeTimers();
    const [wall, start, sleeping] = [gettimeofday(), monotonic(), sleep(time)];
    vi.advanceTimersByTime(Math.floor(ms) - 1);
    expect(await isPending(sleeping)).toBe(true);
    vi.advanceTimersByTime(1 + (ms % 1));
    const passed = [await sleeping, monotonic().sub(start), gettimeofday().sub(wall)];
    expect(passed).toEqual(Array(3).fill(TimeValue.from(time)));
  });

  test("with only the timers faked, their time counts", async () => {
    const clock = FakeTimers.install({ toFake: ["setTimeout", "clearTimeout"] });
    const sleeping = sleep("30 days 0.5ms", { ref: false });
    clock.tick(2_592_000_000);
    const early = !(await isPending(sleeping));
    clock.tick(1);
    clock.uninstall();
    expect([early, await sleeping]).toEqual([false, TimeValue.from("30 days 0.5ms")]);
  });

  test("an abort leaves no timer, and sleepSync does not hang", async () => {
    vi.useFakeTimers();
    const controller = new AbortController();
    const sleeping = sleep(1, { signal: controller.signal });
    controller.abort("stop");
    await expect(sleeping).rejects.toBe("stop");
    expect(vi.getTimerCount()).toBe(0);
    expect(sleepSync("2ms")).toEqual(TimeValue.from("2ms"));
  });

  test("a real sleep that was pending still ends", async () => {
    const sleeping = sleep("10ms", { precise: true });
    vi.useFakeTimers();
    expect((await sleeping).ge("10ms")).toBe(true);
  });

  test("installed before the import, and then removed", async () => {
    const result = await resultOf(`
      import FakeTimers from "@sinonjs/fake-timers";
      const clock = FakeTimers.install({ now: 5000, toNotFake: ["nextTick"] });
      const { gettimeofday, sleep } = await import("timevalue");
      const sleeping = sleep("1h");
      clock.tick("01:00:00");
      const faked = [await sleeping, gettimeofday()];
      clock.uninstall();
      report([...faked, (await sleep("5ms")).ge("5ms")]);`);
    expect(result).toEqual(["3600.000000", "3605.000000", true]);
  });
});

describe("sleepUntil", () => {
  test("reaches a real deadline", async () => {
    const deadline = gettimeofday().add("7.5ms");
    await sleepUntil(deadline);
    expect(gettimeofday().ge(deadline)).toBe(true);
  });

  test("takes a Date or a clone, and a past deadline takes no time", async () => {
    const clock = new ManualClock();
    expect(String(await sleepUntil(new Date(2500), { clock }))).toBe("2.500000");
    expect(String(await sleepUntil({ sec: 3, usec: 1 }, { clock }))).toBe("0.500001");
    expect(await sleepUntil(TimeValue.MIN, { clock })).toEqual(TimeValue.ZERO);
  });

  test("reaches a real date on a new ManualClock", async () => {
    const [clock, date] = [new ManualClock(), new Date("2031-03-03T08:15:00.001Z")];
    await sleepUntil(date, { clock });
    expect(clock.now()).toEqual(TimeValue.fromDate(date));
  });

  test.each([
    [3600, 0, 1],
    [-50, 150, 150],
  ])("follows a step of %d s", async (step, least, most) => {
    const clock = new ManualClock();
    const sleeping = sleepUntil(TimeValue.from(100), { clock });
    clock.step(step);
    const slept = await sleeping;
    expect(slept.clamp(least, most)).toEqual(slept);
  });

  test("refuses a number or text, and obeys a signal", async () => {
    await expect(sleepUntil(5)).rejects.toThrow("a TimeValue or a Date, not 5");
    await expect(sleepUntil("5")).rejects.toThrow(TypeError);
    await expect(sleepUntil(new Date(NaN))).rejects.toThrow(RangeError);
    const signal = AbortSignal.timeout(5);
    await expect(sleepUntil(TimeValue.MAX, { signal })).rejects.toThrow(/timeout/);
    await expect(sleepUntil(TimeValue.ZERO, { signal })).rejects.toBe(signal.reason);
  });
});
