// Where a budget is kept. Users get only a handle, so that this interface can still change.
import { carry, divideRounded, int, type Fraction, type Int } from "../../value/internal.js";
import { step, type Action, type Demand, type Step } from "../rate/gcra.js";

/** A budget that several limiters share: see `threadStore` and `redisStore`. */
export interface RateLimitStore {
  readonly kind: "thread" | "redis";
}

/** What became of a list of demands, which were taken in order. */
export interface Outcome {
  /** How many had their turn. */
  readonly passed: number;
  /** How long until the turn of the next, or with none left that of the last. */
  readonly wait: Int;
  /** Why the next was refused, if it was past what the store can hold. It spent nothing. */
  readonly refusal?: RangeError;
}

interface Limits {
  /** Throws a RangeError if the store cannot hold so many microseconds exactly. */
  check(micros: Int): void;
}

/** A store that answers at once, by the limiter's own clock. */
export interface NearStore extends Limits {
  readonly isRemote: false;
  spend(action: Action, demand: Demand, now: Int): Outcome;
}

/** A store that answers later, by a clock of its own. */
export interface RemoteStore extends Limits {
  readonly isRemote: true;
  spend(action: Action, demands: readonly Demand[]): Promise<Outcome>;
}

/** The state of a budget, and the one atomic step on it. */
export type Store = NearStore | RemoteStore;

const stores = new WeakMap<object, Store>();

/** Freezes a handle, which from then on stands for the store. */
export function register<Handle extends RateLimitStore>(handle: Handle, store: Store): Handle {
  stores.set(handle, store);
  return Object.freeze(handle);
}

/** The store that a handle stands for. Anything else is a TypeError. */
export function storeOf(handle: unknown): Store {
  const store = stores.get(handle as object);
  if (store) return store;
  throw new TypeError("it must come from threadStore or redisStore");
}

/** The error for a time past the safe integers, which is all that a shared store holds. */
export function pastSharedRange(): RangeError {
  return new RangeError("the time is past 2^53 µs, the most that a shared store holds exactly");
}

/** The `check` of a shared store. */
export function checkShared(micros: Int): void {
  if (typeof micros !== "number") throw pastSharedRange();
}

/** The outcome of a step, which is refused if the store could not hold its result. */
export function outcomeOf({ spent, wait }: Step, store: Limits): Outcome {
  try {
    if (spent !== undefined) store.check(spent);
  } catch (refusal) {
    return { passed: 0, wait: 0, refusal: refusal as RangeError };
  }
  return { passed: int.compare(wait, 0) > 0 ? 0 : 1, wait };
}

/** The budget of a limiter that shares it with no other. */
export class OwnStore implements NearStore {
  readonly isRemote = false;
  #spent: Int | undefined;

  check(micros: Int): void {
    if (typeof micros !== "number") carry(0, micros, "the time that it takes");
  }

  spend(action: Action, demand: Demand, now: Int): Outcome {
    const next = step(this.#spent, now, action, demand);
    const outcome = outcomeOf(next, this);
    if (!outcome.refusal) this.#spent = next.spent;
    return outcome;
  }

  /**
   * Keeps the units saved up or owed at `time`, when each comes to take `ratio` times as long. A
   * budget that was full, at `depth`, stays so under any burst. Returns whether it was.
   */
  rescale(time: Int, depth: Int, ratio: Fraction): boolean {
    const saved = this.#spent === undefined ? depth : int.sub(time, this.#spent);
    if (int.compare(saved, depth) >= 0) this.#spent = undefined;
    else {
      const rescaled = divideRounded(int.mul(saved, ratio.numerator), ratio.denominator, "floor");
      const spent = int.sub(time, rescaled);
      this.check(spent);
      this.#spent = spent;
    }
    return this.#spent === undefined;
  }
}
