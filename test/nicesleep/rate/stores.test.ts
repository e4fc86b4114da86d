// One suite for all three stores, on a clock whose sleeps stay pending. Redis is the real server
// running the real script, which is only handed that clock's time in place of its own.
import fc from "fast-check";
import { beforeEach, describe, expect, test } from "vitest";
import { RateLimit, redisStore, threadStore, TimeValue } from "../../../src/index.js";
import { floorDiv, micros, rational } from "../../support/oracle.js";
import { follow, outcomes, PendingClock, settle, us } from "../../support/pending-clock.js";
import { CLIENTS, startRedis } from "../../support/redis.js";

const PRELUDE = `local real, micros = redis, table.remove(ARGV)
local redis = { pcall = real.pcall, call = function(name, key, value)
  if name == "TIME" then return { 1797800000, micros } end
  return real.call(name, key, value)
end }
`;

/** Each resolves to a function that makes a new clock and a new store on it. */
const STORES = {
  own: async () => () => ({ clock: new PendingClock() }),
  thread: async () => () => ({ clock: new PendingClock(), store: threadStore() }),
  async redis(context) {
    const real = await CLIENTS.ioredis.connect(await startRedis(context));
    let keys = 0;
    return () => {
      const replies = [];
      const clock = new PendingClock(async () => {
        for (await settle(); replies.length > 0; await settle()) {
          await Promise.all(replies.splice(0));
        }
      });
      const run = (script, ...args) =>
        replies[replies.push(real.eval(PRELUDE + script, ...args, String(clock.time))) - 1];
      return {
        clock,
        store: redisStore({ eval: run, evalsha: () => Promise.reject("NOSCRIPT") }, `key${keys++}`),
      };
    };
  },
};

const min = (a, b) => (a < b ? a : b);
const max = (a, b) => (a > b ? a : b);

/** The model's times are exact, in 1 / Q µs. Its costs and bursts are in twelfths. */
const Q = 12n * 2_329_089_562_800n * 10n ** 6n;
const ceil = (time) => -floorDiv(-time, Q);

class Model {
  now = 0n;
  line = [];
  last = { at: 0n, late: 0n };
  heldUntil = 0n;

  constructor(options, isShared) {
    Object.assign(this, { options, isShared });
    this.fill();
  }

  timeOf(twelfths) {
    const [n, d] = rational(this.options.rate);
    return (twelfths * this.options.per * d * Q) / (12n * n);
  }

  fill() {
    this.spent = -this.timeOf(this.options.burst) - 10n ** 20n * Q;
  }

  /** What is saved up beyond a burst is lost, by whole microseconds. */
  spentAsOf(time) {
    return (
      this.spent + Q * max(0n, floorDiv(time * Q - this.timeOf(this.options.burst) - this.spent, Q))
    );
  }

  turnOf(cost, since) {
    return ceil(this.spentAsOf(since) + this.timeOf(min(cost, this.options.burst)));
  }

  spend(cost, since = this.now) {
    this.spent = this.spentAsOf(since) + this.timeOf(cost);
  }

  take(cost) {
    if (!this.line[0] && this.turn?.at < this.now) this.turn = undefined;
    const lag = this.options.strict || this.now - this.last.at > 10_000n ? 0n : this.last.late;
    return this.line[this.line.push({ cost, cameAt: this.now, lag }) - 1];
  }

  tryTake(cost) {
    this.settle();
    const ok = !this.line[0] && this.turnOf(cost, this.now) <= this.now;
    if (ok) this.spend(cost);
    return ok;
  }

  hold(length) {
    const until = this.now + length;
    this.spent += Q * max(0n, until - ceil(this.spent));
    this.heldUntil = max(this.heldUntil, until);
    if (this.turn?.at < until) this.turn = undefined;
  }

  configure(changes) {
    const { burst } = this.options;
    const [unit, depth] = [this.timeOf(12n), ceil(this.timeOf(burst))];
    this.options = { ...this.options, ...changes };
    if (unit === this.timeOf(12n) && burst === this.options.burst) return;
    const from = max(this.now, this.heldUntil);
    const saved = from - ceil(this.spent);
    if (this.isShared) this.spent = ceil(this.spent) * Q;
    else if (saved >= depth) this.fill();
    else this.spent = (from - floorDiv(saved * this.timeOf(12n), unit)) * Q;
  }

