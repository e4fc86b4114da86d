import { int, type Int } from "../../../value/internal.js";
import { later, step } from "../gcra.js";
import type { Demand, Reply } from "./budget-store.js";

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
