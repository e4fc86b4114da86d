// The fine print of the manual, one example for each sentence that random programs rarely reach.
import { AsyncLocalStorage } from "node:async_hooks";
import { inspect } from "node:util";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { NiceSleep, TimeValue } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { follow, outcomes, PendingClock, settle, us } from "../../support/pending-clock.js";

beforeEach(() => void vi.spyOn(process, "emitWarning").mockImplementation(() => {}));
afterEach(() => void vi.restoreAllMocks());

const isOldNode = parseInt(process.versions.node) < 24;

/** A throttle with a factor of 1. Times are whole milliseconds, and `sleeps` is what onSleep saw. */
function setUp(options) {
  const clock = new PendingClock();
  const sleeps = [];
  const onSleep = ({ reason, slept }) => sleeps.push(`${reason} ${slept.format("units")}`);
  const defaults = { clock, onSleep, sleepFactor: 1, yieldEvery: "1h", random: () => 0 };
  const throttle = new NiceSleep({ ...defaults, ...options });
  const now = () => Number(clock.time) / 1000;
  const block = (ms) => void (clock.time += BigInt(ms * 1000));
  const wait = (ms) => clock.sleep(us(ms * 1000), new AbortController());
  /** Starts a job for each length, all together, and follows the time at which each one starts. */
  const jobs = (...lengths) =>
    lengths.map((ms) => follow(throttle.run(() => [now(), block(ms)][0])));
  return { clock, throttle, sleeps, now, block, wait, jobs };
}

describe("inside a job", () => {
  test.each(
    ["run", "maybeSleep", "maybeSleepSync"].flatMap((method) => [
      [method, 999.999, 999.999],
      [method, 1000, 2000],
    ]),
  )("%s after %d ms returns at %d ms", async (method, worked, returned) => {
    const { clock, throttle, now } = setUp();
    const job = async () => {
      clock.time += BigInt(Math.round(worked * 1000));
      await (method === "run" ? throttle.run(() => {}) : throttle[method]());
      return now();
    };
    const end = follow(throttle.run(job));
    await clock.advance("1m");
    expect(end.outcome).toBe(returned);
  });

  test("inner calls go before new ones, and a job goes on as soon as its last call ends", async () => {
    const { clock, throttle, now, wait } = setUp();
    const log = [];
    const job = (name, inner) => () =>
      throttle.run(async () => {
        log.push(`${name} ${now() / 1000}`);
        await wait(1000);
        if (!inner) return;
        await Promise.all(inner.map((call) => call()));
        log.push(`${name} again ${now() / 1000}`);
      });
    void job("A", [job("A1", [job("A11")]), job("A2")])();
    void job("B")();
    await clock.advance("1m");
    expect(log.join(", ")).toBe("A 0, A1 2, A11 4, A1 again 5, A2 6, A again 7, B 8");
  });

  test("a job may await the calls that an inner job left open", async () => {
    const { clock, throttle, now, block } = setUp();
    const inner = () => (block(1000), [throttle.run(now), throttle.run(now)]);
    const ends = follow(throttle.run(async () => Promise.all(await throttle.run(inner))));
    await clock.advance("1m");
    expect(ends.outcome).toEqual([2000, 2000]);
  });

  test("jobs that each start the next keep an older call waiting for one burst only", async () => {
    const { clock, throttle, now, wait } = setUp();
    const step = () => wait(100).then(() => void (now() < 20_000 && throttle.run(step)));
    void throttle.run(step);
    const other = follow(throttle.run(now));
    await clock.advance("1m");
    expect(other.outcome).toBe(4000);
  });

  test("after an aborted wait, the job is charged from the abort", async () => {
    const { clock, throttle, now, block, wait } = setUp();
    const stop = new AbortController();
    const job = async () => {
      block(1000);
      await throttle.maybeSleep({ signal: stop.signal }).catch(() => wait(100));
    };
    void throttle.run(job);
    const next = follow(throttle.run(now));
    void wait(400).then(() => stop.abort());
    await clock.advance("1m");
    expect(next.outcome).toBe(2200);
  });

  test("a job that ends during its call's sleep was at work until then", async () => {
    const { clock, throttle, now, block, wait } = setUp();
    let inner;
    throttle.run(() => {
      block(1000);
      inner = follow(throttle.run(now));
      return wait(500);
    });
    await clock.advance("1m");
    expect(inner.outcome).toBe(3000);
  });

  test("a job that makes a call during a sleep is charged for that when no job is left", async () => {
    const { clock, throttle, now, block, wait } = setUp();
    const job = async () => {
      block(1000);
      const first = throttle.run(now);
      await wait(300);
      return [...(await Promise.all([first, throttle.run(now)])), throttle.stats().runTime];
    };
    const [during, next] = [throttle.run(job), throttle.run(now)].map(follow);
    await clock.advance("1m");
    expect(outcomes([during, next])).toEqual([[2000, 2000, us(1_000_000)], 2600]);
  });

  test("workers that block and share maybeSleep keep the share while the job goes on", async () => {
    const { clock, throttle, now, block } = setUp();
    const work = async () => {
      for (let left = 10; left > 0; left--) await (block(5), throttle.maybeSleep());
    };
    const job = () => (block(1000), Promise.all([work(), work(), work()]).then(now));
    const end = follow(throttle.run(job));
    await clock.advance("1m");
    expect(end.outcome).toBe(2300);
  });

  test("the throttle's signal spares a call in the first second, until its job has ended", async () => {
    const stop = new AbortController();
    const { clock, throttle, wait } = setUp({ signal: stop.signal });
    const calls = [];
    const call = (ms) => calls.push(follow(throttle.run(() => wait(ms).then(() => "ran"))));
    void throttle.run(async () => {
      [10, 10, 2000, 10].forEach(call);
      stop.abort("stop");
      await wait(100);
    });
    call(0);
    await clock.advance("1m");
    expect(outcomes(calls)).toEqual(["ran", "ran", "ran", "stop", "stop"]);
  });

  test("jobs start at once, and a deep chain of them does not overflow the stack", async () => {
    const { throttle } = setUp();
    let started = 0;
    const done = new Promise((resolve, reject) => {
      const step = () => void (++started < 5000 ? throttle.run(step).catch(reject) : resolve());
      step();
    });
    expect(started).toBeGreaterThan(2);
    expect(started).toBeLessThan(200);
    await done;
  });

  test("jobs that follow each other all start at once", () => {
    const { throttle } = setUp();
    let started = 0;
    for (let left = 300; left > 0; left--) void throttle.run(() => started++);
    expect(started).toBe(300);
  });
});

