// The real server, by its own clock, with both clients.
import Redis from "ioredis";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Quota, RateLimit, redisStore, sleep } from "../../../../src/index.js";
import { start } from "../../../support/child.js";
import { follow, us } from "../../../support/pending-clock.js";
import {
  CLIENTS,
  connected,
  startCluster,
  startRedis,
  startWithClients,
} from "../../../support/redis.js";
import { scaled } from "../../../support/scale.js";

const nothing = () => {};

/** Fakes the timer of the renewals. The result makes it fire once. */
function fakeRenewals() {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  return () => vi.advanceTimersByTime(5000);
}

/** Starts a job, and resolves to the way to end it. */
const begin = (quota, options) =>
  new Promise((started, failed) => {
    const job = ({ setCost }) =>
      new Promise((end) => started((cost) => (end(cost === undefined || setCost(cost)), done)));
    const done = quota.run(job, options);
    done.catch(failed);
  });

describe.each(Object.keys(CLIENTS))("with %s", (name) => {
  const method = name === "redis" ? "evalSha" : "evalsha";

  /** By default nothing comes free while a test runs. */
  async function setUp(context, settings) {
    const redis = await startWithClients(context, name);
    const { client, controller } = redis;
    const options = { limit: 5, per: "1h", signal: controller.signal, ...settings };
    const sharer = (more, by = client) =>
      new Quota({ ...options, store: redisStore(by, "k"), ...more });
    return { ...redis, sharer, quota: sharer() };
  }

  test("format 1 is written, under one key for each key", async (context) => {
    const { admin, quota, serverMicros } = await setUp(context);
    const before = await serverMicros();
    await quota.run(({ setCost }) => setCost(3), { key: 7 });
    await begin(quota, { cost: 2, key: "7" });
    follow(quota.run(nothing, { key: 7 }));
    await quota.hold("2h", { key: 7 });
    await quota.run(nothing);
    const stored = await admin.zrange("k:7", 0, -1, "WITHSCORES");
    const after = await serverMicros();
    expect(stored.filter((_, i) => i % 2 === 0)).toEqual([
      expect.stringMatching(/^timevalue:quota:1:5:2:\d{16}:\d{16}:0;\w+,1,\d{16}$/),
      expect.stringMatching(/^e:\w+:3$/),
      expect.stringMatching(/^r:\w+:2$/),
    ]);
    expect(stored[2]).toMatch(/^e:[0-9a-f]{15}\w{1,6}:/);
    const [held, written] = stored[0].split(/[:;]/).slice(5);
    const times = [held - 7200e6, written, stored[3] - 3600e6, stored[5] - 3630e6];
    expect([stored[1], times.filter((time) => time < before || time > after)]).toEqual([
      "-inf",
      [],
    ]);
    expect(Math.round((await admin.pttl("k:7")) / 600e3)).toBe(12);
    expect((await admin.keys("*")).sort()).toEqual(["k", "k:7"]);
  });

  test("format 1 is read", async (context) => {
    const { admin, quota, serverMicros } = await setUp(context);
    const now = await serverMicros();
    const entries = [now - 1, "e:a:2", now + 600e6, "e:b:1", now + 1200e6, "e:c:1", now + 3630e6];
    await admin.zadd("k", "-inf", `timevalue:quota:1:5:1:0:${now}:0;z,1,5`, ...entries, "r:d:1");
    expect(await quota.available()).toBe(2);
    const { retryAfter } = await quota.run(nothing, { cost: 4, maxWait: 0 }).catch((e) => e);
    expect(retryAfter.round("1m").format("units")).toBe("20m");
  });

  test("a key expires once it says nothing", async (context) => {
    const { admin, sharer } = await setUp(context);
    await sharer({ per: 0 }).run(nothing, { key: "cap" });
    await sharer({ per: "30ms" }).run(nothing, { key: "window" });
    await sharer().hold("30ms", { key: "held" });
    await sharer().available({ key: "read" });
    await sharer().run(nothing, { key: "free", cost: 0 });
    await expect.poll(() => admin.keys("*")).toEqual([]);
  });

  test("a step back of the server's clock stalls nobody", async (context) => {
    const { admin, sharer, serverMicros } = await setUp(context);
    const future = (await serverMicros()) + 86_400e6;
    await admin.zadd("k", "-inf", `timevalue:quota:1:5:0:0:${future}:0`, future + 50_000, "e:a:5");
    expect(await sharer().run(() => "ran", { maxWait: "20s" })).toBe("ran");
  });

  test("a killed process leaves a key that expires with its lease and per", async (context) => {
    const { server, admin, sharer } = await setUp(context, { limit: 1, per: "50ms" });
    const source = `
      import { Quota, redisStore } from "timevalue";
      import Redis from "ioredis";
      const store = redisStore(new Redis(${JSON.stringify({ path: server.path })}), "k");
      new Quota({ limit: 1, per: "50ms", store }).run(() => new Promise(() => console.log("on")));`;
    const child = start(process.execPath, ["--input-type=module", "-e", source]);
    await expect.poll(() => child.output.stdout).toBe("on\n");
    child.kill("SIGKILL");
    await child.done;
    expect(await admin.pttl("k")).toSatisfy((ms) => ms > 0 && ms <= 30_052);
    expect(await sharer().available()).toBe(0);
  });

  test("a job's lease is renewed", async (context) => {
    const { admin, quota, sharer, serverMicros } = await setUp(context, { per: 0 });
    const renew = fakeRenewals();
    const end = await begin(quota, { cost: 3 });
    const beganAt = await serverMicros();
    renew();
    await quota.available();
    expect(Number((await admin.zrange("k", -1, -1, "WITHSCORES"))[1])).toBeGreaterThan(
      beganAt + 30e6,
    );
    expect(await sharer().available()).toBe(2);
    await end();
    expect(await quota.available()).toBe(5);
  });

  test("a command that is sent twice counts once", async (context) => {
    const { client, quota } = await setUp(context, { limit: 10 });
    const renew = fakeRenewals();
    await quota.available();
    const send = client[method].bind(client);
    vi.spyOn(client, method).mockImplementation((...args) => (send(...args), send(...args)));
    const ends = await Promise.all([2, 3].map((cost) => begin(quota, { cost })));
    renew();
    expect(await quota.available()).toBe(5);
    await Promise.all([ends[0](1), ends[1]()]);
    expect(await quota.available()).toBe(6);
  });

  test("in an outage no job starts, and one that has ended gives its result", async (context) => {
    const { server, quota } = await setUp(context);
    const end = await begin(quota, { cost: 2, key: "a" });
    server.process.kill("SIGKILL");
    await server.process.done;
    const job = vi.fn();
    const calls = [quota.run(job), quota.run(job), quota.hold(0), quota.available()];
    const reason = { code: "ERR_STORE", cause: expect.any(Error) };
    expect(await Promise.allSettled(calls)).toMatchObject(Array(4).fill({ reason }));
    expect([await end(), job.mock.calls]).toEqual([true, []]);
    await server.restart();
    // The end that could not be sent is sent now.
    await expect.poll(() => quota.available({ key: "a" }).catch(String)).toBe(3);
  });

  test("while it is stopped, an abort and a result do not wait for it", async (context) => {
    const { server, quota } = await setUp(context, { per: 0 });
    const [end, job] = [await begin(quota), vi.fn()];
    server.process.kill("SIGSTOP");
    await expect(quota.run(job, { signal: AbortSignal.timeout(30) })).rejects.toThrow(/timeout/);
    expect(await end()).toBe(true);
    server.process.kill("SIGCONT");
    await expect.poll(() => quota.available()).toBe(5);
    expect(job).not.toHaveBeenCalled();
  });

  test("a hold reaches every sharer, and this one's jobs in flight", async (context) => {
    const { quota, sharer } = await setUp(context);
    const inFlight = follow(quota.run(nothing));
    await quota.hold("2h");
    const { retryAfter } = await sharer()
      .run(nothing, { maxWait: "1h" })
      .catch((e) => e);
    expect([retryAfter.round("10m").sec, inFlight.outcome]).toEqual([7200, "pending"]);
    await expect(quota.hold(6e9)).rejects.toThrow("The time must be at most 100 years");
  });

  test("a flushed script goes unnoticed", async (context) => {
    const { admin, quota } = await setUp(context);
    const end = await begin(quota);
    await admin.script("FLUSH");
    await end(2);
    await quota.run(nothing);
    await expect.poll(() => quota.available()).toBe(2);
  });

  test("a key that holds something else is refused, and left untouched", async (context) => {
    const { client, admin, quota } = await setUp(context);
    const limit = new RateLimit({ rate: 1, per: "1h", store: redisStore(client, "k") });
    const members = ["alice", "timevalue:quota:2:0:0:0:0:0", "timevalue:quota:1:0:0:0:0:0:0"];
    for (const write of [
      () => limit.take(),
      () => admin.rpush("k", "a"),
      ...members.map((member) => () => admin.zadd("k", 1, member)),
    ]) {
      await admin.del("k").then(write);
      const before = [await admin.dumpBuffer("k"), await admin.pexpiretime("k")];
      for (const call of [quota.run(nothing), quota.hold(0), quota.available()].map(follow)) {
        await expect.poll(() => call.outcome).toMatch('key "k" holds something other than a quota');
      }
      expect([await admin.dumpBuffer("k"), await admin.pexpiretime("k")]).toEqual(before);
    }
    await admin.del("k").then(() => quota.run(nothing));
    await expect(limit.take()).rejects.toThrow("holds something other than a rate limit");
  });

  test("a large cost gets its turn among small ones", async (context) => {
    const { sharer } = await setUp(context, { per: "5ms" });
    let [smallJobs, hasRun] = [0, false];
    const small = async ({ run }) => {
      while (!hasRun) await run(() => sleep(us(1000 + ((smallJobs++ * 7919) % 9000))));
    };
    const crowd = [sharer(), sharer()].flatMap((quota) => Array(5).fill(quota).map(small));
    await expect.poll(() => smallJobs).toBeGreaterThan(10);
    const before = smallJobs;
    await sharer().run(() => (hasRun = smallJobs + 1), { cost: 5 });
    await Promise.all(crowd);
    expect(hasRun - before).toBeLessThan(40);
  });

  test("one refusal answers all the calls that it would refuse too", async (context) => {
    const { client, quota } = await setUp(context);
    await quota.run(nothing, { cost: 5 });
    const calls = vi.spyOn(client, method);
    const runs = Array.from({ length: 500 }, () => quota.run(nothing, { maxWait: 0 }));
    const reason = { code: "ERR_MAX_WAIT" };
    expect(await Promise.allSettled(runs)).toMatchObject(Array(500).fill({ reason }));
    expect(calls.mock.calls.length).toBeLessThan(4);
  });

  test("an abort gives back what is being asked for, before the client closes", async (context) => {
    const { client, admin, controller, quota, sharer } = await setUp(context);
    await quota.available();
    const runs = Promise.allSettled([1, 2, 3].map(() => quota.run(nothing, { cost: 5 })));
    controller.abort();
    await runs;
    const calls = vi.spyOn(client, method);
    await (name === "redis" ? client.close() : client.quit());
    expect([await sharer({ signal: null }, admin).available(), calls.mock.calls]).toEqual([5, []]);
  });

  test.for([
    [3, "ran"],
    [4, "pending"],
  ])(
    "a correction to %d takes back a grant only if that must go",
    async ([cost, outcome], context) => {
      const { client, quota } = await setUp(context);
      const end = await begin(quota);
      const calls = vi.spyOn(client, method);
      const next = follow(quota.run(() => "ran", { cost: 2 }));
      await end(cost);
      for (let trip = 0; trip < 3; trip++) await quota.available();
      // Beside the three readings: a start and two ends, and in the second case another start.
      expect([next.outcome, calls.mock.calls.length - 3]).toEqual([
        outcome,
        outcome === "ran" ? 3 : 4,
      ]);
    },
  );

  test("a wait that is aborted leaves no claim", async (context) => {
    const [{ admin, quota, sharer }, controller] = [await setUp(context), new AbortController()];
    await quota.run(nothing);
    follow(quota.run(nothing, { cost: 5, signal: controller.signal }));
    await expect.poll(() => sharer().available()).toBe(0);
    controller.abort();
    await quota.available();
    expect((await admin.zrange("k", 0, 0))[0]).not.toContain(";");
    expect(await sharer().run(() => "ran", { cost: 4, maxWait: 0 })).toBe("ran");
  });

  test("idle does not take its own process's block for silence", async (context) => {
    const { client, admin, quota } = await setUp(context, { per: 0 });
    const { release } = await quota.acquire();
    // The end then takes two round trips, so it cannot be done before the block.
    await admin.script("FLUSH");
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "hrtime", "performance", "Date"] });
    onTestFinished(() => void vi.useRealTimers());
    release();
    const idling = quota.idle();
    for (let left = 20; left > 0; left--) await Promise.resolve();
    // As after a real block, only the timers that were set before it fire. Then the server has all
    // the time it needs, however busy the machine is.
    vi.runOnlyPendingTimers();
    await idling;
    (client.destroy ?? client.disconnect).call(client);
    expect(await admin.keys("*")).toEqual([]);
  });

  test("the client can be closed right after permits on 2,000 keys are released", async (context) => {
    const { client, admin, quota } = await setUp(context, { per: 0 });
    const acquire = (_, key) => quota.acquire({ key });
    for (const { release } of await Promise.all(Array.from({ length: 2000 }, acquire))) release();
    await (name === "redis" ? client.close() : client.quit());
    expect(await admin.dbsize()).toBe(0);
  });

  test("after an outage, the last job also sends the ends that failed on other keys", async (context) => {
    const { client, admin, quota } = await setUp(context, { per: 0 });
    const ends = await Promise.all(Array.from({ length: 50 }, (_, key) => begin(quota, { key })));
    await admin.config("SET", "maxclients", 1);
    await admin.client("KILL", "TYPE", "normal");
    await Promise.all(ends.map((end) => end()));
    await expect(quota.available()).rejects.toMatchObject({ code: "ERR_STORE" });
    await admin.config("SET", "maxclients", 100);
    await expect.poll(() => client.ping().catch(String)).toBe("PONG");
    // A stall of the server on a busy machine must not count as silence here.
    fakeRenewals();
    await quota.run(nothing);
    (client.destroy ?? client.disconnect).call(client);
    expect(await admin.keys("*")).toEqual([]);
  });

  test("on a cluster, many keys send the script about once to each node", async (context) => {
    const client = await CLIENTS[name].cluster(await startCluster(context));
    const whole = vi.spyOn(client, "eval");
    const quota = new Quota({ limit: 1, store: redisStore(client, "k") });
    await Promise.all(Array.from({ length: 400 }, (_, key) => quota.run(nothing, { key })));
    expect(whole.mock.calls.length).toBeLessThan(10);
  });

  test("two clients of a cluster share each key's limit", async (context) => {
    const node = await startCluster(context);
    const clients = [await CLIENTS[name].cluster(node), await CLIENTS[name].cluster(node)];
    const quotas = clients.map(
      (by) => new Quota({ limit: 3, per: "1h", store: redisStore(by, "k") }),
    );
    for (const key of ["a", "b", "c", "d"]) {
      for (const { run } of quotas) await run(nothing, { key });
      expect(await quotas[0].available({ key })).toBe(1);
    }
  });
});

