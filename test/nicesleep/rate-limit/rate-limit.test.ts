import { getEventListeners } from "node:events";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { inspect } from "node:util";
import { describe, expect, test, vi } from "vitest";
import { RateLimit, systemClock, threadStore, TimeValue } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { resultOf } from "../../support/child.js";
import { follow, outcomes, PendingClock, us } from "../../support/pending-clock.js";
import { scaled } from "../../support/scale.js";
import { waitOf } from "../../support/stores.js";

function setUp(options, clock = new ManualClock()) {
  const limit = new RateLimit({ rate: 1, clock, ...options });
  return { clock, limit, time: () => clock.monotonic().format("units") };
}

describe("on a ManualClock", () => {
  test("many takes at 3 a second do not drift", () => {
    const [takes, total] = scaled([100_000, "9h15m33.333334s"], [10_000, "55m33.333334s"]);
    const { limit, time } = setUp({ rate: 3 });
    for (let take = 0; take <= takes; take++) limit.takeSync();
    expect(time()).toBe(total);
  });

  test("takes that are made together each see their own time", async () => {
    const { limit, time } = setUp({ rate: 100, per: "1m", burst: 2 });
    const seen = await Promise.all(
      [1, 2, 3, 4].map(async () => [await limit.take(), time()].join()),
    );
    expect(seen).toEqual(["0.000000,0s", "0.000000,0s", "0.600000,600ms", "1.200000,1.2s"]);
  });

  test("costs with ever new denominators add up to the microsecond", () => {
    const { limit, time } = setUp({});
    limit.takeSync();
    // These come to 1 − 1/501.
    for (let n = 1; n <= 500; n++) limit.takeSync(`1/${n * (n + 1)}`);
    expect(time()).toBe("998.004ms");
  });

  test("so do costs whose denominators share no factor", () => {
    const { limit, time } = setUp({});
    const primes = [1009, 1013, 1019, 1021, 1031, 1033, 1039, 1049, 1051, 1061, 1063, 1069, 1087];
    limit.takeSync();
    for (const prime of primes) limit.takeSync(`1/${prime}`);
    for (const prime of primes) limit.takeSync(`${prime - 1}/${prime}`);
    // The carried remainder is cut short, which must err on the slow side.
    expect(["13s", "13.000001s"]).toContain(time());
  });

  test.each([undefined, threadStore()])(
    "takeSync blocks through the turns ahead (%#)",
    async (store) => {
      const { limit } = setUp({ store });
      const ahead = Promise.all([limit.take(), limit.take(), limit.take()]);
      expect([limit.takeSync(), ...(await ahead)].map(({ sec }) => sec)).toEqual([3, 0, 1, 2]);
    },
  );

  test("a clock that fails, fails those waiting and spends nothing", async () => {
    const { clock, limit, time } = setUp({});
    limit.takeSync();
    clock.sleep = clock.sleepSync = () => JSON.parse("");
    await expect(limit.take()).rejects.toThrow(SyntaxError);
    expect(() => limit.takeSync()).toThrow(SyntaxError);
    delete clock.sleep;
    await limit.take();
    expect(time()).toBe("1s");
  });

  test("the wall clock plays no part", () => {
    const { clock, limit } = setUp({});
    limit.takeSync();
    clock.step("-1h");
    expect(limit.takeSync().format("units")).toBe("1s");
  });

  test("pace takes each item's cost before it, in a pipeline too", async () => {
    const { limit, time } = setUp({ rate: 2, burst: 2 });
    const seen = [];
    for await (const word of limit.pace(["ab", "c", "de"], { cost: ({ length }) => length })) {
      seen.push(word, time());
    }
    expect(seen).toEqual(["ab", "0s", "c", "500ms", "de", "1.5s"]);
    expect([await pipeline(Readable.from(["a", "b"]), limit.pace, text), time()]).toEqual([
      "ab",
      "2.5s",
    ]);
  });

  test.each([
    [{ cost: 1 }, "cost must be a function"],
    [{ cost: () => undefined }, "Cannot use undefined as a cost"],
    [{ costs: () => 1 }, 'Unknown option "costs"'],
    [{ signal: AbortSignal.abort(new Error("stop")) }, "stop"],
  ])("pace closes its source when it fails (%#)", async (options, message) => {
    const source = Readable.from(["a", "b"]);
    await expect(setUp({}).limit.pace(source, options).next()).rejects.toThrow(message);
    expect(source.destroyed).toBe(true);
  });
});