test("from Node 24 on, async context is left on", async () => {
  const disable = vi.spyOn(AsyncLocalStorage.prototype, "disable");
  await setUp().throttle.run(settle);
  await settle();
  expect(disable).toHaveBeenCalledTimes(isOldNode ? 1 : 0);
});

describe.runIf(isOldNode)("before Node 24, async context is switched off", () => {
  const options = { maxLoad: 1, loadFunction: () => 2, overLoadMinSleepTime: 1, onSleep() {} };

  test.each([{}, options])(
    "after the last job of any throttle, and no sooner (%#)",
    async (more) => {
      const { run } = new NiceSleep({ clock: new ManualClock(), yieldEvery: "1h", ...more });
      const { run: runOther } = new NiceSleep({ sleepFactor: 0 });
      const disable = vi.spyOn(AsyncLocalStorage.prototype, "disable");
      await runOther(async () => {
        await run(settle);
        await settle();
      });
      expect(disable).not.toHaveBeenCalled();
      await settle();
      expect(disable).toHaveBeenCalledTimes(1);
    },
  );

  test("once after a loop of jobs, and not between them", async () => {
    const { throttle } = setUp();
    const disable = vi.spyOn(AsyncLocalStorage.prototype, "disable");
    for (let left = 20; left > 0; left--) await throttle.run(async () => {});
    await settle();
    expect(disable).toHaveBeenCalledTimes(1);
  });
});

