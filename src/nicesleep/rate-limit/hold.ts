// A hold lasts as long as it was asked to at any rate, but a debt is in units, so a new rate changes
// its time. To tell the two apart, a hold keeps two buckets. The real one is the emptier of them.
//
// At 100 a second, say that 99 units are owed and a hold of 1 s begins. The hold is the longer. If
// the rate now falls to 1 a second, the debt takes 99 s, and so it is the longer.
import { int, type Int } from "../../value/internal.js";
import { afterHold, type Bucket } from "./bucket.js";
import { later } from "./gcra.js";

/** A hold under way. Its end is in microseconds. */
export interface Hold {
  readonly until: Int;
  /** The bucket had there been no hold, except that no savings pay for a charge. */
  readonly without: Bucket;
  /** The bucket had nothing been owed when the hold began. */
  readonly alone: Bucket;
}

/** A hold on this bucket, or the hold under way, lasting at least until this time. */
export function extend(hold: Hold | undefined, bucket: Bucket, until: Int): Hold {
  return {
    until: later(hold?.until, until),
    without: hold?.without ?? bucket,
    alone: afterHold(hold?.alone ?? { spent: undefined, remainder: bucket.remainder }, until),
  };
}

/** The real bucket during a hold. */
export function bucketIn({ until, without, alone }: Hold): Bucket {
  return int.gt(without.spent ?? until, alone.spent ?? until) ? without : alone;
}
