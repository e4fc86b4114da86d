// A store with its prices: the one step under every method of a limiter. It never waits for budget.
import { compareFractions, inContext, int, product, reciprocal } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";
import { later, type Action } from "./gcra.js";
import type { RateLimitSettings } from "./settings.js";
import { OwnStore, storeOf, type Outcome, type Store } from "../stores/handle.js";
import { Tariff, type Price } from "./tariff.js";

/** The most takes in one round trip, so that the script never holds the server for long. */
const MOST_IN_BATCH = 500;

/** So many units, asked for as of `lead` microseconds ago. */
export interface Request {
  readonly units: Fraction;
  readonly lead: number;
}

/** Spends units, on whatever store. Times are microseconds on the limiter's clock. */
export class Budget {
  readonly #store: Store;
  #tariff: Tariff;
  #heldUntil: Int | undefined;

  constructor(settings: RateLimitSettings) {
    this.#store = settings.store ? storeOf(settings.store) : new OwnStore();
    this.#tariff = this.#checked(new Tariff(settings, true));
  }

  /** Whether others spend it too, so that a turn has to be booked before it is waited for. */
  get isShared(): boolean {
    return !(this.#store instanceof OwnStore);
  }

  /** Whether its answers are promises. */
  get isRemote(): boolean {
    return this.#store.isRemote;
  }

  /** The time that so many units take to earn. Past what the store can hold is a RangeError. */
  timeOf(units: Fraction): Int {
    const micros = this.#tariff.timeOf(units);
    this.#store.check(micros);
    return micros;
  }

  /** Throws a RangeError for a cost whose time the store cannot hold. */
  check(units: Fraction): void {
    // Whole microseconds are never more than this product, which is cheaper to make.
    const bound = int.mul(units.numerator, this.#tariff.interval.numerator);
    if (typeof bound !== "number") this.timeOf(units);
  }

  /** The units that must be there before a take of so many can go. */
  neededFor(units: Fraction): Fraction {
    return compareFractions(units, this.#tariff.burst) < 0 ? units : this.#tariff.burst;
  }

  /** Acts on the first request, and on a remote store on all from `more` that could pass with it. */
  spend(
    action: Exclude<Action, "hold">,
    { units, lead }: Request,
    now: Int,
    more?: Iterable<Request>,
  ): Outcome | Promise<Outcome> {
    const store = this.#store;
    const tariff = this.#tariff;
    const price = tariff.price(units, lead);
    if (!store.isRemote) return settle(tariff, [price], action, store.spend(action, price, now));
    const prices = [price];
    let room = int.sub(int.add(price.depth, lead), price.charge);
    for (const request of more ?? []) {
      if (int.isNegative(room) || prices.length === MOST_IN_BATCH) break;
      const next = tariff.price(request.units, request.lead);
      room = int.sub(room, next.charge);
      prices.push(next);
    }
    return store.spend(action, prices).then(
      (outcome) => settle(tariff, prices, action, outcome),
      (error: unknown) => {
        for (const unspent of prices) tariff.refund(unspent);
        throw error;
      },
    );
  }

  /** Spends everything up to `micros` from now. Past what the store can hold is a RangeError. */
  hold(micros: Int, now: Int): Outcome | Promise<Outcome> {
    const [store, until] = [this.#store, int.add(now, micros)];
    store.check(until);
    this.#heldUntil = later(this.#heldUntil, until);
    const demand = { charge: micros, depth: this.timeOf(this.#tariff.burst), lead: 0 };
    return store.isRemote ? store.spend("hold", [demand]) : store.spend("hold", demand, now);
  }

  /** Goes on at new prices. Its own store keeps its units; a shared one keeps its time. */
  change(settings: RateLimitSettings, now: Int): void {
    const [store, old, next] = [
      this.#store,
      this.#tariff,
      this.#checked(new Tariff(settings, false)),
    ];
    const ratio = product(next.interval, reciprocal(old.interval));
    const isSame = int.compare(ratio.numerator, ratio.denominator) === 0;
    if (isSame && compareFractions(next.burst, old.burst) === 0) return;
    // A hold lasts as long as it was asked to, at any rate.
    const from = later(this.#heldUntil, now);
    const isFull = store instanceof OwnStore && store.rescale(from, old.timeOf(old.burst), ratio);
    this.#tariff = isFull ? new Tariff(settings, true) : next;
  }

  #checked(tariff: Tariff): Tariff {
    try {
      this.#store.check(tariff.timeOf(tariff.burst));
      return tariff;
    } catch (error) {
      throw inContext("The burst is too large for this rate", error);
    }
  }
}

function settle(tariff: Tariff, prices: Price[], action: Action, outcome: Outcome): Outcome {
  const isNextBooked = action === "book" && !outcome.refusal;
  const spent = outcome.passed + (isNextBooked ? 1 : 0);
  if (spent < prices.length) for (const unspent of prices.slice(spent)) tariff.refund(unspent);
  return outcome;
}
