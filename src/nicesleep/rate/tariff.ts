// Turns costs into whole microseconds. Each charge is rounded up, and what that adds is taken off
// the next, so any number of them come to the exact total, rounded up once.
import { fraction, int, lowestTerms, microsOf } from "../../value/internal.js";
import { product, readScalar, reciprocal, type Fraction, type Int } from "../../value/internal.js";
import type { Demand } from "./gcra.js";
import type { RateLimitSettings } from "./settings.js";

/** Ticks get no finer than this, however many different denominators the costs have. */
const MOST_TICKS = 1e30;

/** A demand, and what it takes to undo its effect on later ones. */
export interface Price extends Demand {
  readonly addedTicks: Int;
  readonly ticksPerMicro: Int;
}

/** The prices under one rate and burst. It counts in ticks, in which all its times are whole. */
export class Tariff {
  /** The microseconds that one unit takes to earn. */
  readonly interval: Fraction;
  readonly burst: Fraction;
  #ticksPerMicro: Int;
  #unitTicks: Int;
  #burstTicks: Int;
  #prepaidTicks: Int = 0;

  /** A full budget began a whole burst ago, which need not be on a whole microsecond. */
  constructor({ rate, per, burst }: RateLimitSettings, isFull: boolean) {
    this.interval = lowestTerms(product(fraction(microsOf(per)), reciprocal(readScalar(rate))));
    this.burst = lowestTerms(readScalar(burst));
    this.#ticksPerMicro = int.mul(this.interval.denominator, this.burst.denominator);
    this.#unitTicks = int.mul(this.interval.numerator, this.burst.denominator);
    this.#burstTicks = int.mul(this.interval.numerator, this.burst.numerator);
    if (isFull) this.#prepaidTicks = int.divmod(this.#burstTicks, this.#ticksPerMicro)[1];
  }

  /** The microseconds that so many units take to earn, rounded up, and with nothing carried. */
  timeOf({ numerator, denominator }: Fraction): Int {
    const { interval } = this;
    return ceiling(
      int.mul(numerator, interval.numerator),
      int.mul(denominator, interval.denominator),
    );
  }

  /** Prices a cost as if it were then spent. If it is not, it must be refunded. */
  price(units: Fraction, lead: number): Price {
    const ticks = this.#ticksOf(units);
    const ticksPerMicro = this.#ticksPerMicro;
    const charge = ceiling(int.sub(ticks, this.#prepaidTicks), ticksPerMicro);
    const depth = ceiling(int.sub(this.#burstTicks, this.#prepaidTicks), ticksPerMicro);
    const addedTicks = int.sub(int.mul(charge, ticksPerMicro), ticks);
    this.#prepaidTicks = int.add(this.#prepaidTicks, addedTicks);
    return { charge, depth, lead, addedTicks, ticksPerMicro };
  }

  refund({ addedTicks, ticksPerMicro }: Price): void {
    const finer = int.quotient(this.#ticksPerMicro, ticksPerMicro);
    this.#prepaidTicks = int.sub(this.#prepaidTicks, int.mul(addedTicks, finer));
  }

  #ticksOf({ numerator, denominator }: Fraction): Int {
    const whole = int.mul(numerator, this.#unitTicks);
    if (denominator === 1) return whole;
    const ticks = lowestTerms(fraction(whole, denominator));
    if (int.compare(this.#ticksPerMicro, int.from(MOST_TICKS)) > 0) {
      return ceiling(whole, denominator);
    }
    this.#ticksPerMicro = int.mul(this.#ticksPerMicro, ticks.denominator);
    this.#unitTicks = int.mul(this.#unitTicks, ticks.denominator);
    this.#burstTicks = int.mul(this.#burstTicks, ticks.denominator);
    this.#prepaidTicks = int.mul(this.#prepaidTicks, ticks.denominator);
    return ticks.numerator;
  }
}

/** The quotient rounded up, and never below zero. */
function ceiling(dividend: Int, divisor: Int): Int {
  return int.compare(dividend, 0) > 0 ? int.add(int.quotient(int.sub(dividend, 1), divisor), 1) : 0;
}
