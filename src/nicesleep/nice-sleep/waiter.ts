// A caller in the gate's line, and what the one at its head needs next.
import type { TimeValue } from "../../value/index.js";
import type { Activity } from "./books.js";

/** A job that waits to start, or a `maybeSleep` that waits to return. */
export interface Waiter {
  readonly kind: "job" | "maybeSleep";
  /** What its waiting counts as, outside a sleep. */
  readonly activity: Activity;
  /** The gate's totals when it came. */
  readonly cameAfter: SleepTotals;
  /** The first job after a sleep starts whatever is owed, so that jobs always make headway. */
  isFirstAfterSleep: boolean;
  /** The count of sleeps when the load was read for it. That reading serves it until the next sleep. */
  readAfter: number | undefined;
}

/** The sleeps that have ended. Unlike the stats, these totals are never reset. */
export interface SleepTotals {
  readonly count: number;
  readonly slept: TimeValue;
}

/** What the gate knows while no sleep is under way. */
export interface Situation {
  readonly totals: SleepTotals;
  readonly overLoad: "sleep" | "wait";
  readonly reading: "fresh" | "due" | "pending";
  /** Whether `overLoad: "wait"` lets nobody pass. */
  readonly isHeld: boolean;
  readonly hasJustSleptForLoad: boolean;
}

/** The two that say "plan" mean: sleep if a sleep is due, and otherwise pass. */
export type Step = "pass" | "read the load" | "await the load" | "plan" | "plan without the load";

/** The next step for the head of the line. */
export function nextStep(waiter: Waiter, now: Situation): Step {
  const hasSlept = waiter.cameAfter.count < now.totals.count;
  const isServed = waiter.isFirstAfterSleep || (hasSlept && waiter.kind === "maybeSleep");
  const isServedForLoad = isServed || (hasSlept && now.hasJustSleptForLoad);
  if (isServed && waiter.kind === "maybeSleep" && now.overLoad === "sleep") return "pass";
  if (now.reading === "pending") return "await the load";
  // Under "sleep", the reading from its arrival will do until it has waited through a sleep.
  const wantsReading = now.overLoad === "wait" || (hasSlept && !isServedForLoad);
  if (wantsReading && now.reading === "due" && waiter.readAfter !== now.totals.count) {
    return "read the load";
  }
  if (isServed && !now.isHeld) return "pass";
  return isServedForLoad ? "plan without the load" : "plan";
}
