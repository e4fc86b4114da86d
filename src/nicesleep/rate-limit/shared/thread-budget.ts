import type { Clock } from "../../../hires/index.js";
import { int, type Int } from "../../../value/internal.js";
import type { SharedMemory } from "../../stores/handle.js";
import { later, step } from "../gcra.js";
import type { BudgetStore, Demand, Reply } from "./budget-store.js";

/** A reply, and the time up to which the budget is then spent, which goes into the shared memory. */
type Update = Reply & { readonly time: number | undefined };

/** The steps of a budget in memory that threads share. */
export function threadBudget(memory: SharedMemory, clock: Clock): BudgetStore {
  return {
    isRemote: false,
    reserve: (demands, now) =>
      memory.update(clock, (time): Update => {
        const demand = demands[0] as Demand;
        const { spent, wait } = step(time, now, demand, demand.lateness);
        const isRefused = int.gt(wait, demand.maxWait);
        return isRefused ? { time, passed: 0, wait, next: "refused" } : accept(time, spent, wait);
      }),
    hold: ({ charge }, now) =>
      memory.update(clock, (time) => accept(time, later(time, int.add(now, charge)), 0)),
  };
}

function accept(time: number | undefined, spent: Int, wait: Int): Update {
  if (int.isWide(spent)) return { time, passed: 0, wait, next: "out of range" };
  return { time: spent, passed: int.gt(wait, 0) ? 0 : 1, wait, next: "reserved" };
}
