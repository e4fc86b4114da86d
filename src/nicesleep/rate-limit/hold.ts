// What `configure` needs to know during a hold. The bucket's one time does not show whether it is spent
// by a hold or by a debt. But a new rate must change the time that a debt takes, and leave the end of
// a hold where it is. So a hold keeps two buckets, one for each cause. `configure` changes both, and
// goes on with the one that is spent further.
//
// At 100 a second, say that 99 units are owed and a hold of 1 s begins. The debt is paid in 0.99 s, so
// the hold decides when the next take passes. If the rate now falls to 1 a second, the debt takes
// 99 s, and decides instead.
import { int, type Int } from "../../value/internal.js";
import { afterHold, type Bucket } from "./bucket.js";
import { later } from "./gcra.js";

/** A hold under way. Its end is in microseconds. */
export interface Hold {
  readonly until: Int;
  /**
   * The bucket as it would be with no hold. The hold has taken away what was saved up, so a `charge`
   * during the hold is all debt here too.
   */
  readonly withoutHold: Bucket;
  /** The bucket as it would be if nothing had been owed when the hold began. */
  readonly withoutDebt: Bucket;
}

/** Begins a hold on this bucket, or extends the hold under way. It never shortens one. */
export function extend(hold: Hold | undefined, bucket: Bucket, until: Int): Hold {
  return {
    until: later(hold?.until, until),
    withoutHold: hold?.withoutHold ?? bucket,
    withoutDebt: afterHold(
      hold?.withoutDebt ?? { spent: undefined, remainder: bucket.remainder },
      until,
    ),
  };
}

/** The bucket in force during a hold: of its two, the one that is spent further. */
export function bucketIn({ until, withoutHold, withoutDebt }: Hold): Bucket {
  return int.gt(withoutHold.spent ?? until, withoutDebt.spent ?? until) ? withoutHold : withoutDebt;
}
