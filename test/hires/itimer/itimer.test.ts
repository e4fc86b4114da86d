// Whatever can send a real signal runs in a child process.
import fc from "fast-check";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { makeEmulatedBackend } from "../../../src/hires/itimer/emulated.js";
import { loadNativeBackend } from "../../../src/hires/itimer/native.js";
import { TimeValue } from "../../../src/index.js";
import { resultOf } from "../../support/child.js";
import { needs, SIGNALS } from "../../support/needs.js";
import { programsOn } from "./programs.js";

describe.each(["native", "emulated"])("the %s back end", (backend) => {
  const { run, ending } = programsOn(backend);

  if (backend === "native") beforeEach((context) => needs(context, SIGNALS));

  test("is the one in use, and starts disarmed", async () => {
    const disarmed = { value: "0.000000", interval: "0.000000" };
    const result = await run("report([timerBackend(), ...[0, 1, 2].map((t) => getitimer(t))])");
    expect(result).toEqual([backend, disarmed, disarmed, disarmed]);
  });

  test("an alarm fires once, and not early", async () => {
    const result = await run(`
      const fired = [];
      const watch = new Stopwatch();
      process.on("SIGALRM", () => fired.push(watch.elapsed().ge("20.5ms")));
      alarm("20.5ms");
      await once(process, "SIGALRM");
      await sleep("60ms");
      report([fired, getitimer(ITIMER_REAL).value])`);
    expect(result).toEqual([[true], "0.000000"]);
  });

  test("setting returns the earlier setting, and zero disarms", async () => {
    const [first, before, left, after] = await run(`
      report([alarm(1e8, "2.5s"), setitimer(ITIMER_REAL, 5000), alarm(0, 9), getitimer(0)])`);
    expect([first, before.interval]).toEqual(["0.000000", "2.500000"]);
    expect(1e8 - before.value).toSatisfy((passed) => passed >= 0 && passed < 100);
    expect(5000 - left).toSatisfy((passed) => passed >= 0 && passed < 100);
    expect(after).toEqual({ value: "0.000000", interval: "0.000000" });
  });

  test("an interval does not drift, whatever the handler costs", async () => {
    // Each reading brackets the next expiry, which must stay on the grid of the first.
    const offGrid = await run(`
      const next = () => {
        const [from, { value }, to] = [monotonic(), getitimer(0), monotonic()];
        return value.gt("1us") && [from.add(value).sub("2us"), to.add(value).add("2us")];
      };
      const brackets = [];
      process.on("SIGALRM", () => { brackets.push(next()); sleepSync("1ms"); });
      alarm("7ms", "7ms");
      while (brackets.filter(Boolean).length < 20) await once(process, "SIGALRM");
      alarm(0);
      const [[early, late], ...rest] = brackets.filter(Boolean);
      report(rest.filter(([from, to]) => to.sub(early).round("7ms", "floor").lt(from.sub(late))))`);
    expect(offGrid).toEqual([]);
  });

  test("a handler may re-arm its timer, or cancel it", async () => {
    const count = await run(`
      let count = 0;
      process.on("SIGALRM", () => (++count < 4 ? alarm("2ms", 500) : alarm(0)));
      alarm("2ms");
      while (count < 4) await sleep("5ms");
      await sleep("30ms");
      report([count, getitimer(0).interval])`);
    expect(count).toEqual([4, "0.000000"]);
  });

  test.each([
    ["ITIMER_VIRTUAL", "SIGVTALRM"],
    ["ITIMER_PROF", "SIGPROF"],
  ])("%s counts work and not sleep", async (which, signal) => {
    const result = await run(`
      let fired = false;
      process.on("${signal}", () => (fired = true));
      setitimer(${which}, "250ms");
      await sleep("400ms");
      const whileAsleep = fired;
      while (!fired) { spin("5ms"); await sleep(0); }
      report([whileAsleep, getitimer(${which}).value])`);
    expect(result).toEqual([false, "0.000000"]);
  });

  test("an unhandled signal ends the process", async () => {
    // Windows has no such signal to report, so there the exit code is 1.
    expect(await ending("alarm(0.02)")).toBe(process.platform === "win32" ? 1 : "SIGALRM");
  });

  test("an armed timer does not keep the process alive", async () => {
    expect(
      await ending("clearInterval(alive); for (const t of [0, 1, 2]) setitimer(t, 1000)"),
    ).toBe(0);
  });

  test.each([
    ["clearInterval(alive)", 0],
    ["process.exit(3)", 3],
    ["throw new Error()", 1],
  ])("a 100 µs timer does not spoil %s", async (leave, status) => {
    const body = `process.on("SIGALRM", () => {}); alarm(1e-4, 1e-4); await sleep("20ms"); ${leave}`;
    expect(await ending(body)).toBe(status);
  });

  test("bad input leaves an armed timer as it was", async () => {
    const [errors, kept] = await run(`
      alarm(5000, 7);
      const calls = [[0, -1], [0, 1, -1], [0, "1:30"], [0, 1e8 + 1e-6], [0, 1, 2e8], [0], [4, 1], ["0", 1], [3, 1]];
      const errors = calls.map((args) => {
        try { setitimer(...args); } catch (error) { return error.code ?? error.name; }
      });
      report([errors.join(" "), [getitimer(0).value.gt(4000), getitimer(0).interval]])`);
    expect(errors).toBe(
      "RangeError RangeError SyntaxError RangeError RangeError TypeError RangeError TypeError ERR_UNSUPPORTED",
    );
    expect(kept).toEqual([true, "7.000000"]);
  });

  test("a worker thread cannot use the timers", async () => {
    const code = await run(`
      const { Worker } = await import("node:worker_threads");
      const entry = JSON.stringify(import.meta.resolve("timevalue"));
      const worker = new Worker("import(" + entry + ").then((t) => t.alarm(1))", { eval: true });
      report((await once(worker, "error"))[0].code)`);
    expect(code).toBe("ERR_UNSUPPORTED");
  });
});

