// Turns costs into whole microseconds. Each charge is rounded up, and what that adds is prepaid for
// the next, so any number of them come to the exact total, rounded up once. At 3 a second, the first
// three takes are charged 333,334, 333,333 and 333,333 µs.
import { compareFractions, difference, fraction, int, lowestTerms } from "../../value/internal.js";
import { microsOf, product, quotient, readScalar, sum } from "../../value/internal.js";
import type { Fraction, Int } from "../../value/internal.js";
import type { Price } from "./gcra.js";
import type { RateLimitSettings } from "./settings.js";

/** Dust with a larger denominator is cut to `COARSER`, so that no mix of costs can make it grow. */
const FINEST = int.from(1e30);
const COARSER = 1e15;

/** What rounding has paid ahead: under a microsecond. Only a fraction of a unit can leave dust. */
export interface Prepaid {
  readonly ticks: Int;
  /** The part of a tick. */
  readonly dust: Fraction;
}

/** A cost of 0. */
export const NO_UNITS = fraction(0);

/** Nothing prepaid. */
export const NOTHING: Prepaid = { ticks: 0, dust: fraction(0) };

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

  /** The price of so many units, and what is prepaid once that has been paid. */
  price(
    { numerator, denominator }: Fraction,
    prepaid: Prepaid,
  ): Price & { readonly prepaid: Prepaid } {
    let [ticks, { dust }] = [int.mul(numerator, this.#unitTicks), prepaid];
    if (denominator !== 1) {
      const [whole, rest] = splitTicks(difference(dust, fraction(ticks, denominator)));
      [ticks, dust] = [int.neg(whole), rest];
    }
    const due = int.sub(ticks, prepaid.ticks);
    const charge = ceiling(due, this.#ticksPerMicro);
    return {
      charge,
      depth: ceiling(int.sub(this.#burstTicks, prepaid.ticks), this.#ticksPerMicro),
      prepaid: { ticks: int.sub(int.mul(charge, this.#ticksPerMicro), due), dust },
    };
  }

  /** The time that so many units take to earn, rounded down, and the rest of it as prepaid. */
  timeOf(units: Fraction): { readonly micros: Int; readonly prepaid: Prepaid } {
    const [whole, dust] = splitTicks(product(units, fraction(this.#unitTicks)));
    const [micros, ticks] = int.divmod(whole, this.#ticksPerMicro);
    return { micros, prepaid: { ticks, dust } };
  }

  /** The units that so many microseconds earn, and what is prepaid. */
  unitsIn(micros: Int, { ticks, dust }: Prepaid = NOTHING): Fraction {
    const whole = int.add(int.mul(micros, this.#ticksPerMicro), ticks);
    return product(sum(fraction(whole), dust), fraction(1, this.#unitTicks));
  }

  /** The units that must be there before a take of so many can pass. */
  neededFor(units: Fraction): Fraction {
    return isAbove(units, this.burst) ? this.burst : units;
  }
}

/** What is prepaid, if a price that changed `before` to `after` is not paid after all. */
export function refund(prepaid: Prepaid, before: Prepaid, after: Prepaid): Prepaid {
  if (prepaid === after) return before;
  const [whole, dust] = splitTicks(sum(prepaid.dust, difference(before.dust, after.dust)));
  return {
    ticks: int.add(int.add(prepaid.ticks, whole), int.sub(before.ticks, after.ticks)),
    dust,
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

/** The whole ticks, rounded down, and the dust that is left. */
function splitTicks({ numerator, denominator }: Fraction): [whole: Int, dust: Fraction] {
  const [whole, rest] = int.divmod(numerator, denominator);
  const dust = lowestTerms(fraction(rest, denominator));
  if (int.le(dust.denominator, FINEST)) return [whole, dust];
  return [whole, fraction(int.quotient(int.mul(rest, COARSER), denominator), COARSER)];
}

/** The quotient rounded up, and never below zero. */
function ceiling(dividend: Int, divisor: Int): Int {
  return int.gt(dividend, 0) ? int.add(int.quotient(int.sub(dividend, 1), divisor), 1) : 0;
}
