// The budget of a limiter that shares it with no other. A bucket never changes: each function
// returns the next one, and the caller keeps that or does not. Times are microseconds.
import { carry, difference, int, sum } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";
import { later, step } from "./gcra.js";
import { isAbove, type Remainder, type Tariff } from "./tariff.js";

/** The state of the algorithm, and the remainder of its charges. */
export interface Bucket {
  readonly spent: Int | undefined;
  readonly remainder: Remainder;
}

/** A bucket that is known to be spent up to some time. */
export type UsedBucket = Bucket & { readonly spent: Int };

/**
 * A bucket from which nothing was ever taken. A burst need not take a whole number of microseconds to
 * earn, so the part that is left over starts as the remainder.
 */
export function fullBucket(tariff: Tariff): Bucket {
  return { spent: undefined, remainder: tariff.timeOf(tariff.burst).remainder };
}

/** The bucket after a take, and how long until the take's turn: zero or less if that has come. */
export function afterTake(
  bucket: Bucket,
  tariff: Tariff,
  units: Fraction,
  now: Int,
  lateness: number,
): UsedBucket & { readonly wait: Int } {
  const price = tariff.price(units, bucket.remainder);
  const { spent, wait } = step(bucket.spent, now, price, lateness);
  return { spent, remainder: price.remainder, wait };
}

/**
 * The bucket under another tariff, with the same units saved up or owed. A full bucket also gains
 * what the new burst has over the largest so far. So raising the burst from 1 to 10 gives it 9 units,
 * but going back to 1 and up to 10 again gives it none.
 */
export function afterChange(
  bucket: Bucket,
  old: Tariff,
  next: Tariff,
  now: Int,
  largestBurst: Fraction,
): Bucket {
  if (bucket.spent === undefined) return fullBucket(next);
  const saved = old.unitsIn(int.sub(now, bucket.spent), bucket.remainder);
  const gains = isAbove(next.burst, largestBurst) && !isAbove(old.burst, saved);
  const units = gains ? sum(saved, difference(next.burst, largestBurst)) : saved;
  const { micros, remainder } = next.timeOf(units);
  return { spent: int.sub(now, micros), remainder };
}

/** The bucket with nothing saved up before `until`. */
export function afterHold({ spent, remainder }: Bucket, until: Int): Bucket {
  return { spent: later(spent, until), remainder };
}

/** Throws a RangeError if a time lies further ahead than a TimeValue can say. */
export function checkOwnRange(micros: Int): void {
  const mayBeTooFar = int.isWide(micros) && !int.isNegative(micros);
  if (mayBeTooFar) carry(0, micros, "the time that it takes");
}
