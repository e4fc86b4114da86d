// In all three throttles, a method ignores what it is handed as a callback, but drops no options.
import { Readable } from "node:stream";
import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { NiceSleep, Quota, RateLimit, TimeValue } from "../../src/index.js";
import { ManualClock } from "../../src/testing/index.js";

const OBJECTS = [null, [1, 2, 3], Buffer.from("chunk"), new Error("failed"), new Event("click")];
const RESULTS = [...OBJECTS, "text", 5, 1.5, true, TimeValue.from(1)];

describe.each(RESULTS.map((result) => [result]))("after a promise of %o", (result) => {
  test("idle waits for all keys", async () => {
    const [quota, seen] = [new Quota({ limit: 1 }), []];
    const permit = await quota.acquire({ key: "a" });
    setImmediate(() => {
      seen.push("released");
      permit.release();
    });
    await Promise.resolve(result).then(quota.idle.bind(quota));
    expect(seen).toEqual(["released"]);
  });

  test("available gives the units", async () => {
    const limit = new RateLimit({ rate: 1, burst: 3 });
    expect(await Promise.resolve(result).then(limit.available.bind(limit))).toBe(3);
  });
});

test.each(OBJECTS.map((item) => [item]))(
  "a listener with a bound cost ignores %o",
  async (item) => {
    const limit = new RateLimit({ rate: 1, burst: 5, clock: new ManualClock() });
    for (const method of ["takeSync", "tryTake", "charge"]) {
      await limit[method].bind(limit, 1)(item);
    }
    expect(await limit.available()).toBe(2);
  },
);

test.each([
  ["a misspelt name", { singal: 1 }, 'Unknown option "singal"'],
  ["another realm's object", runInNewContext("({ timeout: 1 })"), 'Unknown option "timeout"'],
  ["an object with no prototype", { __proto__: null, maxWait: 0 }, 'Unknown option "maxWait"'],
  [
    "an instance with a signal",
    new (class {
      signal = AbortSignal.abort("stop");
    })(),
    "stop",
  ],
  ["a bare signal", new AbortController().signal, "as { signal }"],
])("idle and available take %s for options", async (_, options, message) => {
  await expect(new Quota({ limit: 1 }).idle(options)).rejects.toThrow(message);
  await expect(new RateLimit({ rate: 1 }).available(options)).rejects.toThrow(message);
});

describe.each([
  [Quota, "limit"],
  [RateLimit, "rate"],
  [NiceSleep, "maxLoad"],
])("%o", (Throttle, name) => {
  test("refuses a second object of options, and changes nothing", () => {
    const [first, second] = [{ [name]: 1 }, { [name]: 2 }];
    expect(() => new Throttle(first, second)).toThrow("all the options in one object");
    const throttle = new Throttle(first);
    expect(() => throttle.configure(second, second)).toThrow("all the options in one object");
    expect(() => throttle.configure(second, "tenant")).toThrow("all the options in one object");
    expect(() => throttle.configure(second, { signal: AbortSignal.abort("stop") })).toThrow("stop");
    expect(throttle.options[name]).toBe(1);
  });

  test("configure can be the callback of a list, a Set, a stream or an event", async () => {
    const throttle = new Throttle({ [name]: 1 });
    const configure = throttle.configure.bind(throttle);
    const ways = [
      (changes) => [changes].forEach(configure),
      (changes) => new Set([changes]).forEach(configure),
      (changes) => Readable.from([changes]).forEach(configure),
      (changes) => configure(changes, "SIGHUP", 1),
      ...OBJECTS.map((item) => (changes) => configure(changes, item)),
    ];
    for (const [index, way] of ways.entries()) {
      await way({ [name]: index + 2 });
      expect(throttle.options[name]).toBe(index + 2);
    }
  });
});
