import { AsyncLocalStorage } from "node:async_hooks";
import { getEventListeners } from "node:events";
import { inspect } from "node:util";
import { afterEach, describe, expect, test, vi } from "vitest";
import {
  Quota,
  redisStore,
  sleepSync,
  systemClock,
  threadStore,
  TimeValue,
} from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { resultOf } from "../../support/child.js";
import { follow, outcomes, PendingClock, settle, us } from "../../support/pending-clock.js";
import { scaled } from "../../support/scale.js";

afterEach(() => void vi.useRealTimers());

function setUp(options, clock = new PendingClock()) {
  const quota = new Quota({ limit: 2, per: "10s", clock, ...options });
  const time = () => clock.monotonic().format("units");
  /** Runs a job of so many seconds, and follows it to its start time or its error. */
  const job = (seconds, more) => {
    const body = async () =>
      [time(), await clock.sleep(us(seconds * 1e6), new AbortController())][0];
    const explain = (e) => (e.retryAfter ? `${time()} retry ${e.retryAfter.format("units")}` : e);
    return follow(quota.run(body, more).catch(explain));
  };
  return { clock, quota, time, job };
}

test("a cost is in use until per after its job's end", async () => {
  const { clock, job } = setUp({});
  const seen = [job(1), job(3), job(1), job(1), job(1, { cost: 2 }), job(1, { cost: 0 })];
  await clock.advance("1m");
  expect(outcomes(seen)).toEqual(["0s", "0s", "11s", "13s", "24s", "24s"]);
});

test.each([0, "11ms"])(
  "on a ManualClock, each key and job sees its own time, though jobs really block for %s",
  async (stall) => {
    const { quota, time } = setUp({ limit: 1 }, new ManualClock());
    const [keys, job] = [["a", "b", "a", "b", "a"], () => (sleepSync(stall), time())];
    const seen = await Promise.all(keys.map((key) => quota.run(job, { key })));
    expect(seen).toEqual(["0s", "0s", "10s", "10s", "20s"]);
  },
);

test.each([
  ["the system's", systemClock],
  ["a wrapped", { ...systemClock, monotonic: () => systemClock.monotonic() }],
])("on %s clock, a key whose jobs block does not starve another key", async (_, clock) => {
  const quota = new Quota({ limit: 1000, clock });
  await quota.hold("30ms", { key: "held" });
  const held = follow(quota.run(() => "started", { key: "held" }));
  for (let left = 100; left > 0 && held.outcome === "pending"; left--) {
    await quota.run(() => sleepSync("11ms"), { key: "busy" });
  }
  expect(held.outcome).toBe("started");
});

test("a hold with no key stops every key, and refuses at once the calls that it outlasts", async () => {
  const { clock, quota, job } = setUp({ limit: 1 });
  job(0, { key: "a" });
  const seen = ["15s", "25s", "1m"].map((maxWait) => job(0, { key: "a", maxWait, cost: 1 }));
  await quota.hold("20s");
  await clock.advance("1s");
  await quota.hold("29s");
  seen.push(job(0, { key: "new" }), job(0), follow(quota.available({ key: "other" })));
  await clock.advance("1m");
  expect(outcomes(seen)).toEqual(["0s retry 20s", "1s retry 29s", "30s", "30s", "30s", 0]);
});

test("run is bound, and calls the job in its caller's context", async () => {
  const [{ run }, context] = [new Quota({ limit: 1 }), new AsyncLocalStorage()];
  const job = async () => context.getStore();
  expect(await Promise.all([1, 2, 3].map((id) => context.run(id, run, job)))).toEqual([1, 2, 3]);
});

test("it prints as its options and the length of its line", () => {
  const { quota, job } = setUp({ limit: 1 });
  [1, 1, 1].forEach((seconds) => job(seconds));
  expect(inspect(quota)).toMatch(/^Quota .*limit: 1,.*waiting: 2/s);
});

test("setCost counts from the job's end, may pass the limit, and then throws", async () => {
  const { clock, quota, job } = setUp({ limit: 5 });
  const late = await quota.run(({ setCost }) => (setCost(0), setCost(9), setCost));
  const next = job(0, { cost: 0 });
  await clock.advance("1m");
  expect(next.outcome).toBe("10s");
  expect(() => late(1)).toThrow("after its job had ended");
  await expect(quota.run(({ setCost }) => setCost(1.5), { cost: 2 })).rejects.toThrow(RangeError);
  expect(await quota.available()).toBe(3);
});

test("the largest costs add up exactly", async () => {
  const most = Number.MAX_SAFE_INTEGER;
  const { clock, quota } = setUp({ limit: most });
  const job = ({ setCost }) => (setCost(most), clock.sleep(us(1), new AbortController()));
  [1, 2, 3].forEach(() => quota.run(job));
  await clock.advance("11s");
  await quota.run(() => {});
  expect(await quota.available()).toBe(most - 1);
});

