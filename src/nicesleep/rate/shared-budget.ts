// A budget that several limiters spend. Its store knows only whole microseconds, so each limiter
// prices its own takes, and keeps what its rounding has prepaid.
import type { Fraction, Int } from "../../value/internal.js";
import type { Price } from "./gcra.js";
import { NOTHING, refund, type Prepaid, type Tariff } from "./tariff.js";

/** The longest wait that a store can name. A take with this patience accepts any turn. */
export const ANY_WAIT = Number.MAX_SAFE_INTEGER;

/** A take, as a store is asked for it. */
export interface Demand extends Price {
  readonly lateness: number;
  /** The longest wait that it accepts. If its turn is further off, it spends nothing. */
  readonly patience: number;
}

/** What became of a list of demands, taken in order until one did not pass. */
export interface Reply {
  /** How many had their turn. */
  readonly passed: number;
  /** How long until the turn of the next, or with none left that of the last. */
  readonly wait: Int;
  /** What became of the next. Only one that is reserved has spent anything. */
  readonly next: "reserved" | "refused" | "out of range";
}

interface Steps<IsRemote, Answer> {
  readonly isRemote: IsRemote;
  /** A store that is not remote takes one demand at a time. */
  reserve(demands: readonly Demand[], now: Int): Answer;
  /** Spends everything up to `charge` from now. */
  hold(price: Price, now: Int): Answer;
}

/** The atomic steps on a store. A remote one answers later, by a clock of its own. */
export type BudgetStore = Steps<false, Reply> | Steps<true, Promise<Reply>>;

/** Throws a RangeError for a time past the safe integers, which is all that a store holds. */
export function checkSharedRange(micros: Int): void {
  if (typeof micros !== "number") throw pastSharedRange();
}

/** The error for a time that a store cannot hold. */
export function pastSharedRange(): RangeError {
  return new RangeError("the time is past 2^53 µs, the most that a shared store holds exactly");
}

/** A demand, and the way to undo its effect on later prices if the store does not accept it. */
export interface Offer extends Demand {
  readonly withdraw: () => void;
}

/** Prices demands under one tariff, each as if the store will accept it. */
export class Purse {
  readonly #tariff: Tariff;
  #prepaid: Prepaid;

  constructor(tariff: Tariff, prepaid: Prepaid = NOTHING) {
    this.#tariff = tariff;
    this.#prepaid = prepaid;
  }

  get prepaid(): Prepaid {
    return this.#prepaid;
  }

  offer(units: Fraction, lateness: number, patience: number): Offer {
    const before = this.#prepaid;
    const { charge, depth, prepaid } = this.#tariff.quote(units, before);
    this.#prepaid = prepaid;
    const withdraw = (): void => {
      this.#prepaid = refund(this.#prepaid, before, prepaid);
    };
    return { charge, depth, lateness, patience, withdraw };
  }
}
