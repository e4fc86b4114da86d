// Waiting on a budget that nobody else spends. The head asks the bucket, and if its turn has not
// come, asks again when it has. Nothing is spent until a take passes, so nothing is ever undone.
//
// A bucket's one time does not show whether it is spent by a hold or by a debt. But a new rate must
// change the time that a debt takes, and leave the end of a hold where it is. So during a hold there are
// two buckets, one for each cause, and the one that is spent further is in force.
//
// At 100 a second, say that 99 units are owed and a hold of 1 s begins. The debt is paid in 0.99 s, so
// the hold decides when the next take passes. If the rate now falls to 1 a second, the debt takes
// 99 s, and decides instead.
import { int, type Fraction, type Int } from "../../value/internal.js";
import type { Place } from "../wait/line.js";
import { MAX_MICROS } from "../wait/max-wait.js";
import { afterChange, afterHold, afterTake, checkOwnRange, fullBucket } from "./bucket.js";
import type { Bucket, UsedBucket } from "./bucket.js";
import { later } from "./gcra.js";
import { Queue, type Take } from "./queue.js";
import { isAbove, NO_UNITS, type Tariff } from "./tariff.js";

/** The end of a hold, and the bucket as it would be if nothing had been owed when it began. */
interface Hold {
  readonly until: Int;
  readonly bucket: Bucket;
}

/** The queue of a limiter without a store. */
export class OwnQueue extends Queue {
  /** The bucket as it would be without `#hold`. */
  #bucket: Bucket = fullBucket(this.tariff);
  #hold: Hold | undefined;
  #largestBurst = this.tariff.burst;

  available(): Fraction {
    if (this.advance() !== undefined) return NO_UNITS;
    const now = this.timeline.micros();
    const { spent, remainder } = this.bestLevel(now, 0);
    return this.tariff.unitsIn(int.sub(now, spent), remainder);
  }

  hold(micros: Int): undefined {
    const now = this.timeline.micros();
    const old = this.#holdAt(now);
    const until = later(old?.until, int.min(int.add(now, micros), MAX_MICROS));
    const before = old?.bucket ?? { spent: undefined, remainder: this.#bucket.remainder };
    this.#keep(this.#bucket, { until, bucket: afterHold(before, until) });
    this.advance();
  }

  protected spend(units: Fraction): undefined {
    const now = this.timeline.micros();
    const hold = this.#holdAt(now);
    const charged = (bucket: Bucket): Bucket => afterTake(bucket, this.tariff, units, now, 0);
    // A hold has taken away what was saved up, so a charge during it is all debt.
    const before = hold ? afterHold(this.#bucket, now) : this.#bucket;
    this.#keep(charged(before), hold && { ...hold, bucket: charged(hold.bucket) });
  }

  protected spendAtOnce(units: Fraction, now: Int): boolean {
    const lateness = this.lateness.inheritedAt(now);
    const wait = this.#spendIfDue(units, now, lateness);
    if (int.gt(wait, 0)) return false;
    this.lateness.notePass(now, wait, lateness);
    return true;
  }

  protected serve(head: Place<Take>, now: Int): Int | undefined {
    try {
      const wait = this.#spendIfDue(head.entry.units, now, this.lateness.of(head.entry, now));
      if (int.gt(wait, 0)) return int.add(now, wait);
      this.pass(head, now, wait);
    } catch (error) {
      this.line.fail(head, error);
    }
    return undefined;
  }

  protected bestLevel(now: Int, lateness: number): UsedBucket {
    return afterTake(inForce(this.#bucket, this.#hold), this.tariff, NO_UNITS, now, lateness);
  }

  protected onFailure({ isOwed, units }: Take): void {
    if (isOwed) void this.owe(units);
  }

  protected changeTariff(next: Tariff): void {
    const now = this.timeline.micros();
    const hold = this.#holdAt(now);
    const changed = (bucket: Bucket, at: Int): Bucket =>
      afterChange(bucket, this.tariff, next, at, this.#largestBurst);
    const bucket = hold && afterHold(changed(hold.bucket, hold.until), hold.until);
    this.#keep(changed(this.#bucket, now), bucket && { ...hold, bucket });
    if (isAbove(next.burst, this.#largestBurst)) this.#largestBurst = next.burst;
  }

  /** The hold under way. One that is over leaves only the bucket that was in force. */
  #holdAt(now: Int): Hold | undefined {
    if (this.#hold && int.le(this.#hold.until, now)) this.#keep(inForce(this.#bucket, this.#hold));
    return this.#hold;
  }

  /** Returns how long until the turn, and spends if that is zero or less. Any hold is over by then. */
  #spendIfDue(units: Fraction, now: Int, lateness: number): Int {
    const next = afterTake(inForce(this.#bucket, this.#hold), this.tariff, units, now, lateness);
    if (int.le(next.wait, 0)) this.#keep(next);
    return next.wait;
  }

  #keep(bucket: Bucket, hold?: Hold): void {
    checkOwnRange(inForce(bucket, hold).spent ?? 0);
    this.#bucket = bucket;
    this.#hold = hold;
  }
}

function inForce(bucket: Bucket, hold: Hold | undefined): Bucket {
  if (!hold) return bucket;
  return int.gt(bucket.spent ?? hold.until, hold.bucket.spent ?? hold.until) ? bucket : hold.bucket;
}
