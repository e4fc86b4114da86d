// One limiter's use of a shared store. The limiter prices its own takes, and keeps the remainder of
// its charges. Several demands can be on their way at once, so each is priced as if the store will
// accept it, and that is undone if the store does not.
//
// A store keeps a hold as spending. Every command carries the end of this limiter's hold until one has
// been answered, so a hold that failed still reaches the other limiters with the next command.
import { gettimeofday, type Clock } from "../../../hires/index.js";
import { int, microsOf, type Fraction, type Int } from "../../../value/internal.js";
import type { RedisKey, SharedMemory } from "../../stores/handle.js";
import { fullBucket } from "../bucket.js";
import { later, type Price } from "../gcra.js";
import { ANY_WAIT, checkSharedRange, pastSharedRange, reserveInMemory } from "./budget-store.js";
import type { Demand, Reply } from "./budget-store.js";
import { NO_UNITS, NO_REMAINDER, refund, type Remainder, type Tariff } from "../tariff.js";
import { reserveOnRedis } from "./redis-budget.js";

/** A demand, and the remainder before it was priced. */
export type PricedDemand = Demand & { readonly before: Remainder };

/** Prices demands, and sends them to a store. Times are microseconds. */
export class SharedBudget {
  /** Whether its answers are promises. */
  readonly isRemote: boolean;
  readonly #store: RedisKey | SharedMemory;
  readonly #clock: Clock;
  #tariff: Tariff;
  remainder: Remainder;
  /** The end of this limiter's latest hold. */
  heldUntil: Int | undefined;
  #isHoldStored = true;

  constructor(store: RedisKey | SharedMemory, clock: Clock, tariff: Tariff) {
    this.isRemote = store.kind === "redis";
    this.#store = store;
    this.#clock = clock;
    this.#tariff = tariff;
    this.remainder = fullBucket(tariff).remainder;
  }

  setTariff(tariff: Tariff): void {
    this.#tariff = tariff;
    this.remainder = NO_REMAINDER;
  }

  /** What a cost would be charged now. Unlike `demand`, it changes nothing. */
  priceOf(units: Fraction): Price {
    return this.#tariff.price(units, this.remainder);
  }

  /** Prices a cost. The result must be given to `reserve` in the same step. */
  demand(units: Fraction, lateness: number, maxWait: number): PricedDemand {
    const before = this.remainder;
    const { charge, depth, remainder } = this.#tariff.price(units, before);
    this.remainder = remainder;
    return { charge, depth, lateness, maxWait, before };
  }

  /** Asks for the turns of these demands, in order. */
  reserve(demands: readonly PricedDemand[], now: Int): Reply | Promise<Reply> {
    const [store, tariff] = [this.#store, this.#tariff];
    const { heldUntil, remainder: after } = this;
    const undoFrom = (first: number): void => {
      // A new tariff has a new remainder, which these demands have not changed.
      const before = tariff === this.#tariff && demands[first]?.before;
      if (before) this.remainder = refund(this.remainder, before, after);
    };
    const settle = (reply: Reply): Reply => {
      if (heldUntil === this.heldUntil) this.#isHoldStored = true;
      undoFrom(reply.passed + (reply.next === "reserved" ? 1 : 0));
      return reply;
    };
    const hold = this.#isHoldStored ? undefined : heldUntil;
    if (store.kind === "thread") {
      const demand = demands[0] as Demand;
      return settle(store.update(this.#clock, (time) => reserveInMemory(time, demand, now, hold)));
    }
    const heldFor = hold === undefined ? hold : int.sub(hold, now);
    return reserveOnRedis(store, demands, heldFor).then(settle, (error: unknown) => {
      undoFrom(0);
      throw error;
    });
  }

  /** Asks for one turn, and resolves to the wait for it. A turn out of range is a RangeError. */
  async reserveOne(units: Fraction, maxWait: number, now: Int): Promise<Int> {
    const { next, wait } = await this.reserve([this.demand(units, 0, maxWait)], now);
    if (next === "out of range") throw pastSharedRange();
    return wait;
  }

  /** The time that is owed, or if it is negative, saved up. It spends nothing. */
  readDebt(now: Int): Promise<Int> {
    // The debt is the wait of a cost of 0. No turn can meet this negative `maxWait`, so the store
    // refuses the demand, and still says how long the wait would be.
    return this.reserveOne(NO_UNITS, -ANY_WAIT, now);
  }

  /** Begins a hold, and resolves to the store's debt. An end past the store's range is a RangeError. */
  hold(micros: Int, now: Int): Promise<Int> {
    // The hold applies here before Redis replies, so this host's clock has to judge its range.
    checkSharedRange(int.add(this.isRemote ? microsOf(gettimeofday()) : now, micros));
    this.heldUntil = later(this.heldUntil, int.add(now, micros));
    this.#isHoldStored = false;
    return this.readDebt(now);
  }
}
