// A token bucket in the form of the generic cell rate algorithm. Its whole state is one time, up to
// which the budget is spent. What lies between then and now is saved up, and a time still to come is
// debt. All times are whole microseconds. shared/redis-budget.ts has the same step in Lua.
//
// At 10 a second with a burst of 3, a unit costs 100 ms and the bucket is 300 ms deep. At time 0 a
// full bucket is spent up to −300 ms. Three takes bring that to 0, so a fourth has its turn at 100 ms.
// With a burst of 1, say that its timer fires 4 ms late. Had it been on time, the bucket would not
// have overflowed, so it is served as of 100 ms, and the next turn is at 200 ms, not at 204.
import { int, type Int } from "../../value/internal.js";

/** What the algorithm needs to know of a take. */
export interface Price {
  /** The time that the cost takes to earn. */
  readonly charge: Int;
  /** The time that a burst takes to earn, which is the most that can be saved up. */
  readonly depth: Int;
}

/** The state after a take, and how long until its turn: zero or less if that has come. */
interface Taken {
  readonly spent: Int;
  readonly wait: Int;
}

/**
 * One take from a budget that is spent up to `spent`, or was never used if that is `undefined`. The
 * take is served as if it had come `lateness` microseconds ago; see lateness.ts.
 */
export function step(spent: Int | undefined, now: Int, price: Price, lateness: number): Taken {
  const from = later(spent, int.sub(int.sub(now, lateness), price.depth));
  return { spent: int.add(from, price.charge), wait: int.sub(int.add(from, needOf(price)), now) };
}

/** The time that must be saved up before a take can pass. A cost above the burst needs the burst. */
export function needOf({ charge, depth }: Price): Int {
  return int.min(charge, depth);
}

/** How far the budget is spent after a take that has this turn. */
export function spentAfter(turn: Int, price: Price): Int {
  return int.add(int.sub(turn, needOf(price)), price.charge);
}

/** The later of two times, of which the first may be none. */
export function later(a: Int | undefined, b: Int): Int {
  return a === undefined ? b : int.max(a, b);
}