describe.each([
  [
    "a redis cluster",
    "close",
    async (context) => {
      const node = await startCluster(context);
      return () => CLIENTS.redis.cluster(node);
    },
  ],
  [
    "ioredis with enableAutoPipelining",
    "quit",
    async (context) => {
      const { path } = await startRedis(context);
      return () => connected(new Redis({ path, lazyConnect: true, enableAutoPipelining: true }));
    },
  ],
])("on %s, no lease stays after %s()", (_, close, startServer) => {
  const keys = ["a", "b", "c", "d"];
  const WAYS = {
    "one job": (quota) => quota.run(nothing, { key: "a" }),
    "many jobs": (quota) =>
      Promise.all([...keys, ...keys, ...keys].map((key) => quota.run(() => sleep("1ms"), { key }))),
    permits: (quota) => (
      keys.forEach((key) => quota.acquire({ key }).then(({ release }) => release())),
      quota.idle()
    ),
    "an abort": (quota, controller) => (
      keys.forEach((key) => follow(quota.run(nothing, { key }))),
      controller.abort(),
      quota.idle()
    ),
  };

  test("whatever came before", async (context) => {
    const connect = await startServer(context);
    const open = (client, signal) =>
      new Quota({ limit: 2, store: redisStore(client, "k"), signal });
    const watcher = open(await connect());
    for (const [way, use] of Object.entries(WAYS)) {
      const [client, controller] = [await connect(), new AbortController()];
      const rooms = () => Promise.all(keys.map((key) => watcher.available({ key })));
      await rooms();
      await use(open(client, controller.signal), controller);
      await client[close]();
      expect([way, await rooms()]).toEqual([way, [2, 2, 2, 2]]);
    }
  });
});

