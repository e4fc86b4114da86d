// What a shared store does for a limiter. It knows only whole microseconds.
import { int, type Int } from "../../../value/internal.js";
import type { Price } from "../gcra.js";

/** The longest wait that a store can name. A demand with this `maxWait` accepts any turn. */
export const ANY_WAIT = Number.MAX_SAFE_INTEGER;

/** A take, as a store is asked for it. */
export interface Demand extends Price {
  readonly lateness: number;
  /** If its turn is further off than this, it spends nothing. */
  readonly maxWait: number;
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

/** The atomic steps on a store. A remote one answers by a promise, and keeps its own time. */
export interface BudgetStore {
  readonly isRemote: boolean;
  /** A store that is not remote takes one demand at a time. */
  reserve(demands: readonly Demand[], now: Int): Reply | Promise<Reply>;
  /** Spends everything up to `charge` from now. */
  hold(price: Price, now: Int): Reply | Promise<Reply>;
}

/** The error for a time past the safe integers, which is all that a store holds. */
export function pastSharedRange(): RangeError {
  return new RangeError("the time is past 2^53 µs, the most that a shared store holds exactly");
}

/** Throws that error for a time that no store can hold. */
export function checkSharedRange(micros: Int): void {
  if (int.isWide(micros)) throw pastSharedRange();
}
