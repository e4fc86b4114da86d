// How long to sleep. These functions change nothing.
//
// With 30 ms owed and a load that asks for 3.5 s, the sleep is for the load and lasts 3.5 s. With
// `maxSleepTime: "20ms"` it lasts 20 ms, and the 10 ms of debt beyond that are cancelled.
import { TimeValue } from "../../value/index.js";
import type { LoadNeeds } from "../load/needs.js";
import { LEAST_HOLD } from "../load/period.js";
import { max } from "../shortcuts.js";
import type { PlannedSleep } from "./ledger.js";
import type { NiceSleepSettings } from "./settings.js";

const ZERO = TimeValue.ZERO;
const MICROSECOND = new TimeValue(0, 1);

/** A sleep that is under way. Its length is that of the whole sleep. */
export interface OpenSleep extends PlannedSleep {
  readonly slept: TimeValue;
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
  const isForLoad = forLoad !== undefined && !forDebt?.ge(forLoad);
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
