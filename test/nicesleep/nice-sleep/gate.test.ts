// Several callers at once, on a clock whose sleeps stay pending. Shares are judged by that clock.
import { AsyncLocalStorage } from "node:async_hooks";
import { getEventListeners } from "node:events";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { NiceSleep } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { resultOf } from "../../support/child.js";
import { follow, outcomes, PendingClock, settle, us } from "../../support/pending-clock.js";
import { scaled } from "../../support/scale.js";

beforeEach(() => void vi.spyOn(process, "emitWarning").mockImplementation(() => {}));
afterEach(() => void vi.restoreAllMocks());

function setUp(options) {
  const clock = new PendingClock();
  const throttle = new NiceSleep({ clock, sleepFactor: 3, yieldEvery: "1h", ...options });
  const wait = (micros) => clock.sleep(us(micros), new AbortController());
  /** Three callers, one of them a job. */
  const callers = () =>
    [throttle.maybeSleep(), throttle.run(() => "ran"), throttle.maybeSleep()].map(follow);
  return { clock, throttle, wait, callers };
}

const WAITING = Array(3).fill("pending");

describe("run", () => {
  test.each([1, 4, 16])("%d workers hold the share with their summed time", async (count) => {
    const { clock, throttle, wait } = setUp();
    let [busy, jobs] = [0n, 0];
    const job = async () => {
      const start = clock.time;
      await wait(5000n + BigInt((jobs++ * 7919) % 45_000));
      busy += clock.time - start;
    };
    const work = async () => {
      while (clock.time < 20_000_000n) await throttle.run(job);
    };
    const workers = Promise.all(Array.from({ length: count }, work));
    const end = follow(workers.then(() => throttle.run(() => clock.time)));
    await clock.advance("1m");
    const { runTime, sleepTime, owed, writtenOff } = throttle.stats();
    expect([end.outcome, runTime]).toEqual([busy * 4n, us(busy)]);
    expect(sleepTime.add(owed).add(writtenOff)).toEqual(us(busy * 3n));
  });

  test("a job that hangs holds up the rest, who can still be counted and aborted", async () => {
    const [{ clock, throttle }, stop] = [setUp(), new AbortController()];
    void throttle.run(() => new Promise(() => {}));
    const calls = [throttle.run(() => "ran", stop), throttle.run(() => "ran")].map(follow);
    await clock.advance("1h");
    throttle.reset();
    expect([throttle.waiting, throttle.sleeping, clock.sleeps.size]).toEqual([2, undefined, 0]);
    stop.abort("stop");
    await settle();
    expect([outcomes(calls), throttle.waiting]).toEqual([["stop", "pending"], 1]);
  });

  test.each([{ sleepFactor: 0 }, { basis: "cpu" }])(
    "a change to and from %j applies at once",
    async (overlapping) => {
      const { clock, throttle, wait } = setUp();
      clock.cpuTime = () => us(0n);
      const start = () =>
        follow(throttle.run(() => ((at) => wait(1_000_000n).then(() => at))(clock.now())));
      const starts = [start(), start()];
      throttle.configure(overlapping);
      await settle();
      throttle.configure({ sleepFactor: 3, basis: "wall" });
      starts.push(start());
      await clock.advance("1m");
      expect(outcomes(starts)).toEqual(["0s", "0s", "4s"]);
    },
  );

  test("a job that returns a generator is refused, and gives up its turn", async () => {
    const { throttle } = setUp();
    for (const job of [function* () {}, async function* () {}]) {
      await expect(throttle.run(job)).rejects.toThrow(/returned a generator.*pace/);
    }
  });

  test("idle time owes nothing and buys 100 ms, whatever was configured", async () => {
    const { clock, throttle, wait } = setUp();
    await clock.advance("10m");
    throttle.configure({ share: "50%" });
    await clock.advance("10m");
    const next = follow(throttle.run(() => wait(1_000_000n)).then(() => throttle.run(clock.now)));
    await clock.advance("1m");
    expect(next.outcome).toBe("20m1.9s");
  });

  test.each([
    ["plain", (work) => work],
    ["async", (work) => async () => work()],
  ])("%s jobs that block and are queued together start one by one", async (_, wrap) => {
    const { clock, throttle } = setUp();
    const work = () => [clock.time, (clock.time += 1000n)][0];
    await throttle.run(work);
    const jobs = Promise.all([1, 2, 3].map(() => throttle.run(wrap(work))));
    await clock.advance("1s");
    expect(await jobs).toEqual([4000n, 8000n, 12_000n]);
  });

  test("is bound, keeps its caller's context, and refuses what is no job", async () => {
    const [clock, context] = [new ManualClock(), new AsyncLocalStorage()];
    const { run } = new NiceSleep({ clock });
    const job = () => (clock.work(1), context.getStore());
    expect(await Promise.all([1, 2, 3].map((id) => context.run(id, run, job)))).toEqual([1, 2, 3]);
    await expect(run(Promise.resolve())).rejects.toThrow("run takes a function");
    await expect(run(job, { singal: 1 })).rejects.toThrow('Unknown option "singal"');
  });

  test("a maybeSleep inside a job is not charged twice", async () => {
    const clock = new ManualClock();
    const throttle = new NiceSleep({ clock, sleepFactor: 1, minRunTime: "1h" });
    await throttle.run(async () => (clock.work(2), await throttle.maybeSleep(), clock.work(3)));
    expect(throttle.stats()).toMatchObject({ runTime: { sec: 5 }, owed: { sec: 5, usec: 0 } });
  });

  test("under cpu it only waits and calls", async () => {
    const clock = new ManualClock();
    const { run } = new NiceSleep({ clock, share: "25%", basis: "cpu" });
    await run(() => (clock.work(1), clock.idle(2)));
    expect(String(await run(() => clock.monotonic()))).toBe("4.000000");
  });

  test.each([
    [
      "a loop",
      async (run, isDone) => {
        while (!isDone()) await run(() => {});
      },
    ],
    [
      "a queue",
      (run) =>
        Promise.all(
          Array.from({ length: 300 }, () =>
            run(() => {
              for (const end = performance.now() + 0.2; performance.now() < end;);
            }),
          ),
        ),
    ],
  ])("%s of jobs that never wait lets the event loop run", async (_, use) => {
    let hasRun = false;
    setImmediate(() => (hasRun = true));
    await use(new NiceSleep({ sleepFactor: 0 }).run, () => hasRun);
    expect(hasRun).toBe(true);
  });

  test("memory stays flat over many jobs inside one job", async () => {
    const growth = await resultOf(
      `import { NiceSleep } from "timevalue";
      import { ManualClock } from "timevalue/testing";
      const clock = new ManualClock();
      const { run } = new NiceSleep({ clock, quantum: "100ms" });
      const heapAfter = async (jobs) => {
        const work = async () => { while (jobs-- > 0) await run(() => clock.work(0.001)); };
        await Promise.all([work(), work()]);
        gc();
        return process.memoryUsage().heapUsed;
      };
      await run(async () => {
        const before = await heapAfter(20_000);
        report((await heapAfter(${scaled(300_000, 50_000)})) - before);
      });`,
      { env: { NODE_OPTIONS: "--expose-gc" } },
    );
    expect(growth).toBeLessThan(600_000);
  });
});

