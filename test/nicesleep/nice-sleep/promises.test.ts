// What the manual promises of NiceSleep, for random programs, as an outside observer sees it.
import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { NiceSleep } from "../../../src/index.js";
import { checkAsync, Observer, oneOption, programs, step } from "../../support/observer.js";
import { upTo, withTimes } from "../../support/observer.js";
import { max, PendingClock, us } from "../../support/pending-clock.js";

beforeEach(() => void vi.spyOn(process, "emitWarning").mockImplementation(() => {}));
afterEach(() => void vi.restoreAllMocks());

const lengths = upTo(20n, 5000n, 400_000n, 2_500_000n);
const FAILED = new Error("the job failed");

/** What a job does, step by step. It may start other jobs, and await them or not. */
const { job: jobs } = fc.letrec((tie) => ({
  job: fc.array(
    fc.oneof(
      { maxDepth: 3 },
      step(6, "query", lengths),
      step(2, "block", lengths),
      step(3, "run", fc.array(tie("job"), { minLength: 1, maxLength: 2 })),
      step(1, "start", tie("job")),
      step(2, "maybeSleep"),
      step(1, "maybeSleepSync"),
      step(1, "pace", lengths),
      step(1, "throw"),
    ),
    { maxLength: 3 },
  ),
}));

/** Runs jobs on a throttle, and adds up the time in which any is under way and no timer sleeps. */
class Workers {
  #countedTo = 0n;
  underWay = new Set();
  factor = 0n;
  /** The least and the most sleep that the work so far calls for, and the least time worked. */
  total = { leastSleep: 0n, mostSleep: 0n, worked: 0n, waited: 0n };

  constructor(options) {
    const clock = (this.clock = new PendingClock());
    this.observer = new Observer(clock);
    const { sleep, sleeps } = clock;
    this.observer.wait = (micros) => {
      const query = sleep(us(micros), new AbortController());
      [...sleeps].at(-1).isQuery = true;
      return query;
    };
    for (const change of ["add", "delete"]) {
      sleeps[change] = (each) => (this.count(), Set.prototype[change].call(sleeps, each));
    }
    this.throttle = new NiceSleep({ clock, yieldEvery: "1000 days", ...options });
  }

  /** Counts the time since the last change of anything. */
  count(isAsleep = [...this.clock.sleeps].some(({ isQuery }) => !isQuery)) {
    const [{ total, factor }, length] = [this, this.clock.time - this.#countedTo];
    this.#countedTo = this.clock.time;
    if (isAsleep) total.waited += length;
    if (this.underWay.size === 0 || factor === 0n) return;
    // A job may be at work during a sleep, and may then be charged for it.
    total.mostSleep += length * (isAsleep ? factor + 1n : factor);
    if (isAsleep) return;
    total.worked += length;
    total.leastSleep += length * factor;
  }

  run(steps, around = [], kind = around.length > 0 ? "inner" : "run") {
    const start = ({ signal, pass }) => {
      const body = async () => {
        pass();
        this.count();
        this.onStart?.(kind, around);
        const job = { startedAt: this.clock.time };
        this.underWay.add(job);
        try {
          for (const [name, value] of steps) await this.#do(name, value, [...around, job]);
        } finally {
          this.count();
          this.underWay.delete(job);
        }
      };
      return this.throttle.run(body, { signal });
    };
    return this.observer.call({ kind }, start).done;
  }

  maybeSleep() {
    const start = ({ signal, pass }) => this.throttle.maybeSleep({ signal }).then(pass);
    return this.observer.call({ kind: "maybeSleep" }, start).done;
  }

  maybeSleepSync() {
    this.count();
    try {
      this.throttle.maybeSleepSync({ signal: new AbortController().signal });
    } finally {
      this.count(true);
    }
  }

  /** Checks `waiting` and `sleeping` against the calls that wait and the throttle's timer. */
  expectProgress() {
    const { clock, observer, throttle } = this;
    const [stats, { waiting, sleeping }] = [throttle.stats(), throttle];
    expect(waiting).toBe(observer.waiting.length);
    expect(throttle.stats()).toEqual(stats);
    const due = [...clock.sleeps].find((sleep) => !sleep.isQuery)?.due;
    const remaining = due === undefined ? undefined : max(due - clock.time, 0n);
    // A sleep for the load also wakes for each reading.
    if (sleeping?.reason !== "load") expect(sleeping?.remaining.toMicros()).toBe(remaining);
    else expect(sleeping.remaining.toMicros()).toBeGreaterThanOrEqual(remaining);
  }

  async #do(name, value, around) {
    if (name === "query") await this.observer.wait(value);
    if (name === "run") await Promise.all(value.map((steps) => this.run(steps, around)));
    if (name === "start") this.run(value, around);
    if (name === "maybeSleep") await this.maybeSleep();
    if (name === "maybeSleepSync") this.maybeSleepSync();
    if (name === "throw") throw FAILED;
    if (name === "block") this.clock.time += value;
    if (name === "pace") {
      const paced = this.throttle.pace([value]);
      await this.observer.wait((await paced.next()).value);
      await this.observer.call({ kind: "pace" }, ({ pass }) => paced.next().then(pass)).done;
    }
  }
}

const jobsInOrder = ({ kind }) => (kind === "run" ? "jobs" : undefined);

