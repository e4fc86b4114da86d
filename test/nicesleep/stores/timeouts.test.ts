// A real server that stops replying, because its process is stopped or a proxy keeps its commands back.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import * as timevalue from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { resultOf } from "../../support/child.js";
import { follow, outcomes } from "../../support/pending-clock.js";
import { CLIENTS, startRedis, startWithClients } from "../../support/redis.js";

const { Quota, RateLimit, redisStore, sleep, sleepSync } = timevalue;
const nothing = () => {};
const passed = () => "passed";

/** Each makes a throttle, and gives the call that waits at it. */
const THROTTLES = {
  Quota(options) {
    const throttle = new Quota({ limit: 100, ...options });
    return { throttle, call: (more) => throttle.run(passed, more) };
  },
  RateLimit(options) {
    const throttle = new RateLimit({ rate: 1000, burst: 100, ...options });
    return { throttle, call: (more) => throttle.take(1, more).then(passed) };
  },
};

/** Fakes the timers and clocks. The result follows a call to its error's code and the time of that. */
function fakeTime() {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "hrtime", "performance", "Date"] });
  onTestFinished(() => void vi.useRealTimers());
  const start = Date.now();
  return (call) => follow(call.catch(({ code }) => `${code} at ${Date.now() - start}`));
}

describe.each(Object.keys(CLIENTS).flatMap((name) => Object.keys(THROTTLES).map((k) => [k, name])))(
  "a %s on %s",
  (kind, name) => {
    async function setUp(context, options) {
      const { server, client, admin } = await startWithClients(context, name);
      const made = THROTTLES[kind]({ store: redisStore(client, "k"), ...options });
      await made.call();
      const [stop, resume] = ["SIGSTOP", "SIGCONT"].map((sign) => () => server.process.kill(sign));
      return { ...made, server, client, admin, stop, resume };
    }

    test("fails each kind of call after 5 s of silence, and then works again", async (context) => {
      const { throttle, call, stop, resume } = await setUp(context);
      const timed = fakeTime();
      stop();
      const calls = [call(), call(), throttle.available(), throttle.hold(0)];
      if (kind === "Quota") calls.push(throttle.acquire({ key: "a" }));
      else calls.push(throttle.charge(1), throttle.tryTake());
      const seen = calls.map(timed);
      await vi.advanceTimersByTimeAsync(6000);
      expect(outcomes(seen)).toEqual(calls.map(() => "ERR_STORE at 5100"));
      vi.useRealTimers();
      resume();
      await expect.poll(() => call().catch(String)).toBe("passed");
    });

    test("fails a call within 1 s after its deadline, wherever it is in the line", async (context) => {
      const { throttle, call, stop } = await setUp(context);
      const timed = fakeTime();
      stop();
      const seen = ["2s", undefined, 0, "1.25s"].map((maxWait) => timed(call({ maxWait })));
      await vi.advanceTimersByTimeAsync(6000);
      const times = [2800, 5100, 900, 2100];
      expect(outcomes(seen)).toEqual(times.map((time) => `ERR_STORE at ${time}`));
      expect(throttle.waiting).toBe(0);
    });

    test("does not move a ManualClock while it waits for Redis", async (context) => {
      const clock = new ManualClock();
      const { call, stop } = await setUp(context, { clock });
      const [before, timed] = [clock.monotonic(), fakeTime()];
      stop();
      const seen = timed(call({ maxWait: 0 }));
      await vi.advanceTimersByTimeAsync(1000);
      expect([seen.outcome, clock.monotonic()]).toEqual(["ERR_STORE at 900", before]);
    });

    test("keeps a hold that Redis never got, and lets no caller go on by an error", async (context) => {
      const { throttle, call, server, client } = await setUp(context);
      server.process.kill("SIGKILL");
      await server.process.done;
      const early = call({ maxWait: "1m" }).catch((error) => error);
      await expect(throttle.hold("1h")).rejects.toMatchObject({ code: "ERR_STORE" });
      const expectHeld = async () => {
        for (const refusal of [await early, await call({ maxWait: "1m" }).catch((e) => e)]) {
          expect([refusal.code, refusal.retryAfter.round("10m").sec]).toEqual([
            "ERR_MAX_WAIT",
            3600,
          ]);
        }
        expect(await throttle.available()).toBe(0);
        if (kind === "RateLimit") expect(await throttle.tryTake()).toBe(false);
      };
      const patient = follow(call({ signal: context.signal }));
      await expectHeld();
      await server.restart();
      await expect.poll(() => client.ping().catch(String)).toBe("PONG");
      await expectHeld();
      expect(patient.outcome).toBe("pending");
    });

    test("sends a silent server 10 commands in 5 s, and fails the others at once", async (context) => {
      const { throttle, client, stop } = await setUp(context);
      const timed = fakeTime();
      stop();
      timed(throttle.available());
      await vi.advanceTimersByTimeAsync(6000);
      const sent = vi.spyOn(client, name === "redis" ? "evalSha" : "evalsha");
      const seen = Array.from({ length: 2000 }, () => timed(throttle.available()));
      await vi.advanceTimersByTimeAsync(0);
      expect(outcomes(seen).slice(9)).toEqual([
        "pending",
        ...Array(1990).fill("ERR_STORE at 6000"),
      ]);
      expect(sent).toHaveBeenCalledTimes(10);
    });
  },
);

