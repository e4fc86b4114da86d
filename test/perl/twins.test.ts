// Each Perl function gives the number nearest to what its twin gives as a TimeValue.
import os from "node:os";
import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import * as timevalue from "../../src/index.js";
import * as perl from "../../src/perl/index.js";
import { neverDuringSleep } from "../../src/nicesleep/internal.js";
import { ManualClock } from "../../src/testing/index.js";
import { micros, MILLION, nearestDouble, rational, round } from "../support/oracle.js";
import { check } from "../support/properties.js";

const { NiceSleep, TimeValue } = timevalue;

// Only emulated alarms follow fake timers. No test here moves the time while one is set.
vi.stubEnv("TIMEVALUE_NATIVE", "0");

beforeEach(() => {
  vi.useFakeTimers();
  vi.spyOn(Atomics, "wait").mockReturnValue("timed-out");
});

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

const secondsOf = (time) => nearestDouble(micros(time), MILLION);
const upTo = (max) =>
  fc.oneof(
    fc.double({ min: 0, max, noNaN: true }),
    fc.nat(1e9).map((n) => (n * max) / 1e9),
  );

/** A count of some unit as a TimeValue, rounded up as every wait is. */
function lengthOf(count, perSecond) {
  const [n, d] = rational(count);
  return TimeValue.fromMicros(round(n * MILLION, d * perSecond, "ceil"));
}

test("the clocks", () => {
  const usage = vi.spyOn(process, "cpuUsage");
  const cpu = { user: 0, system: 0 };
  check(fc.maxSafeInteger(), fc.nat(), fc.nat(), (millis, passed, used) => {
    vi.setSystemTime(millis % 8e15);
    vi.advanceTimersByTime(passed / 8);
    usage.mockReturnValue({ user: (cpu.user += used), system: (cpu.system += passed) });
    const { sec, usec } = timevalue.gettimeofday();
    const twins = [timevalue.gettimeofday(), timevalue.monotonic(), timevalue.cpuTime()].map(
      secondsOf,
    );
    const clocks = [perl.CLOCK_REALTIME, perl.CLOCK_MONOTONIC, perl.CLOCK_PROCESS_CPUTIME_ID];
    expect(clocks.map((which) => perl.clock_gettime(which))).toEqual(twins);
    expect([perl.gettimeofday(), perl.time(), perl.clock()]).toEqual([
      [sec, usec],
      twins[0],
      twins[2],
    ]);
  });
});

test("tv_interval, between two times or up to now", () => {
  const pairs = fc.tuple(fc.integer({ min: -(2 ** 50), max: 2 ** 50 }), fc.nat(999_999));
  check(pairs, fc.option(pairs, { nil: undefined }), (a, b) => {
    expect(perl.tv_interval(a, b)).toBe(
      secondsOf(timevalue.tv_interval(a, b ?? timevalue.gettimeofday())),
    );
  });
});

test.each([
  ["sleep", 1n],
  ["usleep", MILLION],
  ["nanosleep", 1000n * MILLION],
])("%s blocks as long as sleepSync does", (name, perSecond) => {
  const withWaits = (call) => (
    Atomics.wait.mockClear(),
    [call(), Atomics.wait.mock.calls.map((args) => args[3])]
  );
  check(upTo(1e7 * Number(perSecond)), (count) => {
    const [slept, waits] = withWaits(() => timevalue.sleepSync(lengthOf(count, perSecond)));
    const expected = nearestDouble(micros(slept) * perSecond, MILLION);
    expect(withWaits(() => perl[name](count))).toEqual([expected, waits]);
  });
});

test.each([
  ["alarm", 1n],
  ["ualarm", MILLION],
])("%s sets and returns what alarm does", (name, perSecond) => {
  const counts = upTo(1e8 * Number(perSecond));
  check(counts, counts, (count, interval) => {
    timevalue.alarm(lengthOf(count, perSecond), lengthOf(interval, perSecond));
    const twin = timevalue.getitimer(perl.ITIMER_REAL);
    expect(perl[name](0)).toBe(nearestDouble(micros(twin.value) * perSecond, MILLION));
    perl[name](count, interval);
    expect(timevalue.setitimer(perl.ITIMER_REAL, 0)).toEqual(twin);
  });
});