test("a pause while an emulated alarm is being set does not delay it", async () => {
  // TimeValue.max is called between two readings of the clock, and stands in for a preemption.
  const order = await programsOn("emulated").run(`
    const { max } = TimeValue;
    const order = [];
    TimeValue.max = (values) => {
      TimeValue.max = max;
      order.push("pause");
      sleepSync("50ms");
      return max(values);
    };
    process.on("SIGALRM", () => order.push("alarm"));
    alarm("100ms");
    sleepSync(getitimer(0).value);
    await sleep("10ms");
    report(order)`);
  expect(order).toEqual(["pause", "alarm"]);
});

test("emulated timers follow fake time exactly", async () => {
  const counts = await resultOf(
    `import FakeTimers from "@sinonjs/fake-timers";
    import { alarm } from "timevalue";
    const clock = FakeTimers.install({ toNotFake: ["nextTick"] });
    let count = 0;
    process.on("SIGALRM", () => count++);
    alarm("5ms", "2.5ms");
    const counts = [4, 1, 1000].map((ms) => (clock.tick(ms), count));
    clock.uninstall();
    report(counts);`,
    { env: { TIMEVALUE_NATIVE: "0" } },
  );
  expect(counts).toEqual([0, 1, 401]);
});

test.each([
  [0, "SIGALRM", 14],
  [1, "SIGVTALRM", 26],
  [2, "SIGPROF", 27],
])("where the system lacks the signal, timer %d passes %s and %d", async (which, ...expected) => {
  const os = { constants: { signals: {} }, availableParallelism: () => 1 };
  const emit = vi.fn(() => true);
  const backend = makeEmulatedBackend({ getBuiltinModule: () => os, emit, on() {} });
  backend.timers[which].set({ value: TimeValue.from("1us"), interval: TimeValue.ZERO });
  await expect.poll(() => emit.mock.calls).toEqual([[expected[0], ...expected]]);
});

test("an emulated timer expires as a bigint model does, through any settings", () => {
  const millis = fc.bigInt(0n, 40n);
  onTestFinished(() => void vi.useRealTimers());
  fc.assert(
    fc.property(fc.array(fc.oneof(millis, fc.tuple(millis, millis))), (steps) => {
      vi.useFakeTimers();
      const emit = vi.fn(() => true);
      const { timers } = makeEmulatedBackend({
        getBuiltinModule: process.getBuiltinModule,
        emit,
        on() {},
      });
      const setting = (...both) => {
        const [value, interval] = both.map((ms) => TimeValue.fromMillis(both[0] ? ms : 0));
        return { value, interval };
      };
      let [left, interval, expiries] = [0n, 0n, 0];
      for (const step of steps) {
        if (Array.isArray(step)) {
          expect(timers[0].set(setting(...step))).toEqual(setting(left, interval));
          [left, interval] = step;
          continue;
        }
        vi.advanceTimersByTime(Number(step));
        for (let ms = 0n; ms < step && left > 0n; ms++) {
          if (--left === 0n) [left, expiries] = [interval, expiries + 1];
        }
        expect([timers[0].get(), emit.mock.calls.length]).toEqual([
          setting(left, interval),
          expiries,
        ]);
      }
      vi.useRealTimers();
    }),
    { numRuns: 300 },
  );
});

test("the kernel gives back any interval to the microsecond", async (context) => {
  needs(context, SIGNALS);
  const intervals = fc
    .sample(fc.bigInt(0n, 10n ** 14n), 300)
    .map((micros) => String(TimeValue.fromMicros(micros)));
  const read = await resultOf(`import { setitimer } from "timevalue";
    report(${JSON.stringify(intervals)}.map((time) => (setitimer(0, 1e6, time), setitimer(0, 0).interval)));`);
  expect(read).toEqual(intervals);
});

test.each([
  ["linux", "x64", true, "native"],
  ["linux", "arm", true, "native"],
  ["linux", "arm", false, undefined],
  ["openbsd", "ia32", false, undefined],
  ["aix", "ppc64", false, undefined],
  ["win32", "x64", false, undefined],
])("on %s %s, with glibc %s, the kernel's back end is %s", (platform, arch, isGlibc, name) => {
  const func = (symbol) => (symbol.startsWith("gnu_") && !isGlibc ? JSON.parse("") : () => 0);
  const koffi = { load: () => ({ func }), struct() {}, pointer() {}, out() {} };
  expect(loadNativeBackend({ platform, arch }, () => koffi)?.name).toBe(name);
});