test("time in which the process is blocked is no silence", async (context) => {
  const { server, client } = await startWithClients(context, "redis");
  const limit = new RateLimit({ rate: 1, burst: 2, store: redisStore(client, "k") });
  await limit.available();
  server.process.kill("SIGSTOP");
  const calls = Promise.all([
    limit.charge(1).then(passed),
    limit.take(1, { maxWait: 0 }).then(passed),
  ]);
  sleepSync("5.5s");
  server.process.kill("SIGCONT");
  expect(await calls).toEqual(["passed", "passed"]);
});

test("calls on 3,000 keys all fail with the first command that times out", async (context) => {
  const { server, client } = await startWithClients(context, "ioredis");
  const [quota, timed] = [new Quota({ limit: 1, store: redisStore(client, "k") }), fakeTime()];
  server.process.kill("SIGSTOP");
  const seen = Array.from({ length: 3000 }, (_, key) => timed(quota.run(nothing, { key })));
  await vi.advanceTimersByTimeAsync(5100);
  expect(new Set(outcomes(seen))).toEqual(new Set(["ERR_STORE at 5100"]));
});

test("a store for each user sends a silent server no more than one store does", async (context) => {
  const { server, client } = await startWithClients(context, "ioredis");
  const timed = fakeTime();
  const ask = (user) => new RateLimit({ rate: 1, store: redisStore(client, `${user}`) }).tryTake();
  server.process.kill("SIGSTOP");
  timed(ask("first"));
  await vi.advanceTimersByTimeAsync(6000);
  const sent = vi.spyOn(client, "evalsha");
  for (let user = 0; user < 2000; user++) timed(ask(user));
  await vi.advanceTimersByTimeAsync(0);
  expect(sent).toHaveBeenCalledTimes(10);
});

describe("while the server is silent, memory stays bounded", () => {
  /** Runs this after `prepare` and a stop of the server. `kept()` gives the megabytes since then. */
  async function whileSilent(context, prepare, source) {
    const { path, process: server } = await startRedis(context);
    return resultOf(
      `import { install } from "@sinonjs/fake-timers";
      import Redis from "ioredis";
      import { Quota, redisStore } from "timevalue";
      const client = new Redis(${JSON.stringify({ path })});
      const quota = new Quota({ limit: 5, store: redisStore(client, "k") });
      await quota.available();
      const fake = install({ toFake: ["setTimeout", "clearTimeout"] });
      ${prepare}
      process.kill(${server.pid}, "SIGSTOP");
      const heap = () => (gc(), process.memoryUsage().heapUsed / 1e6);
      const before = heap();
      const kept = () => heap() - before;
      ${source}
      process.exit();`,
      { env: { NODE_OPTIONS: "--expose-gc" } },
    );
  }

  test("for calls on new keys that are aborted", async (context) => {
    const megabytes = await whileSilent(
      context,
      "",
      `const seen = [];
      for (let key = 1; key <= 40_000; key++) {
        const controller = new AbortController();
        const call = quota.run(() => {}, { key, signal: controller.signal });
        controller.abort();
        await call.catch(() => {});
        if (key % 20_000 === 0) seen.push(kept());
        if (key >= 20_000 && key % 1000 === 0) await fake.tickAsync(1000);
      }
      report(seen);`,
    );
    expect(Math.max(...megabytes)).toBeLessThan(8);
  });

  test("for the renewals of 5,000 keys", async (context) => {
    const [first, later] = await whileSilent(
      context,
      "await Promise.all(Array.from({ length: 5000 }, (_, key) => quota.acquire({ key })));",
      `await fake.tickAsync(6000);
      const first = kept();
      await fake.tickAsync(60_000);
      report([first, kept()]);`,
    );
    expect(later - first).toBeLessThan(5);
  });
});

