// A line that cannot move ends in ERR_STALLED, and one that can never does.
import { afterEach, describe, expect, test, vi } from "vitest";
import { NiceSleep, sleep, sleepSync, Stopwatch } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { resultOf, runModule } from "../../support/child.js";
import { follow } from "../../support/pending-clock.js";

afterEach(() => void vi.useRealTimers());

const never = () => new Promise(() => {});
const codeOf = (call) => call.catch((error) => error.code);

describe("before the process exits", () => {
  test.each([
    [
      "jobs that await the drain of a throttled stream",
      `
      import { EventEmitterAsyncResource, once } from "node:events";
      import { Writable } from "node:stream";
      const { run } = new NiceSleep({ share: "50%" });
      const write = (row, _, done) => setImmediate(() => outside.emit("row", done));
      const outside = new EventEmitterAsyncResource({ name: "rows" });
      outside.on("row", (done) => run(() => {}).then(() => done(), done));
      const sink = new Writable({ objectMode: true, highWaterMark: 1, write });
      run(async () => sink.write(1) || (await once(sink, "drain")));`,
    ],
    [
      "a reading that never comes",
      `
      new NiceSleep({ maxLoad: 1, loadFunction: () => new Promise(() => {}) }).run(() => {});`,
    ],
  ])("%s end it with an error", async (_, source) => {
    const { code, stderr } = await runModule(`import { NiceSleep } from "timevalue";${source}`);
    expect([code, stderr]).toEqual([1, expect.stringContaining("ERR_STALLED")]);
  });

  test("it listens only while calls wait behind a job, and its timer keeps no process alive", async () => {
    const counts = await resultOf(`
      import { NiceSleep, sleep } from "timevalue";
      const { run } = new NiceSleep({ share: "50%", stallTimeout: "1h" });
      const count = () => process.listenerCount("beforeExit");
      const first = run(() => sleep("50ms"));
      const [alone, second] = [count(), run(() => {})];
      const [behind, asleep] = [count(), await first.then(count)];
      await second;
      void run(() => new Promise(() => {}));
      report([alone, behind, asleep, await run(() => {}).catch((error) => error.code), count()]);`);
    expect(counts).toEqual([0, 1, 0, "ERR_STALLED", 0]);
  });
});

describe("after stallTimeout", () => {
  test("the calls that wait reject, the job goes on, and the throttle works again after it", async () => {
    const [{ run }, watch] = [new NiceSleep({ stallTimeout: "50ms" }), new Stopwatch()];
    let finish;
    const job = run(() => new Promise((resolve) => (finish = resolve)));
    const codes = await Promise.all([run(never), run(never)].map(codeOf));
    expect([codes, watch.elapsed().ge("50ms")]).toEqual([["ERR_STALLED", "ERR_STALLED"], true]);
    expect(await codeOf(run(never))).toBe("ERR_STALLED");
    finish("done");
    expect([await job, await run(() => "ran")]).toEqual(["done", "ran"]);
  });

  test("an outer job's heartbeat does not hide an inner job that hangs", async () => {
    const { run } = new NiceSleep({ stallTimeout: "50ms" });
    const job = () =>
      new Promise((resolve) => {
        void run(never);
        const beat = () => run(never).catch((error) => (clearInterval(timer), resolve(error.code)));
        const timer = setInterval(beat, 5);
      });
    expect(await run(job)).toBe("ERR_STALLED");
  });

  test("a reading that has not come is given up, and the next call takes a new one", async () => {
    const loadFunction = vi.fn(() => 0).mockImplementationOnce(never);
    const { run } = new NiceSleep({ maxLoad: 1, loadFunction, stallTimeout: "50ms" });
    await expect(run(never)).rejects.toThrow("loadFunction has given no reading");
    expect(await run(() => "ran")).toBe("ran");
  });
});

describe.concurrent("is never reported for", () => {
  const busyFor = async (time, step) => {
    for (const watch = new Stopwatch(); watch.elapsed().lt(time);) await step();
  };
  const JOBS = {
    "a long sleep": [{ minSleepTime: "1.5s", quantum: 0 }, () => sleep("5ms")],
    "a long inner sleep": [
      { minSleepTime: "1.5s" },
      (throttle) => busyFor("1.2s", () => sleep("5ms").then(() => throttle.maybeSleep())),
    ],
    "a long job that calls run": [{}, ({ run }) => busyFor("1.5s", () => run(() => sleep("5ms")))],
    "a long job on the fast path": [
      { minRunTime: "1h" },
      (throttle) => busyFor("1.5s", () => sleep("5ms").then(() => throttle.maybeSleepSync())),
    ],
    "a long wait for the load": [
      {
        maxLoad: 1,
        overLoad: "wait",
        loadInterval: "1.5s",
        loadFunction: vi.fn(() => 0).mockReturnValueOnce(2),
      },
      () => {},
    ],
    "a crawl that does not await its links": [
      {},
      function visit(throttle, depth = 0) {
        const follow = () => depth < 6 && void throttle.run(() => visit(throttle, depth + 1));
        return sleep("10ms").then(() => [follow(), follow()]);
      },
    ],
    "a stallTimeout of null": [{ stallTimeout: null }, () => sleep("1.5s")],
  };

  test.for(Object.keys(JOBS))("%s", async (name, { expect }) => {
    const [options, job] = JOBS[name];
    const throttle = new NiceSleep({ stallTimeout: "1s", ...options });
    const [, next] = await Promise.all([
      throttle.run(() => job(throttle)),
      throttle.run(() => "ran"),
    ]);
    await expect.poll(() => throttle.waiting).toBe(0);
    expect(next).toBe("ran");
  });
});

test("a process that was blocked or stopped gives its job the time again", async () => {
  const { run } = new NiceSleep({ stallTimeout: "500ms", sleepFactor: 0.001 });
  const calls = Promise.all([run(() => sleep("1.6s").then(() => sleep("5ms"))), run(() => "ran")]);
  sleepSync("1.6s");
  expect((await calls)[1]).toBe("ran");
});

test.each(["fake timers", "a test's clock"])("with %s there is no stall", async (kind) => {
  if (kind === "fake timers") vi.useFakeTimers();
  const clock = kind === "fake timers" ? undefined : new ManualClock();
  const before = process.listenerCount("beforeExit");
  const { run } = new NiceSleep({ clock, stallTimeout: "1ms" });
  const [, call] = [run(never), follow(run(never))];
  await (clock ? clock.sleep("1h").then(() => sleep("20ms")) : vi.advanceTimersByTimeAsync(1e6));
  expect([call.outcome, process.listenerCount("beforeExit")]).toEqual(["pending", before]);
});
