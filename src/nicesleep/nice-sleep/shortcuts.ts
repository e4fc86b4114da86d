// `TimeValue.min` and `max` take a list of any inputs, which is too slow to do at every call.
import type { TimeValue } from "../../value/index.js";

/** The smaller of two times. */
export function min(a: TimeValue, b: TimeValue): TimeValue {
  return a.gt(b) ? b : a;
}

/** The larger of two times. */
export function max(a: TimeValue, b: TimeValue): TimeValue {
  return a.lt(b) ? b : a;
}
