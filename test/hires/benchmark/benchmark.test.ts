import { createHash } from "node:crypto";
import { getEventListeners } from "node:events";
import { Readable } from "node:stream";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { benchmark, monotonic, systemClock, TimeValue } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { micros, nearestDouble } from "../../support/oracle.js";
import { simulate, simulation } from "./simulation.js";

test("each figure is that of one call, whatever the size of the batches", () => {
  const costs = fc.oneof(fc.integer({ min: 1, max: 120 }), fc.integer({ min: 1, max: 30_000 }));
  return fc.assert(
    fc.asyncProperty(costs, costs, fc.nat(20), async (a, b, percent) => {
      const options = { margin: `${percent}%`, time: "5ms" };
      const { results } = await simulate({ a: a * 1000, b: b * 1000 }, options);
      const [isSlower, isFaster] = [100 * b > (100 + percent) * a, 100 * a > (100 + percent) * b];
      expect(results.a).toMatchObject({
        nanos: a * 1000,
        overall: undefined,
        comparison: undefined,
        verdict: undefined,
      });
      expect(results.b).toMatchObject({
        ...{ nanos: b * 1000, meanNanos: b * 1000 },
        comparison: { ratio: b / a, low: b / a, high: b / a, count: results.a.samples.length },
        verdict: isSlower ? "slower" : isFaster ? "faster" : "same",
        overall: { ratio: b / a, low: b / a, high: b / a },
        notes: [],
      });
      expect(new Set(results.b.samples.map(micros))).toEqual(
        new Set([BigInt(b * results.b.batch)]),
      );
      expect(b * results.b.batch).toBeGreaterThan(450);
      expect(b * (results.b.batch - 1)).toBeLessThan(760);
    }),
  );
});

test("the median and the mean are those of the samples", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.integer({ min: 1, max: 900 }), { minLength: 1, maxLength: 10 }),
      async (costs) => {
        const clock = new ManualClock();
        let calls = 0;
        const uneven = () => clock.work(`${costs[calls++ % costs.length]}us`);
        const { results } = await benchmark({ uneven }, { clock, time: "9ms" });
        const sorted = results.uneven.samples.map(micros).sort((a, b) => Number(a - b));
        const [count, batch] = [sorted.length, BigInt(results.uneven.batch)];
        const [middles, total] = [
          sorted[(count - 1) >> 1] + sorted[count >> 1],
          sorted.reduce((a, b) => a + b),
        ];
        expect([results.uneven.nanos, results.uneven.meanNanos]).toEqual([
          nearestDouble(middles * 500n, batch),
          nearestDouble(total * 1000n, batch * BigInt(count)),
        ]);
      },
    ),
  ));

test.each([
  [100, 103, "same"],
  [103, 100, "same"],
  [1000, 1031, "slower"],
  [1031, 1000, "faster"],
])("by default, %d µs against %d is %s", async (a, b, verdict) => {
  expect((await simulate({ a: a * 1000, b: b * 1000 })).results.b.verdict).toBe(verdict);
});

test("calls of less than a microsecond are told apart", async () => {
  const { results } = await simulate({ a: 600, b: 1400, c: 15 }, { time: "10ms" });
  expect(results.b.comparison.ratio).toBeCloseTo(1400 / 600, 1);
  expect(results.c.nanos).toBeCloseTo(15, 1);
});

test("on a coarse clock, a batch lasts at least 100 steps", async () => {
  const { results } = await simulate({ a: 20_000, b: 22_000 }, {}, 1000);
  expect(TimeValue.min([...results.a.samples, ...results.b.samples]).ge("100ms")).toBe(true);
  expect(results.b.verdict).toBe("slower");
});

test("so it does on one that moves by itself, where every call takes some steps", async () => {
  const { clock, costing } = simulation(100);
  const read = () => (costing(5000)(), clock.monotonic());
  const options = { clock: { ...systemClock, monotonic: read }, time: 0 };
  const { results } = await benchmark({ a: costing(250_000) }, options);
  expect(TimeValue.min(results.a.samples).ge("10ms")).toBe(true);
});