  settle() {
    for (let head; (head = this.line[0]);) {
      const since = this.options.strict
        ? this.now
        : max(head.cameAt - head.lag, this.now - 10_000n);
      if (!this.isShared) this.turn = undefined;
      if (!this.turn || head.cost > this.turn.cost) {
        const cost = head.cost - (this.turn?.cost ?? 0n);
        this.turn = { cost: head.cost, at: this.turnOf(cost, since) };
        if (this.isShared || this.turn.at <= this.now) this.spend(cost, since);
        if (this.turn.at > this.now) this.last.late = 0n;
      }
      if (this.turn.at > this.now) return;
      this.last = { at: this.now, late: this.now - max(this.turn.at, since) };
      this.line.shift().passedAt = this.now;
      this.turn = undefined;
    }
  }

  advance(length, late) {
    const end = this.now + length;
    while (this.line[0] && this.turn.at <= end) {
      this.now = min(this.turn.at + late, end);
      this.settle();
    }
    this.now = end;
  }
}

const given = ({ per, burst, ...rest }) => ({
  ...rest,
  per: per && us(per),
  burst: burst && `${burst}/12`,
});

/** Plays the steps on a limiter and on the model, and returns what passed, in order. */
async function play({ clock, store }, options, steps) {
  const limit = new RateLimit({ ...given(options), clock, store });
  const [model, takes, passed] = [new Model(options, !!store), [], []];
  for (const [name, value, late] of steps) {
    if (name === "take") {
      const take = { cost: value, expected: model.take(value), controller: new AbortController() };
      const onPass = (waited) => passed.push(Object.assign(take, { at: clock.time, waited }));
      limit.take(`${value}/12`, { signal: take.controller.signal }).then(onPass, () => {});
      takes.push(take);
    } else if (name === "try") {
      const { ok } = await limit.tryTake(`${value}/12`);
      expect(ok).toBe(model.tryTake(value));
      if (ok) passed.push({ cost: value, at: clock.time });
    } else if (name === "abort") {
      const [leaver] = model.line.splice(value % model.line.length, 1);
      takes.find(({ expected }) => expected === leaver)?.controller.abort();
    } else if (name === "charge") {
      await Promise.all([limit.charge(`${value}/12`), model.spend(value)]);
    } else if (name === "hold") await Promise.all([limit.hold(us(value)), model.hold(value)]);
    else if (name === "configure") {
      await Promise.all([limit.configure(given(value)), model.configure(value)]);
    } else for (const party of [clock, model]) await party.advance(value, late);
    model.settle();
    await clock.settled();
    expect(takes.map(({ at }) => at)).toEqual(takes.map(({ expected }) => expected.passedAt));
  }
  const inOrder = takes.filter(({ waited }) => waited);
  expect(passed.filter(({ waited }) => waited).map((take) => inOrder.indexOf(take))).toEqual([
    ...inOrder.keys(),
  ]);
  for (const { waited, at, expected } of inOrder) expect(micros(waited)).toBe(at - expected.cameAt);
  return passed;
}

const upTo = (...bounds) => fc.oneof(...bounds.map((bound) => fc.bigInt(0n, bound)));
const lengths = upTo(20n, 5000n, 30_000n, 2_000_000n);
const costs = fc.oneof(fc.constant(12n), upTo(30n, 200n));
const quota = {
  rate: fc
    .tuple(
      fc.integer({ min: 1, max: 30 }),
      fc.constantFrom(1, 100, 1e6),
      fc.integer({ min: 1, max: 7 }),
    )
    .map(([n, scale, d]) => `${n * scale}/${d}`),
  per: fc.oneof(fc.constant(1_000_000n), fc.bigInt(1n, 100_000n)),
  burst: fc.oneof(fc.constant(12n), fc.bigInt(1n, 100n)),
  strict: fc.boolean(),
};
const step = (weight, name, ...values) => ({
  weight,
  arbitrary: fc.tuple(fc.constant(name), ...values),
});
const stepsWith = (...more) =>
  fc.array(
    fc.oneof(
      step(16, "take", costs),
      step(10, "advance", lengths, fc.oneof(fc.constant(0n), lengths)),
      step(3, "abort", fc.nat(3)),
      step(2, "try", costs),
      step(1, "charge", costs),
      step(1, "hold", lengths),
      ...more,
    ),
    { maxLength: 60, size: "max" },
  );

