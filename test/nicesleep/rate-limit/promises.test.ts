// What the manual promises of RateLimit, for random programs, as an outside observer sees it.
import fc from "fast-check";
import { beforeEach, describe, expect, test } from "vitest";
import { RateLimit } from "../../../src/index.js";
import { checkAsync, Observer, oneOption, programs, step, upTo } from "../../support/observer.js";
import { micros } from "../../support/oracle.js";
import { max, min, us } from "../../support/pending-clock.js";
import { STORES } from "../../support/stores.js";

// Costs and bursts are in twelfths of a unit, and rates in twelfths a second.
const lengths = upTo(20n, 5000n, 30_000n, 2_000_000n);
const costs = fc.oneof(fc.constant(12n), upTo(30n, 200n));
const OPTIONS = {
  rate: fc.oneof(fc.bigInt(1n, 400n), fc.bigInt(1n, 100_000n), fc.bigInt(1n, 10n ** 8n)),
  burst: fc.oneof(fc.constant(12n), fc.bigInt(1n, 100n)),
  strict: fc.boolean(),
};
const twelfths = (count) => count && `${count}/12`;
const given = ({ rate, burst, strict }) => ({
  rate: twelfths(rate),
  burst: twelfths(burst),
  strict,
});
const SECOND = 1_000_000n;

/** Makes calls on the limiters of one budget, and notes what it sees. */
class Users {
  /** What was spent or set, in order. */
  events = [];

  constructor({ clock, store }, options, count) {
    Object.assign(this, { clock, isShared: !!store, observer: new Observer(clock) });
    const make = () => new RateLimit({ ...given(options), clock, store });
    this.limits = Array.from({ length: store ? count : 1 }, make);
    this.#note({ options });
  }

