// Outages that last longer than one timeout, on real time, with each client's default options.
import Redis from "ioredis";
import * as redis from "redis";
import * as redis4 from "redis4";
import { expect, test } from "vitest";
import { Quota, RateLimit, redisStore, sleep } from "../../../src/index.js";
import { connectionOf } from "../../../src/nicesleep/stores/cluster.js";
import { follow, outcomes, settle } from "../../support/pending-clock.js";
import { connected, startCluster, startRedis } from "../../support/redis.js";

const nothing = () => {};
const nodeRedis = ({ createClient, createCluster }) => ({
  single: (path, options) => createClient({ socket: { path }, ...options }),
  cluster: (socket, options) => createCluster({ rootNodes: [{ socket }], ...options }),
});
const CLIENTS = {
  "redis 6": nodeRedis(redis),
  "redis 4": nodeRedis(redis4),
  ioredis: {
    single: (path, options) => new Redis({ path, lazyConnect: true, ...options }),
    cluster: (node, options) => new Redis.Cluster([node], { lazyConnect: true, ...options }),
  },
};
const eachClient = (make) => Promise.all(Object.values(CLIENTS).map(make));

/** Makes 400 calls a second. Resolves to each call's number, time of making, length and error code. */
async function load(seconds, call) {
  const [calls, start] = [[], performance.now()];
  for (let at = 0; at < seconds * 1000; at = performance.now() - start) {
    while (calls.length < at * 0.4) {
      const index = calls.length;
      const ended = (code) => ({ index, at, ms: performance.now() - start - at, code });
      calls.push(
        call(index)
          .then(nothing, ({ code }) => code)
          .then(ended),
      );
    }
    await sleep("20ms");
  }
  return calls;
}

test("while the server is down, calls on new keys do not pile up", async (context) => {
  const server = await startRedis(context);
  const clients = await eachClient(({ single }) => connected(single(server.path)));
  clients.push(await connected(CLIENTS.ioredis.single(server.path, { commandTimeout: 2500 })));
  const quotas = clients.map((client) => new Quota({ limit: 1, store: redisStore(client, "k") }));
  server.process.kill("SIGKILL");
  await server.process.done;
  await Promise.all(
    quotas.map(async (quota) => {
      const calls = await Promise.all(await load(12, (key) => quota.run(nothing, { key })));
      expect(new Set(calls.map(({ code }) => code))).toEqual(new Set(["ERR_STORE"]));
      // Behind a backlog that only 500 leave in 5 s, the last calls would wait for over 30 s.
      expect(Math.max(...calls.map(({ ms }) => ms))).toBeLessThan(12_000);
    }),
  );
  await server.restart();
  for (const [index, quota] of quotas.entries()) {
    await expect.poll(() => quota.available({ key: "up" }).catch(String)).toBe(1);
    await Promise.all(
      Array.from({ length: 100 }, (_, key) => quota.run(nothing, { key: `${index}/${key}` })),
    );
  }
});

test("once a client has dropped its commands and Redis is back, a crowd is not refused", async (context) => {
  const server = await startRedis(context);
  const options = { commandOptions: { timeout: 1000 } };
  const client = await connected(CLIENTS["redis 6"].single(server.path, options));
  const limit = new RateLimit({ rate: 1, store: redisStore(client, "k") });
  server.process.kill("SIGKILL");
  await expect.poll(() => client.isReady).toBe(false);
  await expect(limit.available()).rejects.toMatchObject({ code: "ERR_STORE" });
  await server.restart();
  await expect.poll(() => client.isReady).toBe(true);
  const crowd = Array.from({ length: 100 }, () => limit.available());
  expect(await Promise.all(crowd)).toEqual(Array(100).fill(1));
});

test("one silent node of a cluster stops no key on the other, and is sent little", async (context) => {
  const nodes = [];
  const address = await startCluster(context, nodes);
  for (const { admin } of nodes) await admin.config("SET", "cluster-node-timeout", 600_000);
  const slots = await Promise.all(
    Array.from({ length: 5000 }, (_, key) => nodes[0].admin.cluster("KEYSLOT", `k:${key}`)),
  );
  const clients = await eachClient(({ cluster }) => connected(cluster(address)));
  nodes[1].process.kill("SIGSTOP");
  await Promise.all(
    clients.map(async (client) => {
      const quota = new Quota({ limit: 3, store: redisStore(client, "k") });
      const calls = await Promise.all(await load(12, (key) => quota.run(nothing, { key })));
      const expected = calls.map(({ index }) => (slots[index] < 8192 ? undefined : "ERR_STORE"));
      expect(calls.map(({ code }) => code)).toEqual(expected);
      // All but 10 fail at once, and so do not stay in the client.
      const silentKeys = [...slots.keys()].filter((key) => slots[key] >= 8192).slice(-100);
      const more = silentKeys.map((key) => follow(quota.available({ key })));
      await settle();
      expect(outcomes(more).filter((outcome) => outcome === "pending").length).toBeLessThan(11);
    }),
  );
});

test("a key belongs to the node that Redis names, with any prefix or tag", async (context) => {
  const nodes = [];
  const address = await startCluster(context, nodes);
  const endings = ["", "{}", "{a}", "{b}{c}", "{{d}}", "{}{e}", "}f{", "é😀", "{\n}"];
  const keys = endings.flatMap((end) => [..."abcdefgh"].map((start) => start + end));
  for (const [name, keyPrefix] of [["redis 4"], ["redis 6", "app:"], ["ioredis", "app:"]]) {
    const client = await connected(CLIENTS[name].cluster(address, { keyPrefix }));
    const pairs = new Map();
    for (const key of keys) {
      const isFirst = (await nodes[0].admin.cluster("KEYSLOT", (keyPrefix ?? "") + key)) < 8192;
      pairs.set(isFirst, (pairs.get(isFirst) ?? new Set()).add(connectionOf(client, key)));
    }
    const connections = [...pairs.values()].flatMap((set) => [...set]);
    expect([name, connections.length, new Set(connections).size]).toEqual([name, 2, 2]);
  }
});
