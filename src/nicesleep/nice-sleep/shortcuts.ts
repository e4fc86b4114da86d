// Quicker forms of TimeValue's arithmetic, for the steps that every call takes. `TimeValue.min` and
// `max` read a list of any inputs. `add` and `sub` make and freeze a new value even if one side is
// zero, as many are for a job that overlaps no other.
import type { TimeValue } from "../../value/index.js";

/** The smaller of two times. */
export function min(a: TimeValue, b: TimeValue): TimeValue {
  return a.gt(b) ? b : a;
}

/** The larger of two times. */
export function max(a: TimeValue, b: TimeValue): TimeValue {
  return a.lt(b) ? b : a;
}

/** The sum of two times. */
export function plus(a: TimeValue, b: TimeValue): TimeValue {
  if (a.isZero()) return b;
  return b.isZero() ? a : a.add(b);
}

/** The first time less the second. */
export function minus(a: TimeValue, b: TimeValue): TimeValue {
  return b.isZero() ? a : a.sub(b);
}
