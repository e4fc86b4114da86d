// Worked examples with exact times, the same on all three stores.
import fc from "fast-check";
import { beforeEach, describe, expect, test } from "vitest";
import { RateLimit, sleepSync, TimeValue } from "../../../../src/index.js";
import { checkAsync } from "../../../support/observer.js";
import { rational } from "../../../support/oracle.js";
import { follow, outcomes, us } from "../../../support/pending-clock.js";
import { STORES, tap, waitOf } from "../../../support/stores.js";

const rates = fc
  .tuple(
    fc.integer({ min: 1, max: 30 }),
    fc.constantFrom(1, 100, 1e6),
    fc.integer({ min: 1, max: 7 }),
  )
  .map(([n, scale, d]) => `${n * scale}/${d}`);
const periods = fc.oneof(fc.constant(1_000_000n), fc.bigInt(1n, 100_000n));

describe.each(Object.keys(STORES))("on the %s store", (kind) => {
  let open;
  beforeEach(async (context) => void (open = await STORES[kind](context)));

  function setUp(options) {
    const { clock, store } = open();
    const limit = new RateLimit({ clock, store, ...options });
    const takes = (...list) => list.map((cost) => follow(limit.take(cost).then(clock.now)));
    return { clock, store, limit, takes };
  }

  test.each([
    [{ key: "a" }, 'Unknown option "key"'],
    [{ signal: AbortSignal.abort(new Error("stop")) }, "stop"],
    [new AbortController().signal, "as { signal }"],
    ["5s", "Options must be an object"],
    [0.5, "Options must be an object"],
  ])("no method drops the options %j, or spends with them", async (options, message) => {
    const { limit } = setUp({ rate: 1 });
    const calls = [
      ...["take", "tryTake", "charge", "hold"].map((name) => () => limit[name](1, options)),
      // As a callback, `available` ignores what cannot be options.
      ...(typeof options === "object" ? [() => limit.available(options)] : []),
      () => limit.pace([1], options).next(),
      () => limit.paceBytes([new Uint8Array(1)], options).next(),
      ...(kind === "redis" ? [] : [async () => limit.takeSync(1, options)]),
    ];
    for (const call of calls) await expect(call()).rejects.toThrow(message);
    expect(await limit.available()).toBe(1);
  });

  if (kind !== "redis") {
    test("takeSync keeps to its maxWait, and spends nothing when it is refused", () => {
      const { clock, limit } = setUp({ rate: 1 });
      expect(limit.takeSync(1, { maxWait: 0 })).toEqual(TimeValue.ZERO);
      for (const maxWait of [0, "999999us"]) {
        expect(() => limit.takeSync(1, { maxWait })).toThrow(
          expect.objectContaining({ code: "ERR_MAX_WAIT", retryAfter: TimeValue.from(1) }),
        );
      }
      expect([clock.time, limit.waiting]).toEqual([0n, 0]);
      expect(limit.takeSync(1, { maxWait: "1s" })).toEqual(TimeValue.from(1));
    });
  } else {
    test("an abort ends each method's wait for a reply", async () => {
      const opened = open();
      tap(opened).link.delay = new Promise(() => {});
      const limit = new RateLimit({ rate: 1, clock: opened.clock, store: opened.store });
      const controller = new AbortController();
      const options = { signal: controller.signal };
      const calls = [limit.available(options), limit.charge(1, options), limit.hold(1, options)];
      controller.abort("stop");
      await Promise.all(calls.map((call) => expect(call).rejects.toBe("stop")));
    });
  }

  test("take n passes at n × per / rate, rounded up", () =>
    checkAsync(0.04, rates, periods, fc.boolean(), async (rate, per, strict) => {
      const { clock, limit } = setUp({ rate, per: us(per), strict });
      const all = Promise.all(
        Array.from({ length: 20 }, () => limit.take().then(() => clock.time)),
      );
      await clock.advance("1h");
      const [n, d] = rational(rate);
      expect(await all).toEqual(
        Array.from({ length: 20 }, (_, i) => (BigInt(i) * per * d + n - 1n) / n),
      );
    }));

  test.each([
    [false, 1001],
    // A reserved turn is kept however late, which is the one take that a sharer may gain.
    [true, kind === "own" ? 251 : 501],
  ])(
    "with timers 3 ms late and strict %s, a loop makes %d takes in a second",
    async (strict, count) => {
      const { clock, limit } = setUp({ rate: 1000, strict });
      let taken = 0;
      (async () => {
        for (; ; taken++) await limit.take();
      })().catch(() => {});
      await clock.advance("1s", 3000n);
      expect(taken).toBe(count);
    },
  );

  test("lateness that has been made up is not handed out again", async () => {
    const { clock, limit, takes } = setUp({ rate: 1000 });
    const loop = async () => {
      for (let take = 0; take < 5; take++) await limit.take();
      return clock.now();
    };
    const end = follow(loop());
    await clock.advance("9ms", 3000n);
    const crowd = takes(1, 1, 1);
    await clock.advance("1s");
    expect(outcomes([end, ...crowd])).toEqual(["4ms", "9ms", "10ms", "11ms"]);
  });

  test("a quiet time saves up one burst, and no lateness", async () => {
    const { clock, takes } = setUp({ rate: 1000, burst: 2 });
    takes(1, 1, 1);
    await clock.advance("1s", 5000n);
    const after = takes(1, 1, 1);
    await clock.advance("1s");
    expect(outcomes(after)).toEqual(["1s", "1s", "1.001s"]);
  });

  test.each([
    [false, 3],
    [true, 1],
  ])(
    "after a late timer and a change to strict: %s, %d more pass at once",
    async (strict, expected) => {
      const { clock, limit, takes } = setUp({ rate: 1000 });
      takes(1, 1);
      await clock.advance("4ms", 3000n);
      limit.configure({ strict });
      let passed = 0;
      (async () => {
        for (; ; passed++) await limit.take();
      })();
      await clock.advance(0n);
      expect(passed).toBe(expected);
    },
  );

  test("a change that changes nothing does not disturb the rounding", async () => {
    const { clock, limit, takes } = setUp({ rate: 3 });
    for (let take = 0; take < 9; take++) {
      takes(1);
      await clock.advance(take === 0 ? 0n : (1_000_000n * BigInt(take) + 2n) / 3n - clock.time);
      limit.configure({ rate: "6/2" });
    }
    const last = takes(1);
    await clock.advance("1s");
    expect(outcomes(last)).toEqual(["3s"]);
  });

  test("an oversized cost goes with the whole burst, and take(0) waits off the debt", async () => {
    const { clock, limit, takes } = setUp({ rate: "25%", burst: 2 });
    const seen = takes(1, 5, 0, TimeValue.from("500ms"));
    await clock.advance("1m");
    await limit.charge(TimeValue.from(3));
    seen.push(...takes(0));
    await clock.advance("1m");
    expect(outcomes(seen)).toEqual(["0s", "4s", "16s", "18s", "1m4s"]);
  });

  test("a hold stops those waiting too, saves up nothing, and shortens nothing", async () => {
    const { clock, limit, takes } = setUp({ rate: 1, burst: 3 });
    const seen = takes(3, 1, 0, 1);
    await clock.advance("500ms");
    await limit.hold("30s");
    await limit.hold("1s");
    await clock.advance("1m");
    // On a shared store the second take has paid already, and does not pay again.
    const times = kind === "own" ? ["31.5s", "31.5s", "32.5s"] : ["30.5s", "30.5s", "31.5s"];
    expect(outcomes(seen)).toEqual(["0s", ...times]);
  });

  test("one abort of several callers spends nothing for those further back", async () => {
    const [{ clock, limit, takes }, controller] = [
      setUp({ rate: 1, burst: 10 }),
      new AbortController(),
    ];
    const abortable = () => follow(limit.take(1, { signal: controller.signal }));
    const seen = [...takes(10), abortable(), ...takes(2), abortable()];
    await clock.advance("1ms");
    // The budget fills while the timer is late.
    clock.time += 60_000_000n;
    controller.abort("stop");
    await clock.advance(0n);
    // On a shared store, one of its two units was reserved a minute ago.
    const left = limit.options.store ? 9 : 8;
    expect([seen[3].outcome, await limit.tryTake(left)]).toEqual(["stop", true]);
  });

  test("tryTake does not overtake, and maxWait: 0 says when to come back", async () => {
    const { clock, limit, takes } = setUp({ rate: 1, burst: 5 });
    const tries = (...list) => Promise.all(list.map((cost) => limit.tryTake(cost)));
    takes(1);
    expect(await tries(1, 5, 1)).toEqual([true, false, true]);
    expect((await waitOf(limit, 5)).sec).toBe(3);
    takes(4, 9);
    await clock.advance(0n);
    expect([await tries(1, 0), (await waitOf(limit)).sec]).toEqual([[false, false], 12]);
    await clock.advance("12s");
    expect(await tries(1)).toEqual([true]);
  });

  test("callers that keep giving up do not push the turn out of reach", async () => {
    const { clock, limit, takes } = setUp({ rate: 1 });
    takes(1);
    for (let caller = 0; caller < 8; caller++) {
      const controller = new AbortController();
      limit.take(1, { signal: controller.signal }).catch(() => {});
      await clock.advance("100ms");
      controller.abort();
    }
    const last = takes(1);
    await clock.advance("1m");
    expect(outcomes(last)).toEqual(["1s"]);
  });

  test("costs of a tenth of a microsecond add up", async () => {
    const { clock, limit, takes } = setUp({ rate: 1e9, burst: 100 });
    await Promise.all(Array.from({ length: 1000 }, () => limit.charge(100)));
    const next = takes(100);
    await clock.advance("1s");
    expect(outcomes(next)).toEqual(["100us"]);
  });

  test("TimeValue.MAX is a hold with no end, which no shared store accepts", async () => {
    const { clock, limit, takes } = setUp({ rate: 1 });
    await clock.advance("1m");
    const [hold, seen] = [follow(limit.hold(TimeValue.MAX)), takes(1)];
    limit.configure({ rate: 2 });
    await clock.advance("36500d");
    const refused = [expect.stringContaining("the most that a shared store holds"), "1m"];
    expect(outcomes([hold, ...seen])).toEqual(kind === "own" ? [undefined, "pending"] : refused);
  });

  test("what the store cannot hold is refused, and spends nothing", async () => {
    const { clock, limit, takes } = setUp({ rate: 1 });
    const most = kind === "own" ? 9e15 : 7e9;
    for (const method of ["take", "tryTake", "charge", "hold"]) {
      await expect(limit[method](most * 2)).rejects.toThrow(RangeError);
    }
    expect(() => limit.configure({ burst: most * 2 })).toThrow("The burst is too large");
    await limit.charge(most);
    await expect(limit.charge(most)).rejects.toThrow(RangeError);
    expect((await waitOf(limit, 0)).toSeconds()).toBe(most - 1);
    const seen = takes(most, 0);
    await clock.advance(most);
    expect(outcomes(seen)).toEqual([
      expect.stringMatching(/range|2\^53/),
      expect.stringMatching(/^\d+h/),
    ]);
  });

  test.each([
    ["rate", (n) => ({ rate: 1000 - (n % 2) }), 1],
    ["burst", (n) => ({ burst: 1 + (n % 2) }), 2],
    ["burst, widely", (n) => ({ burst: n % 2 ? 1 : 100 }), 100],
  ])("a loop that keeps changing the %s keeps the law, and its pace", async (_, change, burst) => {
    const { clock, limit } = setUp({ rate: 1000 });
    let taken = 0;
    (async () => {
      while (taken < 2000) limit.configure(change((await limit.take(), taken++)));
    })();
    await clock.advance("500ms", 3000n);
    expect(taken).toBeLessThanOrEqual(burst + 510);
    expect(taken).toBeGreaterThanOrEqual(495);
  });

  test("a take that is too long for its maxWait fails at once, and spends nothing", async () => {
    const { clock, limit } = setUp({ rate: 10 });
    const take = (maxWait) =>
      follow(
        limit
          .take(1, { maxWait })
          .then(clock.now, (e) => `${clock.time} ${e.code} ${e.retryAfter.format("units")}`),
      );
    const seen = [take(0), take(0), take("100ms"), take("199.9999ms"), take("200ms")];
    await clock.advance("1s");
    const refusals = ["0 ERR_MAX_WAIT 100ms", "0 ERR_MAX_WAIT 200ms"];
    expect(outcomes(seen)).toEqual(["0s", refusals[0], "100ms", refusals[1], "200ms"]);
  });

  test("a take behind one that yields is refused as soon as its wait is known", async () => {
    const { clock, limit } = setUp({ rate: 10 });
    await limit.take();
    sleepSync("11ms");
    const first = follow(limit.take());
    if (kind === "redis") await clock.advance(0n);
    const second = follow(limit.take(1, { maxWait: "150ms" }));
    await clock.advance(0n);
    expect(outcomes([first, second])).toEqual(["pending", expect.stringContaining("in 200ms")]);
  });

  test("a hold fails those whose maxWait it passes, at once", async () => {
    const { clock, limit, takes } = setUp({ rate: 1 });
    takes(1);
    const seen = ["5s", "1m", "9s"].map((maxWait) => follow(limit.take(1, { maxWait })));
    await clock.advance("500ms");
    await limit.hold("10s");
    await clock.advance(0n);
    const refused = expect.stringMatching(
      /^The call would wait longer than its maxWait; try again/,
    );
    expect([...outcomes(seen), limit.waiting]).toEqual([refused, "pending", refused, 1]);
  });

  test("available is the whole units that could be taken now", async () => {
    const { clock, limit, takes } = setUp({ rate: 3, burst: 5.5 });
    const seen = [await limit.available()];
    await limit.take(5);
    for (const micros of [166_666n, 1n, 9_000_000n]) {
      await clock.advance(micros);
      seen.push(await limit.available());
    }
    takes(2, 5);
    seen.push(await limit.available());
    await clock.advance("1m");
    await limit.hold("1us");
    expect([...seen, await limit.available()]).toEqual([5, 0, 1, 5, 0, 0]);
  });

  test.each([
    ["the caller's", (signal) => [{}, { signal }]],
    ["the limiter's", (signal) => [{ signal }, {}]],
  ])(
    "after an abort of %s signal, pace yields what it has read, charged once",
    async (_, split) => {
      const controller = new AbortController();
      const [whole, own] = split(controller.signal);
      const { clock, limit, store } = setUp({ rate: 1, ...whole });
      const [read, seen] = [[], []];
      function* source() {
        for (let item = 0; ; item++) yield (read.push(item), item);
      }
      const loop = follow(
        (async () => {
          for await (const item of limit.pace(source(), own)) seen.push([item, clock.time]);
        })(),
      );
      await clock.advance("400ms");
      controller.abort("stop");
      await clock.advance(0n);
      expect([read, seen.flat(), loop.outcome]).toEqual([[0, 1], [0, 0n, 1, 400_000n], "stop"]);
      if (!store && whole.signal) return;
      const retryAfter = await waitOf(store ? new RateLimit({ rate: 1, clock, store }) : limit);
      expect(retryAfter.format("units")).toBe("1.6s");
    },
  );

  test("paceBytes cuts a chunk without copying, and on an abort yields the rest, charged", async () => {
    const [{ clock, limit }, controller] = [setUp({ rate: 100_000 }), new AbortController()];
    const [chunk, seen] = [Buffer.alloc(7000), []];
    const loop = follow(
      (async () => {
        for await (const piece of limit.paceBytes([chunk, chunk], { signal: controller.signal })) {
          seen.push([clock.time, piece.byteOffset, piece.length, piece.buffer === chunk.buffer]);
        }
      })(),
    );
    await clock.advance("30ms");
    controller.abort("stop");
    await clock.advance(0n);
    expect([...seen, loop.outcome]).toEqual([
      [0n, 0, 2000, true],
      [20_000n, 2000, 2000, true],
      [30_000n, 4000, 2000, true],
      [30_000n, 6000, 1000, true],
      "stop",
    ]);
    expect((await waitOf(limit)).format("units")).toBe("40ms");
  });

  test("paceBytes does not charge for the rest of a chunk whose reader has gone", async () => {
    const [{ clock, limit }, controller] = [setUp({ rate: 100_000 }), new AbortController()];
    const paced = limit.paceBytes([Buffer.alloc(1e7)], { signal: controller.signal });
    await paced.next();
    controller.abort();
    await paced.next().then(() => paced.return());
    await clock.advance(0n);
    expect((await waitOf(limit, 0)).format("units")).toBe("39.99ms");
  });

  if (kind === "own") return;

  test.each([
    [2, "2s"],
    [3, "11s"],
  ])(
    "the next in line has an aborted turn if that covers its cost of %d",
    async (cost, passesAt) => {
      const [{ clock, store, limit, takes }, controller] = [
        setUp({ rate: 1, burst: 3 }),
        new AbortController(),
      ];
      takes(3);
      follow(limit.take(2, { signal: controller.signal }));
      const next = takes(cost);
      await clock.advance("1s");
      await new RateLimit({ ...limit.options, store }).hold("9s");
      controller.abort();
      await clock.advance("1m");
      expect(outcomes(next)).toEqual([passesAt]);
    },
  );

  test("a spare turn that has gone by pays for nobody", async () => {
    const [{ clock, limit, takes }, controller] = [setUp({ rate: 1 }), new AbortController()];
    takes(1);
    follow(limit.take(1, { signal: controller.signal }));
    await clock.advance("0.5s");
    controller.abort();
    await clock.advance("9.5s");
    const later = takes(1, 1);
    await clock.advance("1m");
    expect(outcomes(later)).toEqual(["10s", "11s"]);
  });

  test("a refusal spares the calls behind it whose maxWait is long enough", async () => {
    const { clock, store, limit } = setUp({ rate: 1 });
    await new RateLimit({ ...limit.options, store }).take();
    const seen = ["0.5s", "1s"].map((maxWait) => follow(limit.take(1, { maxWait })));
    await clock.advance("1m");
    expect(outcomes(seen)).toEqual([expect.stringContaining("maxWait"), "1s"]);
  });

  test("a slow reply does not waste a turn that the store has found to be within maxWait", async () => {
    const { clock, limit } = setUp({ rate: 1 });
    await limit.take();
    const take = follow(limit.take(1, { maxWait: "1s" }));
    clock.time += 300_000n;
    await clock.advance("1m");
    expect(take.outcome).toBe(kind === "redis" ? "1.3s" : "1s");
  });

  test("a call that is aborted on its way to the store leaves its turn to the next", async () => {
    const [{ clock, limit, takes }, controller] = [setUp({ rate: 1 }), new AbortController()];
    await limit.take();
    follow(limit.take(1, { signal: controller.signal }));
    controller.abort();
    const next = takes(1);
    await clock.advance("1m");
    expect(outcomes(next)).toEqual(["1s"]);
    const retryAfter = await limit.charge(2).then(() => waitOf(limit));
    expect(retryAfter.sec).toBe(2);
  });

  test("a hold does not make a reserved turn pay twice", async () => {
    const { clock, limit, takes } = setUp({ rate: 1000, per: "1m", burst: 1000 });
    const seen = takes(1000, 1000);
    await clock.advance("59.5s");
    await limit.hold("1s");
    await clock.advance("5m");
    expect(outcomes(seen)).toEqual(["0s", "1m0.5s"]);
  });

  test("a sharer's hold stops a take that follows an aborted one", async () => {
    const [{ clock, store, limit, takes }, controller] = [
      setUp({ rate: 1 }),
      new AbortController(),
    ];
    takes(1);
    follow(limit.take(1, { signal: controller.signal }));
    await clock.advance(0n);
    await new RateLimit({ rate: 1, clock, store }).hold("1h");
    controller.abort();
    expect((await waitOf(new RateLimit({ rate: 1, clock, store }))).format("units")).toBe("1h1s");
    const next = takes(1);
    await clock.advance("2h");
    expect(outcomes(next)).toEqual(["1h"]);
  });

  test("under overload, callers with a maxWait get the whole rate", async () => {
    const { clock, store } = open();
    let passed = 0;
    for (let call = 0; call < 90; call++) {
      const limit = new RateLimit({ rate: 10, clock, store });
      limit.take(1, { maxWait: "300ms" }).then(() => passed++, String);
      await clock.advance(33_334n);
    }
    expect(passed).toBe(31);
  });

  test("sharers take equal turns, whatever their costs", async () => {
    const { clock, store } = open();
    const counts = [1, 1, 7].map((cost) => {
      const [limit, count] = [new RateLimit({ rate: 9, burst: 7, clock, store }), { takes: 0 }];
      for (let take = 0; take < 100; take++) {
        limit.take(cost).then(() => clock.time > 0n && count.takes++);
      }
      return count;
    });
    await clock.advance("10s");
    expect(counts).toEqual(Array(3).fill({ takes: 10 }));
  });
});
