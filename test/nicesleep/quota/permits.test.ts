// `acquire`, `running` and `idle`, in this process and on Redis.
import { EventEmitter, getEventListeners } from "node:events";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { beforeEach, describe, expect, test } from "vitest";
import { Quota } from "../../../src/index.js";
import { ROOT } from "../../support/child.js";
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

  test("idle with a key waits for that key's calls, and for no others", async () => {
    const { clock, quota, time } = setUp({ limit: 1 });
    const permits = [await quota.acquire({ key: 1 }), await quota.acquire()];
    quota.run(() => {}, { key: "1" });
    const idlers = [1, "new", undefined].map((key) => follow(quota.idle({ key }).then(time)));
    for (const { release } of permits) await clock.advance("20s").then(release);
    await clock.advance("1m");
    expect(outcomes(idlers)).toEqual(["30s", "0s", "40s"]);
  });

  test("idle's own signal ends the wait, and other options are refused", async () => {
    const [{ quota }, controller] = [setUp(), new AbortController()];
    const { signal } = controller;
    await quota.idle({ signal });
    expect(getEventListeners(signal, "abort")).toEqual([]);
    await quota.acquire();
    const idler = quota.idle({ signal });
    controller.abort("stop");
    await expect(idler).rejects.toBe("stop");
    await expect(quota.idle({ signal, key: "unused" })).rejects.toBe("stop");
    await expect(quota.idle({ maxWait: 0 })).rejects.toThrow('Unknown option "maxWait"');
    await expect(quota.idle({ key: {} })).rejects.toThrow("The key must be");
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

test("release can be a listener, whatever the event passes to it", async () => {
  const quota = new Quota({ limit: 5, per: "1h" });
  const emitter = new EventEmitter().on("exit", (await quota.acquire()).release);
  emitter.emit("exit", 3, null);
  expect([quota.running, await quota.available()]).toEqual([0, 4]);
});

test.each([
  ["only the program", `import { Quota } from "timevalue";`],
  ["the library too", `import { Quota } from "./src/nicesleep/quota/quota.js";`],
])("esbuild's `using` releases a permit where %s lacks Symbol.dispose", async (_, imports) => {
  const contents = `${imports}
    export async function count() {
      const [quota, seen] = [new Quota({ limit: 1 }), [typeof Symbol.dispose]];
      {
        using permit = await quota.acquire();
        seen.push(quota.running);
      }
      return [...seen, quota.running].join();
    }`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: ROOT },
    ...{ bundle: true, write: false, format: "cjs", target: "es2022", logLevel: "error" },
    external: ["timevalue", "koffi"],
  });
  // A new context lacks the symbol on Node 20. Newer ones have it, so this one hides it.
  const hide = `const Symbol = new Proxy((name) => globalThis.Symbol(name), {
    get: (_, name) => (/dispose/i.test(name) ? undefined : globalThis.Symbol[name]),
  });`;
  const globals = { performance, setTimeout, clearTimeout, require: () => ({ Quota }), module: {} };
  runInNewContext(hide + outputFiles[0].text, globals);
  expect(await globals.module.exports.count()).toBe("undefined,1,0");
});

test("the error for a limit of Infinity gives a limit that works", async () => {
  expect(() => new Quota({ limit: Infinity })).toThrow(
    "for no limit, write Number.MAX_SAFE_INTEGER",
  );
  expect(await new Quota({ limit: Number.MAX_SAFE_INTEGER }).run(() => "ran")).toBe("ran");
});