describe("a sleep for the load", () => {
  const overLoaded = {
    maxLoad: 1,
    loadFunction: () => 2,
    overLoadMinSleepTime: "1s",
    loadInterval: "100ms",
    sleepFactor: 0,
  };

  test("serves the jobs that waited through it for one loadInterval, and no longer", async () => {
    const { clock, jobs } = setUp(overLoaded);
    const starts = jobs(60, 40, 0, 0);
    await clock.advance("1m");
    expect(outcomes(starts)).toEqual([1000, 1060, 2100, 2100]);
  });

  test("is not slept again if the load has fallen meanwhile", async () => {
    const loads = [2, 0];
    const { clock, jobs } = setUp({ ...overLoaded, loadFunction: () => loads.shift() ?? 0 });
    const starts = jobs(100, 0);
    await clock.advance("1m");
    expect([outcomes(starts), loads]).toEqual([[1000, 1100], []]);
  });

  test("begins for a job that waited through a sleep for the share, if the load has risen", async () => {
    const loads = [0, 2];
    const loadFunction = () => loads.shift() ?? 0;
    const { clock, jobs, sleeps } = setUp({ ...overLoaded, loadFunction, sleepFactor: 1 });
    const starts = jobs(70, 0, 0);
    await clock.advance("1m");
    expect(outcomes(starts)).toEqual([0, 140, 1140]);
    expect(sleeps).toEqual(["factor 70ms", "load 1s"]);
  });

  test("lets all who paused go on at its end, without another reading", async () => {
    const loadFunction = vi.fn(() => 2);
    const { clock, throttle, jobs } = setUp({ ...overLoaded, loadFunction, sleepFactor: 1 });
    const calls = [...jobs(500), follow(throttle.maybeSleep())];
    await clock.advance("1m");
    expect([outcomes(calls), loadFunction.mock.calls.length]).toEqual([[1000, "1s"], 10]);
  });

  test("keeps its reason when a change ends it", async () => {
    const { clock, throttle, jobs, sleeps } = setUp(overLoaded);
    jobs(0);
    await clock.advance("300ms");
    throttle.configure({ maxLoad: 0 });
    await clock.advance("1m");
    expect(sleeps).toEqual(["load 300ms"]);
  });

  test('is one for each reading under "wait", which draws no random number', async () => {
    const [loads, random] = [[2, 2, 0], vi.fn()];
    const loadFunction = () => loads.shift();
    const { clock, jobs, sleeps } = setUp({
      ...overLoaded,
      overLoad: "wait",
      loadFunction,
      random,
    });
    const starts = jobs(0);
    await clock.advance("1m");
    expect([outcomes(starts), sleeps]).toEqual([[200], ["load 100ms", "load 100ms"]]);
    expect(random).not.toHaveBeenCalled();
  });

  test("blocks maybeSleepSync too, while a job is about to start", async () => {
    const { clock, throttle, jobs } = setUp(overLoaded);
    const starts = jobs(0, 0);
    const slept = throttle.maybeSleepSync().format("units");
    await clock.advance("1m");
    expect([slept, outcomes(starts)]).toEqual(["1s", [1000, 1000]]);
  });

  test.each([
    [0, "1s"],
    [1, "5s"],
  ])("with a random number of %d lasts %s", (draw, length) => {
    const { throttle } = setUp({ ...overLoaded, random: () => draw });
    expect(throttle.maybeSleepSync().format("units")).toBe(length);
  });

  test.each([-0.1, 1.1, "0.5", null])("fails with a random number of %j", (draw) => {
    const { throttle } = setUp({ ...overLoaded, random: () => draw });
    expect(() => throttle.maybeSleepSync()).toThrow("random must return a number from 0 to 1");
  });

  test("fails those who wait, if a change needs a random number and gets none", async () => {
    const random = () => JSON.parse("");
    const { clock, throttle, jobs } = setUp({ ...overLoaded, maxLoad: 3, sleepFactor: 1, random });
    const starts = jobs(10, 0);
    throttle.configure({ maxLoad: 1 });
    await clock.advance("1m");
    expect(outcomes(starts)).toEqual([0, expect.stringMatching(/^random failed: /)]);
  });

  test("is not begun twice by a random function that calls the throttle", async () => {
    const inner = [];
    const random = vi.fn(() => {
      throttle.configure({ overLoadMinSleepTime: "2s" });
      inner.push(follow(throttle.run(now)));
      return 0;
    });
    const { clock, throttle, now, jobs } = setUp({
      ...overLoaded,
      random,
      loadFunction: async () => 2,
    });
    const starts = jobs(0);
    await clock.advance("1m");
    expect([outcomes(starts), outcomes(inner)]).toEqual([[2000], [0]]);
  });
});