describe("bare maybeSleep", () => {
  test("refuses workers that go on in the same iteration of the event loop", async () => {
    const { clock, throttle } = setUp();
    await throttle.maybeSleep();
    await settle();
    clock.time += 10_000n;
    const calls = [1, 2].map(() =>
      follow(new Promise(setImmediate).then(() => throttle.maybeSleep())),
    );
    await settle();
    expect(outcomes(calls)).toEqual(["pending", expect.stringMatching(/another caller's sleep/)]);
  });

  test.each([PendingClock, ManualClock])("is exact for workers that block (%#)", async (Clock) => {
    const clock = new Clock();
    const throttle = new NiceSleep({ clock, share: "25%" });
    const work = async () => {
      for (let job = 0; job < 10; job++) {
        clock.sleepSync(us(5000n));
        await throttle.maybeSleep();
      }
      return clock.now().format("units");
    };
    const workers = Promise.all([work(), work(), work(), work()]);
    await clock.advance?.("1s");
    expect(await workers).toEqual(Array(4).fill("800ms"));
    expect(process.emitWarning).not.toHaveBeenCalled();
  });

  test("stays exact for workers that block, when some of them yield to the event loop", async () => {
    const clock = new ManualClock();
    const throttle = new NiceSleep({ clock, share: "90%", yieldEvery: "1ms", quantum: "300us" });
    const work = async (_, worker) => {
      for (let job = 0; job < 200; job++) {
        clock.work(us(100 + ((job * 7919 + worker * 131) % 900)));
        await throttle.maybeSleep();
      }
    };
    await Promise.all(Array.from({ length: 3 }, work));
    expect(throttle.stats().runTime).toEqual(clock.cpuTime());
  });

  test.each([
    [{}, "maybeSleep", expect.stringMatching(/^maybeSleep or pace was .* throttle\.run\(job\)/)],
    [{}, "run", "pending"],
    [{ basis: "cpu" }, "maybeSleep", "pending"],
    [{ sleepFactor: 0, maxLoad: 1, loadFunction: () => 2 }, "maybeSleep", "pending"],
  ])("with %j, a %s during a sleep is %s", async (options, method, outcome) => {
    const { clock, throttle } = setUp(options);
    clock.time += 60_000n;
    const first = follow(throttle.maybeSleep());
    await clock.advance("1ms");
    const second = follow(method === "run" ? throttle.run(() => {}) : throttle.maybeSleep());
    await settle();
    expect(outcomes([first, second])).toEqual(["pending", outcome]);
  });

  test.each([
    ["maybeSleep", (throttle, query) => query().then(() => throttle.maybeSleep())],
    [
      "pace",
      async (throttle, query) => {
        for await (const each of throttle.pace([query])) await each();
      },
    ],
  ])("workers that await and share %s are refused, inside a job too", async (_, work) => {
    for (const isInJob of [false, true]) {
      const clock = new ManualClock();
      const throttle = new NiceSleep({ clock, share: "25%" });
      const both = () =>
        Promise.allSettled([2, 3].map((time) => work(throttle, () => clock.sleep(time))));
      const [first, second] = await (isInJob ? throttle.run(both) : both());
      expect([first.status, second.reason?.code]).toEqual(["fulfilled", "ERR_OVERLAP"]);
    }
  });
});

describe("a change reaches those who are waiting", () => {
  const overLoaded = { sleepFactor: 0, maxLoad: 1, loadFunction: () => 2, random: () => 0 };

  test.each([
    [{}, (throttle) => throttle.reset(), "1s"],
    [overLoaded, (throttle) => throttle.reset(), "1s"],
    [{}, (throttle) => throttle.configure({ maxSleepTime: 2 }), "2s"],
    [{}, (throttle) => throttle.configure({ maxSleepTime: 0.5 }), "1s"],
    [{}, (throttle) => throttle.configure({ sleepFactor: 0 }), "30s"],
    [overLoaded, (throttle) => throttle.configure({ maxLoad: 0 }), "1s"],
    [overLoaded, (throttle) => throttle.configure({ maxLoad: 2 }), "1s"],
    [overLoaded, (throttle) => throttle.configure({ maxLoad: 1.5 }), "3.5s"],
    [{ ...overLoaded, overLoad: "wait" }, (throttle) => throttle.configure({ maxLoad: 0 }), "1s"],
  ])("and ends their wait when it should (%#)", async (options, change, slept) => {
    const { clock, throttle, callers } = setUp({ loadInterval: 7, ...options });
    await clock.advance("10s");
    const waiting = callers();
    await clock.advance("1s");
    change(throttle);
    await clock.advance("1m");
    expect([...outcomes(waiting), clock.sleeps.size]).toEqual([slept, "ran", slept, 0]);
  });

  test("a caller that has passed leaves no listener on its own signal", async () => {
    const [{ clock, throttle }, { signal }] = [setUp(), new AbortController()];
    await clock.advance("1s");
    const waiting = follow(throttle.maybeSleep({ signal }));
    await clock.advance("1m");
    expect([waiting.outcome, getEventListeners(signal, "abort")]).toEqual(["3s", []]);
  });

  test("a new signal takes over from the old", async () => {
    const [old, next] = [new AbortController(), new AbortController()];
    const { clock, throttle, callers } = setUp({ signal: old.signal });
    await clock.advance("10s");
    const waiting = callers();
    throttle.configure({ signal: next.signal });
    old.abort("old");
    await settle();
    expect(outcomes(waiting)).toEqual(WAITING);
    next.abort("new");
    await settle();
    expect([...outcomes(waiting), clock.sleeps.size]).toEqual(["new", "new", "new", 0]);
    expect([old, next].flatMap(({ signal }) => getEventListeners(signal, "abort"))).toEqual([]);
  });

  test("as does one that is already aborted", async () => {
    const { clock, throttle, callers } = setUp();
    await clock.advance("10s");
    const waiting = callers();
    throttle.configure({ signal: AbortSignal.abort("stop") });
    await settle();
    expect([...outcomes(waiting), clock.sleeps.size]).toEqual(["stop", "stop", "stop", 0]);
  });
});

describe("onSleep", () => {
  test.each([
    [() => JSON.parse("{"), expect.stringMatching(/^onSleep failed/), 0],
    [() => Promise.reject(new Error("late")), "3s", 1],
  ])("that fails, fails one caller at most (%#)", async (onSleep, first, warnings) => {
    const { clock, callers } = setUp({ onSleep });
    await clock.advance("1s");
    const waiting = callers();
    await clock.advance("3s");
    expect(outcomes(waiting)).toEqual([first, "ran", "3s"]);
    expect(process.emitWarning.mock.calls).toEqual(
      Array(warnings).fill(["onSleep failed: late", { code: "TIMEVALUE_ON_SLEEP" }]),
    );
  });
});

describe("the load", () => {
  const broken = () => {
    throw new Error("down");
  };
  const FAILED = "loadFunction failed: down";

  test("an async reading serves all callers, and an abort does not wait for it", async () => {
    const loadFunction = vi.fn(() => wait(500_000n).then(() => [0.5]));
    const { clock, throttle, wait, callers } = setUp({ sleepFactor: 0, maxLoad: 1, loadFunction });
    const controller = new AbortController();
    const [aborted, waiting] = [
      follow(throttle.maybeSleep({ signal: controller.signal })),
      callers(),
    ];
    controller.abort("stop");
    await clock.advance("499ms");
    expect(outcomes([aborted, ...waiting])).toEqual(["stop", ...WAITING]);
    await clock.advance("1ms");
    expect([...outcomes(waiting), loadFunction.mock.calls.length]).toEqual(["0s", "ran", "0s", 1]);
    expect(() => throttle.maybeSleepSync()).toThrow(TypeError);
  });

  test("maybeSleepSync refuses an async function at once, and leaves no rejection", async () => {
    const { throttle } = setUp({ maxLoad: 1, loadFunction: async () => broken() });
    expect(() => throttle.maybeSleepSync()).toThrow("cannot wait for an async loadFunction");
    await settle();
    throttle.configure({ maxLoad: 0 });
    expect(throttle.maybeSleepSync().isZero()).toBe(true);
  });

  test("switching it off does not wait for a reading that hangs", async () => {
    const { throttle, callers } = setUp({ maxLoad: 1, loadFunction: () => new Promise(() => {}) });
    const waiting = callers();
    throttle.configure({ maxLoad: 0 });
    await settle();
    expect(outcomes(waiting)).toEqual(["0s", "ran", "0s"]);
  });

  test("a late reading by a function that was replaced is ignored", async () => {
    const loadFunction = () => wait(500_000n).then(() => 9);
    const { clock, throttle, wait, callers } = setUp({ maxLoad: 1, loadFunction });
    callers();
    throttle.configure({ loadFunction: () => 0.5 });
    callers();
    await clock.advance("600ms");
    expect(throttle.stats()).toMatchObject({ loadChecks: 1, lastLoad: 0.5 });
  });

  test.each([broken, async () => broken()])(
    "a failure is tried again by loadInterval (%#)",
    async (read) => {
      const clock = new ManualClock();
      const options = { clock, sleepFactor: 1, maxLoad: 1, loadInterval: "5s", loadFunction: read };
      const [throttle, seen] = [new NiceSleep(options), []];
      for (let call = 0; call < 5; call++) {
        clock.work(1);
        seen.push(follow(throttle.maybeSleep()));
        await settle();
      }
      const again = `${FAILED}; readings have failed for 6 s`;
      expect(outcomes(seen)).toEqual([FAILED, "2s", "1s", again, "2s"]);
    },
  );

  test("one over-load sleep serves every job that waits through it", async () => {
    const { clock, throttle } = setUp({ maxLoad: 1, loadFunction: () => 2, random: () => 0 });
    const jobs = [1, 2, 3].map(() => follow(throttle.run(clock.now)));
    await clock.advance("1m");
    expect(outcomes(jobs)).toEqual(["3.5s", "3.5s", "3.5s"]);
  });

  describe.each([
    ["plain", (read) => read],
    ["async", (read) => async () => read()],
  ])('under "wait", with a %s function', (_, wrap) => {
    const waitingFor = (...readings) => {
      const loadFunction = wrap(() => (readings.length > 1 ? readings.shift() : readings[0])());
      const limits = { maxLoad: 1500, loadInterval: "250ms", maxSleepTime: 0, minRunTime: "1h" };
      return setUp({ overLoad: "wait", loadFunction, ...limits });
    };
    const [high, atLimit] = [() => 2500, () => 1500];

    test("everyone is held until the load is down", async () => {
      const { clock, throttle, callers } = waitingFor(high, high, high, atLimit);
      const waiting = callers();
      await clock.advance("749ms");
      expect(outcomes(waiting)).toEqual(WAITING);
      await clock.advance("1ms");
      expect(outcomes(waiting)).toEqual(["750ms", "ran", "750ms"]);
      expect(throttle.stats()).toMatchObject({ loadChecks: 4, lastLoad: 1500 });
    });

    test("after a failure, nobody passes without a good reading", async () => {
      const { clock, callers } = waitingFor(atLimit, broken, () => -1, atLimit);
      callers();
      await clock.advance("1s");
      const first = callers();
      await clock.advance("499ms");
      expect(outcomes(first)).toEqual(WAITING);
      await clock.advance("1ms");
      expect(outcomes(first)).toEqual(["500ms", "ran", "500ms"]);
    });

    test("a first reading that fails rejects all who waited for it", async () => {
      const { clock, callers } = waitingFor(() => Promise.reject(new Error("down")), atLimit);
      const first = callers();
      await clock.advance("100ms");
      const second = callers();
      await clock.advance("1s");
      expect(outcomes(first)).toEqual([FAILED, FAILED, FAILED]);
      expect(outcomes(second)).toEqual(["150ms", "ran", "150ms"]);
    });

    test("reset does not open the gate", async () => {
      const { clock, throttle, callers } = waitingFor(high);
      const waiting = callers();
      await clock.advance("100ms");
      throttle.reset();
      await clock.advance("1s");
      expect(outcomes(waiting)).toEqual(WAITING);
    });
  });

  test('"wait" blocks too, and reads again after a long sleep for the factor', () => {
    const clock = new ManualClock();
    const loadFunction = () => (clock.monotonic().clamp(2, 11).eq(clock.monotonic()) ? 9 : 0);
    const throttle = new NiceSleep({
      clock,
      sleepFactor: 9,
      maxLoad: 1,
      overLoad: "wait",
      loadFunction,
    });
    clock.work(1);
    expect(throttle.maybeSleepSync().format("units")).toBe("11s");
  });
});
