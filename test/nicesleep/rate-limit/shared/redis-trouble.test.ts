// RateLimit on a slow or absent Redis. The server is real, and its time is the test's.
import { beforeEach, expect, test, vi } from "vitest";
import { RateLimit } from "../../../../src/index.js";
import { follow, outcomes } from "../../../support/pending-clock.js";
import { overload, STORES, tap } from "../../../support/stores.js";

let open;
beforeEach(async (context) => void (open = await STORES.redis(context)));

function setUp(options) {
  const { clock, store, client } = open();
  const sharer = () => new RateLimit({ rate: 100, burst: 10, clock, store, ...options });
  return { clock, client, sharer, limit: sharer(), ...tap({ clock, client }) };
}

test("in an outage, each call costs one command", async () => {
  const { limit, link, sent } = setUp();
  link.isDown = true;
  for (let call = 0; call < 500; call++) await expect(limit.take()).rejects.toThrow("down");
  expect(sent.length).toBe(500);
});

test("the rate is reached although each caller times out during its round trip", async () => {
  const [{ clock, limit, link, millis }, passes] = [setUp(), []];
  link.replyMs = 20;
  await overload(clock, 2000, (signal) =>
    limit.take(1, { signal }).then(() => passes.push(millis())),
  );
  expect(passes.filter((at) => at >= 1000).length).toSatisfy(
    (count) => count >= 95 && count <= 111,
  );
});

test.each([
  [
    [1, 1, 1],
    [1, 1, 1, 1],
    [0, 0, 0, 1],
  ],
  [[2], [1, 1, 1], [0, 0, 1]],
  [
    [1, 1],
    [2, 1],
    [1, 1],
  ],
])("turns of %j, left to costs of %j, pass after %j hours", async (gone, costs, hours) => {
  const { clock, limit, link, millis } = setUp({ rate: 1, per: "1h", burst: 3 });
  const controller = new AbortController();
  await limit.available();
  link.replyMs = 20;
  limit.take(0);
  for (const cost of gone) follow(limit.take(cost, { signal: controller.signal }));
  const passes = costs.map((cost) => follow(limit.take(cost).then(millis)));
  await clock.advance("30ms");
  controller.abort();
  await clock.advance("9h");
  expect(outcomes(passes).map((ms) => Math.round(ms / 3600e3))).toEqual(hours);
});

test.each([
  ["wait for a sharer's hold", "60s", 60_300],
  ["pass if nobody else has spent", undefined, 4000],
])("takes whose reply is 4 s late %s", async (_, hold, passedAt) => {
  const { clock, limit, sharer, link, millis } = setUp({ rate: 1, per: "10s" });
  await limit.available();
  link.replyMs = 1;
  limit.take(0);
  link.replyMs = 3999;
  const passes = [1, 1, 8].map((cost) => follow(limit.take(cost).then(millis)));
  await clock.advance("1ms");
  link.replyMs = 0;
  await clock.advance("299ms").then(() => hold && sharer().hold(hold));
  await clock.advance("2m");
  expect(outcomes(passes)).toEqual(Array(3).fill(passedAt));
});

test("a late take that had to wait for its turn also waits for a hold", async () => {
  const { clock, limit, sharer, link, millis } = setUp({ rate: 1, burst: 1 });
  await limit.take();
  link.replyMs = 3000;
  const pass = follow(limit.take().then(millis));
  link.replyMs = 0;
  await clock.advance("2900ms").then(() => sharer().hold("2500ms"));
  await clock.advance("1m");
  expect(pass.outcome).toBe(5400);
});

test("a hold that fails ends with the bucket empty, and goes with the next command", async () => {
  const { clock, limit, sharer, link, millis } = setUp();
  await limit.available();
  link.isDown = true;
  const seen = [limit.take().then(millis), limit.hold("10s"), limit.take().then(millis)].map(
    follow,
  );
  await clock.advance("1s");
  link.isDown = false;
  await limit.charge(0);
  seen.push(follow(sharer().take().then(millis)));
  await clock.advance("1m");
  expect(outcomes(seen)).toEqual([10_020, "Redis failed: down", 10_030, 10_010]);
});

test("a hold past the range of Redis changes nothing", async () => {
  const { limit } = setUp();
  await expect(limit.hold(8e9)).rejects.toThrow("past 2^53");
  expect(await limit.available()).toBe(10);
});

test("available() is Redis's answer while a take only awaits its reply", async () => {
  const { clock, limit, link } = setUp({ rate: 1, per: "1h", burst: 1000 });
  await limit.available();
  link.replyMs = 2;
  const readings = [];
  for (let call = 0; call < 30; call++) {
    limit.take();
    readings.push(follow(limit.available()));
    await clock.advance("1ms");
  }
  await clock.advance("1s");
  expect(Math.min(...outcomes(readings))).toBeGreaterThanOrEqual(970);
});

test("a crowd sends the script once to a cold cache", async () => {
  const { client, limit } = setUp();
  const whole = vi.spyOn(client, "eval");
  const results = await Promise.all(Array.from({ length: 200 }, () => limit.available()));
  expect(results).toEqual(Array(200).fill(10));
  expect(whole).toHaveBeenCalledTimes(1);
});
