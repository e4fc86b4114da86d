// What the manual promises of Quota, for random programs, as an outside observer sees it.
import fc from "fast-check";
import { beforeEach, describe, expect, test } from "vitest";
import { Quota } from "../../../src/index.js";
import { checkAsync, Observer, programs, step, upTo } from "../../support/observer.js";
import { micros } from "../../support/oracle.js";
import { max, us } from "../../support/pending-clock.js";
import { STORES, tap } from "../../support/stores.js";

const FAILED = new Error("the job failed");
const lengths = upTo(20n, 5000n, 400_000n);
const limits = fc.integer({ min: 1, max: 9 });
const keys = fc.constantFrom(undefined, undefined, 1, "1", "");
const sometimes = (values) => fc.option(values, { nil: undefined, freq: 2 });
const jobs = fc.record({
  who: fc.nat(2),
  by: fc.constantFrom("run", "run", "release", "dispose"),
  key: keys,
  cost: fc.oneof(fc.constant(1), fc.nat(5)),
  length: sometimes(lengths),
  corrected: sometimes(fc.nat(11)),
  maxWait: sometimes(lengths),
  ending: fc.constantFrom("return", "return", "throw", "hold"),
});
const nameOf = (key) => (key === undefined ? "none" : `key ${key}`);
/** As for `idle`, no key stands for all keys. */
const isOf = (call, quota, key) =>
  call.quota === quota && (key === undefined || call.name === nameOf(key));

/** Does with a permit what `run` does with a job. The second release must change nothing. */
async function withPermit({ acquire }, job, options, by) {
  const { setCost, release, [Symbol.dispose]: dispose } = await acquire(options);
  try {
    return await job({ setCost });
  } finally {
    (by === "release" ? release : dispose)();
    release();
  }
}

/** Makes calls on the Quotas that share one limit, and notes what it sees. */
class Users {
  holds = [];
  /** Each start at which the law or a hold was broken. */
  breaches = [];
  /** Each call of `idle`, until it resolves. */
  idlers = new Set();

  constructor({ clock, store }, limit, per, count) {
    Object.assign(this, { clock, per, observer: new Observer(clock), limits: [{ at: 0n, limit }] });
    const make = () => new Quota({ limit, per: us(per), clock, store });
    this.quotas = Array.from({ length: count }, make);
  }

  /** The cost that may start for a key, after all that has happened up to a time. */
  roomAt(time, name) {
    const isHeld = this.holds.some(
      (hold) =>
        [name, nameOf(undefined)].includes(hold.name) && hold.at <= time && time < hold.until,
    );
    let room = this.limits.findLast(({ at }) => at <= time).limit;
    for (const call of this.observer.passed) {
      if (call.name !== name || call.passedAt > time) continue;
      if (!(call.endedAt <= time)) room -= call.cost;
      else if (time < call.endedAt + this.per) room -= call.corrected ?? call.cost;
    }
    return isHeld ? -1 : room;
  }

  run({ who, ...job }) {
    const { key, cost, length, corrected, maxWait, ending } = job;
    const quota = this.quotas[who % this.quotas.length];
    return this.observer.call({ ...job, quota, name: nameOf(key) }, (call) => {
      const body = async ({ setCost }) => {
        const room = this.roomAt(this.clock.time, call.name);
        if (cost > Math.max(room, call.roomAtGrant ?? -1)) this.breaches.push(call.id);
        call.pass();
        if (length !== undefined) await this.observer.wait(length);
        if (corrected !== undefined) setCost(corrected);
        if (ending === "hold") this.noteGrants();
        if (ending === "hold" && this.quotas.length === 1) await this.hold(key, 300n);
        if (ending === "throw") throw FAILED;
        return call.id;
      };
      // The job has ended for the Quota by the time that anybody else can tell.
      const noted = (context) => {
        const running = body(context);
        const end = () => (this.noteGrants(), (call.endedAt = this.clock.time));
        running.then(end, end);
        return running;
      };
      const wait = maxWait === undefined ? maxWait : us(maxWait);
      const options = { cost, key, signal: call.signal, maxWait: wait };
      return job.by === "run"
        ? quota.run(noted, options)
        : withPermit(quota, noted, options, job.by);
    });
  }

  /**
   * The holder of a permit hears of it a microtask after the grant, and a job may take room between.
   * So before that happens, this notes the room that there was, until the end of this turn.
   */
  noteGrants() {
    for (const call of this.observer.waiting.filter(({ by }) => by !== "run")) {
      call.roomAtGrant = Math.max(this.roomAt(this.clock.time, call.name), call.roomAtGrant ?? -1);
      process.nextTick(() => delete call.roomAtGrant);
    }
  }

  /** The jobs and permits of one Quota that have started and not ended. */
  runningIn(quota, key) {
    return this.observer.passed.filter(
      (call) => isOf(call, quota, key) && call.endedAt === undefined,
    );
  }