test("many keys at once make at most 500 rounds, even on a cold script cache", async (context) => {
  const client = await CLIENTS.ioredis.connect(await startRedis(context));
  const [send, flying, whole] = [
    client.evalsha.bind(client),
    { now: 0, most: 0 },
    vi.spyOn(client, "eval"),
  ];
  client.evalsha = (...args) => {
    if (args[3] === "end") return send(...args);
    flying.most = Math.max(flying.most, ++flying.now);
    return send(...args).finally(() => flying.now--);
  };
  const quota = new Quota({ limit: 1, store: redisStore(client, "k") });
  const call = (_, key) => (key % 2 ? quota.run(() => 1, { key }) : quota.available({ key }));
  const keys = scaled(30_000, 2000);
  expect(await Promise.all(Array.from({ length: keys }, call))).toEqual(Array(keys).fill(1));
  expect([flying.most, whole.mock.calls.length < 5]).toEqual([500, true]);
});

test("many ends at once send the script once to a cold cache, and idle waits for them all", async (context) => {
  const server = await startRedis(context);
  const [client, admin] = [
    await CLIENTS.redis.connect(server),
    await CLIENTS.ioredis.connect(server),
  ];
  const quota = new Quota({ limit: 1, store: redisStore(client, "k") });
  // A stall of the server on a busy machine must not count as silence here.
  fakeRenewals();
  const acquire = (_, key) => quota.acquire({ key });
  const permits = await Promise.all(Array.from({ length: scaled(5000, 2000) }, acquire));
  await admin.script("FLUSH");
  const whole = vi.spyOn(client, "eval");
  for (const { release } of permits) release();
  await quota.idle();
  client.destroy();
  expect([await admin.dbsize(), whole.mock.calls.length]).toEqual([0, 1]);
});

