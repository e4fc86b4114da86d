// Jobs that overlap, fail, nest and are aborted, compared after every step with a bigint model. The
// model keeps every slice of time for good, and a job that ends is charged for those that it spans.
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

  constructor(sleepFactor) {
    this.options.sleepFactor = sleepFactor;
    this.reset();
  }

  reset() {
    this.stats = { runTime: 0n, sleepTime: 0n, owed: 0n, writtenOff: 0n, calls: 0, sleeps: 0 };
    Object.assign(this, { slices: [], remainder: 0n, booked: this.now, awake: this.now });
    if (this.sleep && this.line[0]) this.line[0].isServed = true;
    this.sleep = undefined;
  }

  book() {
    const { stats, sleep } = this;
    const length = this.now - this.booked;
    const planned = sleep ? min(length, max(0n, sleep.from + sleep.length - this.booked)) : 0n;
    stats.owed -= planned;
    const paid = min(length - planned, max(0n, stats.owed + 100_000n));
    const dropped = length - planned - paid;
    stats.owed -= paid;
    stats.writtenOff -= dropped;
    if (sleep) stats.sleepTime += length;
    this.slices.push({ from: this.booked, length, dropped, factor: this.options.sleepFactor });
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

  call(nests) {
    this.book();
    this.stats.calls++;
    const job = { nests };
    this.jobs.push(job);
    this.line.push(job);
  }

  end(job) {
    this.book();
    job.ended = true;
    const spanned = this.slices.filter(({ from, length }) => from >= job.start && length > 0n);
    this.slices = this.slices.filter(({ from }) => from < job.start);
    for (const { length, dropped, factor } of spanned) {
      const [n, d] = rational(factor);
      const charge = round(length * n + this.remainder, d, "halfCeil");
      this.remainder += length * n - charge * d;
      this.stats.runTime += length;
      this.stats.owed += length + charge - dropped;
      this.stats.writtenOff += dropped;
    }
    if (spanned.length > 0) this.replan();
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
    if (this.sleep && (!this.line[0] || this.sleep.from + this.sleep.length <= this.now)) {
      this.book();
      this.stats.sleeps++;
      Object.assign(this, { sleep: undefined, awake: this.now });
      if (this.line[0]) this.line[0].isServed = true;
    }
    while (!this.sleep && this.line[0]) {
      const { minRunTime, quantum } = this.options;
      const isDue = this.now - this.awake >= minRunTime && this.stats.owed >= max(quantum, 1n);
      const length = isDue && !this.line[0].isServed ? this.lengthOf(0n) : 0n;
      if (length > 0n) this.sleep = { from: this.now, length };
      else if (Object.assign(this.line.shift(), { start: this.now }).nests) this.call(false);
    }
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
  const call = (nests) => {
    const job = { controller: new AbortController() };
    jobs.push(job);
    const body = () =>
      new Promise((finish, fail) => {
        Object.assign(job, { start: clock.time, finish, fail });
        if (nests) call(false);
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
      step(10, "run", fc.boolean()),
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
  checkAsync(0.25, fc.nat(4), stepsOf({ ...options, sleepFactor: fc.nat(4) }), play));