  isBusy(quota, key) {
    const isWaiting = this.observer.waiting.some((call) => isOf(call, quota, key));
    return isWaiting || this.runningIn(quota, key).length > 0;
  }

  hold(key, length) {
    this.holds.push({ name: nameOf(key), at: this.clock.time, until: this.clock.time + length });
    // With no key, a hold stops the calls with a key only in its own Quota.
    const holders = key === undefined ? this.quotas : [this.quotas[0]];
    return Promise.all(holders.map((quota) => quota.hold(us(length), { key })));
  }

  actions = {
    run: (list) => list.forEach((job) => this.run(job)),
    hold: (...args) => this.hold(...args),
    configure: (limit) => {
      this.limits.push({ at: this.clock.time, limit });
      for (const quota of this.quotas) quota.configure({ limit });
    },
    available: async (key) => {
      const isWaitedFor = this.observer.waiting.some(({ name }) => name === nameOf(key));
      const room = Math.max(this.roomAt(this.clock.time, nameOf(key)), 0);
      expect(await this.quotas[0].available({ key })).toBe(isWaitedFor ? 0 : room);
    },
    idle: (who, key) => {
      const idler = { quota: this.quotas[who % this.quotas.length], key };
      this.idlers.add(idler);
      idler.quota.idle({ key }).then(() => {
        const waiting = key === undefined ? idler.quota.waiting : 0;
        if (this.runningIn(idler.quota, key).length + waiting > 0) {
          this.breaches.push("idle");
        }
        this.idlers.delete(idler);
      });
    },
    afterStep: () => {
      for (const quota of this.quotas) expect(quota.running).toBe(this.runningIn(quota).length);
      for (const { quota, key } of this.idlers) expect(this.isBusy(quota, key)).toBe(true);
      const total = this.quotas.reduce((sum, { waiting }) => sum + waiting, 0);
      expect(total).toBe(this.observer.waiting.length);
    },
  };

  expectTheLawAndOrder() {
    expect([this.breaches, this.idlers.size]).toEqual([[], 0]);
    // A job may be seen to start just before a permit that was ahead of it.
    const lineOf = ({ quota, name }) => `${this.quotas.indexOf(quota)} ${name}`;
    this.observer.expectOrder((call) => `${lineOf(call)} ${call.by === "run"}`);
    for (const [index, call] of this.observer.passed.entries()) {
      const overtakers = this.observer.passed.slice(0, index).filter(({ id }) => id > call.id);
      const isWrong = ({ passedAt }) => call.by === "run" || passedAt < call.passedAt;
      expect(
        overtakers.filter((other) => lineOf(other) === lineOf(call) && isWrong(other)),
      ).toEqual([]);
    }
    this.observer.expectErrors((error, { maxWait, cost, settledAt, cameAt }) => {
      if (error.code === "ERR_MAX_WAIT") return maxWait !== undefined;
      const inForce = ({ at }, i) => at <= settledAt && !(this.limits[i + 1]?.at < cameAt);
      const isAbove = this.limits.filter(inForce).some(({ limit }) => cost > limit);
      return error === FAILED || (error instanceof RangeError && isAbove);
    });
    for (const { id, result, passedAt, error } of this.observer.calls) {
      if (passedAt !== undefined) expect(error ?? result).toBe(error ? FAILED : id);
    }
  }

  /** No call waited through a moment at which it was first in its line and its cost fitted. */
  expectExactTimes() {
    const { calls } = this.observer;
    const leftAt = (call) => call.passedAt ?? call.settledAt;
    const moments = [
      ...calls.flatMap(({ endedAt }) =>
        endedAt === undefined ? [] : [endedAt, endedAt + this.per],
      ),
      ...this.holds.map(({ until }) => until),
      ...this.limits.map(({ at }) => at),
    ];
    for (const call of calls) {
      const ahead = calls.filter(({ id, name }) => id < call.id && name === call.name);
      const firstAt = ahead.map(leftAt).reduce(max, call.cameAt);
      const waited = [firstAt, ...moments].filter((at) => at >= firstAt && at < leftAt(call));
      expect(waited.filter((at) => call.cost <= this.roomAt(at, call.name))).toEqual([]);
      if (call.maxWait === undefined) continue;
      const deadline = call.cameAt + call.maxWait;
      expect(leftAt(call)).toBeLessThanOrEqual(deadline);
      if (call.error?.code !== "ERR_MAX_WAIT" || call.settledAt === deadline) continue;
      expect(call.settledAt + micros(call.error.retryAfter)).toBeGreaterThan(deadline);
    }
  }
}

const CALLS = [
  step(10, "run", fc.array(jobs, { minLength: 1, maxLength: 3 })),
  step(2, "abort", fc.nat()),
  step(1, "hold", keys, lengths),
  step(1, "configure", limits),
  step(2, "idle", fc.nat(2), keys),
];
const ON_TIME = step(10, "advance", lengths, fc.constant(0n));
const LATE = step(10, "advance", lengths, fc.oneof(fc.constant(0n), lengths));
const periods = fc.oneof(fc.constant(0n), lengths);

