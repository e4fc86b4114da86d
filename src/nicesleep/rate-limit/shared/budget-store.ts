// What a shared store does for a limiter, in one atomic step: it spends the budget up to the end of a
// hold, if one is given, and then serves some demands. It knows only whole microseconds.
import { int, type Int } from "../../../value/internal.js";
import { later, step, type Price } from "../gcra.js";

/** The longest wait that a store can name. A demand with this `maxWait` accepts any turn. */
export const ANY_WAIT = Number.MAX_SAFE_INTEGER;

/** What a store is told about one take: its price, its lateness and how long it may wait. */
export interface Demand extends Price {
  readonly lateness: number;
  /** If its turn is further off than this, it spends nothing. */
  readonly maxWait: number;
}

/** A store's answer. It serves the demands in order, and stops at the first that cannot pass now. */
export interface Reply {
  /** How many could pass at once. Their costs are spent. */
  readonly passed: number;
  /** The wait of the demand at which it stopped. If all passed, that of the last: zero or less. */
  readonly wait: Int;
  /** What became of the demand at which it stopped. Only a reserved one has spent its cost. */
  readonly next: "reserved" | "refused" | "out of range";
}

/** A reply, and the time up to which the budget is then spent, which goes into the shared memory. */
type Update = Reply & { readonly time: number | undefined };

/** The step on memory that threads share, which takes one demand at a time. */
export function reserveInMemory(
  stored: number | undefined,
  demand: Demand,
  now: Int,
  heldUntil: Int | undefined,
): Update {
  const time = heldUntil === undefined ? stored : Number(later(stored, heldUntil));
  const { spent, wait } = step(time, now, demand, demand.lateness);
  if (int.gt(wait, demand.maxWait)) return { time, passed: 0, wait, next: "refused" };
  if (int.isWide(spent)) return { time, passed: 0, wait, next: "out of range" };
  return { time: spent, passed: int.gt(wait, 0) ? 0 : 1, wait, next: "reserved" };
}

/** The error for a time past the safe integers, which a store cannot keep exactly. */
export function pastSharedRange(): RangeError {
  return new RangeError("the time is past 2^53 µs, the most that a shared store holds exactly");
}

/** Throws that error for a time that no store can keep. */
export function checkSharedRange(micros: Int): void {
  if (int.isWide(micros)) throw pastSharedRange();
}
