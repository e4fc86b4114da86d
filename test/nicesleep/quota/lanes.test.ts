// When a key is forgotten. Only memory shows that from outside, so this looks at the lanes.
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Quota } from "../../../src/index.js";
import { OwnLane } from "../../../src/nicesleep/quota/own-lane.js";
import { RedisLane } from "../../../src/nicesleep/quota/redis/lane.js";
import { follow } from "../../support/pending-clock.js";
import { STORES } from "../../support/stores.js";

const nothing = () => {};

function spyOn(Lane, method) {
  onTestFinished(() => void vi.restoreAllMocks());
  return vi.spyOn(Lane.prototype, method).mock;
}

describe.each([
  ["own", OwnLane, "10s"],
  ["redis", RedisLane, 0n],
])("on the %s store, a key is forgotten", (kind, Lane, keptFor) => {
  test.for([
    ["a job", (quota, key) => quota.run(nothing, { key }), keptFor],
    ["a hold", (quota, key) => quota.hold("10s", { key }), "10s"],
  ])("after %s, once this process has nothing to remember", async ([, use, time], context) => {
    const { clock, store } = (await STORES[kind](context))();
    const [quota, asked] = [
      new Quota({ limit: 1, per: "10s", clock, store }),
      spyOn(Lane, "available"),
    ];
    const ended = spyOn(Lane, "forgetAt");
    await use(quota, "a");
    await clock.advance(time);
    await quota.available({ key: "a" });
    await quota.available({ key: "a" });
    expect(new Set([ended.contexts[0], ...asked.contexts]).size).toBe(3);
  });

  test("neither while a job runs nor while a call waits", async (context) => {
    const { clock, store } = (await STORES[kind](context))();
    const quota = new Quota({ limit: 1, clock, store });
    const asked = spyOn(Lane, "available");
    quota.run(() => new Promise(nothing), { key: "runs" });
    await quota.hold("2s", { key: "waits" });
    follow(quota.run(nothing, { key: "waits" }));
    for (const key of ["runs", "runs", "waits", "waits"]) {
      await clock.advance("100ms");
      await quota.available({ key });
    }
    expect(new Set(asked.contexts).size).toBe(2);
  });
});

test("a hold that only grows longer does not look at every key again", async () => {
  const { clock } = (await STORES.own())();
  const quota = new Quota({ limit: 1, clock });
  await quota.hold("1s");
  for (let key = 0; key < 100; key++) quota.run(nothing, { key, maxWait: "1h" });
  const looks = spyOn(OwnLane, "look");
  for (let seconds = 2; seconds < 50; seconds++) await quota.hold(seconds);
  expect(looks.calls).toEqual([]);
});

test("one call forgets at most 2,000 keys, so that it does not hold the event loop", async () => {
  const { clock } = (await STORES.own())();
  const quota = new Quota({ limit: 1, per: "1s", clock });
  for (let key = 0; key < 2100; key++) await quota.run(nothing, { key });
  await clock.advance("1s");
  const looks = spyOn(OwnLane, "forgetAt");
  await quota.available({ key: "other" });
  expect(looks.calls.length).toBe(2000 + 1);
});

test("idle looks at no key that only waits to be forgotten", async () => {
  const { clock } = (await STORES.own())();
  const quota = new Quota({ limit: 1, per: "1h", clock });
  const walks = ["values", "keys", "entries", "forEach", Symbol.iterator];
  for (let key = 0; key < 777; key++) await quota.run(nothing, { key });
  const spies = walks.map((method) => spyOn(Map, method));
  await quota.idle();
  expect(spies.flatMap(({ contexts }) => contexts).filter(({ size }) => size === 777).length).toBe(
    0,
  );
});

test("when calls stop, a timer that keeps no process alive forgets the keys", async () => {
  const quota = new Quota({ limit: 1 });
  const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
  const before = timers();
  const holds = ["1h", "20ms", "1.1s"].map((time, key) => quota.hold(time, { key }));
  expect(timers()).toBe(before);
  await Promise.all(holds);
  const looks = spyOn(OwnLane, "forgetAt");
  await expect
    .poll(() => looks.contexts.map(({ key }) => key), { timeout: 30_000 })
    .toEqual(["1", "2"]);
}, 40_000);