test("jobs hold the share however they nest, fail, are aborted or are reconfigured", () => {
  const factors = fc.bigInt(0n, 4n);
  const steps = programs(
    step(8, "run", jobs),
    step(8, "advance", lengths, fc.oneof(fc.constant(0n), upTo(3000n))),
    step(2, "abort", fc.nat()),
    step(1, "configure", factors),
  );
  return checkAsync(0.3, factors, steps, async (factor, program) => {
    const workers = new Workers({ quantum: 0 });
    const { clock, observer, throttle, total } = workers;
    const configure = (sleepFactor) => {
      workers.count();
      throttle.configure({ sleepFactor: (workers.factor = sleepFactor) });
    };
    configure(factor);
    // A late timer makes one sleep longer, by no more than it was late.
    let lateness = 0n;
    const { sleep } = clock;
    clock.sleep = async (time, options) => {
      const due = clock.time + time.toMicros();
      await sleep(time, options);
      lateness += clock.time - due;
    };
    // An outer job starts only when no job is under way.
    const startsBesideAJob = [];
    workers.onStart = (kind) => {
      const isBeside = kind === "run" && workers.underWay.size > 0;
      if (isBeside && workers.factor > 0n) startsBesideAJob.push(clock.time);
    };
    const afterStep = () => workers.expectProgress();
    await observer.play(program, { run: (job) => void workers.run(job), configure, afterStep });
    const last = workers.run([]);
    await observer.drain();
    expect((await last).passedAt).toBeGreaterThanOrEqual(total.worked + total.leastSleep);
    expect(total.waited).toBeLessThanOrEqual(total.mostSleep + lateness);
    expect(startsBesideAJob).toEqual([]);
    observer.expectOrder(jobsInOrder);
    observer.expectErrors((error) => error === FAILED || error.code === "ERR_OVERLAP");
  });
});

const OPTIONS = {
  sleepFactor: fc.nat(3),
  basis: fc.constantFrom("wall", "cpu"),
  minRunTime: lengths,
  minSleepTime: upTo(3000n),
  maxSleepTime: fc.option(fc.bigInt(3000n, 400_000n)),
  quantum: lengths,
  maxLoad: fc.nat(2),
  overLoad: fc.constantFrom("sleep", "wait"),
  overLoadMinSleepTime: lengths,
  loadInterval: upTo(20_000n, 400_000n),
};

/** What a callback does before it returns. */
const deeds = fc.oneof(
  step(4, "nothing"),
  step(2, "run", jobs),
  step(1, "maybeSleep"),
  step(1, "maybeSleepSync"),
  step(2, "configure", oneOption(OPTIONS)),
  step(1, "reset"),
  step(1, "stats"),
  step(1, "look"),
  step(1, "abort", fc.nat()),
  step(1, "throw"),
);

test("nothing hangs, overtakes or passes a high load, whatever the callbacks call", () => {
  const callbacks = fc.record({ load: deeds, random: deeds, onSleep: deeds, query: fc.boolean() });
  const steps = programs(
    step(8, "run", jobs),
    step(2, "maybeSleep"),
    step(8, "advance", lengths, fc.oneof(fc.constant(0n), lengths)),
    step(2, "abort", fc.nat()),
    step(3, "configure", oneOption(OPTIONS)),
    step(3, "load", fc.nat(3)),
    step(1, "reset"),
    step(1, "stats"),
  );
  return checkAsync(0.3, fc.record(OPTIONS), callbacks, steps, async (options, does, program) => {
    let [load, lastRead, deedsLeft] = [0, undefined, 30];
    const calls = {
      run: (job, kind) => void workers.run(job, [], kind ?? "run"),
      maybeSleep: () => void workers.maybeSleep(),
      configure: (changes) => throttle.configure(withTimes(changes)),
      reset: () => throttle.reset(),
      stats: () => throttle.stats(),
      look: () => [throttle.waiting, throttle.sleeping],
      abort: (choice) => observer.abort(choice),
      load: (value) => (load = value),
      afterStep: () => workers.expectProgress(),
      finish: () => (load = 0),
    };
    const act = ([name, value], kind) => {
      // Without an end, a callback that makes a call after each sleep would go on for ever.
      if (deedsLeft-- <= 0 || name === "nothing") return;
      if (name === "throw") throw FAILED;
      // A call that has to block would wait for ever on a load that only the program can lower.
      if (name === "maybeSleepSync") throttle.maybeSleepSync();
      else calls[name](value, kind);
    };
    const read = () => (act(does.load, "inside"), (lastRead = load));
    const workers = new Workers({
      ...withTimes(options),
      loadFunction: does.query ? () => throttle.run(() => observer.wait(700n)).then(read) : read,
      random: () => (act(does.random, "inside"), 0.01),
      onSleep: () => act(does.onSleep),
    });
    const { clock, observer, throttle } = workers;
    // No program step can lower the load during a blocking call, so the block itself does.
    const { sleepSync } = clock;
    clock.sleepSync = (time) => ((load = 0), sleepSync(time));
    clock.cpuTime = () => clock.now().div(8);
    const startsUnderLoad = [];
    workers.onStart = (kind, around) => {
      // A job's first second is not interrupted.
      const isYoung = ({ startedAt }) => clock.time - startedAt < 1_000_000n;
      if (around.some(isYoung) || (kind === "inner" && [...workers.underWay].some(isYoung))) return;
      const { overLoad, maxLoad } = throttle.options;
      const isHeld = overLoad === "wait" && maxLoad > 0 && !(lastRead <= maxLoad);
      if (isHeld && kind !== "inside" && isSteady) startsUnderLoad.push(clock.time);
    };
    // A change from a callback can come between letting a job through and its start.
    const isSteady = Object.values(does).every((deed) => !["configure", "run"].includes(deed[0]));
    await observer.play(program, calls);
    expect(startsUnderLoad).toEqual([]);
    if (does.load[0] !== "run" && does.random[0] !== "run") observer.expectOrder(jobsInOrder);
    observer.expectErrors(
      (error) =>
        [error, error.cause].includes(FAILED) ||
        /cannot wait for an async|another caller's sleep/.test(error),
    );
  });
});
