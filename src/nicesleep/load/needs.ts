// What a high load asks for. With `maxLoad: 1`, a load of 2 and a random number of 0.5, the sleep
// under `overLoad: "sleep"` is 3.5 s + 0.5 × 4 s, unless a good reading ends it after the 3.5 s.
import { TimeValue } from "../../value/index.js";
import { difference, product, readScalar, scale } from "../../value/internal.js";
import type { LoadWatch } from "./watch.js";

/** What each unit of load above the limit can add to a sleep, before the drift. */
const TIME_PER_LOAD = new TimeValue(4, 0);

/** What began a sleep under `overLoad: "sleep"`: a load above the limit, and a random number. */
export interface OverLoad {
  readonly load: number;
  readonly randomNumber: number;
}

export interface LoadNeeds {
  /** Under `overLoad: "sleep"`, the length of an over-load sleep. */
  readonly sleep?: TimeValue | undefined;
  /** Under `overLoad: "wait"`, the time for which nobody may pass: until the next reading. */
  readonly hold?: TimeValue | undefined;
}

/** What the load asks for at this time, of a sleep that `cause` began, if anything did. */
export function loadNeeds(
  watch: LoadWatch,
  cause: OverLoad | undefined,
  now: TimeValue,
): LoadNeeds {
  const { maxLoad, overLoad, overLoadMinSleepTime, overLoadSleepDrift } = watch.settings;
  if (watch.isHeld) return { hold: watch.timeToReading(now) };
  // A change of the settings or of the function may have taken the reason for the sleep away.
  const isWatched = overLoad === "sleep" && maxLoad > 0 && watch.hasGoodReading;
  if (!isWatched || !cause || cause.load <= maxLoad) return {};
  if (watch.high === undefined) return { sleep: overLoadMinSleepTime };
  const excess = difference(readScalar(cause.load), readScalar(maxLoad));
  const spread = product(readScalar(cause.randomNumber), readScalar(overLoadSleepDrift));
  const extra = scale(TIME_PER_LOAD, product(excess, spread), "halfEven");
  return { sleep: overLoadMinSleepTime.add(extra) };
}