describe("the rounds", () => {
  test("take about the time of each entry, and are never fewer than 6", async () => {
    const { clock, costing } = simulation();
    await benchmark({ a: costing(10_000), b: costing(70_000) }, { clock });
    expect(clock.monotonic().toSeconds()).toBeCloseTo(1.03, 1);
    expect((await simulate({ slow: 2e9 })).results.slow.samples.length).toBe(6);
  });

  test("run every entry once, in every order", async () => {
    const [clock, calls] = [new ManualClock(), []];
    const entry = (name) => () => (calls.push(name), clock.work("1ms"));
    await benchmark({ a: entry("a"), b: entry("b"), c: entry("c") }, { clock });
    const orders = new Set(calls.slice(-900).join("").match(/.../g));
    expect([...orders].sort()).toEqual(["abc", "acb", "bac", "bca", "cab", "cba"]);
  });

  test("have batches that a slow start or a slow moment does not shrink", async () => {
    const clock = new ManualClock();
    let calls = 0;
    const lazy = () => clock.work(calls++ === 0 ? "2s" : calls % 300 === 0 ? "9ms" : "10us");
    const { results } = await benchmark({ lazy }, { clock, time: 0 });
    expect(results.lazy).toMatchObject({ batch: 50, nanos: 10_000 });
    expect(results.lazy.meanNanos).toBeGreaterThan(30_000);
  });

  test("let the event loop run about every 50 ms", async () => {
    const { clock, costing } = simulation();
    const passes = [0];
    const note = () => (passes.push(clock.monotonic().toMillis()), (next = setImmediate(note)));
    let next = setImmediate(note);
    await benchmark({ a: costing(10_000) }, { clock });
    clearImmediate(next);
    const gaps = passes.slice(1).map((time, index) => time - passes[index]);
    expect(Math.max(...gaps)).toBeLessThan(52);
    expect(gaps.length).toBeGreaterThanOrEqual(9);
  });
});

describe("an entry whose pace changes", () => {
  /** Beside a baseline of 20 µs, an entry whose calls cost `late` from 0.3 s on. */
  function changing(early, late) {
    const { clock, costing } = simulation();
    const entry = () => costing(clock.monotonic().lt("300ms") ? early : late)();
    return { clock, entries: { steady: costing(20_000), entry } };
  }

  test("is timed at its new pace once its cache is full", async () => {
    const { clock, entries } = changing(1e6, 1000);
    const { results } = await benchmark(entries, { clock });
    expect(results.entry).toMatchObject({ nanos: 1000, meanNanos: 1000, verdict: "faster" });
    expect(results.entry.samples).toHaveLength(results.steady.samples.length);
    expect(clock.monotonic().toSeconds()).toBeLessThan(1.1);
  });

  test.each([
    [100, "unclear"],
    [20_000, "slower"],
  ])("keeps to the time when calls of %d ns get slow, and is %s", async (early, verdict) => {
    const { clock, entries } = changing(early, 2e6);
    const { results } = await benchmark(entries, { clock });
    expect(clock.monotonic().toSeconds()).toBeLessThan(1.1);
    expect(results.entry.verdict).toBe(verdict);
    expect(results.entry.notes).toContain("It slowed down during the run, to 2 ms a call.");
    expect(results.entry.samples.at(-1)).toEqual(TimeValue.from("2ms").mul(results.entry.batch));
  });

  test("does not make others slower, if it is the baseline and gets slow", async () => {
    const { clock, entries } = changing(100, 2e6);
    const { results } = await benchmark(
      { entry: entries.entry, steady: entries.steady },
      { clock },
    );
    expect(results.steady.verdict).toBe("unclear");
  });

  test("stops its batch after one slow call, if that is awaited", async () => {
    const { clock, costing } = simulation();
    const [quick, log] = [costing(100), []];
    let calls = 0;
    const expiring = async () => {
      if (++calls < 20_030) return quick();
      log.push("slow");
      clock.work("30ms");
      await new Promise((resolve) => setTimeout(resolve, 60));
    };
    const other = () => (log.length > 0 && log.push("other"), clock.work("1ms"));
    await benchmark({ other, expiring }, { clock, time: "20ms" });
    // Its turn may come at the end of one round, and again at the start of the next.
    expect([1, 2]).toContain(log.indexOf("other"));
  });

  test("lets a signal through soon after it gets slow", async () => {
    const { clock, entries } = changing(100, 2e6);
    const controller = new AbortController();
    const watch = () =>
      clock.monotonic().gt("310ms") ? controller.abort("stop") : setImmediate(watch);
    watch();
    await expect(benchmark(entries, { clock, time: 9, signal: controller.signal })).rejects.toBe(
      "stop",
    );
    expect(clock.monotonic().toSeconds()).toBeLessThan(0.5);
  });

  test.each([1, 2])(
    "leaves the others their warm-up, though its call %d takes 1 s",
    async (slow) => {
      const { clock, costing } = simulation();
      const calls = { lazy: 0, compiled: 0 };
      const lazy = () => costing(++calls.lazy === slow ? 1e9 : 5000)();
      const compiled = () => costing(++calls.compiled < 10_000 ? 6000 : 4000)();
      const { results } = await benchmark({ lazy, compiled }, { clock });
      expect(results.compiled.meanNanos).toBe(4000);
      expect(results.compiled.samples.length).toBeGreaterThan(500);
    },
  );
});

