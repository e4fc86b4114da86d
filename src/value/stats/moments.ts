// Sums over many integers, and the deviation that follows from them.
import { int, roundsAway, type Int } from "../exact/internal.js";

/** A list of integers, of whichever kind holds them all. */
export type Integers = Int32Array | Float64Array | readonly Int[];

/** A running total that touches its wide part only when the plain one is full. */
class Total {
  #plain = 0;
  #rest: Int = 0;

  get value(): Int {
    return int.add(this.#rest, this.#plain);
  }

  add(term: Int): void {
    const next = int.add(this.#plain, term);
    this.#plain = typeof next === "number" ? next : 0;
    if (typeof next !== "number") this.#rest = int.add(this.#rest, next);
  }
}

/** Each value is squared in two halves, whose products stay safe integers for values up to 2^49. */
const HALF = 2 ** 23;

/** The sample deviation rounded half to even, which for one value is zero. */
export function deviationOf(values: Integers): Int {
  const [sum, highs, mixed, lows] = [new Total(), new Total(), new Total(), new Total()];
  for (const value of values) {
    const high = int.quotient(value, HALF);
    const low = int.sub(value, int.mul(high, HALF));
    sum.add(value);
    highs.add(int.mul(high, high));
    mixed.add(int.mul(high, low));
    lows.add(int.mul(low, low));
  }
  const upper = int.add(int.mul(highs.value, HALF), int.mul(mixed.value, 2));
  const squares = int.add(int.mul(upper, HALF), lows.value);
  const spread = int.sub(int.mul(squares, values.length), int.mul(sum.value, sum.value));
  const pairs = int.mul(values.length, values.length - 1);
  return spread === 0 ? 0 : roundedRoot(spread, pairs);
}

/** The square root of `dividend / divisor`, both above zero, rounded half to even. */
function roundedRoot(dividend: Int, divisor: Int): Int {
  // Newton's method comes down to the floor of the root from anything above it.
  const square = int.quotient(dividend, divisor);
  let root = int.min(square, int.pow10(Math.ceil(square.toString().length / 2)));
  while (int.gt(int.mul(root, root), square)) {
    root = int.quotient(int.add(root, int.quotient(square, root)), 2);
  }
  const twiceMiddle = int.add(int.mul(root, 2), 1);
  const pastHalf = int.compare(
    int.mul(dividend, 4),
    int.mul(int.mul(twiceMiddle, twiceMiddle), divisor),
  );
  return roundsAway("halfEven", false, pastHalf, int.isOdd(root)) ? int.add(root, 1) : root;
}
