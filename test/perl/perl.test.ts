import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { loadAverage } from "../../src/index.js";
import * as perl from "../../src/perl/index.js";
import { resultOf } from "../support/child.js";
import { LINUX, needs } from "../support/needs.js";
import { nearestDouble } from "../support/oracle.js";

afterEach(() => void vi.useRealTimers());

const runPerl = (script) =>
  execFileSync("perl", ["-MTime::HiRes=tv_interval,alarm,ualarm,setitimer,getitimer", "-e", script])
    .toString()
    .trim()
    .split(/\s+/)
    .map(Number);
const pairs = fc.tuple(fc.nat(2 ** 31 - 1), fc.integer({ min: -2e6, max: 2e6 }));

describe("Time::HiRes", () => {
  test("the clock", () => {
    vi.useFakeTimers({ now: 1_797_800_000_250 });
    expect([perl.gettimeofday(), perl.time()]).toEqual([
      [1_797_800_000, 250_000],
      1_797_800_000.25,
    ]);
    expect(perl.tv_interval([1_797_800_000, 150_000])).toBe(0.1);
    expect(() => perl.tv_interval([1])).toThrow(TypeError);
  });

  test("tv_interval is the double nearest to the exact difference", () =>
    fc.assert(
      fc.property(pairs, pairs, (a, b) => {
        const exact = BigInt(b[0] - a[0]) * 1_000_000n + BigInt(b[1] - a[1]);
        expect(perl.tv_interval(a, b)).toBe(nearestDouble(exact, 1_000_000n));
      }),
    ));

  test("each sleep answers in its own unit, rounded up", () => {
    vi.useFakeTimers();
    expect([perl.sleep(0.0012341), perl.usleep(1234.1), perl.nanosleep(1_234_001)]).toEqual([
      0.001235, 1235, 1_235_000,
    ]);
    for (const sleep of [perl.sleep, perl.usleep, perl.nanosleep]) {
      expect(() => sleep(-1e-9)).toThrow("must be zero or more, not -1e-9");
      expect(() => sleep()).toThrow(TypeError);
    }
  });

  test.each(["1", "0"])("a sleep ends with the alarm (TIMEVALUE_NATIVE=%s)", async (native) => {
    const [slept, left] = await resultOf(
      `import { alarm, getitimer, sleep } from "timevalue/perl";
      process.on("SIGALRM", () => {});
      alarm(1);
      report([sleep(3600), getitimer(0)]);`,
      { env: { TIMEVALUE_NATIVE: native } },
    );
    expect([slept < 100, left]).toEqual([true, [0, 0]]);
  });

  test.each(
    ["1", "0"].flatMap((native) =>
      ["sleep(3600)", "min_sleep_time(3600); usleep(500); maybe_sleep()"].map((call) => [
        call,
        native,
      ]),
    ),
  )("%s at the end of a script is cut short, and the handler runs (%s)", async (call, native) => {
    const handled = await resultOf(
      `import { alarm, maybe_sleep, min_sleep_time, sleep, usleep } from "timevalue/perl";
      process.on("SIGALRM", (...args) => report(args));
      alarm(1);
      ${call}`,
      { env: { TIMEVALUE_NATIVE: native } },
    );
    expect(handled).toEqual(["SIGALRM", 14]);
  });

  const CALLS = `alarm(5000.5), ualarm(2e9, 1.5e6), getitimer(0), alarm(7000, 2.25),
    setitimer(0, 3000), alarm(0), getitimer(0)`;
  const EXPECTED = [0, 5000.5e6, 2000, 1.5, 2000, 7000, 2.25, 3000, 0, 0];
  const expectNear = (results) => {
    expect(results).toHaveLength(EXPECTED.length);
    results.forEach((result, index) => {
      const expected = EXPECTED[index];
      if (expected < 10) expect(result).toBe(expected);
      else expect(result / expected).toSatisfy((ratio) => ratio > 0.98 && ratio <= 1);
    });
  };

  test("the alarms return what was left, past 2^31 µs too", async () => {
    const imports = 'import { alarm, getitimer, setitimer, ualarm } from "timevalue/perl";';
    expectNear(await resultOf(`${imports} report([${CALLS}].flat())`));
  });

  test("and so do Perl's own", (context) => {
    needs(context, "perl", "Time::HiRes");
    expectNear(runPerl(`print join " ", ${CALLS}`));
  });

  test("tv_interval agrees with Perl's, but for its two roundings", (context) => {
    needs(context, "perl", "Time::HiRes");
    const cases = fc.sample(fc.tuple(pairs, pairs), 200);
    const calls = cases.map(([a, b]) => `tv_interval([${a}], [${b}])`);
    const theirs = runPerl(`printf "%.17g ", $_ for (${calls})`);
    cases.forEach(([a, b], index) => expect(perl.tv_interval(a, b)).toBeCloseTo(theirs[index], 6));
  });

  test("clock_gettime reads the clock that it is given, and by default the wall clock", () => {
    vi.useFakeTimers({ now: 1_797_800_000_250 });
    vi.advanceTimersByTime(1500);
    vi.spyOn(process, "cpuUsage").mockReturnValue({ user: 2_000_001, system: 500_000 });
    const clocks = [perl.CLOCK_REALTIME, perl.CLOCK_MONOTONIC, perl.CLOCK_PROCESS_CPUTIME_ID];
    const readings = [
      perl.clock_gettime(),
      ...clocks.map((id) => perl.clock_gettime(id)),
      perl.clock(),
    ];
    vi.restoreAllMocks();
    expect(readings).toEqual([1_797_800_001.75, 1_797_800_001.75, 1.5, 2.500001, 2.500001]);
    expect([perl.clock_getres(), ...clocks.map((id) => perl.clock_getres(id))]).toEqual(
      Array(4).fill(1e-6),
    );
  });

  test.each(["clock_gettime", "clock_getres"])("%s refuses an unknown clock", (name) => {
    for (const which of [3, -1, 0.5]) expect(() => perl[name](which)).toThrow(RangeError);
    expect(() => perl[name]("CLOCK_MONOTONIC")).toThrow(TypeError);
  });

  test("on Linux, Perl has the same constants, and reads the same two clocks", (context) => {
    needs(context, LINUX, "perl", "Time::HiRes");
    const names = ["CLOCK_REALTIME", "CLOCK_MONOTONIC", "CLOCK_PROCESS_CPUTIME_ID"];
    const constants = names.map((name) => `Time::HiRes::${name}()`);
    expect(runPerl(`print join " ", ${constants}`)).toEqual(names.map((name) => perl[name]));
    for (const which of [perl.CLOCK_REALTIME, perl.CLOCK_MONOTONIC]) {
      const before = perl.clock_gettime(which);
      const [theirs] = runPerl(`printf "%.6f", Time::HiRes::clock_gettime(${which})`);
      // Our wall clock may be up to a millisecond from the system's.
      expect(theirs).toBeGreaterThan(before - 0.001);
      expect(theirs).toBeLessThan(perl.clock_gettime(which) + 0.001);
    }
  });

  test("the constants and probes", () => {
    expect([perl.ITIMER_REAL, perl.ITIMER_VIRTUAL, perl.ITIMER_PROF, perl.ITIMER_REALPROF]).toEqual(
      [0, 1, 2, 3],
    );
    const probes = Object.keys(perl).filter((name) => name.startsWith("d_"));
    expect(probes.map((name) => perl[name]())).toEqual(Array(9).fill(true));
  });
});

