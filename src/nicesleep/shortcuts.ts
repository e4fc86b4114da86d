// Quicker forms of TimeValue's arithmetic, for the steps that every call takes. `TimeValue.min` and
// `max` read a list of any inputs. `sub` makes and freezes a new value even if the answer is at hand.
import { TimeValue } from "../value/index.js";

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
  if (b.isZero()) return a;
  return a.eq(b) ? TimeValue.ZERO : a.sub(b);
}