test("setitimer and getitimer", () => {
  vi.spyOn(process, "cpuUsage").mockReturnValue({ user: 0, system: 0 });
  const timers = fc.constantFrom(perl.ITIMER_REAL, perl.ITIMER_VIRTUAL, perl.ITIMER_PROF);
  check(timers, upTo(1e8), upTo(1e8), (which, seconds, interval) => {
    timevalue.setitimer(which, lengthOf(seconds, 1n), lengthOf(interval, 1n));
    const twin = timevalue.getitimer(which);
    const expected = [twin.value, twin.interval].map(secondsOf);
    expect([perl.getitimer(which), perl.setitimer(which, 0)]).toEqual([expected, expected]);
    perl.setitimer(which, seconds, interval);
    expect(timevalue.setitimer(which, 0)).toEqual(twin);
  });
});

test("nice sets what its twin sets for the nearest priority towards zero", () => {
  let priority;
  vi.spyOn(os, "setPriority").mockImplementation((_, value) => (priority = value));
  vi.spyOn(os, "getPriority").mockImplementation(() => priority);
  check(fc.integer({ min: -3000, max: 3000 }), (hundredths) => {
    const set = perl.nice(hundredths / 100);
    const whole = Math.max(-20, Math.min(20, Number(BigInt(hundredths) / 100n)));
    expect([set, perl.nice()]).toEqual(Array(2).fill(timevalue.nice(whole)));
  });
});

test("any script of Proc::NiceSleep sleeps and counts as a NiceSleep with no quantum does", () => {
  const OPTIONS = {
    sleep_factor: "sleepFactor",
    max_load: "maxLoad",
    min_run_time: "minRunTime",
    min_sleep_time: "minSleepTime",
    over_load_min_sleep_time: "overLoadMinSleepTime",
    over_load_sleep_drift: "overLoadSleepDrift",
  };
  const steps = fc.oneof(
    fc.tuple(
      fc.constantFrom(...Object.keys(OPTIONS)),
      fc.integer({ min: -500, max: 4000 }).map((n) => n / 1000),
    ),
    { weight: 3, arbitrary: fc.tuple(fc.constant("work"), fc.nat(3000)) },
    fc.constant(["reset_all"]),
  );
  const loadFunction = () => [2, 9, 9];
  vi.spyOn(Math, "random").mockReturnValue(0.25);
  check(fc.array(steps, { size: "+1" }), (script) => {
    const clock = new ManualClock();
    const unbroken = { loadFunction: neverDuringSleep(() => 2), maxLoad: 0 };
    const twin = new NiceSleep({ sleepFactor: 0.1, quantum: 0, clock, ...unbroken });
    for (const [name, option] of Object.entries(OPTIONS)) {
      perl[name](Number(String(twin.options[option])));
    }
    perl.load_function(loadFunction);
    perl.reset_all();
    for (const [name, value] of script) {
      if (name === "work") {
        clock.work(TimeValue.fromMillis(value));
        vi.advanceTimersByTime(value);
        expect(perl.maybe_sleep()).toBe(secondsOf(twin.maybeSleepSync()));
      } else if (name === "reset_all") {
        perl.reset_all();
        twin.reset();
      } else {
        twin.configure({ [OPTIONS[name]]: Math.max(0, value) });
        expect(perl[name](value)).toBe(Math.max(0, value));
      }
    }
    const { calls, sleeps, loadChecks, runTime, sleepTime } = twin.stats();
    expect(perl.Dump()).toMatchObject({
      NUM_TIMES_MAYBE_SLEEP_CALLED: calls,
      NUM_TIMES_SLEPT: sleeps,
      NUM_TIMES_LOAD_CHECKED: loadChecks,
      TOTAL_RUN_TIME: secondsOf(runTime),
      TOTAL_SLEEP_TIME: secondsOf(sleepTime),
    });
  });
});
