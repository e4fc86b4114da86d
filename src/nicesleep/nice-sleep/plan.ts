// How long to sleep. These functions change nothing.
//
// With 30 ms owed and a load that asks for 3.5 s, the sleep is for the load and lasts 3.5 s. With
// `maxSleepTime: "20ms"` it lasts 20 ms, and the 10 ms of debt beyond that are cancelled.
import { TimeValue } from "../../value/index.js";
import { difference, product, readScalar, scale } from "../../value/internal.js";
import { max } from "./shortcuts.js";
import type { PlannedSleep } from "./ledger.js";
import type { NiceSleepSettings } from "./settings.js";

const ZERO = TimeValue.ZERO;
const MICROSECOND = new TimeValue(0, 1);

/** What each unit of load above the limit can add to a sleep, before the drift. */
const TIME_PER_LOAD = new TimeValue(4, 0);

/**
 * Readings for waiting callers are at least 1 ms apart. A `loadInterval` of 0 would otherwise make a busy loop.
 */
export const LEAST_HOLD = new TimeValue(0, 1000);

/** A sleep that is under way. Its length is that of the whole sleep. */
export interface OpenSleep extends PlannedSleep {
  readonly slept: TimeValue;
}

/** What the load asks for. */
export interface LoadNeeds {
  /** Under `overLoad: "sleep"`, the length of an over-load sleep. */
  readonly sleep?: TimeValue | undefined;
  /** Under `overLoad: "wait"`, the time for which nobody may pass: until the next reading. */
  readonly hold?: TimeValue | undefined;
}

/** The sleep to take. A length of zero means none. */
export interface Plan extends PlannedSleep {
  /** If this is set, the debt beyond it is to be cancelled. */
  readonly mostDebt: TimeValue | undefined;
}

/** Plans a new sleep, or plans an open one afresh. `maySleep` is false during `minRunTime`. */
export function planSleep(
  settings: NiceSleepSettings,
  owed: TimeValue,
  maySleep: boolean,
  load: LoadNeeds,
  open: OpenSleep | undefined,
): Plan {
  const slept = open?.slept ?? ZERO;
  const { minSleepTime: least, maxSleepTime: most } = settings;
  const bounded = (length: TimeValue): TimeValue => length.clamp(least, most ?? TimeValue.MAX);

  const isPaying = open?.reason === "factor";
  const isDebtDue = isPaying || (maySleep && owed.ge(leastDebt(settings)));
  const forDebt = isDebtDue ? max(slept.add(owed), least) : undefined;
  // A sleep for the factor has had its debt cut to `maxSleepTime` already. The load's length is cut
  // in the same way before the two are compared, or the reason would change in mid-sleep.
  const forLoad = isPaying && load.sleep ? bounded(load.sleep) : load.sleep;
  const isForLoad = isLonger(forLoad, forDebt);
  const wanted = isForLoad ? forLoad : forDebt;
  const length = wanted ? bounded(wanted) : ZERO;
  const mostDebt = wanted && most;

  const hold = load.hold ? max(slept.add(load.hold), LEAST_HOLD) : ZERO;
  if (hold.gt(length)) return { reason: "load", length: hold, mostDebt };
  const isStillForLoad = !wanted && open?.reason === "load";
  return { reason: isForLoad || isStillForLoad ? "load" : "factor", length, mostDebt };
}

/** The smallest debt that is slept rather than carried. */
export function leastDebt({ quantum }: NiceSleepSettings): TimeValue {
  return max(quantum, MICROSECOND);
}

/** What began a sleep under `overLoad: "sleep"`: a load above the limit, and a random number. */
export interface OverLoad {
  readonly load: number;
  readonly randomNumber: number;
}

/** The length of an over-load sleep, unless a good reading ends it. */
export function overLoadLength(
  { load, randomNumber }: OverLoad,
  settings: NiceSleepSettings,
): TimeValue {
  const excess = difference(readScalar(load), readScalar(settings.maxLoad));
  const spread = product(readScalar(randomNumber), readScalar(settings.overLoadSleepDrift));
  const extra = scale(TIME_PER_LOAD, product(excess, spread), "halfEven");
  return settings.overLoadMinSleepTime.add(extra);
}

/** Whether `a` is longer than `b`, where `undefined` is shorter than any length. */
function isLonger(a: TimeValue | undefined, b: TimeValue | undefined): boolean {
  return a !== undefined && (b === undefined || a.gt(b));
}