describe("Proc::NiceSleep", () => {
  test.each([
    ["sleep_factor", 0.1],
    ["sleepfactor", 0.1],
    ["max_load", 0],
    ["maxload", 0],
    ["minsleeptime", 0],
    ["min_run_time", 0],
    ["minruntime", 0],
    ["min_sleep_time", 0],
    ["over_load_min_sleep_time", 3.5],
    ["over_load_sleep_drift", 1],
  ])("%s gets and sets", (name, initial) => {
    const setting = perl[name];
    expect([setting(), setting(2.5), setting(), setting(-1)]).toEqual([initial, 2.5, 2.5, 0]);
    expect(() => setting("1")).toThrow('takes a number, not "1"');
    expect(() => setting(NaN)).toThrow(RangeError);
    setting(initial);
  });

  test("load_function, and a priority that is no number", () => {
    const mine = () => 1;
    const results = [perl.load_function(mine), perl.load_function(), perl.load_function(null)];
    expect(results).toEqual([mine, mine, loadAverage]);
    expect(() => perl.nice(NaN)).toThrow(RangeError);
  });

  test("maybe_sleep pays even a tiny debt, and Dump and reset_all keep the counts", () => {
    vi.useFakeTimers();
    vi.spyOn(Atomics, "wait").mockImplementation((...args) => vi.advanceTimersByTime(args[3]));
    perl.reset_all();
    vi.advanceTimersByTime(5);
    expect([perl.maybe_sleep(), perl.maybesleep()]).toEqual([0.0005, 0]);
    vi.restoreAllMocks();
    expect(perl.DumpText().split("\n")).toEqual([
      ...["MAX_LOAD: 0", "MIN_RUN_TIME: 0", "MIN_SLEEP_TIME: 0", "NUM_TIMES_LOAD_CHECKED: 0"],
      ...["NUM_TIMES_MAYBE_SLEEP_CALLED: 2", "NUM_TIMES_SLEPT: 1", "OVER_LOAD_MIN_SLEEP_TIME: 3.5"],
      ...["OVER_LOAD_SLEEP_DRIFT: 1", "SLEEP_FACTOR: 0.1", "TOTAL_RUN_TIME: 0.005"],
      ...["TOTAL_SLEEP_TIME: 0.0005", ""],
    ]);
    const before = perl.Dump();
    perl.reset_all();
    expect([before.NUM_TIMES_SLEPT, perl.Dump().NUM_TIMES_SLEPT]).toEqual([1, 0]);
  });

  test("the throttle starts at first use, not at import", async () => {
    const runTime = await resultOf(`
      import FakeTimers from "@sinonjs/fake-timers";
      const clock = FakeTimers.install({ toFake: ["hrtime"] });
      const perl = await import("timevalue/perl");
      clock.tick(5000);
      report([perl.maybe_sleep(), perl.Dump().TOTAL_RUN_TIME]);`);
    expect(runTime).toEqual([0, 0]);
  });
});
