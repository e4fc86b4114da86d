// How long to sleep. Every form of waiting takes its decision from here.
import { TimeValue } from "../../value/index.js";
import { difference, product, readScalar, scale } from "../../value/internal.js";
import { callRandom } from "./callbacks.js";
import type { PlannedSleep } from "./ledger.js";
import type { NiceSleepSettings } from "./settings.js";

const MICROSECOND = new TimeValue(0, 1);

/** What each unit of load above the limit can add to a sleep, before the drift. */
const TIME_PER_LOAD = new TimeValue(4, 0);

/** The smallest debt that is slept rather than carried. */
export function leastDebt({ quantum }: NiceSleepSettings): TimeValue {
  return quantum.isZero() ? MICROSECOND : quantum;
}

/** The longer of the sleeps that a debt and any load above the limit ask for, if either asks. */
export function planSleep(
  owed: TimeValue,
  overLoad: number | undefined,
  settings: NiceSleepSettings,
): PlannedSleep | undefined {
  const { minSleepTime, maxSleepTime = TimeValue.MAX } = settings;
  let plan: PlannedSleep | undefined;
  if (owed.ge(leastDebt(settings))) {
    plan = { reason: "factor", length: owed.lt(minSleepTime) ? minSleepTime : owed };
  }
  if (overLoad !== undefined) {
    const length = overLoadLength(overLoad, settings);
    if (!plan?.length.ge(length)) plan = { reason: "load", length };
  }
  return plan && { reason: plan.reason, length: plan.length.clamp(minSleepTime, maxSleepTime) };
}

function overLoadLength(load: number, settings: NiceSleepSettings): TimeValue {
  const excess = difference(readScalar(load), readScalar(settings.maxLoad));
  const spread = product(readScalar(callRandom(settings)), readScalar(settings.overLoadSleepDrift));
  return settings.overLoadMinSleepTime.add(
    scale(TIME_PER_LOAD, product(excess, spread), "halfEven"),
  );
}