describe("benchmarks that are started together", () => {
  test("take turns whole, also when one fails or is aborted as it waits", async () => {
    const [clock, controller, log] = [new ManualClock(), new AbortController(), []];
    const start = (name, signal) => {
      const entry = async () => {
        log.push(name);
        await new Promise(setImmediate);
        if (name === "c") throw new Error("broken");
        clock.work("1ms");
      };
      return benchmark({ entry }, { clock, time: "20ms", signal });
    };
    const [a, b, c, d] = [start("a"), start("b", controller.signal), start("c"), start("d")];
    controller.abort("stop");
    await expect(b).rejects.toBe("stop");
    expect(log.length).toBeLessThan(2);
    await expect(c).rejects.toThrow("broken");
    expect([(await a).results.entry.meanNanos, (await d).results.entry.meanNanos]).toEqual([
      1e6, 1e6,
    ]);
    expect(log.join("")).toMatch(/^a+cd+$/);
  });

  test.each([
    ["at once", (inner) => inner()],
    ["after an await", (inner) => Promise.resolve().then(inner)],
  ])("reject if an entry waits for one that it starts %s", async (_, start) => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const nesting = () => start(() => simulate({ a: 5000 }));
    const outer = benchmark({ nesting }, { clock: new ManualClock() }).catch((error) => error);
    await vi.advanceTimersByTimeAsync(5000);
    expect((await outer).message).toMatch(/"nesting" failed: .*await each benchmark/);
    expect((await simulate({ a: 5000 })).results.a.nanos).toBe(5000);
    expect(vi.getTimerCount()).toBe(0);
  });

  test.each([
    ["together with it", 0, 60_000],
    ["during one of its calls", 100, 4000],
  ])("wait for a long one, if started %s", async (_, delayMs, callMs) => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const clock = new ManualClock();
    const slow = () => (clock.work("1ms"), new Promise((resolve) => setTimeout(resolve, callMs)));
    const first = benchmark({ slow }, { clock, time: 0 });
    if (delayMs > 0) await vi.advanceTimersByTimeAsync(delayMs);
    const second = simulate({ a: 5000 });
    await vi.advanceTimersByTimeAsync(10 * callMs);
    expect([(await first).results.slow.nanos, (await second).results.a.nanos]).toEqual([1e6, 5000]);
  });

  test("go on after an abort of one whose entry never ends", async () => {
    const signal = AbortSignal.timeout(5);
    const hanging = benchmark({ never: () => new Promise(() => {}) }, { signal });
    const next = simulate({ a: 5000 });
    await expect(hanging).rejects.toMatchObject({ name: "TimeoutError" });
    expect((await next).results.a.nanos).toBe(5000);
  });
});

