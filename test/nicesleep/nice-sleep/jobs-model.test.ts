// Jobs that queue, fail, nest and are aborted, compared after every step with a bigint model of the
// manual's rules. The model keeps no count of anything: it looks at all jobs to see who is under way.
import fc from "fast-check";
import { expect, test } from "vitest";
import { NiceSleep } from "../../../src/index.js";
import { checkAsync, step, withTimes } from "../../support/observer.js";
import { rational, round } from "../../support/oracle.js";
import { max, min, PendingClock, settle } from "../../support/pending-clock.js";

class Model {
  options = { minRunTime: 0n, minSleepTime: 0n, maxSleepTime: null, quantum: 1000n };
  now = 0n;
  booked = 0n;
  line = [];
  jobs = [];
  starts = 0;

  constructor(sleepFactor) {
    this.options.sleepFactor = sleepFactor;
    this.reset();
  }

  reset() {
    this.stats = { runTime: 0n, sleepTime: 0n, owed: 0n, writtenOff: 0n, calls: 0, sleeps: 0 };
    Object.assign(this, { remainder: 0n, booked: this.now, awake: this.now });
    if (this.sleep && this.head) this.head.isServed = true;
    this.sleep = undefined;
  }

  get begun() {
    return this.jobs.filter((job) => job.start !== undefined && !job.ended);
  }

  /** A job is not under way while a call from inside it, at any depth, waits or runs. */
  get underWay() {
    const open = [...this.line, ...this.begun];
    return this.begun.filter((job) => !open.some((call) => call.around.includes(job)));
  }

  /** The call whose turn it is: one from the job that started last, or else the oldest. */
  get head() {
    if (rational(this.options.sleepFactor)[0] === 0n) return this.line[0];
    if (this.underWay.length > 0) return undefined;
    const latest = this.begun.sort((a, b) => a.order - b.order).at(-1);
    return this.line.find((call) => !latest || call.around.includes(latest));
  }

  book() {
    const { stats, sleep } = this;
    const length = this.now - this.booked;
    const [n, d] = rational(this.options.sleepFactor);
    const run = length * BigInt(this.underWay.length);
    const charge = round(run * n + this.remainder, d, "halfCeil");
    this.remainder += run * n - charge * d;
    stats.runTime += run;
    // Each microsecond pays off one, and each that a job worked adds one. A factor of 0 adds nothing.
    const pay = (amount) => {
      const paid = min(amount, max(0n, stats.owed + 100_000n));
      stats.owed -= paid;
      stats.writtenOff -= amount - paid;
    };
    const net = (sleep ? 0n : length) - run - charge;
    pay(n === 0n ? max(net, 0n) : net);
    if (sleep) {
      const planned = min(length, max(0n, sleep.from + sleep.length - this.booked));
      stats.owed -= planned;
      pay(length - planned);
      stats.sleepTime += length;
    }
    this.booked = this.now;
  }

  forgiveBeyond(most) {
    this.stats.writtenOff += max(0n, this.stats.owed - most);
    this.stats.owed = min(this.stats.owed, most);
  }

  lengthOf(slept) {
    const { minSleepTime, maxSleepTime } = this.options;
    const length = max(slept + this.stats.owed, minSleepTime);
    if (maxSleepTime === null) return length;
    this.forgiveBeyond(maxSleepTime);
    return min(length, maxSleepTime);
  }

  replan() {
    if (this.sleep) this.sleep.length = this.lengthOf(this.now - this.sleep.from);
  }

  call(depth, around = []) {
    this.book();
    this.stats.calls++;
    const job = { depth, around };
    this.jobs.push(job);
    this.line.push(job);
  }

  end(job) {
    this.book();
    job.ended = true;
  }

  configure(options) {
    this.book();
    const before = this.options.maxSleepTime;
    const { maxSleepTime } = Object.assign(this.options, options);
    if (this.sleep && maxSleepTime !== null && (before === null || maxSleepTime < before)) {
      this.forgiveBeyond(max(0n, maxSleepTime - (this.now - this.sleep.from)));
    }
    this.replan();
  }

  settle() {
    if (this.sleep && (!this.head || this.sleep.from + this.sleep.length <= this.now)) {
      this.book();
      this.stats.sleeps++;
      Object.assign(this, { sleep: undefined, awake: this.now });
      if (this.head) this.head.isServed = true;
    }
    for (let head; !this.sleep && (head = this.head);) {
      const { minRunTime, quantum } = this.options;
      const isDue = this.now - this.awake >= minRunTime && this.stats.owed >= max(quantum, 1n);
      const length = isDue && !head.isServed ? this.lengthOf(0n) : 0n;
      if (length > 0n) this.sleep = { from: this.now, length };
      else this.start(head);
    }
  }

