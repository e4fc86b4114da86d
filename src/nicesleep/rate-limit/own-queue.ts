// Waiting on a budget that nobody else spends. The head asks the bucket, and if its turn has not
// come, asks again when it has. Nothing is spent until a take passes, so nothing is ever undone.
import { int, type Fraction, type Int } from "../../value/internal.js";
import type { Place } from "../wait/line.js";
import { MAX_MICROS } from "../wait/max-wait.js";
import { afterChange, afterHold, afterTake, checkOwnRange, fullBucket } from "./bucket.js";
import type { Bucket } from "./bucket.js";
import { bucketIn, extend, type Hold } from "./hold.js";
import { Queue, type Level, type Take } from "./queue.js";
import type { RateLimitSettings } from "./settings.js";
import { isAbove, NO_UNITS, type Tariff } from "./tariff.js";

/** The queue of a limiter without a store. */
export class OwnQueue extends Queue {
  #bucket: Bucket = fullBucket(this.tariff);
  // Takes need only the bucket. These two let `configure` carry it over to a new tariff.
  #hold: Hold | undefined;
  #largestBurst = this.tariff.burst;

  constructor(settings: RateLimitSettings) {
    super(settings, checkOwnRange);
  }

  available(): Fraction {
    if (this.advance() !== undefined) return NO_UNITS;
    const now = this.timeline.micros();
    const { spent, remainder } = this.bestLevel(now, 0);
    return this.tariff.unitsIn(int.sub(now, spent), remainder);
  }

  charge(units: Fraction): undefined {
    this.#spend(units);
    this.advance();
  }

  hold(micros: Int): undefined {
    const now = this.timeline.micros();
    const [bucket, hold] = [this.#bucket, this.#holdAt(now)];
    const until = int.min(int.add(now, micros), MAX_MICROS);
    this.#keep(afterHold(bucket, until));
    this.#hold = extend(hold, bucket, until);
    this.advance();
  }

  owe(units: Fraction): void {
    try {
      this.#spend(units);
    } catch {
      // The debt would pass the range of a TimeValue. No caller is left to get that error.
    }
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

  protected bestLevel(now: Int, lateness: number): Level {
    return afterTake(this.#bucket, this.tariff, NO_UNITS, now, lateness);
  }

  protected onFailure({ isOwed, units }: Take): void {
    if (isOwed) this.owe(units);
  }

  protected changeTariff(next: Tariff): void {
    const now = this.timeline.micros();
    const hold = this.#holdAt(now);
    const changed = (bucket: Bucket, at: Int): Bucket =>
      afterChange(bucket, this.tariff, next, at, this.#largestBurst);
    const nextHold = hold && {
      until: hold.until,
      withoutHold: changed(hold.withoutHold, now),
      withoutDebt: afterHold(changed(hold.withoutDebt, hold.until), hold.until),
    };
    this.#keep(nextHold ? bucketIn(nextHold) : changed(this.#bucket, now));
    this.#hold = nextHold;
    if (isAbove(next.burst, this.#largestBurst)) this.#largestBurst = next.burst;
  }

  #holdAt(now: Int): Hold | undefined {
    return this.#hold && int.gt(this.#hold.until, now) ? this.#hold : undefined;
  }

  /** Returns how long until the turn, and spends if that is zero or less. */
  #spendIfDue(units: Fraction, now: Int, lateness: number): Int {
    const next = afterTake(this.#bucket, this.tariff, units, now, lateness);
    if (int.le(next.wait, 0)) this.#keep(next);
    return next.wait;
  }

  #spend(units: Fraction): void {
    const now = this.timeline.micros();
    const hold = this.#holdAt(now);
    const charged = (bucket: Bucket): Bucket => afterTake(bucket, this.tariff, units, now, 0);
    this.#keep(charged(this.#bucket));
    this.#hold = hold && {
      until: hold.until,
      withoutHold: charged(afterHold(hold.withoutHold, now)),
      withoutDebt: charged(hold.withoutDebt),
    };
  }

  #keep(bucket: Bucket): void {
    checkOwnRange(bucket.spent ?? 0);
    this.#bucket = bucket;
  }
}