describe("maxWait", () => {
  test("rejects at once if the wait is certain, behind a line too", async () => {
    const { clock, job } = setUp({ limit: 3 });
    const seen = [job(0, { cost: 2 }), job(4)];
    await clock.advance("5s");
    seen.push(job(0, { maxWait: "4s" }), job(0), job(0, { cost: 3, maxWait: "8s" }));
    seen.push(job(0, { cost: 0, maxWait: "4s" }), job(0, { maxWait: "5s" }));
    await clock.advance("1m");
    const refusals = ["5s retry 5s", "10s", "5s retry 9s", "5s retry 5s", "10s"];
    expect(outcomes(seen).slice(2)).toEqual(refusals);
  });

  test("waits while a job under way may yet correct its cost", async () => {
    const { clock, quota, job } = setUp({ limit: 1 });
    quota.run(({ setCost }) => clock.sleep(us(2e6), new AbortController()).then(() => setCost(0)));
    const seen = [job(0, { maxWait: "1s" }), job(0, { maxWait: "3s" })];
    await clock.advance("1m");
    expect(outcomes(seen)).toEqual(["1s retry 10s", "2s"]);
  });
});

describe("between a job's turn and its start", () => {
  test.each([
    ["a hold", (quota) => quota.hold("5s"), "5s"],
    ["an abort", (_, controller) => controller.abort("stop"), "stop"],
    ["a lower limit", (quota) => quota.configure({ limit: 1 }), expect.any(RangeError)],
  ])("%s still stops it", async (_, interfere, outcome) => {
    const [{ clock, quota, job }, controller] = [setUp({ per: 0 }), new AbortController()];
    let next;
    quota.run(() => void (next = job(0, { cost: 2, signal: controller.signal })));
    interfere(quota, controller);
    await clock.advance("1m");
    expect([next.outcome, quota.waiting, await quota.available()]).toEqual([
      outcome,
      0,
      quota.options.limit,
    ]);
  });
});

test("the Quota's signal fails those waiting on every key, and all later calls", async () => {
  const controller = new AbortController();
  const { clock, quota, job } = setUp({ limit: 1, signal: controller.signal });
  const seen = [job(1, { key: "a" }), job(1, { key: "a" }), job(1), job(1)];
  await clock.advance("2s");
  controller.abort("stop");
  seen.push(job(1), follow(quota.hold(1)), follow(quota.available()));
  await settle();
  expect(outcomes(seen)).toEqual(["0s", "stop", "0s", ...Array(4).fill("stop")]);
  expect([clock.sleeps.size, getEventListeners(controller.signal, "abort")]).toEqual([0, []]);
});

test("a clock that fails, fails those waiting and uses nothing", async () => {
  const { clock, quota, time } = setUp({ limit: 1 }, new ManualClock());
  await quota.run(time);
  clock.sleep = () => JSON.parse("");
  await expect(quota.run(time)).rejects.toThrow(SyntaxError);
  delete clock.sleep;
  expect(await quota.run(time)).toBe("10s");
});

test("it follows fake timers, and leaves none", async () => {
  vi.useFakeTimers();
  const [quota, start] = [new Quota({ limit: 1, per: "1h" }), Date.now()];
  const seen = [1, 2].map(() => follow(quota.run(() => Date.now() - start, { key: "a" })));
  await vi.advanceTimersByTimeAsync(3_599_999);
  expect(outcomes(seen)).toEqual([0, "pending"]);
  await vi.advanceTimersByTimeAsync(1);
  expect([...outcomes(seen), vi.getTimerCount()]).toEqual([0, 3_600_000, 0]);
});

test("nested Quotas follow fake timers that leave setImmediate real", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date", "hrtime", "performance"] });
  const [outer, inner] = [new Quota({ limit: 1, per: "1s" }), new Quota({ limit: 9 })];
  const seen = [1, 2, 3].map(() => follow(outer.run(() => inner.run(() => "ran"))));
  for (let hop = 0; hop < 200; hop++) await vi.advanceTimersByTime(100);
  expect(outcomes(seen)).toEqual(["ran", "ran", "ran"]);
});