  start(job) {
    this.line = this.line.filter((call) => call !== job);
    Object.assign(job, { start: this.now, order: this.starts++ });
    if (job.depth > 0) this.call(job.depth - 1, [...job.around, job]);
  }

  advance(length, late) {
    const end = this.now + length;
    while (this.sleep && this.sleep.from + this.sleep.length <= end) {
      this.now = min(this.sleep.from + this.sleep.length + late, end);
      this.settle();
    }
    this.now = end;
  }
}

async function play(sleepFactor, steps) {
  const [clock, model, jobs] = [new PendingClock(), new Model(sleepFactor), []];
  const throttle = new NiceSleep({ clock, sleepFactor, yieldEvery: "1000 days" });
  const call = (depth) => {
    const job = { controller: new AbortController() };
    jobs.push(job);
    const body = () =>
      new Promise((finish, fail) => {
        Object.assign(job, { start: clock.time, finish, fail });
        if (depth > 0) call(depth - 1);
      });
    const note = (outcome) => (job.outcome = outcome);
    throttle.run(body, { signal: job.controller.signal }).then(note, note);
  };
  for (const [name, value, late] of steps) {
    const pick = (among) => model.jobs.indexOf(among[value % among.length]);
    if (name === "run") for (const party of [{ call }, model]) party.call(value);
    if (name === "reset") for (const party of [throttle, model]) party.reset();
    if (name === "advance") for (const party of [clock, model]) await party.advance(value, late);
    if (name === "finish" || name === "fail") {
      const index = pick(model.jobs.filter((job) => job.start !== undefined && !job.ended));
      if (index < 0) continue;
      jobs[index][name]((model.jobs[index].outcome = name));
      model.end(model.jobs[index]);
    }
    if (name === "abort" && model.line[0]) {
      const index = pick(model.line);
      jobs[index].controller.abort((model.jobs[index].outcome = name));
      model.line = model.line.filter((job) => job !== model.jobs[index]);
    }
    if (name === "configure") {
      const { minSleepTime, maxSleepTime } = { ...model.options, ...value };
      if (maxSleepTime !== null && maxSleepTime < minSleepTime) continue;
      throttle.configure(withTimes(value));
      model.configure(value);
    }
    model.settle();
    await settle();
    const seen = (list) => list.map(({ start, outcome }) => [start, outcome]);
    expect(seen(jobs)).toEqual(seen(model.jobs));
    expect([throttle.waiting, throttle.sleeping?.remaining.toMicros()]).toEqual([
      model.line.length,
      model.sleep && model.sleep.from + model.sleep.length - model.now,
    ]);
    // Until its first call, a throttle takes its time for work.
    if (jobs.length > 0) expect(throttle.stats()).toMatchObject(withTimes(model.stats));
  }
}

const lengths = fc.oneof(fc.bigInt(0n, 20n), fc.bigInt(0n, 5000n), fc.bigInt(0n, 900_000n));
const options = {
  minRunTime: lengths,
  minSleepTime: lengths,
  maxSleepTime: fc.option(lengths, { freq: 2 }),
  quantum: lengths,
};
const stepsOf = (changes) =>
  fc.array(
    fc.oneof(
      step(10, "run", fc.constantFrom(0, 0, 1, 2)),
      step(14, "advance", lengths, fc.oneof(fc.constant(0n), lengths)),
      step(8, "finish", fc.nat()),
      step(3, "fail", fc.nat()),
      step(3, "abort", fc.nat()),
      step(
        3,
        "configure",
        fc.oneof(...Object.entries(changes).map(([k, v]) => fc.record({ [k]: v }))),
      ),
      step(1, "reset"),
    ),
    { maxLength: 70, size: "max" },
  );

test("every start and every entry agrees with the model, at any fixed factor", () => {
  const factors = fc
    .tuple(fc.nat(40), fc.integer({ min: 1, max: 13 }))
    .map((both) => both.join("/"));
  return checkAsync(0.25, factors, stepsOf(options), play);
});

test("and when the factor changes while jobs are under way", () =>
  checkAsync(
    0.25,
    fc.nat(4),
    stepsOf({ ...options, sleepFactor: fc.constantFrom(0, 0, 1, 3) }),
    play,
  ));