describe("a reading of the load", () => {
  const read = async (load) => {
    const { throttle } = setUp({ maxLoad: 1e300, loadFunction: async () => load });
    return throttle.run(() => throttle.stats().lastLoad);
  };

  test("may be decimal text with an exponent, or with nothing before the point", async () => {
    expect(await Promise.all([".25", "1e2", "1e-10"].map(read))).toEqual([0.25, 100, 1e-10]);
  });

  test.each([["soon"], [[["1"]]]])(
    "that is %j fails the calls that waited for it",
    async (load) => {
      await expect(read(load)).rejects.toThrow("loadFunction must return a finite number");
    },
  );

  test('does not hold up a caller that has already slept, under "sleep"', async () => {
    const { clock, throttle, now, block, wait } = setUp();
    block(10);
    const paused = follow(throttle.maybeSleep().then(now));
    let job;
    const onSleep = () => void (job = follow(throttle.run(now)));
    throttle.configure({ maxLoad: 1, loadFunction: () => wait(50).then(() => 0), onSleep });
    await clock.advance("1s");
    expect(outcomes([paused, job])).toEqual([20, 70]);
  });

  test("by an async function that replaces itself leaves maybeSleepSync usable", async () => {
    const loadFunction = async () => (throttle.configure({ loadFunction: () => 0 }), 0);
    const { throttle } = setUp({ maxLoad: 1, loadFunction });
    await throttle.maybeSleep();
    expect(throttle.maybeSleepSync().isZero()).toBe(true);
  });
});

describe("a sleep for the share", () => {
  test("is followed by a job, whatever is owed by then", async () => {
    const { clock, throttle } = setUp({ basis: "cpu", sleepFactor: 9 });
    // This clock's CPU time runs on during a sleep, so the debt only grows.
    clock.time += 1000n;
    const starts = [1, 2].map(() => follow(throttle.run(() => "ran")));
    await clock.advance("9ms");
    expect(outcomes(starts)).toEqual(["ran", "pending"]);
  });

  test("goes on to its end when a change leaves less than a quantum of it", async () => {
    const { clock, throttle, jobs } = setUp({ quantum: "50ms" });
    const starts = jobs(100, 0);
    await clock.advance("90ms");
    throttle.configure({ minRunTime: "1h" });
    await clock.advance("1m");
    expect(outcomes(starts)).toEqual([0, 200]);
  });

  test("that is aborted does not start minRunTime again", async () => {
    const { clock, throttle, block, now } = setUp({ minRunTime: "1s" });
    const stop = new AbortController();
    block(1000);
    follow(throttle.maybeSleep(stop));
    await clock.advance("100ms");
    stop.abort();
    const next = follow(throttle.maybeSleep().then(now));
    await clock.advance("1m");
    expect(next.outcome).toBe(2000);
  });

  test("that all callers abort sends an error of onSleep to a warning", async () => {
    const { throttle, block } = setUp({ onSleep: () => JSON.parse("") });
    const stop = new AbortController();
    block(10);
    const pause = follow(throttle.maybeSleep(stop));
    stop.abort("stop");
    await settle();
    expect(pause.outcome).toBe("stop");
    expect(process.emitWarning.mock.calls).toEqual([
      [expect.stringMatching(/^onSleep failed: /), { code: "TIMEVALUE_ON_SLEEP" }],
    ]);
  });

  test("is not slept again by a maybeSleepSync inside onSleep", () => {
    const inner = [];
    const onSleep = () => (block(5), inner.push(throttle.maybeSleepSync().format("units")));
    const { throttle, block } = setUp({ onSleep });
    block(10);
    expect([throttle.maybeSleepSync().format("units"), inner]).toEqual(["10ms", ["0s"]]);
  });
});

