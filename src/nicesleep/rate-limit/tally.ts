import { fraction, int, type Fraction, type Int } from "../../value/internal.js";

/** An exact sum's denominator could grow without end, so each fraction is cut to 24 decimals. */
const SCALE = int.pow10(24);

/**
 * The running total of the costs in a line. Whole costs count exactly and fractions are rounded down,
 * so a wait that is worked out from the total is never too long.
 */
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
