// A caller in the gate's line, and what the one at its head needs next.
import type { TimeValue } from "../../value/index.js";
import type { Activity } from "./books.js";

/** A job that waits to start, or a `maybeSleep` that waits to return. */
export interface Waiter {
  readonly kind: "job" | "maybeSleep";
  /** What its waiting counts as, outside a sleep. */
  readonly activity: Activity;
  /** The gate's totals when it came. */
  readonly sleepsAtArrival: EndedSleeps;
  /** The first job after a sleep starts whatever is owed, so that jobs always make headway. */
  isFirstAfterSleep: boolean;
  /** The count of sleeps when the load was read for it. That reading serves it until the next sleep. */
  sleepsAtReading: number | undefined;
}

/** The sleeps that have ended. Unlike the stats, these totals are never reset. */
export interface EndedSleeps {
  readonly count: number;
  readonly slept: TimeValue;
}

/** What the gate knows while no sleep is under way. */
export interface Situation {
  readonly endedSleeps: EndedSleeps;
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
  const hasSlept = waiter.sleepsAtArrival.count < now.endedSleeps.count;
  const needsNoSleep = waiter.isFirstAfterSleep || (hasSlept && waiter.kind === "maybeSleep");
  const needsNoLoadSleep = needsNoSleep || (hasSlept && now.hasJustSleptForLoad);
  if (needsNoSleep && waiter.kind === "maybeSleep" && now.overLoad === "sleep") return "pass";
  if (now.reading === "pending") return "await the load";
  // Under "sleep", the reading from its arrival will do until it has waited through a sleep.
  const wantsReading = now.overLoad === "wait" || (hasSlept && !needsNoLoadSleep);
  if (wantsReading && now.reading === "due" && waiter.sleepsAtReading !== now.endedSleeps.count) {
    return "read the load";
  }
  if (needsNoSleep && !now.isHeld) return "pass";
  return needsNoLoadSleep ? "plan without the load" : "plan";
}
