// How long each kind of sleep lasts, by the settings alone.
import { TimeValue } from "../../value/index.js";
import { difference, product, quote, readScalar, scale } from "../../value/internal.js";
import { call } from "../callbacks.js";
import type { PlannedSleep } from "./ledger.js";
import type { NiceSleepSettings } from "./settings.js";

const MICROSECOND = new TimeValue(0, 1);

/** What each unit of load above the limit can add to a sleep, before the drift. */
const TIME_PER_LOAD = new TimeValue(4, 0);

/** The smallest debt that is slept rather than carried. */
export function leastDebt({ quantum }: NiceSleepSettings): TimeValue {
  return quantum.isZero() ? MICROSECOND : quantum;
}

/** A length held between `minSleepTime` and `maxSleepTime`. */
export function bounded(length: TimeValue, settings: NiceSleepSettings): TimeValue {
  const { minSleepTime, maxSleepTime = TimeValue.MAX } = settings;
  return length.lt(minSleepTime) ? minSleepTime : length.gt(maxSleepTime) ? maxSleepTime : length;
}

/** The longer of the sleeps that a debt and a load ask for, if either asks; on a tie, the debt's. */
export function longerOf(
  forDebt: TimeValue | undefined,
  forLoad: TimeValue | undefined,
  { minSleepTime }: NiceSleepSettings,
): PlannedSleep | undefined {
  const length = forDebt?.lt(minSleepTime) ? minSleepTime : forDebt;
  if (forLoad && !length?.ge(forLoad)) return { reason: "load", length: forLoad };
  return length && { reason: "factor", length };
}

/** The length of an over-load sleep, for a load above the limit and a random number. */
export function overLoadLength(load: number, draw: number, settings: NiceSleepSettings): TimeValue {
  const excess = difference(readScalar(load), readScalar(settings.maxLoad));
  const spread = product(readScalar(draw), readScalar(settings.overLoadSleepDrift));
  return settings.overLoadMinSleepTime.add(
    scale(TIME_PER_LOAD, product(excess, spread), "halfEven"),
  );
}

/** A random number. Anything outside 0…1 is a RangeError. */
export function drawRandom({ random }: NiceSleepSettings): number {
  const result = call("random", random);
  if (typeof result === "number" && result >= 0 && result <= 1) return result;
  throw new RangeError(`random must return a number from 0 to 1, not ${quote(result)}`);
}
