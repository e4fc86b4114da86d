// Turns costs into whole microseconds. Each charge is rounded up, and the remainder is taken off the
// next, so any number of them come to the exact total, rounded up once. At 3 a second, the first
// three takes are charged 333,334, 333,333 and 333,333 µs.
import { compareFractions, difference, fraction, int, lowestTerms } from "../../value/internal.js";
import { microsOf, product, quotient, readScalar, sum } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";
import type { Price } from "./gcra.js";
import type { RateLimitSettings } from "./settings.js";

/** A part of a tick with a larger denominator is cut to `COARSER`, so that it cannot keep growing. */
const FINEST = int.from(1e30);
const COARSER = 1e15;

/** What rounding up has charged beyond the exact price: under a microsecond. */
export interface Remainder {
  readonly ticks: Int;
  /** Only a cost that is a fraction of a unit can leave a part of a tick. */
  readonly partOfTick: Fraction;
}

/** A cost of 0. */
export const NO_UNITS = fraction(0);

/** The remainder after an exact charge. */
export const NO_REMAINDER: Remainder = { ticks: 0, partOfTick: fraction(0) };

/** The prices under one rate and burst. It counts in ticks, in which a unit and a burst are whole. */
export class Tariff {
  /** The microseconds that one unit takes to earn. */
  readonly interval: Fraction;
  readonly burst: Fraction;
  readonly #ticksPerMicro: Int;
  readonly #unitTicks: Int;
  readonly #burstTicks: Int;

  constructor({ rate, per, burst }: RateLimitSettings) {
    this.interval = lowestTerms(quotient(fraction(microsOf(per)), readScalar(rate)));
    this.burst = lowestTerms(readScalar(burst));
    this.#ticksPerMicro = int.mul(this.interval.denominator, this.burst.denominator);
    this.#unitTicks = int.mul(this.interval.numerator, this.burst.denominator);
    this.#burstTicks = int.mul(this.interval.numerator, this.burst.numerator);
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
    let [ticks, { partOfTick }] = [int.mul(numerator, this.#unitTicks), remainder];
    if (denominator !== 1) {
      const [whole, rest] = splitTicks(difference(partOfTick, fraction(ticks, denominator)));
      [ticks, partOfTick] = [int.neg(whole), rest];
    }
    const due = int.sub(ticks, remainder.ticks);
    const charge = ceiling(due, this.#ticksPerMicro);
    return {
      charge,
      depth: ceiling(int.sub(this.#burstTicks, remainder.ticks), this.#ticksPerMicro),
      remainder: { ticks: int.sub(int.mul(charge, this.#ticksPerMicro), due), partOfTick },
    };
  }

  /** The time that so many units take to earn, rounded down, and the remainder. */
  timeOf(units: Fraction): { readonly micros: Int; readonly remainder: Remainder } {
    const [whole, partOfTick] = splitTicks(product(units, fraction(this.#unitTicks)));
    const [micros, ticks] = int.divmod(whole, this.#ticksPerMicro);
    return { micros, remainder: { ticks, partOfTick } };
  }

  /** The units that so many microseconds and this remainder earn. */
  unitsIn(micros: Int, { ticks, partOfTick }: Remainder = NO_REMAINDER): Fraction {
    const whole = int.add(int.mul(micros, this.#ticksPerMicro), ticks);
    return product(sum(fraction(whole), partOfTick), fraction(1, this.#unitTicks));
  }

  /** The units that must be there before a take of so many can pass. */
  neededFor(units: Fraction): Fraction {
    return isAbove(units, this.burst) ? this.burst : units;
  }
}

/** The remainder, if a price that changed `before` to `after` is not paid after all. */
export function refund(remainder: Remainder, before: Remainder, after: Remainder): Remainder {
  if (remainder === after) return before;
  const [whole, partOfTick] = splitTicks(
    sum(remainder.partOfTick, difference(before.partOfTick, after.partOfTick)),
  );
  return {
    ticks: int.add(int.add(remainder.ticks, whole), int.sub(before.ticks, after.ticks)),
    partOfTick,
  };
}

/** Whether `a` is more than `b`. */
export function isAbove(a: Fraction, b: Fraction): boolean {
  return compareFractions(a, b) > 0;
}

/** The whole units among so many, from zero to the largest safe integer. */
export function wholeUnits({ numerator, denominator }: Fraction): number {
  return Number(int.min(int.max(int.quotient(numerator, denominator), 0), Number.MAX_SAFE_INTEGER));
}

/** The whole ticks, rounded down, and the part of a tick that is left. */
function splitTicks({ numerator, denominator }: Fraction): [whole: Int, partOfTick: Fraction] {
  const [whole, rest] = int.divmod(numerator, denominator);
  const partOfTick = lowestTerms(fraction(rest, denominator));
  if (int.le(partOfTick.denominator, FINEST)) return [whole, partOfTick];
  return [whole, fraction(int.quotient(int.mul(rest, COARSER), denominator), COARSER)];
}

/** The quotient rounded up, and never below zero. */
function ceiling(dividend: Int, divisor: Int): Int {
  return int.gt(dividend, 0) ? int.add(int.quotient(int.sub(dividend, 1), divisor), 1) : 0;
}
