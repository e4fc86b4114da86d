// Integers of any size. An Int is a plain number while it is a safe integer and a JSBI only beyond
// that, so equal Ints have one form and everyday values never reach JSBI.
//
// The double paths rest on two facts. A sum or product of safe integers is exact whenever the
// computed result is safe. And for safe integers, Math.trunc(a / b) is the exact quotient.
import jsbi from "jsbi";

/** A JSBI value, which nothing outside this file can look into. */
interface Wide {
  readonly brand: "JSBI";
  toString(): string;
}

// JSBI's own declarations read differently under `nodenext` and `bundler`, so that ours would fail
// under one of them if they named any.
const JSBI = jsbi as unknown as {
  BigInt(value: number | string): Wide;
  toNumber(value: Wide): number;
  unaryMinus(value: Wide): Wide;
  lessThan(a: Wide, b: Wide): boolean;
} & Record<"add" | "multiply" | "divide" | "exponentiate", (a: Wide, b: Wide) => Wide>;

/** An exact integer. Never −0. */
export type Int = number | Wide;

function widen(value: Int): Wide {
  return typeof value === "number" ? JSBI.BigInt(value) : value;
}

function narrow(value: Wide): Int {
  const near = JSBI.toNumber(value);
  return Number.isSafeInteger(near) ? near : value;
}

/** The integer that decimal digits spell, or the exact value of an integral double. */
export function from(value: string | number): Int {
  const near = Number(value);
  return Number.isSafeInteger(near) ? near + 0 : JSBI.BigInt(value);
}

/** `a + b`. */
export function add(a: Int, b: Int): Int {
  if (typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a + b)) return a + b;
  return narrow(JSBI.add(widen(a), widen(b)));
}

/** `a − b`. */
export function sub(a: Int, b: Int): Int {
  return add(a, neg(b));
}

/** `a × b`. */
export function mul(a: Int, b: Int): Int {
  if (typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a * b)) {
    return a * b + 0;
  }
  return narrow(JSBI.multiply(widen(a), widen(b)));
}

/** `−value`. */
export function neg(value: Int): Int {
  return typeof value === "number" ? 0 - value : JSBI.unaryMinus(value);
}

/** `|value|`. */
export function abs(value: Int): Int {
  return isNegative(value) ? neg(value) : value;
}

/** Whether `value < 0`. */
export function isNegative(value: Int): boolean {
  return typeof value === "number" ? value < 0 : JSBI.lessThan(value, widen(0));
}

/** Whether `value` is odd, whatever its sign. */
export function isOdd(value: Int): boolean {
  return divmod(value, 2)[1] === 1;
}

/** The sign of `a − b`. */
export function compare(a: Int, b: Int): -1 | 0 | 1 {
  const difference = sub(a, b);
  return difference === 0 ? 0 : isNegative(difference) ? -1 : 1;
}

/** Floored division: the remainder has the sign of `b`, which must not be zero. */
export function divmod(a: Int, b: Int): [quotient: Int, remainder: Int] {
  const quotient =
    typeof a === "number" && typeof b === "number"
      ? Math.trunc(a / b) + 0
      : narrow(JSBI.divide(widen(a), widen(b)));
  const remainder = sub(a, mul(quotient, b));
  return remainder !== 0 && isNegative(remainder) !== isNegative(b)
    ? [sub(quotient, 1), add(remainder, b)]
    : [quotient, remainder];
}

/** `10 ** exponent`, for an exponent of 0 or more. */
export function pow10(exponent: number): Int {
  if (exponent > 15) return JSBI.exponentiate(widen(10), widen(exponent));
  let power = 1;
  for (let done = 0; done < exponent; done++) power *= 10;
  return power;
}

/** The double nearest to `a / b`, for magnitudes under 2^73 and a `b` that is not zero. */
export function nearestQuotient(a: Int, b: Int): number {
  if (typeof a === "number" && typeof b === "number") return a / b + 0;
  // The scaled quotient has over 54 bits. One more bit records any remainder, so that the
  // conversion, which is the only rounding, cannot mistake a near tie for a tie.
  const scale = 2 ** 130;
  const [quotient, remainder] = divmod(mul(a, from(scale)), b);
  return JSBI.toNumber(widen(add(mul(quotient, 2), remainder === 0 ? 0 : 1))) / (2 * scale);
}

/** The same integer as a native bigint. */
export function toBigInt(value: Int): bigint {
  return BigInt(typeof value === "number" ? value : value.toString());
}