describe("on timers that fire only every 15.625 ms, as on Windows", () => {
  const STEP = 15_625n;

  /** The percentage of the rate that one loop reaches in the 2 s after a first second. */
  async function percentReached(options) {
    const clock = new PendingClock();
    const { sleep } = clock;
    clock.sleep = (time, options) => {
      const due = ((clock.time + time.toMicros() + STEP - 1n) / STEP) * STEP;
      return sleep(us(due - clock.time), options);
    };
    const { limit } = setUp(options, clock);
    let count = 0;
    const loop = (async () => {
      for (await limit.take(); clock.time < 3_000_000n; await limit.take()) {
        if (clock.time >= 1_000_000n) count++;
      }
    })();
    await clock.advance("4s");
    await loop;
    return (count * 50) / options.rate;
  }

  test.each([50, 100, 700, 5000])("a burst of 1 falls short of %d a second", async (rate) => {
    expect(await percentReached({ rate })).toBeLessThan(99);
  });

  describe.each([false, true])("with strict %s", (strict) => {
    test.each([10, 50, 100, 700, 5000])(
      "20 ms more of burst restores %d a second",
      async (rate) => {
        expect(await percentReached({ rate, strict, burst: 1 + rate / 50 })).toBe(100);
      },
    );
  });
});

describe("a change of burst", () => {
  test("fills a full bucket, but going down and up again gains nothing", async () => {
    const { clock, limit } = setUp({});
    const availableAt = (burst) => (limit.configure({ burst }), limit.available());
    limit.takeSync();
    clock.idle(1);
    const seen = [await availableAt(10)];
    limit.takeSync(10);
    limit.configure({ burst: 1 });
    clock.idle(2);
    seen.push(await availableAt(10), await availableAt(20));
    expect(seen).toEqual([10, 2, 2]);
  });

  test("or of rate never ends a hold early", async () => {
    const { limit, time } = setUp({ rate: 1e9, burst: 1 });
    limit.takeSync();
    await limit.hold("1m");
    limit.configure({ rate: 1, burst: 500 });
    limit.takeSync(0);
    expect(time()).toBe("1m");
  });
});

test.each([
  [100, 1, 0, "1m40s"],
  [100, 1, 50, "2m30s"],
  [1, 100, 0, "1.01s"],
  [1, 100, 50, "1.51s"],
])(
  "from rate %d to %d with %d charged, a hold neither hides a debt nor adds to it",
  async (from, to, charged, end) => {
    const { limit, time } = setUp({ rate: from });
    limit.takeSync(100);
    await limit.hold("0.5s");
    await limit.hold("1s");
    await limit.charge(charged);
    limit.configure({ rate: to });
    limit.takeSync();
    expect(time()).toBe(end);
  },
);

test("it prints as its options and the length of its line", () => {
  expect(inspect(new RateLimit({ rate: 7 }))).toMatch(/^RateLimit .*rate: 7,.*waiting: 0/s);
});

test("a charge during a hold is owed, whatever was saved up and however long a later hold is", async () => {
  const { limit, time } = setUp({ rate: 1, burst: 100 });
  await Promise.all([limit.hold("1s"), limit.charge(50), limit.hold("61s")]);
  limit.configure({ rate: 0.1 });
  limit.takeSync(0);
  expect(time()).toBe("8m20s");
});

test("a hold that has ended plays no part in a change of rate", async () => {
  const { clock, limit, time } = setUp({});
  await limit.hold("1s");
  clock.idle(5);
  limit.takeSync(10);
  limit.configure({ rate: 3 });
  limit.takeSync(0);
  expect(time()).toBe("8s");
});

describe("paceBytes", () => {
  test.each([
    [{ rate: 1000 }, [20, 20, 5, 3], "45ms"],
    [{ rate: 1000, burst: 40.5 }, [40, 5, 3], "7.5ms"],
    [{ rate: 10, burst: 0.5 }, Array(48).fill(1), "4.7s"],
  ])("with %j is bound, and cuts pieces of the right length", async (options, lengths, end) => {
    const { limit, time } = setUp(options);
    const chunks = [Buffer.from("x".repeat(45)), new Uint8Array(0), new Uint8Array(3)];
    const pieces = await pipeline(chunks, limit.paceBytes, (all) => Readable.from(all).toArray());
    expect([pieces.map(({ length }) => length), time()]).toEqual([lengths, end]);
    expect(Buffer.concat(pieces)).toEqual(Buffer.concat(chunks));
  });

  test.each([
    ["text", {}, "read the source without an encoding"],
    [new Uint16Array(2), {}, "takes Uint8Array chunks"],
    [Buffer.alloc(1), { cost: () => 1 }, 'Unknown option "cost"'],
  ])("refuses %j, and closes its source", async (chunk, options, message) => {
    const source = Readable.from([chunk, chunk], { objectMode: true });
    const error = await setUp({})
      .limit.paceBytes(source, options)
      .next()
      .catch((e) => e);
    expect([error.name, error.message, source.destroyed]).toEqual([
      "TypeError",
      expect.stringContaining(message),
      true,
    ]);
  });
});

