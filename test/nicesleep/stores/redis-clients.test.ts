// Which clients work, and what a user is told of the others. All are the real ones.
import Redis from "ioredis";
import { RESP_TYPES } from "redis";
import * as redis4 from "redis4";
import { expect, test } from "vitest";
import { Quota, RateLimit, redisStore } from "../../../src/index.js";
import { resultOf } from "../../support/child.js";
import { CLIENTS, connected, startCluster, startRedis } from "../../support/redis.js";

const limiterOn = (client, key = "k") =>
  new RateLimit({ rate: 1, per: "1h", burst: 100, store: redisStore(client, key) });

test("redisStore refuses what is no client, or no key", () => {
  expect(() => redisStore("redis://localhost", "k")).toThrow(/a connected client.*and then a key/);
  const likeUpstash = { eval() {}, evalsha() {}, createScript() {} };
  expect(() => redisStore(likeUpstash, "k")).toThrow("a connected client of redis or ioredis");
  for (const key of ["", undefined, 5]) {
    expect(() => redisStore({ eval() {}, evalsha() {} }, key)).toThrow("The key must be text");
  }
});

test("a reply that is no number is an error, and lets nothing pass", async () => {
  for (const reply of [undefined, null, true, [], ["OK"]]) {
    const take = limiterOn({ eval: async () => reply, evalsha: async () => reply }).take();
    await expect(take).rejects.toThrow("The client of redisStore gave the reply");
  }
});

test("a legacy client is a TypeError with the cure, and is not taken for an outage", async (context) => {
  const { path } = await startRedis(context);
  for (const client of [
    await connected(redis4.createClient({ socket: { path }, legacyMode: true })),
    (await CLIENTS.redis.connect({ path })).legacy(),
  ]) {
    const quota = new Quota({ limit: 1, store: redisStore(client, "q") });
    for (const call of [() => limiterOn(client).take(), quota.acquire, quota.acquire]) {
      const error = await call().catch((error) => error);
      expect([error.name, error.code]).toEqual(["TypeError", undefined]);
      expect(error.message).toMatch(/not in legacy mode, such as client\.v4$/);
    }
  }
});

test("redis 4, and clients that give numbers as text, share one budget", async (context) => {
  const { path } = await startRedis(context);
  const clients = [
    await connected(redis4.createClient({ socket: { path } })),
    (await connected(redis4.createClient({ socket: { path }, legacyMode: true }))).v4,
    (await CLIENTS.redis.connect({ path })).withTypeMapping({ [RESP_TYPES.NUMBER]: String }),
    await connected(new Redis({ path, lazyConnect: true, stringNumbers: true })),
  ];
  const left = [];
  for (const client of clients) {
    await limiterOn(client).take(10);
    left.push(await limiterOn(client).available());
  }
  expect(left).toEqual([90, 80, 70, 60]);
});

test("a cluster client of redis 4 sends each script to its key's node", async (context) => {
  const socket = await startCluster(context);
  const options = { rootNodes: [{ socket }], maxCommandRedirections: 0 };
  const client = await connected(redis4.createCluster(options));
  // These two keys are on different nodes.
  for (const limit of [limiterOn(client, "a"), limiterOn(client, "b")]) {
    for (let take = 0; take < 20; take++) await limit.take();
    expect(await limit.available()).toBe(80);
  }
});

test("the rights that the manual lists are enough, and the error points to them", async (context) => {
  const { path } = await startRedis(context);
  const admin = await CLIENTS.ioredis.connect({ path });
  const rights = ["+eval", "+evalsha", "+time", "+get", "+set"];
  await admin.acl("SETUSER", "worker", "on", ">secret", "~k", ...rights);
  const login = { username: "worker", password: "secret", enableReadyCheck: false };
  const limit = limiterOn(await connected(new Redis({ path, lazyConnect: true, ...login })));
  await limit.take();
  await admin.acl("SETUSER", "worker", "-time");
  await expect(limit.take()).rejects.toThrow(/^Redis failed: .*TIME/);
});

test("takes work when Promise is Bluebird", async (context) => {
  const { path } = await startRedis(context);
  const seen = await resultOf(`
    import Bluebird from "bluebird";
    import Redis from "ioredis";
    globalThis.Promise = Bluebird;
    const { RateLimit, redisStore } = await import("timevalue");
    const client = new Redis(${JSON.stringify({ path })});
    const limit = new RateLimit({ rate: 1, per: "1h", burst: 5, store: redisStore(client, "k") });
    await Promise.all([limit.take(), limit.take(), limit.charge(1)]);
    report([await limit.tryTake(), await limit.available(), await limit.tryTake(2)]);
    client.disconnect();`);
  expect(seen).toEqual([true, 1, false]);
});
