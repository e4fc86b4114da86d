// The laws of the manual, as a user with a clock sees them.
import fc from "fast-check";
import { expect, test } from "vitest";
import { NiceSleep } from "../../../src/index.js";
import { ManualClock } from "../../../src/testing/index.js";
import { checkAsync, oneOption, programs, step, upTo, withTimes } from "../../support/observer.js";
import { micros, round } from "../../support/oracle.js";
import { follow, PendingClock, us } from "../../support/pending-clock.js";

const lengths = upTo(20n, 5000n, 400_000n, 3_000_000n);
const factors = fc.tuple(fc.bigInt(1n, 40n), fc.bigInt(1n, 13n));
const BOUNDS = {
  minRunTime: lengths,
  minSleepTime: upTo(3000n),
  maxSleepTime: fc.option(fc.bigInt(3000n, 400_000n)),
  quantum: lengths,
};

/** A clock that also adds up its sleeps, each of which ends `late` µs late. */
function countingClock(late) {
  const clock = Object.assign(new PendingClock(), { slept: 0n });
  clock.sleepSync = (time) => {
    clock.time += micros(time) + late;
    clock.slept += micros(time) + late;
  };
  clock.sleep = async (time) => clock.sleepSync(time);
  return clock;
}

test("in a loop, all time is work or sleep, and the totals balance to the microsecond", () => {
  const steps = programs(
    step(8, "work", lengths),
    step(4, "maybeSleep"),
    step(4, "maybeSleepSync"),
    step(3, "run", lengths, lengths),
    step(1, "configure", oneOption(BOUNDS)),
    step(1, "stats"),
  );
  const drawn = [factors, fc.record(BOUNDS), upTo(0n, 2000n, 300_000n), steps];
  return checkAsync(0.5, ...drawn, async ([top, bottom], bounds, late, program) => {
    const clock = countingClock(late);
    const sleepFactor = `${top}/${bottom}`;
    const throttle = new NiceSleep({
      clock,
      sleepFactor,
      yieldEvery: "1000 days",
      ...withTimes(bounds),
    });
    const work = (length) => void (clock.time += length);
    const actions = {
      work,
      run: (own, inner) => throttle.run(() => (work(own), throttle.run(() => work(inner)))),
      configure: (changes) => throttle.configure(withTimes(changes)),
    };
    await throttle.maybeSleep();
    for (const [name, ...values] of program) {
      await (actions[name] ? actions[name](...values) : throttle[name]());
    }
    await throttle.maybeSleep();
    const { runTime, sleepTime, owed, writtenOff } = throttle.stats();
    const worked = clock.time - clock.slept;
    expect([micros(runTime), micros(sleepTime)]).toEqual([worked, clock.slept]);
    expect(micros(sleepTime.add(owed).add(writtenOff))).toBe(
      round(worked * top, bottom, "halfCeil"),
    );
  });
});

test("a loop sleeps its share to within a quantum, and each sleep keeps to its bounds", () => {
  const drawn = [factors, fc.record(BOUNDS), fc.array(lengths, { maxLength: 40 })];
  return checkAsync(0.5, ...drawn, async ([top, bottom], bounds, items) => {
    const { minRunTime, minSleepTime, maxSleepTime, quantum } = bounds;
    const clock = countingClock(0n);
    const throttle = new NiceSleep({
      clock,
      sleepFactor: `${top}/${bottom}`,
      ...withTimes(bounds),
    });
    let [worked, awake] = [0n, 0n];
    for (const length of items) {
      [clock.time, worked, awake] = [clock.time + length, worked + length, awake + length];
      const slept = micros(throttle.maybeSleepSync());
      const behind = round(worked * top, bottom, "halfCeil") - clock.slept;
      expect(behind).toBeGreaterThanOrEqual(-minSleepTime);
      if (!maxSleepTime && awake >= minRunTime) expect(behind).toBeLessThan(quantum || 1n);
      if (slept === 0n) continue;
      expect([awake >= minRunTime, slept >= minSleepTime]).toEqual([true, true]);
      expect(slept).toBeLessThanOrEqual(maxSleepTime ?? slept);
      awake = 0n;
    }
    expect(throttle.stats().calls).toBe(items.length);
  });
});

/** A job under a second: up to five queries, each followed by one kind of inner call. */
const shortJobs = fc.array(
  fc.tuple(
    upTo(20n, 5000n, 150_000n),
    fc.constantFrom("run", "run, not awaited", "maybeSleep", "maybeSleepSync"),
    upTo(0n, 40_000n),
  ),
  { maxLength: 5 },
);

async function doJob(throttle, clock, parts, makesCalls) {
  for (const [length, kind, innerLength] of parts) {
    await clock.sleep(us(length), new AbortController());
    const inner = () => clock.sleep(us(innerLength), new AbortController());
    if (!makesCalls) continue;
    if (kind === "run, not awaited") void throttle.run(inner);
    else await (kind === "run" ? throttle.run(inner) : throttle[kind]());
  }
}

