// One share for several NiceSleeps, on a real Redis. Each stands for a process, unless one is killed.
import { once } from "node:events";
import { expect, test } from "vitest";
import { monotonic, NiceSleep, Quota, redisStore, sleep, threadStore } from "../../src/index.js";
import { start } from "../support/child.js";
import { recipe, runRecipe } from "../support/manual.js";
import { follow } from "../support/pending-clock.js";
import { freePort } from "../support/ports.js";
import { CLIENTS, startRedis, startWithClients } from "../support/redis.js";

const KEY = "backfill";

async function setUp(context, name = "ioredis") {
  const { server, client, admin, controller } = await startWithClients(context, name);
  const member = async (options) => {
    const store = redisStore(await CLIENTS[name].connect(server), KEY);
    return new NiceSleep({ share: "25%", store, signal: controller.signal, ...options });
  };
  const jobs = [];
  /** A job that notes when it began and ended. */
  const noted = (by, work) => async () => {
    const job = { by, start: monotonic() };
    jobs.push(job);
    await work();
    job.end = monotonic();
  };
  const leases = async () => (await admin.zrange(KEY, 0, -1)).filter((entry) => /^r:/.test(entry));
  return { server, client, admin, member, jobs, noted, leases };
}

/** The jobs that the next one followed before three times their length had passed. */
const unpaid = (jobs) =>
  jobs.filter(({ start, end }, index) => jobs[index + 1]?.start.lt(end.sub(start).mul(3).add(end)));

test.for(["ioredis", "redis"])(
  "with %s, each job of a fleet is slept for before the next, and no member starves",
  async (name, context) => {
    const { member, jobs, noted } = await setUp(context, name);
    const members = await Promise.all([0, 1, 2].map(() => member()));
    const work = async ({ run }, by) => {
      while (jobs.length < 30) await run(noted(by, () => sleep("3ms")));
    };
    await Promise.all([1, 2, 3].flatMap(() => members.map(work)));
    expect(unpaid(jobs)).toEqual([]);
    const turns = [0, 1, 2].map(
      (index) => jobs.slice(0, 30).filter(({ by }) => by === index).length,
    );
    expect(Math.min(...turns)).toBeGreaterThanOrEqual(5);
  },
);

test("the manual's recipe lets its client be closed at once, and the sleep still holds", async (context) => {
  const { client, member, jobs, noted, leases } = await setUp(context);
  const code = recipe("throttling.md", "One share for a fleet");
  const { run } = await runRecipe(code, { NiceSleep, redisStore, client }, "throttle");
  for (let left = 2; left > 0; left--) await run(noted(0, () => sleep("30ms")));
  client.disconnect();
  expect(await leases()).toEqual([]);
  await (await member()).run(noted(1, () => {}));
  expect([jobs.length, unpaid(jobs)]).toEqual([3, []]);
});

test("after an abort at any step, the client can be destroyed and leaves no lease", async (context) => {
  const { server, leases } = await setUp(context);
  for (let steps = 0; steps < 6; steps++) {
    const [client, stop] = [await CLIENTS.redis.connect(server), new AbortController()];
    const { run } = new NiceSleep({ store: redisStore(client, KEY), signal: stop.signal });
    await run(() => {});
    const calls = Promise.allSettled([run(() => {}), run(() => {})]);
    for (let left = steps; left > 0; left--) await new Promise(setImmediate);
    stop.abort();
    await calls;
    client.destroy();
    expect(await leases()).toEqual([]);
  }
});

test("a long job keeps the turn through its inner sleeps, and its calls never ask Redis", async (context) => {
  const { admin, member, jobs, noted } = await setUp(context);
  const [one, other] = [await member({ share: "80%" }), await member()];
  let next;
  const long = async () => {
    next = other.run(noted("other", () => {}));
    while (one.stats().sleeps < 3) await one.run(() => sleep("10ms")).then(() => one.maybeSleep());
  };
  await one.run(noted("one", long));
  await next;
  expect(jobs[1].start.ge(jobs[0].end)).toBe(true);
  const scriptsRun = async () => /evalsha:calls=(\d+)/.exec(await admin.info("commandstats"))[1];
  await one.run(async () => {
    const before = await scriptsRun();
    await one.run(() => one.run(() => one.maybeSleep()));
    expect(await scriptsRun()).toBe(before);
  });
});

