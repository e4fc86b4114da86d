// A caller in the gate's line, and what the one at its head needs next.
import type { TimeValue } from "../../value/index.js";
import type { Activity } from "./books.js";

/** A job that waits to start, or a `maybeSleep` that waits to return. */
export interface Waiter {
  readonly kind: "job" | "maybeSleep";
  /** Whether the time that it waits counts as work or as rest, while no sleep is under way. */
  readonly activity: Activity;
  /** The sleeps that had ended when it came. Any later one is a sleep that it waited through. */
  readonly sleepsAtArrival: EndedSleeps;
  /**
   * Whether it was the head of the line when a sleep ended. It then passes whatever is owed.
   * Otherwise no job might ever start, as under `"cpu"` while another thread keeps adding debt.
   */
  isFirstAfterSleep: boolean;
  /**
   * How many sleeps had ended when the load was last read for this caller. It needs no new reading
   * until another has ended. Otherwise a reading slower than `loadInterval` would repeat for ever.
   */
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
  readonly takesTurns: boolean;
  readonly reading: "fresh" | "due" | "pending";
  /** Whether `overLoad: "wait"` lets nobody pass. */
  readonly isHeld: boolean;
  readonly hasJustSleptForLoad: boolean;
}

/**
 * What the head of the line does next. `"plan"` means to sleep if a sleep is due, and otherwise to
 * pass. `"plan without the load"` is the same, but a high load starts no sleep under `"sleep"`.
 */
export type Step = "pass" | "read the load" | "await the load" | "plan" | "plan without the load";

/** The next step for the head of the line. */
export function nextStep(waiter: Waiter, now: Situation): Step {
  const hasSlept = waiter.sleepsAtArrival.count < now.endedSleeps.count;
  // One sleep is enough for every `maybeSleep` in the line. Each job adds work, so only the first
  // is sure to pass.
  const needsNoSleep = waiter.isFirstAfterSleep || (hasSlept && waiter.kind === "maybeSleep");
  const needsNoLoadSleep = needsNoSleep || (hasSlept && now.hasJustSleptForLoad);
  if (needsNoSleep && waiter.kind === "maybeSleep" && now.overLoad === "sleep") return "pass";
  if (now.reading === "pending") return "await the load";
  // Under "sleep", the load was checked when the caller came. It is read again only for a job that
  // may have waited long since, for a sleep or for its turn.
  const wantsReading =
    now.overLoad === "wait" || ((hasSlept || now.takesTurns) && !needsNoLoadSleep);
  if (wantsReading && now.reading === "due" && waiter.sleepsAtReading !== now.endedSleeps.count) {
    return "read the load";
  }
  if (needsNoSleep && !now.isHeld) return "pass";
  return needsNoLoadSleep ? "plan without the load" : "plan";
}
