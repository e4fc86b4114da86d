// The budget of a limiter that shares it with no other. A bucket never changes: each function
// returns the next one, and the caller keeps that or does not. Times are microseconds.
import { carry, compareFractions, difference, fraction, int, sum } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";
import { later, step } from "./gcra.js";
import type { Prepaid, Tariff } from "./tariff.js";

const NO_UNITS = fraction(0);

/** The state of the algorithm, and what rounding has paid beyond that. */
export interface Bucket {
  readonly spent: Int | undefined;
  readonly prepaid: Prepaid;
}

/** What a change of options must know beyond the bucket. */
export interface Past {
  readonly heldUntil: Int | undefined;
  readonly largestBurst: Fraction;
}

/** A full bucket began to fill a whole burst ago, which need not be on a whole microsecond. */
export function fullBucket(tariff: Tariff): Bucket {
  return { spent: undefined, prepaid: tariff.timeOf(tariff.burst).prepaid };
}

/** The bucket after a take, and how long until the take's turn: zero or less if that has come. */
export function afterTake(
  bucket: Bucket,
  tariff: Tariff,
  units: Fraction,
  now: Int,
  lateness: number,
): Bucket & { readonly spent: Int; readonly wait: Int } {
  const quote = tariff.quote(units, bucket.prepaid);
  const { spent, wait } = step(bucket.spent, now, quote, lateness);
  return { spent, prepaid: quote.prepaid, wait };
}

/**
 * The bucket under another tariff, with the same units saved up or owed. A full bucket also gains
 * what the new burst has over the largest so far, so that going down and up again gains nothing.
 */
export function afterChange(
  bucket: Bucket,
  old: Tariff,
  next: Tariff,
  now: Int,
  past: Past,
): Bucket {
  if (bucket.spent === undefined) return fullBucket(next);
  // A hold lasts as long as it was asked to, at any rate.
  const from = later(past.heldUntil, now);
  let saved = old.unitsIn(int.sub(from, bucket.spent), bucket.prepaid);
  if (int.compare(from, now) > 0) {
    if (!int.isNegative(saved.numerator)) saved = NO_UNITS;
  } else if (isAbove(next.burst, past.largestBurst) && !isAbove(old.burst, saved)) {
    saved = sum(saved, difference(next.burst, past.largestBurst));
  }
  const { micros, prepaid } = next.timeOf(saved);
  return { spent: int.sub(from, micros), prepaid };
}

/** Throws a RangeError if a time lies further ahead than a TimeValue can say. */
export function checkOwnRange(micros: Int): void {
  if (typeof micros !== "number" && !int.isNegative(micros)) {
    carry(0, micros, "the time that it takes");
  }
}

/** Whether `a` is more than `b`. */
export function isAbove(a: Fraction, b: Fraction): boolean {
  return compareFractions(a, b) > 0;
}