describe.each(Object.keys(STORES))("on the %s store", (kind) => {
  const runs = { numRuns: fc.readConfigureGlobal().numRuns / (kind === "redis" ? 10 : 4) };
  let open;
  beforeEach(async (context) => void (open = await STORES[kind](context)));

  function setUp(options) {
    const { clock, store } = open();
    const limit = new RateLimit({ clock, store, ...options });
    const takes = (...list) => list.map((cost) => follow(limit.take(cost).then(clock.now)));
    return { clock, store, limit, takes };
  }

  test("takes pass in order, at the model's times, through every change", () => {
    const changes = step(
      2,
      "configure",
      fc.record(quota, { requiredKeys: [], noNullPrototype: true }),
    );
    const agrees = async (options, steps) => void (await play(open(), options, steps));
    return fc.assert(fc.asyncProperty(fc.record(quota), stepsWith(changes), agrees), runs);
  });

  test("the law holds in every window, to the microsecond", () =>
    fc.assert(
      fc.asyncProperty(fc.record(quota), stepsWith(), async (options, steps) => {
        const passed = await play(open(), options, steps);
        const [n, d] = rational(options.rate);
        const leeway = kind === "own" ? 0n : passed.reduce((most, { cost }) => max(most, cost), 0n);
        const isTooMany = (first, from) => {
          let total = -options.burst - leeway;
          return passed.slice(from).some(({ cost, at }) => {
            const window = at - first.at + (options.strict ? 1n : 10_001n);
            const counted = total + min(cost, options.burst);
            total += cost;
            return counted * options.per * d > 12n * n * window;
          });
        };
        expect(passed.filter(isTooMany)).toEqual([]);
      }),
      runs,
    ));

  test("take n passes at n × per / rate, rounded up", () =>
    fc.assert(
      fc.asyncProperty(quota.rate, quota.per, quota.strict, async (rate, per, strict) => {
        const { clock, limit } = setUp({ rate, per: us(per), strict });
        const all = Promise.all(
          Array.from({ length: 20 }, () => limit.take().then(() => clock.time)),
        );
        await clock.advance("1h");
        const [n, d] = rational(rate);
        expect(await all).toEqual(
          Array.from({ length: 20 }, (_, i) => (BigInt(i) * per * d + n - 1n) / n),
        );
      }),
      { numRuns: runs.numRuns / 5 },
    ));

  test.each([
    [false, 1001],
    // A booked turn is kept however late, which is the one take that a sharer may gain.
    [true, kind === "own" ? 251 : 501],
  ])(
    "with timers 3 ms late and strict %s, a loop makes %d takes in a second",
    async (strict, count) => {
      const { clock, limit } = setUp({ rate: 1000, strict });
      let taken = 0;
      (async () => {
        for (; ; taken++) await limit.take();
      })().catch(() => {});
      await clock.advance("1s", 3000n);
      expect(taken).toBe(count);
    },
  );

  test("a quiet time saves up one burst, and no lateness", async () => {
    const { clock, takes } = setUp({ rate: 1000, burst: 2 });
    takes(1, 1, 1);
    await clock.advance("1s", 5000n);
    const after = takes(1, 1, 1);
    await clock.advance("1s");
    expect(outcomes(after)).toEqual(["1s", "1s", "1.001s"]);
  });

  test("an oversized cost goes with the whole burst, and take(0) waits off the debt", async () => {
    const { clock, limit, takes } = setUp({ rate: "25%", burst: 2 });
    const seen = takes(1, 5, 0, TimeValue.from("500ms"));
    await clock.advance("1m");
    await limit.charge(TimeValue.from(3));
    seen.push(...takes(0));
    await clock.advance("1m");
    expect(outcomes(seen)).toEqual(["0s", "4s", "16s", "18s", "1m4s"]);
  });

  test("a hold stops those waiting too, saves up nothing, and shortens nothing", async () => {
    const { clock, limit, takes } = setUp({ rate: 1, burst: 3 });
    const seen = takes(3, 1, 0, 1);
    await clock.advance("500ms");
    await limit.hold("30s");
    await limit.hold("1s");
    await clock.advance("1m");
    expect(outcomes(seen)).toEqual(["0s", "31.5s", "31.5s", "32.5s"]);
  });

  test("one abort of several callers spends nothing for those further back", async () => {
    const [{ clock, limit, takes }, controller] = [
      setUp({ rate: 1, burst: 10 }),
      new AbortController(),
    ];
    const abortable = () => follow(limit.take(1, { signal: controller.signal }));
    const seen = [...takes(10), abortable(), ...takes(2), abortable()];
    await clock.advance("1ms");
    // The budget fills while the timer is late.
    clock.time += 60_000_000n;
    controller.abort("stop");
    await clock.advance(0n);
    // On a shared store, one of its two units was booked a minute ago.
    const left = limit.options.store ? 9 : 8;
    expect([seen[3].outcome, (await limit.tryTake(left)).ok]).toEqual(["stop", true]);
  });

  test("tryTake does not overtake, and says when to come back", async () => {
    const { clock, limit, takes } = setUp({ rate: 1, burst: 5 });
    const tries = (...list) =>
      Promise.all(
        list.map((cost) => limit.tryTake(cost).then(({ ok, retryAfter }) => `${ok} ${retryAfter}`)),
      );
    takes(1);
    expect(await tries(1, 5, 1)).toEqual(["true 0.000000", "false 2.000000", "true 0.000000"]);
    takes(4, 9);
    expect(await tries(1)).toEqual(["false 12.000000"]);
    await clock.advance("12s");
    expect(await tries(1)).toEqual(["true 0.000000"]);
  });

  test("callers that keep giving up do not push the turn out of reach", async () => {
    const { clock, limit, takes } = setUp({ rate: 1 });
    takes(1);
    for (let caller = 0; caller < 8; caller++) {
      const controller = new AbortController();
      limit.take(1, { signal: controller.signal }).catch(() => {});
      await clock.advance("100ms");
      controller.abort();
    }
    const last = takes(1);
    await clock.advance("1m");
    expect(outcomes(last)).toEqual(["1s"]);
  });

  test("costs of a tenth of a microsecond add up", async () => {
    const { clock, limit, takes } = setUp({ rate: 1e9, burst: 100 });
    await Promise.all(Array.from({ length: 1000 }, () => limit.charge(100)));
    const next = takes(100);
    await clock.advance("1s");
    expect(outcomes(next)).toEqual(["100us"]);
  });

  test("what the store cannot hold is refused, and spends nothing", async () => {
    const { clock, limit, takes } = setUp({ rate: 1 });
    const most = kind === "own" ? 9e15 : 7e9;
    for (const method of ["take", "tryTake", "charge", "hold"]) {
      await expect(limit[method](most * 2)).rejects.toThrow(RangeError);
    }
    expect(() => limit.configure({ burst: most * 2 })).toThrow("The burst is too large");
    await limit.charge(most);
    await expect(limit.charge(most)).rejects.toThrow(RangeError);
    expect((await limit.tryTake(0)).retryAfter.toSeconds()).toBe(most - 1);
    const seen = takes(most, 0);
    await clock.advance(most);
    expect(outcomes(seen)).toEqual([
      expect.stringMatching(/range|2\^53/),
      expect.stringMatching(/^\d+h/),
    ]);
  });

  if (kind === "own") return;

  test("sharers take equal turns, whatever their costs", async () => {
    const { clock, store } = open();
    const counts = [1, 1, 7].map((cost) => {
      const [limit, count] = [new RateLimit({ rate: 9, burst: 7, clock, store }), { takes: 0 }];
      for (let take = 0; take < 100; take++) {
        limit.take(cost).then(() => clock.time > 0n && count.takes++);
      }
      return count;
    });
    await clock.advance("10s");
    expect(counts).toEqual(Array(3).fill({ takes: 10 }));
  });
});
