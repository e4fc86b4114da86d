// The real server, by its own clock, with both clients.
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { RateLimit, redisStore, systemClock } from "../../../../src/index.js";
import { follow } from "../../../support/pending-clock.js";
import { CLIENTS, startCluster, startWithClients } from "../../../support/redis.js";
import { waitOf } from "../../../support/stores.js";

describe.each(Object.keys(CLIENTS))("with %s", (name) => {
  /** By default no unit is earned while a test runs. */
  async function setUp(context, quota) {
    const redis = await startWithClients(context, name);
    const { client, controller } = redis;
    const options = { rate: 1, per: "1h", burst: 3, signal: controller.signal, ...quota };
    const limiter = (more, by = client) =>
      new RateLimit({ ...options, store: redisStore(by, "k"), ...more });
    return { ...redis, limiter, limit: limiter() };
  }

  async function drain(limit) {
    let count = 0;
    while (await limit.tryTake()) count++;
    return count;
  }

  const minutesToWait = async (limit) => (await waitOf(limit)).round("10m").sec / 60;

  test("format 1 is written, and expires once it says nothing", async (context) => {
    const { admin, limit, limiter, serverMicros } = await setUp(context);
    const before = await serverMicros();
    await limit.take(2);
    const [, spent, written] = /^timevalue:1:(\d{16}):(\d{16})$/
      .exec(await admin.get("k"))
      .map(Number);
    expect(written >= before && written <= (await serverMicros())).toBe(true);
    // A take may be dated up to 10 ms back.
    expect(written - 3600e6 - spent).toSatisfy((lead) => lead >= 0 && lead <= 10_000);
    expect((await admin.pexpiretime("k")) - (spent / 1000 + 3 * 3600e3)).toSatisfy(
      (ms) => ms > 0 && ms < 60_000,
    );
    await admin.del("k");
    await limiter({ per: "20ms" }).take();
    await expect.poll(() => admin.exists("k")).toBe(0);
  });

  test("format 1 is read", async (context) => {
    const { admin, limit, serverMicros } = await setUp(context);
    await admin.set("k", `timevalue:1:${(await serverMicros()) + 3600e6}:1`);
    expect(await minutesToWait(limit)).toBe(120);
    await admin.set("k", "timevalue:1:-5:1");
    expect(await drain(limit)).toBe(3);
  });

  test("a step back of the server's clock stalls nobody", async (context) => {
    const { admin, limiter, serverMicros } = await setUp(context, { per: "50ms" });
    const future = (await serverMicros()) + 86_400e6;
    await admin.set("k", `timevalue:1:${future}:${future}`);
    expect((await waitOf(limiter())).le("50ms")).toBe(true);
    await expect.poll(async () => await limiter().tryTake()).toBe(true);
  });

  test("a client's clocks play no part", async (context) => {
    const { limit, limiter } = await setUp(context);
    await limit.take(3);
    vi.spyOn(Date, "now").mockReturnValue(Date.now() + 3600e3);
    onTestFinished(() => vi.restoreAllMocks());
    const clock = { ...systemClock, monotonic: () => systemClock.monotonic().add("1h") };
    expect(await minutesToWait(limiter({ clock }))).toBe(60);
  });

  test("a take is one round trip, a crowd is few, and a waiter does not poll", async (context) => {
    const { client, limit } = await setUp(context, { burst: 1001 });
    await limit.take(0);
    const calls = vi.spyOn(client, name === "redis" ? "evalSha" : "evalsha");
    await limit.take();
    expect(calls).toHaveBeenCalledTimes(1);
    await Promise.all(Array.from({ length: 1000 }, () => limit.take()));
    expect(calls.mock.calls.splice(0).length).toBeLessThanOrEqual(4);
    const waiting = [follow(limit.take()), follow(limit.take())];
    await systemClock.sleep(0.1);
    expect([calls.mock.calls.length, waiting[0].outcome]).toEqual([1, "pending"]);
  });

  test("a hold reaches every client, and this one's takes in flight", async (context) => {
    const { server, limit, limiter } = await setUp(context);
    const inFlight = follow(limit.take(0));
    await limit.hold("2h");
    expect(await minutesToWait(limiter({}, await CLIENTS[name].connect(server)))).toBe(180);
    expect(inFlight.outcome).toBe("pending");
  });

  test("one refusal answers all the calls that it would refuse too", async (context) => {
    const { client, limit, limiter } = await setUp(context, { burst: 600 });
    await limiter().take(600);
    const calls = vi.spyOn(client, name === "redis" ? "evalSha" : "evalsha");
    const takes = Array.from({ length: 500 }, () => limit.take(1, { maxWait: "1m" }));
    const reason = { code: "ERR_MAX_WAIT" };
    expect(await Promise.allSettled(takes)).toMatchObject(Array(500).fill({ reason }));
    expect(calls.mock.calls.length).toBeLessThan(3);
  });

  test("a take that comes after an abort in flight does not slip past a hold", async (context) => {
    const [{ limit, limiter }, controller] = [await setUp(context), new AbortController()];
    await limit.take(0);
    follow(limit.take(1, { signal: controller.signal }));
    controller.abort();
    const holding = limiter().hold("2h");
    await expect(limit.take(1, { maxWait: "1h" })).rejects.toThrow("maxWait");
    await holding;
  });

  test("a flushed script goes unnoticed", async (context) => {
    const { admin, limit } = await setUp(context);
    await limit.take();
    await admin.script("FLUSH");
    expect(await drain(limit)).toBe(2);
  });

  test("when it is killed nothing passes, and a restart gives one burst", async (context) => {
    const { server, limit } = await setUp(context);
    await limit.take();
    server.process.kill("SIGKILL");
    await server.process.done;
    const calls = [limit.take(), limit.take(), limit.tryTake(), limit.charge(1), limit.available()];
    const message = expect.stringMatching(/^Redis failed: /);
    const reason = { code: "ERR_STORE", message, cause: expect.any(Error) };
    expect(await Promise.allSettled(calls)).toMatchObject(Array(5).fill({ reason }));
    await server.restart();
    await expect.poll(() => limit.tryTake(0).catch(String)).toBe(true);
    await limit.take();
    expect(await drain(limit)).toBe(2);
  });

  test("while it is stopped nothing passes, and an abort does not wait", async (context) => {
    const { server, controller, limit, limiter } = await setUp(context);
    const patient = limiter({ signal: null });
    server.process.kill("SIGSTOP");
    const aborted = patient.take(1, { signal: AbortSignal.timeout(50) });
    const [next, others] = [patient.take(), [limit.tryTake(0), limit.charge(0), limit.take(0)]];
    const waiting = follow(next);
    await expect(aborted).rejects.toThrow(/timeout/);
    await expect(patient.tryTake(0, { signal: AbortSignal.timeout(1) })).rejects.toThrow(/timeout/);
    controller.abort("stop");
    expect(await Promise.allSettled(others)).toMatchObject(Array(3).fill({ reason: "stop" }));
    expect(waiting.outcome).toBe("pending");
    server.process.kill("SIGCONT");
    expect((await next).ge("40ms")).toBe(true);
  });

  test("a key that holds something else is refused, and left untouched", async (context) => {
    const { admin, limit } = await setUp(context);
    const texts = [
      "42",
      "",
      "timevalue:2:1:1",
      "timevalue:1:1:1:1",
      `timevalue:1:${"9".repeat(17)}:1`,
    ];
    for (const command of [...texts.map((text) => ["set", "k", text]), ["rpush", "k", "a"]]) {
      await admin.pipeline([["del", "k"], command]).exec();
      const before = await admin.dumpBuffer("k");
      for (const method of ["take", "tryTake", "charge", "hold"]) {
        await expect(limit[method](0)).rejects.toThrow('key "k" holds something other');
      }
      expect([await admin.dumpBuffer("k"), await admin.ttl("k")]).toEqual([before, -1]);
    }
  });

  test("a call that fails leaves no part of a microsecond prepaid", async (context) => {
    const { admin, limit } = await setUp(context, { rate: 7, burst: 7 });
    await admin.set("k", "other");
    await expect(limit.charge(1)).rejects.toThrow("holds something other");
    await admin.del("k");
    await limit.charge(1);
    const [spent, written] = (await admin.get("k")).split(":").slice(2);
    expect(spent - written).toBe(514_285_715 - 3_600_000_000);
  });

  test("when it fails, pace yields what it has read before it throws", async (context) => {
    const { admin, limit } = await setUp(context);
    await admin.set("k", "other");
    const paced = limit.pace(["a", "b"]);
    expect((await paced.next()).value).toBe("a");
    await expect(paced.next()).rejects.toMatchObject({ code: "ERR_STORE" });
  });

  test("an item whose take is on its way at the abort is charged once", async (context) => {
    const [{ limit }, controller] = [await setUp(context), new AbortController()];
    await limit.take(0);
    const next = limit.pace(["a", "b"], { signal: controller.signal }).next();
    while (limit.waiting === 0) await null;
    controller.abort();
    expect([(await next).value, await drain(limit)]).toEqual(["a", 2]);
  });

  test("takeSync is refused, and spends nothing", async (context) => {
    const { limit } = await setUp(context);
    expect(() => limit.takeSync()).toThrow(
      new TypeError("takeSync cannot wait for Redis; use take"),
    );
    expect(await drain(limit)).toBe(3);
  });

  test("two clients of a cluster share one rate", async (context) => {
    const node = await startCluster(context);
    const clients = [await CLIENTS[name].cluster(node), await CLIENTS[name].cluster(node)];
    const limits = clients.map(
      (client) => new RateLimit({ rate: 200, store: redisStore(client, "k") }),
    );
    const start = performance.now();
    await Promise.all(limits.flatMap((limit) => Array.from({ length: 20 }, () => limit.take())));
    expect(performance.now() - start).toBeGreaterThanOrEqual(39 * 5 - 10);
  });
});
