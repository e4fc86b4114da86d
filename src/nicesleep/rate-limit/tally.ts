import { fraction, int, type Fraction, type Int } from "../../value/internal.js";

/** An exact sum of fractions could grow without end, so each is cut to 24 decimal places. */
const SCALE = int.pow10(24);

/** A running total of costs. Whole ones count exactly, and the total is never too high. */
export class Tally {
  #whole: Int = 0;
  #scaled: Int = 0;

  get total(): Fraction {
    if (this.#scaled === 0) return fraction(this.#whole);
    return fraction(int.add(int.mul(this.#whole, SCALE), this.#scaled), SCALE);
  }

  /** Adds a cost, or with a sign of −1 takes off one that was added. */
  add({ numerator, denominator }: Fraction, sign: 1 | -1 = 1): void {
    const signed = int.mul(numerator, sign);
    if (denominator === 1) this.#whole = int.add(this.#whole, signed);
    else this.#scaled = int.add(this.#scaled, int.quotient(int.mul(signed, SCALE), denominator));
  }
}