describe("a new clock", () => {
  test("counts CPU time from its own reading", () => {
    const [first, second] = [new ManualClock(), new ManualClock()];
    second.work("1h");
    const throttle = new NiceSleep({ clock: first, basis: "cpu", sleepFactor: 1 });
    throttle.configure({ clock: second });
    second.work("1s");
    expect(throttle.maybeSleepSync().format("units")).toBe("1s");
  });

  test("reads the load afresh", () => {
    const loadFunction = vi.fn(() => 0);
    const { throttle } = setUp({ maxLoad: 1, loadFunction });
    throttle.maybeSleepSync();
    throttle.configure({ clock: new ManualClock() });
    throttle.maybeSleepSync();
    expect(loadFunction).toHaveBeenCalledTimes(2);
  });
});

test('the "wall" basis never reads CPU time, which some runtimes do not have', async () => {
  const clock = new ManualClock();
  const cpuTime = vi.spyOn(clock, "cpuTime");
  const throttle = new NiceSleep({ clock });
  for (const length of [1, 2]) await throttle.run(() => clock.work(length));
  expect(cpuTime).not.toHaveBeenCalled();
});

test("a debt that no TimeValue can hold is a RangeError", () => {
  const { throttle, block } = setUp({ sleepFactor: 1e30 });
  block(1);
  expect(() => throttle.maybeSleepSync()).toThrow(RangeError);
  expect(throttle.stats().owed.isZero()).toBe(true);
});

describe("at the ends of the range", () => {
  const { MAX } = TimeValue;
  const overLoaded = { maxLoad: 1, loadFunction: () => 2 };

  test.each([
    ["minSleepTime", {}],
    ["overLoadMinSleepTime", { ...overLoaded, loadInterval: "100 days" }],
    ["loadInterval", { ...overLoaded, overLoad: "wait" }],
  ])("a %s of TimeValue.MAX waits, and does not throw", async (name, options) => {
    const { clock, throttle, block } = setUp({ ...options, [name]: MAX });
    block(5);
    const call = follow(throttle.maybeSleep());
    await clock.advance("1000 days");
    throttle.configure({});
    await settle();
    expect([call.outcome, clock.sleeps.size]).toEqual(["pending", 1]);
  });

  test.each([
    { sleepFactor: 1e-30 },
    { quantum: MAX, maxLoad: 1, loadFunction: () => 0, loadInterval: MAX },
    { minRunTime: MAX },
  ])("%j asks for no sleep", (options) => {
    const { throttle, block } = setUp(options);
    const slept = [5, 2000].map((ms) => (block(ms), throttle.maybeSleepSync().toString()));
    expect(slept).toEqual(["0.000000", "0.000000"]);
  });

  test("a job whose debt is out of range rejects, and gives up its turn", async () => {
    const { throttle, block } = setUp({ sleepFactor: 1e30 });
    const calls = [
      throttle.run(() => settle().then(() => block(5))),
      throttle.run(() => "ran"),
    ].map(follow);
    await expect.poll(() => outcomes(calls)).toEqual([expect.stringMatching(/range/), "ran"]);
  });
});

test("what onSleep does is work, and earns no credit", async () => {
  const { clock, throttle, block } = setUp({ onSleep: () => block(3) });
  block(10);
  void throttle.maybeSleep();
  await clock.advance("10ms");
  void throttle.maybeSleep();
  expect(throttle.stats().owed.format("units")).toBe("3ms");
});

test("options are checked, and shown with the stats", () => {
  expect(() => new NiceSleep({ share: 0 })).toThrow("it must be above 0 and at most 1");
  expect(() => new NiceSleep({ maxLoad: true })).toThrow("it must be a number");
  expect(() => new NiceSleep({ overLoad: "stop" })).toThrow("it must be");
  const throttle = new NiceSleep({ maxLoad: -0 });
  expect(throttle.options.maxLoad).toBe(0);
  expect(inspect(throttle)).toMatch(/sleepFactor: 0,.*calls: 0/s);
});