test("paceBytes needs no options, and after a failed take it yields the rest and throws", async () => {
  const { clock, limit } = setUp({ rate: 1000 });
  clock.sleep = vi.fn(() => JSON.parse(""));
  const lengths = [];
  const loop = async () => {
    for await (const { length } of limit.paceBytes([Buffer.alloc(70)])) lengths.push(length);
  };
  await expect(loop()).rejects.toThrow(SyntaxError);
  expect([lengths, clock.sleep.mock.calls.length]).toEqual([[20, 20, 20, 10], 1]);
  expect((await waitOf(limit)).format("units")).toBe("70ms");
  await expect(limit.paceBytes([5]).next()).rejects.toThrow(/chunks, not 5$/);
});

test("pace yields an item that comes after the abort, and reads no more", async () => {
  const [{ limit }, controller, seen] = [setUp({}), new AbortController(), []];
  function* source() {
    yield 0;
    controller.abort("stop");
    yield 1;
    seen.push("read too far");
  }
  const loop = async () => {
    for await (const item of limit.pace(source(), { signal: controller.signal })) seen.push(item);
  };
  await expect(loop()).rejects.toBe("stop");
  expect([seen, (await waitOf(limit)).sec]).toEqual([[0, 1], 2]);
});

test("a change applies at once to those waiting, and a hold keeps its length", async () => {
  const { clock, limit } = setUp({ per: "1h" }, new PendingClock());
  const takes = [1, 2, 3].map(() => follow(limit.take()));
  await clock.advance("30m");
  limit.configure({ per: "1s" });
  await clock.advance("1s");
  await limit.hold("1m");
  limit.configure({ rate: 10, burst: 50 });
  await clock.advance("1h");
  expect(outcomes(takes)).toEqual(["0s", "30m0.5s", "31m1.1s"]);
});

test("callers that share an aborted signal all spend nothing, and leave no listener", async () => {
  const [own, whole] = [new AbortController(), new AbortController()];
  const { clock, limit } = setUp({ burst: 5, signal: whole.signal }, new PendingClock());
  const takes = [[4], [5, own], [1, own], [1], [1]].map(([cost, { signal } = {}]) =>
    follow(limit.take(cost, { signal })),
  );
  own.abort("own");
  await clock.advance("1ms");
  whole.abort("whole");
  takes.push(...["take", "tryTake", "charge", "hold"].map((method) => follow(limit[method](1))));
  await clock.advance(0);
  expect(outcomes(takes)).toEqual(["0s", "own", "own", "0s", ...Array(5).fill("whole")]);
  expect(() => limit.takeSync()).toThrow("whole");
  expect([
    clock.sleeps.size,
    ...[own, whole].flatMap(({ signal }) => getEventListeners(signal, "abort")),
  ]).toEqual([0]);
});