test("for jobs under a second, adding inner calls never lowers the time that is charged", () =>
  checkAsync(0.2, fc.array(shortJobs, { maxLength: 4 }), async (jobs) => {
    const charged = async (makesCalls) => {
      const clock = new PendingClock();
      const throttle = new NiceSleep({ clock, share: "25%" });
      for (const job of jobs) void throttle.run(() => doJob(throttle, clock, job, makesCalls));
      await clock.advance("1m");
      return micros(throttle.stats().runTime);
    };
    const queries = jobs.flat().reduce((sum, [length]) => sum + length, 0n);
    expect(await charged(false)).toBe(queries);
    expect(await charged(true)).toBeGreaterThanOrEqual(queries);
  }));

test("a job under a second is not slowed or failed by the share, the load or the throttle's signal", () => {
  const ways = [{ share: "1%" }, { sleepFactor: 0 }, { share: "1%", basis: "cpu" }];
  const drawn = [shortJobs, fc.constantFrom(...ways), fc.constantFrom("sleep", "wait")];
  return checkAsync(0.2, ...drawn, fc.boolean(), async (drawnJob, way, overLoad, isInLongJob) => {
    const job = drawnJob.filter(([, kind]) => kind !== "run, not awaited");
    const [clock, stop] = [new PendingClock(), new AbortController()];
    let load = 0;
    const limits = { maxLoad: 1, loadFunction: () => load, loadInterval: "50ms", overLoad };
    const throttle = new NiceSleep({ clock, ...way, ...limits, signal: stop.signal });
    const timed = async () => {
      const start = clock.time;
      load = 9;
      // Another worker's call, which may be asleep where jobs overlap.
      void outside.then(() => throttle.run(() => {})).catch(() => {});
      void clock.sleep(us(60_000), new AbortController()).then(() => stop.abort());
      await doJob(throttle, clock, job, true);
      return clock.time - start;
    };
    const outside = clock.sleep(us(55_000), new AbortController());
    const long = () => clock.sleep(us(5e6), new AbortController()).then(() => throttle.run(timed));
    const length = follow(throttle.run(isInLongJob ? long : timed));
    await clock.advance("1h");
    const own = job.map(([query, kind, inner]) => query + (kind === "run" ? inner : 0n));
    expect(length.outcome).toBe(own.reduce((sum, each) => sum + each, 0n));
  });
});

test("failed readings reject calls only if none was ever good, or none for stallTimeout", () => {
  const failures = [null, NaN, -1, new Error("down")];
  const readings = fc.array(fc.oneof(fc.constant(0), fc.constantFrom(...failures)));
  const drawn = [
    readings,
    fc.constantFrom("sleep", "wait"),
    fc.option(fc.integer({ min: 1, max: 4 })),
  ];
  return checkAsync(0.3, ...drawn, async (loads, overLoad, stallTimeout) => {
    const clock = new ManualClock();
    const loadIn = (second) => (second in loads ? loads[second] : 0);
    const loadFunction = async () => {
      const load = loadIn(clock.monotonic().sec);
      return load instanceof Error ? Promise.reject(load) : load;
    };
    const { run } = new NiceSleep({ clock, maxLoad: 1, loadFunction, overLoad, stallTimeout });
    do {
      const came = clock.monotonic().sec;
      const outcome = await run(() => "ran").catch((error) => error.code);
      const second = clock.monotonic().sec;
      const lastGood = [...loads, 0].slice(0, second + 1).lastIndexOf(0);
      const isLost = lastGood < 0 || second - lastGood >= (stallTimeout ?? Infinity);
      expect(outcome).toBe(isLost ? "ERR_LOAD" : "ran");
      if (overLoad === "sleep") expect(second).toBe(came);
      else if (!isLost) expect(lastGood).toBe(second);
      clock.idle(1);
    } while (clock.monotonic().sec < loads.length);
  });
});

test('under "sleep", the last good reading stays in force while readings fail', async () => {
  const [clock, loads] = [new ManualClock(), [9]];
  const loadFunction = () => loads.shift();
  const throttle = new NiceSleep({ clock, maxLoad: 1, loadFunction, random: () => 0 });
  const slept = [await throttle.maybeSleep(), throttle.maybeSleepSync()];
  expect(slept.map((time) => time.format("units"))).toEqual(["3.5s", "3.5s"]);
});

test("one failed reading after a long sleep or a long rest rejects nobody", async () => {
  const [clock, loads] = [new ManualClock(), [0, null, 0]];
  const loadFunction = () => loads.shift();
  const { run } = new NiceSleep({ clock, maxLoad: 1, loadFunction, overLoad: "wait" });
  await run(() => clock.idle("1h"));
  expect(await run(() => clock.monotonic().format("units"))).toBe("1h1s");
});
