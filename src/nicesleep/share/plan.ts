// How long to sleep. These functions change nothing, and all their times are microseconds.
//
// With 30 ms owed and a load that asks for 3.5 s, the sleep is for the load and lasts 3.5 s. With
// `maxSleepTime: "20ms"` it lasts 20 ms, and the 10 ms of debt beyond that are cancelled.
import { TimeValue } from "../../value/index.js";
import { difference, int, microsOf, product, readScalar, scale } from "../../value/internal.js";
import type { Int } from "../../value/internal.js";
import type { PlannedSleep } from "./ledger.js";
import type { NiceSleepSettings } from "./settings.js";

/** What each unit of load above the limit can add to a sleep, before the drift. */
const TIME_PER_LOAD = new TimeValue(4, 0);

/** The least time between the readings for callers that are held, whatever `loadInterval` says. */
export const LEAST_HOLD = 1000;

/** A sleep that is under way. Its length is that of the whole sleep. */
export interface OpenSleep extends PlannedSleep {
  readonly slept: Int;
}

/** What the load asks for. */
export interface LoadDemand {
  /** Under `overLoad: "sleep"`, the length of an over-load sleep. */
  readonly sleep?: Int | undefined;
  /** Under `overLoad: "wait"`, the time for which nobody may pass: until the next reading. */
  readonly hold?: Int | undefined;
}

/** A length of zero is no sleep. */
export interface Plan extends PlannedSleep {
  /** If this is set, the debt beyond it is to be cancelled. */
  readonly mostDebt: Int | undefined;
}

/** Plans a new sleep, or plans an open one afresh. `maySleep` is false during `minRunTime`. */
export function planSleep(
  settings: NiceSleepSettings,
  owed: Int,
  maySleep: boolean,
  load: LoadDemand,
  open: OpenSleep | undefined,
): Plan {
  const slept = open?.slept ?? 0;
  const least = microsOf(settings.minSleepTime);
  const most = settings.maxSleepTime && microsOf(settings.maxSleepTime);
  const bounded = (length: Int): Int =>
    int.max(most === undefined ? length : int.min(length, most), least);

  const isPaying = open?.reason === "factor";
  const isDebtDue = isPaying || (maySleep && int.compare(owed, leastDebt(settings)) >= 0);
  const forDebt = isDebtDue ? int.max(int.add(slept, owed), least) : undefined;
  // A sleep that is paying has had its debt cut to `maxSleepTime`, so the load's is cut to match.
  const forLoad = isPaying && load.sleep !== undefined ? bounded(load.sleep) : load.sleep;
  const isForLoad = isLonger(forLoad, forDebt);
  const wanted = isForLoad ? forLoad : forDebt;
  const length = wanted === undefined ? 0 : bounded(wanted);
  const mostDebt = wanted === undefined ? undefined : most;

  const hold = load.hold === undefined ? 0 : int.max(int.add(slept, load.hold), LEAST_HOLD);
  if (isLonger(hold, length)) return { reason: "load", length: hold, mostDebt };
  const isStillForLoad = wanted === undefined && open?.reason === "load";
  return { reason: isForLoad || isStillForLoad ? "load" : "factor", length, mostDebt };
}

/** The smallest debt that is slept rather than carried. */
export function leastDebt({ quantum }: NiceSleepSettings): Int {
  return int.max(microsOf(quantum), 1);
}

/** The length of an over-load sleep, for a load above the limit and a random number. */
export function overLoadLength(load: number, draw: number, settings: NiceSleepSettings): Int {
  const excess = difference(readScalar(load), readScalar(settings.maxLoad));
  const spread = product(readScalar(draw), readScalar(settings.overLoadSleepDrift));
  const extra = scale(TIME_PER_LOAD, product(excess, spread), "halfEven");
  return microsOf(settings.overLoadMinSleepTime.add(extra));
}

/** Any length is longer than none. */
function isLonger(a: Int | undefined, b: Int | undefined): boolean {
  return a !== undefined && (b === undefined || int.compare(a, b) > 0);
}