/** A way to the server, on which commands can be kept back and run after those of a new connection. */
async function startProxy(server, name) {
  const [path, links] = [`${server.path}.${name}`, []];
  const proxy = createServer((front) => {
    const back = connect(server.path).on("error", nothing);
    front.on("error", nothing).on("data", (data) => (link.kept?.push(data) ? 0 : back.write(data)));
    back.on("data", (data) => front.write(data));
    const link = { front, back };
    links.push(link);
  });
  await once(proxy.listen(path), "listening");
  onTestFinished(() => {
    proxy.close();
    for (const { front, back } of links) [front, back].forEach((socket) => socket.destroy());
  });
  /** Keeps the commands for 5.5 s. With `drop`, the client then connects again before they run. */
  async function stall(drop) {
    const link = Object.assign(links.at(-1), { kept: [] });
    await sleep("5.5s");
    if (drop) link.front.destroy();
    await sleep("500ms");
    link.back.write(Buffer.concat(link.kept));
    link.kept = undefined;
  }
  return { path, stall };
}

test("both laws hold when commands that timed out run later", async (context) => {
  // With BASELINE set to a built checkout of another commit, half of the sharers are that one's.
  const { BASELINE } = process.env;
  const other = BASELINE ? await import(pathToFileURL(join(BASELINE, "dist/index.js"))) : timevalue;
  const server = await startRedis(context);
  const [jobs, takes, errors, stop] = [[], [], new Set(), new AbortController()];
  const { signal } = stop;
  async function share({ Quota, RateLimit, redisStore }, who) {
    const proxy = await startProxy(server, who);
    const client = await CLIENTS[who % 2 ? "redis" : "ioredis"].connect(proxy);
    const quota = new Quota({ limit: 6, per: "50ms", signal, store: redisStore(client, "q") });
    const limit = new RateLimit({ rate: 50, burst: 3, signal, store: redisStore(client, "r") });
    const job = async () => {
      const from = performance.now();
      await sleep("5ms");
      jobs.push({ who, cost: 1 + (who % 2), from, to: performance.now() });
    };
    const loop = async (call) => {
      while (!signal.aborted) await call().catch(({ code }) => (errors.add(code), sleep("20ms")));
    };
    const run = () => quota.run(job, { cost: 1 + (who % 2) });
    const take = async () => {
      const from = performance.now();
      await limit.take();
      takes.push({ from, to: performance.now() });
    };
    const loops = [run, run, take, take].map(loop);
    await sleep("300ms");
    // The last two go on meanwhile.
    if (who < 6) await proxy.stall(who % 3 === 0);
    return { loops };
  }
  const releases = [0, 0, 0, 0, 1, 1, 0, 1].map((isOther) => (isOther ? other : timevalue));
  const sharers = await Promise.all(releases.map(share));
  const resumedAt = performance.now();
  const whoHasRun = () =>
    new Set(jobs.filter(({ from }) => from > resumedAt).map(({ who }) => who));
  await expect.poll(() => whoHasRun().size).toBe(8);
  stop.abort();
  await Promise.all(sharers.flatMap(({ loops }) => loops));

  expect(errors).toContain("ERR_STORE");
  for (const { from: at } of jobs) {
    const inUse = jobs.filter(({ from, to }) => from <= at && at < to + 49.9);
    expect(inUse.reduce((sum, { cost }) => sum + cost, 0)).toBeLessThanOrEqual(6);
  }
  // A take passed between its call and its result. Each limiter may add one call to a window.
  for (const { from: start } of takes) {
    const after = takes.filter(({ from }) => from >= start);
    const excess = after.map(({ to }, index) => index + 1 - (to - start + 10) / 20);
    expect(Math.max(...excess)).toBeLessThanOrEqual(3 + 8);
  }
});