describe("setup", () => {
  test.each([
    ["values", (work) => work()],
    ["promises", (work) => Promise.resolve().then(work)],
    ["thenables", (work) => ({ then: (resolve) => resolve(work()) })],
  ])("makes each call's input, outside the timing, with %s", async (_, give) => {
    const [clock, seen] = [new ManualClock(), []];
    let made = 0;
    const setup = () => give(() => (clock.work("30us"), made++));
    const run = (input) => give(() => (clock.work("10us"), seen.push(input)));
    const { results } = await benchmark({ a: { setup, run } }, { clock, time: "100ms" });
    expect(results.a.meanNanos).toBe(10_000);
    expect(seen).toEqual([...Array(made).keys()]);
    expect(clock.monotonic().toMillis()).toBeLessThan(115);
  });

  test("that is slow keeps to the time, and gets no verdict that rounding could make", async () => {
    const { clock, costing } = simulation();
    const entry = (cost) => ({ setup: () => [costing(50e6)()], run: costing(cost) });
    const entries = { a: entry(1000), b: entry(2000), c: entry(90_000) };
    const report = await benchmark(entries, { clock });
    expect(clock.monotonic().toSeconds()).toBeLessThan(2);
    expect([report.results.b.verdict, report.results.c.verdict]).toEqual(["unclear", "slower"]);
    expect(report.results.b.notes).toEqual([expect.stringContaining("leave out the setup")]);
  });

  test("that is slow does not make short calls the same by rounding", async () => {
    const { clock, costing } = simulation();
    const entry = () => ({ setup: costing(50e6), run: costing(2000) });
    expect((await benchmark({ a: entry(), b: entry() }, { clock })).results.b.verdict).toBe(
      "unclear",
    );
  });

  test.each([
    ["nothing", () => undefined],
    ["a flag", () => true],
    ["the same list", (list) => list],
    ["a new object", (list) => ({ list })],
  ])("may prepare what all calls share, and return %s", async (_, give) => {
    const [clock, list] = [new ManualClock(), []];
    const drain = () => clock.work(list.pop() ? "10us" : "1us");
    const shared = { setup: () => ((list[0] = 1), give(list)), run: drain };
    const { results } = await benchmark(
      { plain: () => clock.work("10us"), shared },
      { clock, time: "20ms" },
    );
    expect(results.shared).toMatchObject({ meanNanos: 10_000, verdict: "same", notes: [] });
  });

  test("is not charged for the readings of the clock around each call", async () => {
    const { clock, costing } = simulation();
    const read = () => (costing(170)(), clock.monotonic());
    const fixture = { setup: () => costing(1 + ((calls++ * 7919) % 997))(), run: costing(400) };
    let calls = 0;
    const options = { clock: { ...systemClock, monotonic: read }, time: "20ms" };
    const { meanNanos } = (await benchmark({ fixture }, options)).results.fixture;
    expect(Math.abs(meanNanos - 400)).toBeLessThan(20);
  });

  test("may be a generator function", async () => {
    const clock = new ManualClock();
    const steps = {
      *setup() {
        yield* ["10us", "20us"];
      },
      run: (times) => [...times].forEach((time) => clock.work(time)),
    };
    const { results } = await benchmark({ steps }, { clock, time: "9ms" });
    expect(results.steps.meanNanos).toBe(30_000);
  });

  test("has one input in memory at a time, however quick the calls", async () => {
    const { clock, costing } = simulation();
    let [unused, most] = [0, 0];
    const setup = () => (costing(5000)(), (most = Math.max(most, ++unused)));
    const run = () => (costing(50)(), unused--);
    await benchmark({ a: { setup, run } }, { clock, time: "200ms" });
    expect(most).toBe(1);
  });
});

