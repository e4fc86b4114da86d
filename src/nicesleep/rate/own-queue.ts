// Waiting on a budget that nobody else spends. The head asks the bucket, and if its turn has not
// come, asks again when it has. Nothing is spent until a take passes, so nothing is ever undone.
import { fraction, int, type Fraction, type Int } from "../../value/internal.js";
import type { Place } from "../wait/line.js";
import { afterChange, afterTake, checkOwnRange, fullBucket, isAbove } from "./bucket.js";
import type { Bucket, Past } from "./bucket.js";
import { later } from "./gcra.js";
import { Queue, type Level, type Take } from "./queue.js";
import type { Tariff } from "./tariff.js";

const NO_UNITS = fraction(0);

/** The queue of a limiter without a store. */
export class OwnQueue extends Queue {
  #bucket: Bucket = fullBucket(this.tariff);
  #past: Past = { heldUntil: undefined, largestBurst: this.tariff.burst };

  tryTake(units: Fraction): Int {
    const isFirst = this.advance() === undefined;
    const now = this.timeline.micros();
    if (isFirst) return int.max(this.#spendIfDue(units, now, 0), 0);
    return int.max(this.waitBehindLine(units, this.bestLevel(now, 0), now), 1);
  }

  available(): Fraction {
    if (this.advance() !== undefined) return NO_UNITS;
    const now = this.timeline.micros();
    const { spent, prepaid } = this.bestLevel(now, 0);
    return this.tariff.unitsIn(int.sub(now, spent), prepaid);
  }

  charge(units: Fraction): undefined {
    this.#spend(units);
    this.advance();
  }

  hold(micros: Int): undefined {
    const until = int.add(this.timeline.micros(), micros);
    this.#keep({ spent: later(this.#bucket.spent, until), prepaid: this.#bucket.prepaid });
    this.#past = { ...this.#past, heldUntil: later(this.#past.heldUntil, until) };
    this.advance();
  }

  owe(units: Fraction): void {
    try {
      this.#spend(units);
    } catch {
      // The debt is already as long as a time can be.
    }
  }

  protected checkRange(micros: Int): void {
    checkOwnRange(micros);
  }

  protected spendAtOnce(units: Fraction, now: Int): boolean {
    const lateness = this.lateness.inheritedAt(now);
    const wait = this.#spendIfDue(units, now, lateness);
    if (int.compare(wait, 0) > 0) return false;
    this.lateness.notePass(now, wait, lateness);
    return true;
  }

  protected serve(head: Place<Take>, now: Int): Int | undefined {
    try {
      const wait = this.#spendIfDue(head.entry.units, now, this.lateness.of(head.entry, now));
      if (int.compare(wait, 0) > 0) return int.add(now, wait);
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
    this.#keep(afterChange(this.#bucket, this.tariff, next, this.timeline.micros(), this.#past));
    if (isAbove(next.burst, this.#past.largestBurst)) {
      this.#past = { ...this.#past, largestBurst: next.burst };
    }
  }

  /** Returns how long until the turn, and spends if that is zero or less. */
  #spendIfDue(units: Fraction, now: Int, lateness: number): Int {
    const next = afterTake(this.#bucket, this.tariff, units, now, lateness);
    if (int.compare(next.wait, 0) <= 0) this.#keep(next);
    return next.wait;
  }

  #spend(units: Fraction): void {
    this.#keep(afterTake(this.#bucket, this.tariff, units, this.timeline.micros(), 0));
  }

  #keep(bucket: Bucket): void {
    checkOwnRange(bucket.spent ?? 0);
    this.#bucket = bucket;
  }
}
