// A throttle on a ManualClock, compared after every step with a plain bigint model of its rules.
import fc from "fast-check";
import { expect, test } from "vitest";
import { NiceSleep, TimeValue } from "../../../src/index.js";
import { neverDuringSleep } from "../../../src/nicesleep/internal.js";
import { ManualClock } from "../../../src/testing/index.js";
import { abs, micros, MILLION, rational, round } from "../../support/oracle.js";
import { scaled } from "../../support/scale.js";

const us = (count) => TimeValue.fromMicros(count);
const min = (a, b) => (a < b ? a : b);
const max = (a, b) => (a > b ? a : b);
const MAX_CREDIT = 100_000n;

/** Books at every call, in microseconds. It has no fast path and no clock. */
class Model {
  options = { sleepFactor: "1/10", basis: "wall", minRunTime: 0n, minSleepTime: 0n };
  stats = { runTime: 0n, sleepTime: 0n, owed: 0n, writtenOff: 0n };
  counts = { calls: 0, sleeps: 0, loadChecks: 0, lastLoad: undefined };
  unbooked = { wall: 0n, cpu: 0n };
  rest = 0n;
  awake = 0n;
  sinceLoad = MILLION;

  constructor() {
    Object.assign(this.options, { maxSleepTime: null, quantum: 1000n, maxLoad: 0 });
    Object.assign(this.options, { overLoadMinSleepTime: 3_500_000n, overLoadSleepDrift: 1 });
  }

  pass(wall, cpu) {
    this.unbooked = { wall: this.unbooked.wall + wall, cpu: this.unbooked.cpu + cpu };
    this.awake += wall;
    this.sinceLoad += wall;
  }

  pay(amount, creditLimit) {
    const payable = min(amount, max(0n, this.stats.owed + creditLimit));
    this.stats.owed -= payable;
    this.stats.writtenOff -= amount - payable;
  }

  book() {
    const [n, d] = rational(this.options.sleepFactor);
    const run = this.unbooked[this.options.basis];
    const charge = round(run * n + this.rest, d, "halfCeil");
    this.rest += run * n - charge * d;
    this.stats.runTime += run;
    const net = charge + run - this.unbooked.wall;
    if (net < 0n) this.pay(-net, MAX_CREDIT);
    else if (n > 0n) this.stats.owed += net;
    this.unbooked = { wall: 0n, cpu: 0n };
  }

  configure(options) {
    this.book();
    const [, before] = rational(this.options.sleepFactor);
    Object.assign(this.options, options);
    this.rest = (this.rest * rational(this.options.sleepFactor)[1]) / before;
  }

  /** Returns what is slept, given what the clock makes of a planned length. */
  call(load, callers, actual) {
    const { options, stats, counts } = this;
    counts.calls += callers;
    if (options.maxLoad > 0 && this.sinceLoad >= MILLION) {
      Object.assign(counts, { lastLoad: load, loadChecks: counts.loadChecks + 1 });
      this.sinceLoad = 0n;
    }
    this.book();
    if (this.awake < options.minRunTime) return undefined;
    const forFactor =
      stats.owed >= max(options.quantum, 1n) ? max(stats.owed, options.minSleepTime) : -1n;
    // Loads are quarters and random() is one half, so this product is a whole number.
    const extra = 0.5 * 4 * (counts.lastLoad - options.maxLoad) * options.overLoadSleepDrift * 1e6;
    const over = options.maxLoad > 0 && counts.lastLoad > options.maxLoad;
    const forLoad = over ? options.overLoadMinSleepTime + BigInt(extra) : -1n;
    if (max(forFactor, forLoad) < 0n) return undefined;
    let planned = max(max(forFactor, forLoad), options.minSleepTime);
    if (options.maxSleepTime !== null) {
      planned = min(planned, options.maxSleepTime);
      stats.writtenOff += max(0n, stats.owed - options.maxSleepTime);
      stats.owed = min(stats.owed, options.maxSleepTime);
    }
    if (planned === 0n) return undefined;
    const slept = actual(planned);
    stats.sleepTime += slept;
    if (forLoad > forFactor) {
      this.pay(slept, 0n);
    } else {
      stats.owed -= min(slept, planned);
      this.pay(max(0n, slept - planned), MAX_CREDIT);
    }
    counts.sleeps++;
    this.awake = 0n;
    this.sinceLoad += slept;
    return { reason: forLoad > forFactor ? "load" : "factor", slept };
  }
}

const lengths = fc.oneof(fc.bigInt(0n, 20n), fc.bigInt(0n, 5000n), fc.bigInt(0n, 3n * MILLION));
const quarters = fc.nat(12).map((count) => count / 4);
const factors = fc.oneof(
  fc.constantFrom("0/1", "1/7", "1/2", "3/1", "1/10"),
  fc.bigInt(1n, 10n ** 18n).map((n) => `${n}/999999999999999989`),
);
const freeOptions = {
  minRunTime: lengths,
  minSleepTime: lengths,
  maxSleepTime: fc.option(lengths, { freq: 2 }),
  quantum: lengths,
  maxLoad: quarters,
  overLoadMinSleepTime: lengths,
  overLoadSleepDrift: quarters,
};
const someOf = (options) =>
  fc.subarray(Object.keys(options), { maxLength: 3 }).chain((names) => {
    return fc.record(Object.fromEntries(names.map((name) => [name, options[name]])));
  });