describe("teardown", () => {
  test("gets what setup made, after each call and outside the timing", async () => {
    const [clock, log] = [new ManualClock(), []];
    let made = 0;
    const entry = {
      setup: async () => made++,
      run: (input) => (log.push(`run ${input}`), clock.work("10us")),
      async teardown(input) {
        await Promise.resolve();
        log.push(`end ${input}`);
        clock.work("50us");
      },
    };
    const { results } = await benchmark({ entry }, { clock, time: "20ms" });
    expect(results.entry.meanNanos).toBe(10_000);
    expect(log).toEqual([...Array(made).keys()].flatMap((n) => [`run ${n}`, `end ${n}`]));
  });

  test("needs no setup", async () => {
    const clock = new ManualClock();
    const entry = { run: () => clock.work("10us"), teardown: () => clock.work("50us") };
    expect((await benchmark({ entry }, { clock, time: 0 })).results.entry.meanNanos).toBe(10_000);
  });

  test.each([
    ["the call throws", () => "file", () => JSON.parse("{")],
    ["the call's result is refused", () => "file", () => [].values()],
    ["the signal aborts during setup", (controller) => (controller.abort(), "file"), () => {}],
  ])("also runs if %s", async (_, setup, run) => {
    const [controller, teardown] = [new AbortController(), vi.fn()];
    const entry = { setup: () => setup(controller), run, teardown };
    await expect(benchmark({ entry }, { signal: controller.signal })).rejects.toThrow();
    expect(teardown.mock.calls).toEqual([["file"]]);
  });

  test.each([() => JSON.parse("{"), async () => JSON.parse("{")])(
    "does not hide the call's error with its own (%#)",
    async (teardown) => {
      const cause = new Error("no file was written");
      const entry = { run: () => Promise.reject(cause), teardown };
      await expect(benchmark({ entry })).rejects.toHaveProperty("cause", cause);
    },
  );
});

test.each([
  ["a hash", () => createHash("sha256").update("text")],
  ["read to its end", (stream = Readable.from([1])) => stream.toArray().then(() => stream)],
])("an entry may return a stream that is %s", async (_, work) => {
  const clock = new ManualClock();
  const entry = () => (clock.work("1ms"), work());
  expect((await benchmark({ entry }, { clock, time: 0 })).results.entry.meanNanos).toBe(1e6);
});

test.each([[[]], [new Map([[1, 2]])], ["text"], [{ next() {} }], [null]])(
  "the result %o is finished work",
  async (result) => {
    const clock = new ManualClock();
    const a = () => (clock.work("10us"), result);
    expect((await benchmark({ a }, { clock, time: 0 })).results.a.meanNanos).toBe(10_000);
  },
);

test("a batch that a set-up cut short runs cold, and so needs a large difference", async () => {
  const { clock, costing } = simulation();
  const cut = (cost) => ({ setup: () => [costing(20e6)()], run: costing(cost) });
  const entries = { warm: costing(30_000), cold: cut(45_000), slow: cut(90_000) };
  const { results } = await benchmark(entries, { clock });
  expect([results.cold.verdict, results.slow.verdict]).toEqual(["unclear", "slower"]);
});

test("a function that only sometimes gives a promise is awaited when it does", async () => {
  const clock = new ManualClock();
  let calls = 0;
  const work = () => clock.work("10us");
  const cached = () => (calls++ % 7 === 3 ? Promise.resolve().then(work) : work());
  const { results } = await benchmark({ cached }, { clock, time: "20ms" });
  expect(results.cached.meanNanos).toBe(10_000);
});

test("on real time, far more work is slower", async () => {
  const parsing = (count) => {
    const text = JSON.stringify([...Array(count).keys()]);
    return () => JSON.parse(text);
  };
  const { results } = await benchmark({ few: parsing(10), many: parsing(5000) }, { time: "100ms" });
  expect(results.many.comparison.ratio).toBeGreaterThan(5);
});

