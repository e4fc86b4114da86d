// Quicker forms of TimeValue's arithmetic, for the steps that every call takes. `TimeValue.min` and
// `max` read a list of any inputs. `sub` makes and freezes a new value even to take off zero.
import type { TimeValue } from "../../value/index.js";

/** The smaller of two times. */
export function min(a: TimeValue, b: TimeValue): TimeValue {
  return a.gt(b) ? b : a;
}

/** The larger of two times. */
export function max(a: TimeValue, b: TimeValue): TimeValue {
  return a.lt(b) ? b : a;
}

/** The first time less the second. */
export function minus(a: TimeValue, b: TimeValue): TimeValue {
  return b.isZero() ? a : a.sub(b);
}