test("a holder that is killed keeps the turn until its lease is over", async (context) => {
  const { server, admin, member, leases } = await setUp(context);
  const child = start(process.execPath, [
    "--input-type=module",
    "-e",
    `
    import { Redis } from "ioredis";
    import { NiceSleep, redisStore } from "timevalue";
    const store = redisStore(new Redis({ path: ${JSON.stringify(server.path)} }), "${KEY}");
    await new NiceSleep({ store }).run(() => new Promise(() => console.log("started")));`,
  ]);
  await once(child.stdout, "data");
  child.kill("SIGKILL");
  await child.done;
  const next = follow((await member({ stallTimeout: "20ms" })).run(() => "ran"));
  await sleep("100ms");
  const [lease] = await leases();
  const [[seconds], ends] = [await admin.time(), await admin.zscore(KEY, lease)];
  expect([next.outcome, ends / 1e6 - seconds < 31]).toEqual(["pending", true]);
  // This is the lease as it will stand in 30 s.
  await admin.zadd(KEY, ends - 30e6, lease);
  await expect.poll(() => next.outcome).toBe("ran");
});

test("while Redis is down a job gives its result and others reject, and then all go on", async (context) => {
  const { server, member } = await setUp(context);
  const { run } = await member({ share: "99%" });
  const crash = async () => {
    server.process.kill("SIGKILL");
    await server.process.done;
    return run(() => "done");
  };
  const calls = [run(crash), run(() => {}), run(() => {})];
  const outcomes = await Promise.all(calls.map((call) => call.catch((error) => error.code)));
  expect(outcomes).toEqual(["done", "ERR_STORE", "ERR_STORE"]);
  await server.restart();
  await expect.poll(() => run(() => "ran").catch(String)).toBe("ran");
});

test("a job that stalls gives back the turn, and is charged when it ends", async (context) => {
  const { client, member } = await setUp(context);
  const [one, other] = [await member({ share: "0.1%", stallTimeout: "50ms" }), await member()];
  expect(await one.run(() => other.run(() => "ran"))).toBe("ran");
  const probe = new Quota({ limit: 1, store: redisStore(client, KEY) });
  const { retryAfter } = await probe.acquire({ maxWait: 0 }).catch((error) => error);
  expect(retryAfter.gt("20s")).toBe(true);
});

test("a member that waits for its load, or whose callers have gone, leaves the turn to others", async (context) => {
  const { member, leases } = await setUp(context);
  let load = 0;
  const limits = { maxLoad: 1, overLoad: "wait", loadInterval: "5ms", loadFunction: () => load };
  const [busy, held, leaving] = [await member(), await member(limits), await member()];
  const stop = new AbortController();
  let calls;
  await busy.run(async () => {
    calls = [held.run(() => "ran"), leaving.run(() => "ran", stop)].map(follow);
    await sleep("20ms");
    load = 9;
    stop.abort("stop");
  });
  await expect.poll(() => held.sleeping?.reason).toBe("load");
  await busy.run(() => {});
  expect([calls.map(({ outcome }) => outcome), await leases()]).toEqual([["pending", "stop"], []]);
  load = 0;
  await expect.poll(() => calls[0].outcome).toBe("ran");
});

test("what cannot keep a fleet's share is a TypeError", async (context) => {
  const client = await CLIENTS.ioredis.connect(await startRedis(context));
  const store = redisStore(client, KEY);
  const throttle = new NiceSleep({ store });
  for (const [refused, message] of [
    [() => new NiceSleep({ store, basis: "cpu" }), "cannot be used with a store"],
    [() => throttle.configure({ basis: "cpu" }), "cannot be used with a store"],
    [() => new NiceSleep({ store: threadStore() }), "not by a threadStore"],
    [() => throttle.configure({ store: null }), "store cannot be changed"],
    [() => throttle.maybeSleep(), "throttle.run"],
    [() => throttle.maybeSleepSync(), "throttle.run"],
    [() => throttle.pace([1]).next(), "throttle.run"],
  ]) {
    const error = await Promise.resolve()
      .then(refused)
      .catch((error) => error);
    expect([error.name, error.message]).toEqual(["TypeError", expect.stringContaining(message)]);
  }
  throttle.configure(throttle.options);
  expect((await throttle.run(() => throttle.pace([1]).next())).value).toBe(1);
});

test("the example runs as several processes", async (context) => {
  const { port, release } = await freePort();
  await release();
  await startRedis(context, "--bind", "127.0.0.1", "--port", port);
  const args = [
    "--import",
    "tsx",
    "examples/backfill.ts",
    "--rows",
    "2700",
    "--redis",
    `redis://127.0.0.1:${port}`,
  ];
  const ends = ["1/2", "2/2"].map(
    (part) => start(process.execPath, [...args, "--part", part]).done,
  );
  expect(await Promise.all(ends)).toMatchObject([
    { code: 0, stdout: expect.stringMatching(/^1500 of 2700 rows/) },
    { code: 0, stdout: expect.stringMatching(/^1200 of 2700 rows/) },
  ]);
});