const stepsOf = (options) =>
  fc.array(
    fc.oneof(
      {
        weight: 4,
        arbitrary: fc.tuple(fc.constantFrom("work", "idle", "threads", "step"), lengths),
      },
      { weight: 1, arbitrary: fc.tuple(fc.constant("load"), quarters) },
      { weight: 1, arbitrary: fc.tuple(fc.constant("configure"), someOf(options)) },
      {
        weight: 4,
        arbitrary: fc.tuple(
          fc.constantFrom("sync", "async", "overlap", "abort"),
          fc.oneof(fc.constant(0n), lengths),
        ),
      },
    ),
    { maxLength: 80, size: "max" },
  );

/** A ManualClock with other threads, whose sleeps run long or are cut short as a test says. */
class UnevenClock extends ManualClock {
  threadTime = TimeValue.ZERO;
  cpuTime = () => super.cpuTime().add(this.threadTime);
  sleepSync = (time) => this.idle(us(this.actual(micros(time))));
  sleep = async (time, { signal }) => {
    await null;
    this.sleepSync(time);
    this.afterSleep();
    signal.throwIfAborted();
  };
}

async function play(initial, steps, afterStep) {
  const [clock, model, events] = [new UnevenClock(), new Model(), []];
  let load = 0;
  // A sleep is one step of this model, so it is unbroken as in Perl. load-sleep.test.ts has the rest.
  const loadFunction = neverDuringSleep(() => [0, load, 0]);
  const hooks = { loadFunction, onSleep: (event) => events.push(event) };
  const throttle = new NiceSleep({
    clock,
    sleepFactor: 0.1,
    maxLoad: 0,
    random: () => 0.5,
    ...hooks,
  });
  const configure = (options) => {
    const { minSleepTime, maxSleepTime } = { ...model.options, ...options };
    const entries = Object.entries(options);
    const given = Object.fromEntries(
      entries.map(([k, v]) => [k, typeof v === "bigint" ? us(v) : v]),
    );
    if (maxSleepTime !== null && maxSleepTime < minSleepTime) {
      expect(() => throttle.configure(given)).toThrow(RangeError);
    } else {
      throttle.configure(given);
      model.configure(options);
    }
  };
  const call = async (how, amount) => {
    const controller = new AbortController();
    clock.actual = (planned) => (how === "abort" ? amount % planned : planned + amount);
    clock.afterSleep = () => how === "abort" && controller.abort("aborted");
    const callers = how === "overlap" ? 3 : 1;
    const sleep = model.call(load, callers, clock.actual);
    const results = Array.from({ length: callers }, () =>
      how === "sync"
        ? throttle.maybeSleepSync()
        : throttle.maybeSleep({ signal: controller.signal }).catch(String),
    );
    const expected = sleep && how === "abort" ? "aborted" : us(sleep?.slept ?? 0n);
    expect(await Promise.all(results)).toEqual(Array(callers).fill(expected));
    expect(events.splice(0)).toEqual(sleep ? [{ ...sleep, slept: us(sleep.slept) }] : []);
  };
  configure(initial);
  for (const [name, value] of steps) {
    if (name === "load") load = value;
    else if (name === "configure") configure(value);
    else if (name === "step") clock.step(us(-value));
    else if (name === "threads") clock.threadTime = clock.threadTime.add(us(value));
    else if (name === "work" || name === "idle") clock[name](us(value));
    else await call(name, value);
    if (["work", "idle", "threads"].includes(name)) {
      model.pass(name === "threads" ? 0n : value, name === "idle" ? 0n : value);
    }
    afterStep(throttle, model);
  }
}

const expectedStats = (model) => ({
  ...Object.fromEntries(Object.entries(model.stats).map(([name, value]) => [name, us(value)])),
  ...model.counts,
});

const allOptions = { ...freeOptions, sleepFactor: factors, basis: fc.constantFrom("wall", "cpu") };
const runs = { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns * scaled(1, 0.3)) };

test("the books agree with the model after every step", () =>
  fc.assert(
    fc.asyncProperty(someOf(allOptions), stepsOf(allOptions), (initial, steps) =>
      play(initial, steps, (throttle, model) => {
        expect(throttle.stats()).toEqual(expectedStats(model));
      }),
    ),
    runs,
  ));

test("under a fixed factor the books balance, whether or not anyone looks on the way", () =>
  fc.assert(
    fc.asyncProperty(factors, stepsOf(freeOptions), async (sleepFactor, steps) => {
      let last;
      await play({ sleepFactor }, [...steps, ["sync", 0n]], (...both) => (last = both));
      const stats = last[0].stats();
      expect(stats).toEqual(expectedStats(last[1]));
      const [n, d] = rational(sleepFactor);
      const paid = micros(TimeValue.sum([stats.sleepTime, stats.owed, stats.writtenOff]));
      expect(2n * abs(paid * d - micros(stats.runTime) * n)).toBeLessThanOrEqual(d);
    }),
    runs,
  ));