describe.each(["own", "redis"])("on the %s store", (kind) => {
  const part = kind === "redis" ? 0.04 : 0.25;
  let open;
  beforeEach(async (context) => void (open = await STORES[kind](context)));

  test("each job starts in order, at the first moment that the law allows", () => {
    const steps = programs(...CALLS, step(2, "available", keys), ON_TIME);
    return checkAsync(part, limits, periods, steps, async (limit, per, program) => {
      const users = new Users(open(), limit, per, 1);
      await users.observer.play(program, users.actions);
      users.expectTheLawAndOrder();
      users.expectExactTimes();
    });
  });

  test("the law holds with late timers, and between sharers", () =>
    checkAsync(part / 2, limits, periods, programs(...CALLS, LATE), async (limit, per, program) => {
      const users = new Users(open(), limit, per, kind === "redis" ? 3 : 1);
      // A sharer cannot know of a correction that is made while Redis's answer is on its way to it.
      const upwards = ({ cost, corrected }) => kind === "redis" && corrected > cost;
      const run = (list) => users.actions.run(list.filter((job) => !upwards(job)));
      await users.observer.play(program, { ...users.actions, run });
      users.expectTheLawAndOrder();
    }));

  test("three nested Quotas each hold their limit, wherever in a job a server counts it", () => {
    const three = (values) => fc.tuple(values, values, values);
    const settings = three(fc.record({ limit: fc.integer({ min: 3, max: 9 }), per: lengths }));
    const steps = programs(step(3, "run", three(fc.nat(3)), lengths, lengths), LATE);
    return checkAsync(part / 2, settings, steps, async (options, program) => {
      const { clock, store } = open();
      const [observer, counted] = [new Observer(clock), []];
      const quotas = options.map(
        ({ limit, per }) => new Quota({ limit, per: us(per), clock, store }),
      );
      const run = (costs, before, after) => {
        const request = async () => {
          await observer.wait(before);
          counted.push({ at: clock.time, costs });
          await observer.wait(after);
        };
        const nest = (inner, quota, key) => () => quota.run(inner, { cost: costs[key], key });
        observer.call({}, quotas.reduce(nest, request));
      };
      await observer.play(program, { run });
      observer.expectErrors();
      for (const [level, { limit, per }] of options.entries()) {
        for (const { at: from } of counted) {
          const inWindow = counted.filter(({ at }) => at >= from && at < from + per);
          expect(inWindow.reduce((sum, { costs }) => sum + costs[level], 0)).toBeLessThanOrEqual(
            limit,
          );
        }
      }
    });
  });
});

test("the law holds when callers, holds and limits change during Redis's round trips", async (context) => {
  const open = await STORES.redis(context);
  const steps = programs(...CALLS, step(4, "abort", fc.constant(0)), LATE);
  await checkAsync(
    0.04,
    limits,
    periods,
    fc.nat(40),
    steps,
    async (limit, per, replyMs, program) => {
      const redis = open();
      const users = new Users(redis, limit, per, 1);
      await users.quotas[0].available();
      tap(redis).link.replyMs = replyMs;
      // A hold and `idle` now take time, which only the program's own steps let pass.
      const hold = (...args) => void users.hold(...args);
      await users.observer.play(program, { ...users.actions, hold, afterStep: undefined });
      users.expectTheLawAndOrder();
    },
  );
});

test("the law holds, and nothing stays in use, when the client reorders commands", async (context) => {
  const open = await STORES.redis(context);
  const delays = fc.array(fc.constantFrom(0, 0, 1, 30), { minLength: 2, maxLength: 7 });
  const steps = programs(...CALLS, step(4, "abort", fc.constant(0)), LATE);
  await checkAsync(0.04, limits, periods, delays, steps, async (limit, per, lateMs, program) => {
    const redis = open();
    const users = new Users(redis, limit, per, 1);
    const [quota] = users.quotas;
    await quota.available();
    const { link, sent, wait } = tap(redis);
    const delayNext = (ms = lateMs[sent.length % lateMs.length]) => ms > 0 && wait(ms);
    Object.defineProperty(link, "delay", { get: delayNext, configurable: true });
    const hold = (...args) => void users.hold(...args);
    await users.observer.play(program, { ...users.actions, hold, afterStep: undefined });
    users.expectTheLawAndOrder();

    delete link.delay;
    await Promise.all([quota.idle(), redis.clock.advance("3s")]);
    const sharer = new Quota({ limit, per: us(per), clock: redis.clock, store: redis.store });
    const rooms = await Promise.all([undefined, 1, ""].map((key) => sharer.available({ key })));
    expect(rooms).toEqual([limit, limit, limit]);
  });
});