  #note(event) {
    this.events.push({ at: this.clock.time, ...event });
  }

  #limit(choice) {
    return this.limits[choice % this.limits.length];
  }

  take = (who, cost, maxWait, method = "take") => {
    const limit = this.#limit(who);
    return this.observer.call({ limit, cost, maxWait }, async (call) => {
      const options = {
        signal: call.signal,
        maxWait: maxWait === undefined ? maxWait : us(maxWait),
      };
      const waited = await limit[method](`${cost}/12`, options);
      call.pass();
      this.#note({ cost, call });
      expect(micros(waited)).toBe(this.clock.time - call.cameAt);
    });
  };

  tryTake = async (who, cost) => {
    const [limit, ahead] = [this.#limit(who), this.observer.waiting];
    const ok = await limit.tryTake(`${cost}/12`);
    if (ok) this.#note({ cost, call: { limit, cameAt: this.clock.time } });
    await this.clock.settled();
    if (ok) expect(ahead.filter((call) => call.limit === limit && !call.isSettled)).toEqual([]);
    return ok;
  };

  actions = {
    take: (...args) => void this.take(...args),
    takes: (who, list) => list.forEach(([cost, maxWait]) => this.take(who, cost, maxWait)),
    tryTake: this.tryTake,
    charge: async (who, cost) => {
      await this.#limit(who).charge(`${cost}/12`);
      // It cannot delay a turn that is reserved in a store, which is its limiter's next pass.
      const reservedIn = this.limits.filter(({ waiting }) => this.isShared && waiting > 0);
      this.#note({ cost, reservedIn });
    },
    hold: async (who, length) => {
      await this.#limit(who).hold(us(length));
      this.#note({ until: this.clock.time + length, by: this.#limit(who) });
    },
    configure: async (changes) => {
      for (const limit of this.limits) limit.configure(given(changes));
      this.#note({ options: { ...this.events.findLast((e) => e.options).options, ...changes } });
    },
    available: async (who) => {
      const units = BigInt(await this.#limit(who).available()) * 12n;
      const { burst } = this.events.findLast((event) => event.options).options;
      if (units + 12n <= burst) expect(await this.tryTake(who, units + 12n)).toBe(false);
      if (units > 0n) expect(await this.tryTake(who, units)).toBe(true);
    },
    // It is not noted, so the promises are checked as if it had not been made.
    aborted: async (who, name, amount) => {
      const options = { signal: AbortSignal.abort("stop") };
      const args = name === "available" ? [options] : [us(amount), options];
      await expect(this.#limit(who)[name](...args)).rejects.toBe("stop");
    },
    afterStep: () => {
      const seen = (limit) => this.observer.waiting.filter((call) => call.limit === limit).length;
      expect(this.limits.map(({ waiting }) => waiting)).toEqual(this.limits.map(seen));
    },
  };

  /** For each take that passed: by how much its fullest window was over the law, in 1/12 unit × µs/s. */
  *excesses(earlierBy = 0n) {
    const { events } = this;
    const optionsAt = (index) => events.findLast((e, i) => i <= index && e.options).options;
    const largest = events.reduce((most, { cost = 0n }) => max(most, cost), 0n);
    for (const [last, { call, cost, at }] of events.entries()) {
      if (!call) continue;
      let { rate, burst, strict } = optionsAt(last);
      let [spent, earned, excess] = [min(cost, burst), -earlierBy * rate, undefined];
      if (this.isShared) spent -= largest * BigInt(this.limits.length);
      let isNextPass = true;
      for (let first = last; first > 0; first--) {
        const [event, before] = [events[first], optionsAt(first - 1)];
        if (first < last) {
          isNextPass &&= event.call?.limit !== call.limit;
          if (!(isNextPass && event.reservedIn?.includes(call.limit))) spent += event.cost ?? 0n;
        }
        if (this.isShared) earned = (at - event.at - earlierBy) * rate;
        const allowed = burst * SECOND + earned + (strict ? 0n : 10_000n * rate);
        excess = max(excess ?? spent * SECOND - allowed, spent * SECOND - allowed);
        if (event.until !== undefined && earlierBy > 0n) {
          excess = max(excess, spent * SECOND - (at - earlierBy - event.until) * rate);
        }
        if (this.isShared && event.options?.rate > before.rate) spent -= max(burst, before.burst);
        earned += (event.at - events[first - 1].at) * before.rate;
        [rate, burst] = [max(rate, before.rate), max(burst, before.burst)];
        strict &&= before.strict;
      }
      yield { call, at, excess, rate };
    }
  }

  expectTheLaw() {
    // Turns are whole microseconds, so each sharer may be up to one of them ahead.
    const slack = BigInt(this.limits.length);
    const over = [...this.excesses()].filter(({ excess, rate }) => excess > slack * rate);
    expect(over.map(({ at, excess }) => [at, excess])).toEqual([]);
  }

  expectHolds() {
    for (const [index, { until, by }] of this.events.entries()) {
      const during = this.events.slice(index + 1).filter(({ call, at }) => call && at < until);
      for (const limit of this.limits) {
        const passes = during.filter(({ call }) => call.limit === limit);
        expect(passes.length).toBeLessThanOrEqual(limit === by ? 0 : 1);
      }
    }
  }
}

const who = fc.nat(2);
const maxWaits = fc.option(lengths, { nil: undefined, freq: 2 });
const ABORTS = step(3, "abort", fc.nat());
const OTHER_CALLS = [
  step(2, "tryTake", who, costs),
  step(1, "available", who),
  step(1, "charge", who, costs),
  step(1, "hold", who, lengths),
  step(1, "aborted", who, fc.constantFrom("tryTake", "available", "charge", "hold"), lengths),
];
const CALLS = [
  step(12, "take", who, costs, maxWaits),
  step(2, "takes", who, fc.array(fc.tuple(costs, maxWaits), { maxLength: 6 })),
  ABORTS,
  ...OTHER_CALLS,
];
const CHANGES = step(3, "configure", oneOption(OPTIONS));
const ON_TIME = step(10, "advance", lengths, fc.constant(0n));
const LATE = step(10, "advance", lengths, fc.oneof(fc.constant(0n), lengths));
const isTooLong = (error, { maxWait }) => error.code === "ERR_MAX_WAIT" && maxWait !== undefined;

describe.each(Object.keys(STORES))("on the %s store", (kind) => {
  const part = kind === "redis" ? 0.06 : 0.2;
  const [options, counts] = [fc.record(OPTIONS), fc.integer({ min: 1, max: 3 })];
  let open;
  beforeEach(async (context) => void (open = await STORES[kind](context)));

  test("the law, the order and holds are kept, through every call and late timers", () =>
    checkAsync(part, options, counts, programs(...CALLS, CHANGES, LATE), async (...args) => {
      const users = new Users(open(), ...args);
      await users.observer.play(args[2], users.actions);
      users.expectTheLaw();
      users.expectHolds();
      users.observer.expectOrder(({ limit }) => limit);
      users.observer.expectErrors(isTooLong);
    }));

  test("nobody waits past a maxWait, and nobody is refused who would not", () =>
    checkAsync(part, options, counts, programs(...CALLS, CHANGES, ON_TIME), async (...args) => {
      const users = new Users(open(), ...args);
      await users.observer.play(args[2], users.actions);
      users.observer.expectErrors(isTooLong);
      for (const { maxWait, cameAt, settledAt, error } of users.observer.calls) {
        if (maxWait === undefined) continue;
        expect(settledAt).toBeLessThanOrEqual(cameAt + maxWait);
        if (!error?.retryAfter) continue;
        expect(settledAt + micros(error.retryAfter)).toBeGreaterThan(cameAt + maxWait);
      }
    }));

  const takes = kind === "redis" ? ["take"] : ["take", "takeSync"];

  test.each(takes)("retryAfter is the wait of a %s, to the microsecond", (method) => {
    // What an aborted take has paid to a shared store may let the next one pass sooner.
    const calls = [
      step(12, "take", who, costs),
      ...OTHER_CALLS,
      ...(kind === "own" ? [ABORTS] : []),
    ];
    const steps = programs(...calls, CHANGES, ON_TIME);
    const shortBy = fc.bigInt(0n, 1n);
    return checkAsync(part, options, steps, costs, shortBy, async (settings, program, cost, by) => {
      const users = new Users(open(), settings, 1);
      let [wait, last] = [];
      const finish = async () => {
        const hasty = users.take(0, cost, 0n);
        await users.clock.settled();
        wait = hasty.error ? micros(hasty.error.retryAfter) : 0n;
        if (wait > 0n) last = users.take(0, cost, wait - by, method);
      };
      await users.observer.play(program, { ...users.actions, finish });
      if (!last) return;
      expect(last.error?.code ?? last.passedAt).toBe(by ? "ERR_MAX_WAIT" : last.cameAt + wait);
    });
  });

  test("a charge delays the waiting takes, except one that has reserved its turn", async () => {
    const users = new Users(open(), { rate: 12n, burst: 12n, strict: false }, 1);
    const [take, charge] = [
      ["take", 0, 12n],
      ["charge", 0, 12n],
    ];
    await users.observer.play([take, take, take, charge, charge, charge], users.actions);
    const seconds = users.observer.passed.map(({ passedAt }) => passedAt / SECOND);
    expect(seconds).toEqual([0n, kind === "own" ? 4n : 1n, 5n]);
    users.expectTheLaw();
  });

  if (kind !== "own") return;

  test("a take waits only for as long as the law makes it", () =>
    checkAsync(part, options, programs(...CALLS, ON_TIME), async (settings, program) => {
      const users = new Users(open(), { ...settings, strict: true }, 1);
      await users.observer.play(program, users.actions);
      // Or else for a call ahead of it, which it then follows at once.
      const followsAnother = (call, at) =>
        users.observer.calls.some(({ id, settledAt }) => id < call.id && settledAt === at);
      const tooLate = [...users.excesses(2n)].filter(
        ({ call, at, excess }) => at > call.cameAt && excess <= 0n && !followsAnother(call, at),
      );
      expect(tooLate.map(({ at }) => at)).toEqual([]);
    }));
});