describe("bad input", () => {
  test("the options read back, in a form that can be passed on", () => {
    const { options } = new RateLimit({ rate: "25%" });
    expect(options).toEqual({
      rate: "25%",
      per: TimeValue.from(1),
      burst: 1,
      strict: false,
      clock: systemClock,
    });
    expect([new RateLimit(options).options, Object.isFrozen(options)]).toEqual([options, true]);
    expect(() => new RateLimit({})).toThrow("needs a rate");
    expect(() => new RateLimit(100)).toThrow("Options must be an object");
  });

  test.each([
    [{ rate: 0 }, RangeError, "Cannot set rate to 0: it must be above zero"],
    [{ rate: -1 }, RangeError, "rate"],
    [{ rate: NaN }, RangeError, "finite"],
    [{ rate: "100/s" }, SyntaxError, "rate"],
    [{ rate: 1e-20 }, RangeError, "too large for this rate"],
    [{ per: 0 }, RangeError, "per to 0: it must be above zero"],
    [{ per: "-1s" }, RangeError, "per"],
    [{ burst: 0 }, RangeError, "burst"],
    [{ burst: Infinity }, RangeError, "burst"],
    [{ strict: 1 }, TypeError, "strict to 1: it must be"],
    [{ store: { kind: "thread" } }, TypeError, "store"],
    [{ interval: 1 }, TypeError, 'Unknown option "interval"'],
  ])("%j is refused, and changes nothing", (bad, Kind, message) => {
    const { limit } = setUp({});
    const { options } = limit;
    expect(() => new RateLimit({ rate: 1, ...bad })).toThrow(Kind);
    expect(() => limit.configure({ burst: 9, ...bad })).toThrow(message);
    expect([limit.options, limit.takeSync(), limit.takeSync().sec]).toEqual([
      options,
      TimeValue.ZERO,
      1,
    ]);
  });

  test.each([-1, NaN, Infinity, null, "1s", {}, TimeValue.from(-1)])(
    "a cost of %s spends nothing",
    async (cost) => {
      const { limit } = setUp({});
      for (const method of ["take", "tryTake", "charge"]) {
        await expect(limit[method](cost)).rejects.toThrow(/^Cannot use .* as a cost: \S/);
      }
      expect(() => limit.takeSync(cost)).toThrow("as a cost");
      expect(await limit.tryTake()).toBe(true);
    },
  );

  test.each([
    ["take", { maxWait: -1 }, "Cannot set maxWait to -1: it must be zero or more"],
    ["take", { maxWait: "soon" }, "maxWait"],
    ["take", { maxWait: null }, "maxWait"],
    ["tryTake", { maxWait: 1 }, 'Unknown option "maxWait"'],
    ["tryTake", { signal: 1 }, "signal must be an AbortSignal"],
    ["tryTake", { signal: AbortSignal.abort(new Error("stop")) }, "stop"],
  ])("%s with %j rejects, and spends nothing", async (method, options, message) => {
    const { limit } = setUp({});
    await expect(limit[method](1, options)).rejects.toThrow(message);
    expect(await limit.available()).toBe(1);
  });

  test("a cost that could never be paid is refused at once, even behind a line", async () => {
    const { limit } = setUp({}, new PendingClock());
    [1, 2].map(() => limit.take());
    await expect(limit.take(1e17)).rejects.toThrow(/as a cost: .*the time that it takes/);
  });

  test("threadStore takes only its own kind of buffer", () => {
    for (const bad of [new ArrayBuffer(8), new SharedArrayBuffer(16), threadStore(), null]) {
      expect(() => threadStore(bad)).toThrow("the buffer of another threadStore");
    }
  });
});

describe("on real time", () => {
  test("strict never lets two takes closer than the rate allows", async () => {
    const limit = new RateLimit({ rate: 400, strict: true });
    // Each take passes between its own two readings.
    const spans = [];
    while (spans.length < 40) {
      spans.push([performance.now(), (await limit.take(), performance.now())]);
    }
    expect(spans.filter(([, end], i) => i > 0 && end - spans[i - 1][0] < 2.499)).toEqual([]);
    expect(spans[39][1] - spans[0][0]).toBeGreaterThan(39 * 2.499);
  });

  test.each([1, 20])("%d loops of takes that never wait let the event loop run", async (loops) => {
    const limit = new RateLimit({ rate: 1e12, burst: 1e12 });
    let firings = 0;
    const timer = setInterval(() => firings++, 1);
    const loop = async () => {
      while (firings < 3) await limit.take();
    };
    await Promise.all(Array.from({ length: loops }, loop));
    clearInterval(timer);
    expect(firings).toBeGreaterThanOrEqual(3);
  });

  test("threads lose no charge, share one rate, and outlive one that is terminated", async () => {
    const [debtHours, elapsedMs] = await resultOf(`
      import { once } from "node:events";
      import { Worker } from "node:worker_threads";
      import { RateLimit, threadStore } from "timevalue";
      const start = (options, { buffer }, body) => new Worker(
        \`import("\${import.meta.resolve("timevalue")}").then(({ RateLimit, threadStore }) => {
          const { workerData, parentPort } = process.getBuiltinModule("node:worker_threads");
          const limit = new RateLimit({ ...workerData.options, store: threadStore(workerData.buffer) });
          \${body} })\`, { eval: true, workerData: { options, buffer } });
      const inThreads = (...args) => Promise.all([1, 2, 3, 4].map(() => once(start(...args), "exit")));
      const [hourly, counted, paced] = [{ rate: 1, per: "1h" }, threadStore(), threadStore()];
      await inThreads(hourly, counted, "for (let i = 0; i < 20000; i++) limit.charge(1);");
      const { retryAfter } = await new RateLimit({ ...hourly, store: counted })
        .take(1, { maxWait: 0 }).catch((error) => error);
      const doomed = start({ rate: 200 }, paced, "parentPort.postMessage(0); for (;;) limit.takeSync();");
      await once(doomed, "message");
      await doomed.terminate();
      const began = performance.now();
      await inThreads({ rate: 200 }, paced, "for (let i = 0; i < 40; i++) limit.takeSync();");
      report([retryAfter.round("1h").sec / 3600, performance.now() - began]);`);
    expect(debtHours).toBe(80_000);
    expect(elapsedMs).toBeGreaterThan(159 * 5 - 10);
  });
});