describe("rejects", () => {
  const cause = new RangeError("out of stock");
  const fail = () => {
    throw cause;
  };

  test.each([
    [fail],
    [async () => fail()],
    [{ setup: fail, run() {} }],
    [{ run() {}, teardown: fail }],
  ])("with the name and the error of an entry that throws (%#)", async (broken) => {
    const error = await benchmark({ fine() {}, broken }).catch((error) => error);
    expect([error.message, error.cause]).toEqual([
      'The entry "broken" failed: out of stock',
      cause,
    ]);
  });

  test.each([
    ["before it starts", 0],
    ["in the first call", 1],
    ["later", 3000],
  ])("with the reason of an abort %s, and leaves no listener", async (_, abortAt) => {
    const [controller, clock] = [new AbortController(), new ManualClock()];
    const { signal } = controller;
    let calls = 0;
    const entry = () => (++calls === abortAt && controller.abort("stop"), clock.work("10us"));
    if (abortAt === 0) controller.abort("stop");
    await expect(benchmark({ entry }, { clock, signal })).rejects.toBe("stop");
    await new Promise((resolve) => setTimeout(resolve, 5));
    expect(calls).toBeLessThanOrEqual(abortAt === 0 ? 0 : abortAt + 50);
    expect(getEventListeners(signal, "abort")).toEqual([]);
  });

  test("under fake timers, and on any other clock that does not move", async () => {
    const clock = new ManualClock();
    await expect(benchmark({ a() {} }, { clock })).rejects.toThrow('"a", as the clock does not');
    let calls = 0;
    const stopping = () => calls++ < 20_000 && clock.work("10us");
    await expect(benchmark({ stopping }, { clock })).rejects.toThrow("does not move");
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const waiting = () => new Promise((resolve) => setTimeout(resolve, 1));
    await expect(benchmark({ waiting })).rejects.toThrow("does not move");
  });

  const a = () => monotonic();
  test.each([
    [[a], TypeError, "named functions"],
    [[[a, a]], TypeError, "named functions"],
    [[{}], TypeError, "named functions"],
    [[{ a, b: 7 }], TypeError, 'Cannot time "b": expected a function'],
    [[{ a: Promise.resolve() }], TypeError, "expected a function"],
    [[{ a: { run: a, after: a } }], TypeError, "setup, run, teardown"],
    [[{ a: { run: a, teardown: null } }], TypeError, "expected a function"],
    [[{ a: { run: a, setup: [] } }], TypeError, "expected a function"],
    [[{ 20: a, 18: a }], TypeError, "baseline"],
    [[{ *a() {} }], TypeError, "generator"],
    [[{ a }, { iterations: 9 }], TypeError, "iterations"],
    [[{ a }, { time: -1 }], RangeError, "time must be"],
    [[{ a }, { time: 500 }], RangeError, '"500ms"'],
    [[{ a: { setup: a, async *run() {} } }], TypeError, "generator"],
    [[{ a }, { margin: "-1%" }], RangeError, "margin"],
    [[{ a }, { margin: 5 }], RangeError, "write a percentage"],
    [[{ a }, { margin: "1" }], RangeError, "write a percentage"],
    [[{ a: () => "aa".matchAll(/a/g) }], TypeError, "() => [...work()]"],
    [[{ a: async () => new Map().keys() }], TypeError, "an iterator"],
    [[{ a: () => Readable.from([1]) }], TypeError, "an unread stream"],
    [[{ a: async () => new Blob(["text"]).stream() }], TypeError, "an unread stream"],
    [[{ a: () => [1, Promise.resolve()] }], TypeError, "() => Promise.all(work())"],
    [[{ a: { setup: () => [1], run: (ids) => ids.map(async () => {}) } }], TypeError, "promises"],
  ])("bad input (%#)", async (args, kind, message) => {
    await expect(benchmark(...args)).rejects.toThrow(kind);
    await expect(benchmark(...args)).rejects.toThrow(message);
  });
});
