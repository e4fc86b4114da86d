// `acquire`, `running` and `idle`, in this process and on Redis.
import { getEventListeners } from "node:events";
import { beforeEach, describe, expect, test } from "vitest";
import { Quota } from "../../../src/index.js";
import { follow, outcomes } from "../../support/pending-clock.js";
import { STORES } from "../../support/stores.js";

describe.each(["own", "redis"])("on the %s store", (kind) => {
  let open;
  beforeEach(async (context) => void (open = await STORES[kind](context)));

  function setUp(options) {
    const { clock, store } = open();
    const quota = new Quota({ limit: 2, per: "10s", clock, store, ...options });
    return { clock, quota, time: () => clock.monotonic().format("units") };
  }

  test("a permit's cost is in use until per after its release, however long it is kept", async () => {
    const { clock, quota, time } = setUp();
    const { acquire } = quota;
    const { release } = await acquire({ cost: 2 });
    const seen = [follow(quota.run(time)), follow(acquire().then(time))];
    await clock.advance("15s");
    expect([quota.running, quota.waiting]).toEqual([1, 2]);
    release();
    await clock.advance("5s");
    release();
    await clock.advance("6s");
    expect([...outcomes(seen), quota.running]).toEqual(["25s", "25s", 1]);
  });

  test("setCost counts from the release, and throws after it", async () => {
    const { quota } = setUp({ limit: 9 });
    const permit = await quota.acquire({ cost: 2 });
    const { setCost } = permit;
    setCost(7);
    expect(() => setCost(-1)).toThrow(RangeError);
    expect(await quota.available()).toBe(7);
    permit[Symbol.dispose]();
    expect(() => setCost(1)).toThrow("its permit was released");
    expect(await quota.available()).toBe(2);
  });

  test("a call that rejects holds nothing", async () => {
    const [{ clock, quota }, controller] = [setUp({ per: 0 }), new AbortController()];
    const permit = await quota.acquire();
    const { signal } = controller;
    const all = [{ cost: 2, signal }, { cost: 2, maxWait: "1s" }, { cost: 3 }, { weight: 1 }];
    const seen = all.map((options) => follow(quota.acquire(options)));
    await clock.advance("2s");
    // The abort comes after the turn of the call, and before its start.
    permit.release();
    controller.abort("stop");
    await clock.advance(0n);
    const messages = ["stop", "maxWait", "above the limit", "Unknown option"];
    expect(outcomes(seen)).toEqual(messages.map((text) => expect.stringContaining(text)));
    const left = [quota.running, await quota.available(), getEventListeners(signal, "abort")];
    expect(left).toEqual([0, 2, []]);
  });

  test("idle waits for every key's calls, but not for per or a hold", async () => {
    const { clock, quota, time } = setUp({ limit: 1 });
    await quota.hold("1h", { key: "held" });
    await quota.idle();
    const permits = [await quota.acquire({ key: "a" }), await quota.acquire({ key: "b" })];
    quota.run(() => JSON.parse(""), { key: "a" }).catch(() => {});
    const idlers = [1, 2].map(() => follow(quota.idle().then(time)));
    for (const { release } of permits) await clock.advance("1s").then(release);
    await clock.advance("1m");
    expect(outcomes(idlers)).toEqual(["11s", "11s"]);
  });

  test("after the Quota's abort, idle still waits for what runs", async () => {
    const controller = new AbortController();
    const { clock, quota, time } = setUp({ limit: 1, signal: controller.signal });
    const permit = await quota.acquire();
    const waiter = follow(quota.acquire());
    controller.abort("stop");
    const idler = follow(quota.idle().then(time));
    await clock.advance("3s").then(permit.release);
    await clock.advance(0n);
    expect([waiter.outcome, idler.outcome, quota.running]).toEqual(["stop", "3s", 0]);
  });
});

test("a job that need not wait starts before run returns, and counts as running", () => {
  const [quota, seen] = [new Quota({ limit: 1 }), []];
  quota.run(() => seen.push(quota.running));
  expect([seen, quota.running]).toEqual([[1], 0]);
});

test("the error for a limit of Infinity gives a limit that works", async () => {
  expect(() => new Quota({ limit: Infinity })).toThrow(
    "for no limit, write Number.MAX_SAFE_INTEGER",
  );
  expect(await new Quota({ limit: Number.MAX_SAFE_INTEGER }).run(() => "ran")).toBe("ran");
});