describe("bad input", () => {
  test("the options read back, in a form that can be passed on", () => {
    const { options } = new Quota({ limit: 5, per: "0.1us" });
    expect(options).toEqual({ limit: 5, per: TimeValue.from("1us"), clock: systemClock });
    expect([new Quota(options).options, Object.isFrozen(options)]).toEqual([options, true]);
    expect(() => new Quota({})).toThrow("needs a limit");
    expect(() => new Quota({ limit: 1, store: threadStore() })).toThrow("only by a redisStore");
    expect(() => new Quota({ limit: -1 })).toThrow("limit to -1: it must be");
    expect(() => new Quota(8)).toThrow("Options must be an object");
  });

  test.each([
    [{ limit: 0 }, RangeError, "Cannot set limit to 0"],
    [{ limit: 1.5 }, RangeError, "must be an integer"],
    [{ limit: Infinity }, RangeError, "limit"],
    [{ limit: true }, TypeError, "limit"],
    [{ per: -1 }, RangeError, "per"],
    [{ store: threadStore() }, TypeError, "store"],
    [{ concurrency: 1 }, TypeError, 'Unknown option "concurrency"'],
    [{ per: 4e9, store: redisStore({ eval() {}, evalsha() {} }, "k") }, RangeError, "per"],
  ])("%j is refused, and changes nothing", (bad, Kind, message) => {
    const { quota } = setUp({});
    const { options } = quota;
    expect(() => new Quota({ limit: 1, ...bad })).toThrow(Kind);
    expect(() => quota.configure({ limit: 9, ...bad })).toThrow(message);
    expect(quota.options).toBe(options);
  });

  test.each([
    [{ cost: 3 }, RangeError, "The cost 3 is above the limit 2"],
    [{ cost: -1 }, RangeError, "The cost must be an integer"],
    [{ cost: 0.5 }, RangeError, "The cost must be an integer"],
    [{ cost: true }, TypeError, "The cost must be an integer"],
    [{ cost: null }, TypeError, "The cost must be an integer"],
    [{ key: null }, TypeError, "The key must be text or a finite number"],
    [{ key: NaN }, TypeError, "The key"],
    [{ key: new URL("http://localhost") }, TypeError, "The key"],
    [{ maxWait: -1 }, RangeError, "maxWait"],
    [{ weight: 1 }, TypeError, 'Unknown option "weight"'],
    [{ signal: AbortSignal.abort(new Error("stop")) }, Error, "stop"],
  ])("run with %j rejects, and uses nothing", async (options, Kind, message) => {
    const [{ quota }, job] = [setUp({}), vi.fn()];
    const error = await quota.run(job, options).catch((reason) => reason);
    expect([error.constructor, error.message]).toEqual([Kind, expect.stringContaining(message)]);
    expect([job.mock.calls, await quota.available()]).toEqual([[], 2]);
  });

  test("so do the other calls", async () => {
    const { quota } = setUp({});
    await expect(quota.run(Promise.resolve())).rejects.toThrow("run takes a function");
    await expect(quota.hold(-1)).rejects.toThrow(RangeError);
    await expect(quota.hold(1, "host")).rejects.toThrow("Options must be an object");
    await expect(quota.available({ key: {} })).rejects.toThrow("The key must be");
    expect(await quota.available()).toBe(2);
  });
});

describe("on real time", () => {
  test.each([1, 20])("%d loops of jobs that never wait let the event loop turn", async (loops) => {
    const { run } = new Quota({ limit: 8 });
    let turns = 0;
    const timer = setInterval(() => turns++, 1);
    const loop = async () => {
      while (turns < 3) await run(async () => {}, loops === 1 ? { maxWait: 0 } : {});
    };
    await Promise.all(Array.from({ length: loops }, loop));
    clearInterval(timer);
    expect(turns).toBeGreaterThanOrEqual(3);
  });

  test("keys that have passed take no memory, and keep no process alive", async () => {
    const growth = await resultOf(
      `import { Quota, sleep } from "timevalue";
      import { ManualClock } from "timevalue/testing";
      const heap = () => (gc(), process.memoryUsage().heapUsed);
      const clock = new ManualClock();
      const [manual, real] = [new Quota({ limit: 1, per: 1, clock }), new Quota({ limit: 1, per: 1 })];
      const pass = async (quota, count) => {
        for (let key = 0; key < count; key++) await quota.run(() => clock.idle(0.01), { key });
      };
      await pass(manual, 5000);
      const before = heap();
      await pass(manual, ${scaled(200_000, 20_000)});
      const withCalls = heap() - before;
      await pass(real, ${scaled(30_000, 10_000)});
      for (let left = 100; left > 0 && heap() - before > 1e6; left--) await sleep(0.25);
      report([withCalls, heap() - before, manual.waiting + real.waiting]);
      await new Quota({ limit: 1, per: "1h" }).run(() => {}, { key: "a" });`,
      { env: { NODE_OPTIONS: "--expose-gc" } },
    );
    expect(Math.max(...growth)).toBeLessThan(1e6);
  });

  test.each(["aborted", "not aborted"])(
    "a Quota that is dropped, %s, keeps no keys",
    async (how) => {
      const growth = await resultOf(
        `import { Quota, sleep } from "timevalue";
      const heap = () => (gc(), process.memoryUsage().heapUsed);
      const [before, controller] = [heap(), new AbortController()];
      await (async () => {
        const quota = new Quota({ limit: 1, per: "1h", signal: controller.signal });
        for (let key = 0; key < 10_000; key++) await quota.run(() => {}, { key });
      })();
      if (${how === "aborted"}) controller.abort();
      await sleep("10ms");
      report(heap() - before);`,
        { env: { NODE_OPTIONS: "--expose-gc" } },
      );
      expect(growth).toBeLessThan(2e6);
    },
  );
});