test("on an ioredis Cluster, a release during CLUSTERDOWN counts for the next call", async (context) => {
  const nodes = [];
  const options = { lazyConnect: true, retryDelayOnClusterDown: 500 };
  const client = await connected(new Redis.Cluster([await startCluster(context, nodes)], options));
  const quota = new Quota({ limit: 1, store: redisStore(client, "k") });
  const { release } = await quota.acquire();
  const slot = await client.cluster("KEYSLOT", "k");
  const { admin } = nodes[slot < 8192 ? 0 : 1];
  await admin.config("SET", "cluster-require-full-coverage", "no");
  await admin.cluster("DELSLOTS", slot);
  release();
  await expect.poll(() => admin.info("errorstats")).toContain("CLUSTERDOWN");
  await admin.cluster("ADDSLOTS", slot);
  expect(await quota.run(() => "ran", { maxWait: 0 })).toBe("ran");
});

test("no call reads more than a few hundred of 100,000 entries", async (context) => {
  const admin = await CLIENTS.ioredis.connect(await startRedis(context));
  const quota = new Quota({ limit: 100_000, per: "1h", store: redisStore(admin, "k") });
  const now = await admin.time().then(([sec]) => sec * 1e6);
  // The first half has come free, and nobody has called since.
  const timeOf = (i) => now + (i < 50_000 ? -1e6 : 1800e6) + i;
  const entries = Array.from({ length: 100_000 }, (_, i) => [timeOf(i), `e:j${i}:1`]).flat();
  for (const key of ["k", "k:read"]) {
    await admin.zadd(key, ["-inf", `timevalue:quota:1:100000:0:0:${now}:0`, ...entries]);
  }
  expect(await quota.available({ key: "read" })).toBe(50_000);
  const monitor = await admin.monitor();
  onTestFinished(() => monitor.disconnect());
  const commands = [];
  monitor.on("monitor", (_, args) => commands.push(args));
  expect(await quota.run(() => "ran", { cost: 40_000, maxWait: 0 })).toBe("ran");
  expect(await quota.available()).toBe(10_000);
  await expect(quota.run(nothing, { cost: 90_000, maxWait: "1m" })).rejects.toThrow("maxWait");
  await admin.echo("done");
  await expect.poll(() => commands.at(-1)).toEqual(["echo", "done"]);
  const sizes = commands.map((args) =>
    args.includes("LIMIT") ? Number(args.at(-1)) : args.length,
  );
  expect([sizes.length > 500, Math.max(...sizes) < 500]).toEqual([true, true]);
});

test("the rights that the manual lists are enough", async (context) => {
  const admin = await CLIENTS.ioredis.connect(await startRedis(context));
  const rights = "eval evalsha time zadd zrem zrange zrangebyscore zscore pexpire".split(" ");
  await admin.acl("SETUSER", "worker", "on", ">secret", "~k*", ...rights.map((name) => `+${name}`));
  const login = { username: "worker", password: "secret", enableReadyCheck: false };
  const store = redisStore(await connected(admin.duplicate(login)), "k");
  const quota = new Quota({ limit: 1, per: "20ms", store });
  await Promise.all([quota.run(nothing), quota.hold("1ms"), quota.run(nothing)]);
  await expect.poll(() => quota.available()).toBe(1);
});
