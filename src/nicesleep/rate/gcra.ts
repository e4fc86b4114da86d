// The generic cell rate algorithm. Its whole state is one time, up to which the budget is spent:
// what lies between then and now is saved up, and a time still to come is debt. All times here are
// whole microseconds. redis-store.ts has the same step in Lua, and one test suite holds both.
import { int, type Int } from "../../value/internal.js";

/** The most lateness, in microseconds, that a limiter makes up for. */
export const MOST_MADE_UP = 10_000;

/**
 * `"try"` spends if the turn has come, and `"book"` even if it has not. `"charge"` spends without
 * taking a turn, and `"hold"` spends everything up to `charge` from now.
 */
export type Action = "try" | "book" | "charge" | "hold";

/** One call, priced. */
export interface Demand {
  /** The time that its cost takes to earn. */
  readonly charge: Int;
  /** The time that a whole burst takes to earn, which is the most that can be saved up. */
  readonly depth: Int;
  /** How long ago it would have come, had the limiter been on time. */
  readonly lead: number;
}

/** The state after a demand, and how long until its turn: zero or less if that has come. */
export interface Step {
  readonly spent: Int | undefined;
  readonly wait: Int;
}

/** One step from the state `spent`, which is `undefined` if nothing ever was. */
export function step(spent: Int | undefined, now: Int, action: Action, demand: Demand): Step {
  const { charge, depth, lead } = demand;
  if (action === "hold") return { spent: later(spent, int.add(now, charge)), wait: 0 };
  const from = later(spent, int.sub(int.sub(now, lead), depth));
  // A cost above the burst goes when the whole burst is there.
  const wait = action === "charge" ? 0 : int.sub(int.add(from, int.min(charge, depth)), now);
  const isRefused = action === "try" && int.compare(wait, 0) > 0;
  return { spent: isRefused ? spent : int.add(from, charge), wait };
}

/** The later of two times, of which the first may be none. */
export function later(a: Int | undefined, b: Int): Int {
  return a === undefined ? b : int.max(a, b);
}
