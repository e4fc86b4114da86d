// Turns costs into whole microseconds. Each charge is rounded up, and the remainder is taken off the
// next, so any number of them come to the exact total, rounded up once. At 3 a second, the first
// three takes are charged 333,334, 333,333 and 333,333 µs.
//
// To do this in integers, a tariff counts in grains. A grain is a fraction of a microsecond, chosen so
// that one unit and one burst each take a whole number of them. At 3 a second, it is a third of a
// microsecond. A unit then costs 1,000,000 grains, and the first charge leaves a remainder of 2.
import { compareFractions, difference, fraction, int, lowestTerms } from "../../value/internal.js";
import { microsOf, product, quotient, readScalar, sum } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";
import type { Price } from "./gcra.js";
import type { RateLimitSettings } from "./settings.js";

/**
 * Costs such as 1/1009 and 1/1013 would make the remainder's denominator grow without end. Once it is
 * above `FINEST`, the remainder is rounded down to the denominator `COARSER`, which never undercharges.
 */
const FINEST = int.from(1e30);
const COARSER = 1e15;

/** What rounding up has charged beyond the exact price: under a microsecond. */
export interface Remainder {
  readonly grains: Int;
  /** Only a cost that is a fraction of a unit can leave a part of a grain. */
  readonly partOfGrain: Fraction;
}

/** A cost of 0. */
export const NO_UNITS = fraction(0);

/** The remainder after an exact charge. */
export const NO_REMAINDER: Remainder = { grains: 0, partOfGrain: fraction(0) };

/** The prices of costs, in microseconds, under one rate and burst. */
export class Tariff {
  /** The microseconds that one unit takes to earn. */
  readonly interval: Fraction;
  readonly burst: Fraction;
  readonly #grainsPerMicro: Int;
  readonly #unitGrains: Int;
  readonly #burstGrains: Int;

  constructor({ rate, per, burst }: RateLimitSettings) {
    this.interval = lowestTerms(quotient(fraction(microsOf(per)), readScalar(rate)));
    this.burst = lowestTerms(readScalar(burst));
    this.#grainsPerMicro = int.mul(this.interval.denominator, this.burst.denominator);
    this.#unitGrains = int.mul(this.interval.numerator, this.burst.denominator);
    this.#burstGrains = int.mul(this.interval.numerator, this.burst.numerator);
  }

  /** Whether the other has the same rate and burst. */
  equals({ interval, burst }: Tariff): boolean {
    return (
      compareFractions(interval, this.interval) === 0 && compareFractions(burst, this.burst) === 0
    );
  }

  /** The price of so many units, and the remainder once that has been paid. */
  price(
    { numerator, denominator }: Fraction,
    remainder: Remainder,
  ): Price & { readonly remainder: Remainder } {
    let [grains, { partOfGrain }] = [int.mul(numerator, this.#unitGrains), remainder];
    if (denominator !== 1) {
      const [whole, rest] = splitGrains(difference(partOfGrain, fraction(grains, denominator)));
      [grains, partOfGrain] = [int.neg(whole), rest];
    }
    const due = int.sub(grains, remainder.grains);
    const charge = ceiling(due, this.#grainsPerMicro);
    return {
      charge,
      depth: ceiling(int.sub(this.#burstGrains, remainder.grains), this.#grainsPerMicro),
      remainder: { grains: int.sub(int.mul(charge, this.#grainsPerMicro), due), partOfGrain },
    };
  }

  /** The time that so many units take to earn, rounded down, and the remainder. */
  timeOf(units: Fraction): { readonly micros: Int; readonly remainder: Remainder } {
    const [whole, partOfGrain] = splitGrains(product(units, fraction(this.#unitGrains)));
    const [micros, grains] = int.divmod(whole, this.#grainsPerMicro);
    return { micros, remainder: { grains, partOfGrain } };
  }

  /** The units that so many microseconds and this remainder earn. */
  unitsIn(micros: Int, { grains, partOfGrain }: Remainder = NO_REMAINDER): Fraction {
    const whole = int.add(int.mul(micros, this.#grainsPerMicro), grains);
    return product(sum(fraction(whole), partOfGrain), fraction(1, this.#unitGrains));
  }

  /** The units that must be there before a take of so many can pass. */
  neededFor(units: Fraction): Fraction {
    return isAbove(units, this.burst) ? this.burst : units;
  }
}

/**
 * Undoes a charge that a store did not accept, and that had changed the remainder from `before` to
 * `after`. Later charges may have changed it again, so only the difference is taken back.
 */
export function refund(remainder: Remainder, before: Remainder, after: Remainder): Remainder {
  if (remainder === after) return before;
  const [whole, partOfGrain] = splitGrains(
    sum(remainder.partOfGrain, difference(before.partOfGrain, after.partOfGrain)),
  );
  return {
    grains: int.add(int.add(remainder.grains, whole), int.sub(before.grains, after.grains)),
    partOfGrain,
  };
}

/** Whether `a` is more than `b`. */
export function isAbove(a: Fraction, b: Fraction): boolean {
  return compareFractions(a, b) > 0;
}

/** Rounds units down to a whole number, from zero to the largest safe integer. */
export function wholeUnits({ numerator, denominator }: Fraction): number {
  return Number(int.min(int.max(int.quotient(numerator, denominator), 0), Number.MAX_SAFE_INTEGER));
}

/** The whole grains, rounded down, and the part of a grain that is left. */
function splitGrains({ numerator, denominator }: Fraction): [whole: Int, partOfGrain: Fraction] {
  const [whole, rest] = int.divmod(numerator, denominator);
  const partOfGrain = lowestTerms(fraction(rest, denominator));
  if (int.le(partOfGrain.denominator, FINEST)) return [whole, partOfGrain];
  return [whole, fraction(int.quotient(int.mul(rest, COARSER), denominator), COARSER)];
}

/** The quotient rounded up, and never below zero. */
function ceiling(dividend: Int, divisor: Int): Int {
  return int.gt(dividend, 0) ? int.add(int.quotient(int.sub(dividend, 1), divisor), 1) : 0;
}
