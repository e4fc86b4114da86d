// Calls that are made from inside a job or a callback.
import { setImmediate } from "node:timers/promises";
import { describe, expect, test, vi } from "vitest";
import { runShape, SHAPES } from "../../../bench/shapes.js";
import { NiceSleep, systemClock } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { resultOf } from "../../support/child.js";
import { follow, PendingClock, us } from "../../support/pending-clock.js";
import { scaled } from "../../support/scale.js";

describe("jobs that nest", () => {
  /** Each way to do `query` twice, from inside a job. */
  const WAYS = {
    run: async (throttle, query) => void [await throttle.run(query), await throttle.run(query)],
    "run, five deep": (throttle, query) =>
      [1, 2, 3, 4].reduce(
        (inner) => () => throttle.run(inner),
        () => WAYS.run(throttle, query),
      )(),
    "run, side by side": (throttle, query) =>
      Promise.all([query, query].map((q) => throttle.run(q))),
    "run, from a query builder's then": (throttle, query) => ({
      then: (resolve) => WAYS.run(throttle, query).then(resolve),
    }),
    "run, through another throttle": (throttle, query) =>
      new NiceSleep({ sleepFactor: 0, yieldEvery: "1h" }).run(() => WAYS.run(throttle, query)),
    async maybeSleep(throttle, query) {
      for (let left = 2; left > 0; left--) await query().then(() => throttle.maybeSleep());
    },
    async pace(throttle, query) {
      for await (const each of throttle.pace([query, query])) await each();
    },
  };

  test.each(Object.keys(WAYS).flatMap((way) => [1, 4, 16].map((count) => [way, count])))(
    "by %s, %d workers hold the share",
    async (way, count) => {
      const clock = new PendingClock();
      const throttle = new NiceSleep({ clock, share: "25%", yieldEvery: "1h" });
      let [busy, queries] = [0n, 0];
      const query = async () => {
        const start = clock.time;
        await clock.sleep(us(5000 + ((queries++ * 7919) % 45_000)), new AbortController());
        busy += clock.time - start;
      };
      const work = async () => {
        while (clock.time < 3_000_000n) await throttle.run(() => WAYS[way](throttle, query));
      };
      const workers = Promise.all(Array.from({ length: count }, work));
      const end = follow(workers.then(() => throttle.run(() => clock.time)));
      await clock.advance("1m");
      expect(end.outcome).toBe(busy * 4n);
    },
  );

  test.each(Object.keys(SHAPES))("%s holds the share", async (name) => {
    const clock = new ManualClock();
    const throttle = new NiceSleep({ clock, share: "25%" });
    const wait = (ms) => clock.sleep(us(ms * 1000));
    let busyMs = 0;
    await runShape(name, { throttle, wait, query: (ms) => ((busyMs += ms), wait(ms)) });
    const share = busyMs / clock.monotonic().toMillis();
    expect(share).toBeGreaterThan(0.249);
    // The end of each sleep is not seen, so a long job that works on through them gets more.
    expect(share).toBeLessThan(name.endsWith("jobs of 10 s") ? 0.31 : 0.251);
  });

  test("inner calls that are aborted behind a waiting one keep no memory", async () => {
    const growth = await resultOf(
      `import { NiceSleep } from "timevalue";
      const { run } = new NiceSleep();
      const heap = () => (gc(), process.memoryUsage().heapUsed);
      await run(async () => {
        let finish;
        const earlier = [run(() => new Promise((resolve) => (finish = resolve))), run(() => {})];
        while (!finish) await new Promise(setImmediate);
        const before = heap();
        for (let left = 50_000; left > 0; left--) {
          const stop = new AbortController();
          const call = run(() => {}, stop).catch(() => {});
          stop.abort();
          await call;
        }
        report(heap() - before);
        finish();
        await Promise.all(earlier);
      });`,
      { env: { NODE_OPTIONS: "--expose-gc" } },
    );
    expect(growth).toBeLessThan(2_000_000);
  });

  test("a wait at another throttle is work", async () => {
    const clock = new PendingClock();
    const [outer, inner] = [1, 3].map((sleepFactor) => new NiceSleep({ clock, sleepFactor }));
    const query = () => clock.sleep(us(1_000_000), new AbortController());
    const job = () => inner.run(query).then(() => inner.run(() => {}));
    const end = follow(outer.run(job).then(() => outer.run(clock.now)));
    await clock.advance("1m");
    expect(end.outcome).toBe("8s");
  });

  test.each([
    ["at once", "run(step)"],
    ["after an await", "run(async () => { await null; step(); })"],
  ])("a long chain, each started %s by the last, stays flat in memory", async (_, next) => {
    const growth = await resultOf(
      `import { NiceSleep } from "timevalue";
      const { run } = new NiceSleep({ sleepFactor: 0 });
      const heap = () => (gc(), process.memoryUsage().heapUsed);
      let [count, before] = [0, 0];
      function step() {
        if (++count === 50_000) before = heap();
        if (count < ${scaled(1_000_000, 120_000)}) ${next};
        else report(heap() - before);
      }
      step();`,
      { env: { NODE_OPTIONS: "--expose-gc" } },
    );
    expect(growth).toBeLessThan(1_000_000);
  });

  test("all throttles put one mark on promises, and none once the last job has ended", async () => {
    const marks = await resultOf(
      `import { NiceSleep } from "timevalue";
      const { run } = new NiceSleep();
      const marks = () => Object.getOwnPropertySymbols(Promise.resolve()).length;
      const one = await run(marks);
      const two = await run(() => new NiceSleep().run(async () => marks()));
      for (let step = 0; step < 10; step++) await null;
      report([two - one, marks()]);`,
    );
    expect(marks).toEqual([0, 0]);
  });
});

