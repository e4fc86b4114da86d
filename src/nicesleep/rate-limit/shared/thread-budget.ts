import type { Clock } from "../../../hires/index.js";
import { int } from "../../../value/internal.js";
import type { SharedMemory } from "../../stores/handle.js";
import { later, step } from "../gcra.js";
import type { BudgetStore, Demand, Reply } from "./budget-store.js";

/** A reply, and the time up to which the budget is then spent, which goes into the shared memory. */
type Update = Reply & { readonly time: number | undefined };

/** A budget in memory that threads share. */
export function threadBudget(memory: SharedMemory, clock: Clock): BudgetStore {
  return {
    isRemote: false,
    reserve: (demands, now, heldUntil) =>
      memory.update(clock, (stored): Update => {
        const time = heldUntil === undefined ? stored : Number(later(stored, heldUntil));
        const demand = demands[0] as Demand;
        const { spent, wait } = step(time, now, demand, demand.lateness);
        if (int.gt(wait, demand.maxWait)) return { time, passed: 0, wait, next: "refused" };
        if (int.isWide(spent)) return { time, passed: 0, wait, next: "out of range" };
        return { time: spent, passed: int.gt(wait, 0) ? 0 : 1, wait, next: "reserved" };
      }),
  };
}