test.each([
  [{ share: "25%" }, "ERR_UNSUPPORTED"],
  [{ sleepFactor: 0 }, "done"],
  [{ basis: "cpu" }, "done"],
])("with no async context and %j, a job that awaits and paces is %s", async (options, outcome) => {
  const outcomes = await resultOf(
    `import { NiceSleep } from "timevalue";
    const { getBuiltinModule } = process;
    process.getBuiltinModule = (id) => (id === "node:async_hooks" ? undefined : getBuiltinModule(id));
    const throttle = new NiceSleep(${JSON.stringify(options)});
    const loop = async () => {
      for await (const each of throttle.pace([1, 2])) await each;
      return "done";
    };
    const inside = await throttle.run(loop).catch((error) => error.code);
    report([inside, await throttle.run(() => throttle.run(() => "done")), await loop()]);`,
  );
  expect(outcomes).toEqual([outcome, "done", "done"]);
});

describe("a sleep is not charged to jobs under way", () => {
  test.each([
    ["run", () => {}],
    ["maybeSleepSync", (throttle) => throttle.maybeSleepSync()],
  ])("with %s", async (_, afterWork) => {
    const clock = new ManualClock();
    const throttle = new NiceSleep({ clock, share: "25%" });
    const job = async () => {
      await setImmediate();
      clock.work("10ms");
      afterWork(throttle);
    };
    const work = async () => {
      for (let done = 0; done < 10; done++) await throttle.run(job);
    };
    await Promise.all([work(), work()]);
    expect(await throttle.run(() => clock.monotonic().format("units"))).toBe("800ms");
  });
});

describe("inside loadFunction", () => {
  const options = { maxLoad: 1, overLoad: "wait" };

  test("a call passes at once, and later calls from there wait again", async () => {
    const clock = new ManualClock();
    let later;
    const loadFunction = async () => {
      await throttle.maybeSleep();
      later ??= setImmediate().then(() => throttle.run(() => clock.monotonic().sec));
      return throttle.run(() => throttle.run(async () => throttle.maybeSleepSync().sec));
    };
    const throttle = new NiceSleep({ ...options, clock, loadFunction, sleepFactor: 2 });
    await throttle.run(() => clock.work(1));
    expect(await later).toBe(3);
  });

  test.each(["sleep", "wait"])("configure takes effect, under %s", async (overLoad) => {
    const loadFunction = vi.fn(() => (throttle.configure({ maxLoad: 5 }), 3));
    const clock = new ManualClock();
    const throttle = new NiceSleep({ maxLoad: 1, overLoad, clock, loadFunction, sleepFactor: 1 });
    for (let job = 0; job < 3; job++) await throttle.run(() => clock.work(2));
    expect(clock.monotonic().sec).toBe(10);
  });

  test("a failed reading fails those who waited for it, in whichever step another call comes", async () => {
    for (let steps = 0; steps < 10; steps++) {
      const { run } = new NiceSleep({ maxLoad: 1, loadFunction: () => Promise.reject("down") });
      const first = run(() => "ran").catch((error) => error.cause);
      for (let step = 0; step < steps; step++) await null;
      run(() => {}).catch(() => {});
      expect(await first).toBe("down");
    }
  });

  test("the reading of a function that was replaced is not compared with a new maxLoad", async () => {
    const clock = new PendingClock();
    const throttle = new NiceSleep({ clock, share: 0.25, maxLoad: 1500, loadFunction: () => 900 });
    await throttle.run(() => (clock.time += 50_000n));
    const next = throttle.run(() => clock.time);
    throttle.configure({ loadFunction: () => 0.05, maxLoad: 0.2 });
    await clock.advance("1h");
    expect(await next).toBe(200_000n);
  });

  test("one slow reading serves all the jobs that waited for it", async () => {
    const clock = new PendingClock();
    const loadFunction = vi.fn(() => clock.sleep(us(15_000), new AbortController()).then(() => 0));
    const settings = { maxLoad: 1, loadInterval: "5ms", sleepFactor: 0, yieldEvery: "1h" };
    const { run } = new NiceSleep({ ...settings, clock, loadFunction });
    const jobs = Promise.all([1, 2, 3].map(() => run(() => (clock.time += 8000n))));
    await clock.advance("1s");
    expect([await jobs, loadFunction.mock.calls.length]).toEqual([[23_000n, 31_000n, 39_000n], 1]);
  });

  test("a good reading lets a job start, however slow the reading and the event loop are", async () => {
    let isBusy = true;
    const blocking = (async () => {
      for (; isBusy; await setImmediate()) systemClock.sleepSync("6ms");
    })();
    const loadFunction = () => systemClock.sleep("15ms").then(() => 0);
    const { run } = new NiceSleep({
      ...options,
      loadFunction,
      loadInterval: "5ms",
      sleepFactor: 0,
    });
    const signal = AbortSignal.timeout(20_000);
    const jobs = Promise.all([1, 2, 3].map((id) => run(() => id, { signal })));
    expect(await jobs.finally(() => (isBusy = false))).toEqual([1, 2, 3]);
    await blocking;
  });
});
