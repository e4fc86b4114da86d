// Integers of any size. An Int is a plain number while it is a safe integer and a JSBI only beyond
// that, so equal Ints have one form and everyday values never reach JSBI. Products do: today's Unix
// time in microseconds is within a factor of five of 2^53.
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
} & Record<
  "add" | "subtract" | "multiply" | "divide" | "remainder" | "exponentiate",
  (a: Wide, b: Wide) => Wide
>;

/** An exact integer. Never −0. */
export type Int = number | Wide;

let wideZero: Wide | undefined;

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

// Each operation keeps its wide half apart, so that the other is small enough for V8 to inline.
function wide(
  operation: "add" | "subtract" | "multiply" | "divide" | "remainder",
  a: Int,
  b: Int,
): Int {
  return narrow(JSBI[operation](widen(a), widen(b)));
}

function isSafe(value: number): boolean {
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
}

/** `a + b`. */
export function add(a: Int, b: Int): Int {
  return typeof a === "number" && typeof b === "number" && isSafe(a + b)
    ? a + b
    : wide("add", a, b);
}

/** `a − b`. */
export function sub(a: Int, b: Int): Int {
  return typeof a === "number" && typeof b === "number" && isSafe(a - b)
    ? a - b
    : wide("subtract", a, b);
}

/** `a × b`. */
export function mul(a: Int, b: Int): Int {
  return typeof a === "number" && typeof b === "number" && isSafe(a * b)
    ? a * b + 0
    : wide("multiply", a, b);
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
  return typeof value === "number" ? value < 0 : JSBI.lessThan(value, (wideZero ??= widen(0)));
}

/** Whether `value` is odd, whatever its sign. */
export function isOdd(value: Int): boolean {
  return typeof value === "number" ? (value & 1) === 1 : remainder(value, 2) !== 0;
}

/** The sign of `a − b`. */
export function compare(a: Int, b: Int): -1 | 0 | 1 {
  if (typeof a === "number" && typeof b === "number") return a < b ? -1 : a > b ? 1 : 0;
  return compareWide(a, b);
}

/** A wide integer lies beyond every plain one, on the side of its sign. */
function compareWide(a: Int, b: Int): -1 | 0 | 1 {
  if (typeof a === "number") return isNegative(b) ? 1 : -1;
  if (typeof b === "number") return isNegative(a) ? -1 : 1;
  return JSBI.lessThan(a, b) ? -1 : JSBI.lessThan(b, a) ? 1 : 0;
}

/** `a === b`, for wide integers too. */
export function eq(a: Int, b: Int): boolean {
  return compare(a, b) === 0;
}

/** `a < b`. */
export function lt(a: Int, b: Int): boolean {
  return compare(a, b) < 0;
}

/** `a ≤ b`. */
export function le(a: Int, b: Int): boolean {
  return compare(a, b) <= 0;
}

/** `a > b`. */
export function gt(a: Int, b: Int): boolean {
  return compare(a, b) > 0;
}

/** `a ≥ b`. */
export function ge(a: Int, b: Int): boolean {
  return compare(a, b) >= 0;
}

/** Whether `value` lies beyond the safe integers, on either side. */
export function isWide(value: Int): value is Exclude<Int, number> {
  return typeof value !== "number";
}

/** The larger of the two. */
export function max(a: Int, b: Int): Int {
  return lt(a, b) ? b : a;
}

/** The smaller of the two. */
export function min(a: Int, b: Int): Int {
  return gt(a, b) ? b : a;
}

/** `a / b`, cut toward zero. `b` must not be zero. */
export function quotient(a: Int, b: Int): Int {
  if (typeof a !== "number") return wide("divide", a, b);
  return typeof b === "number" ? Math.trunc(a / b) + 0 : 0;
}

/** What `quotient` leaves over, which has the sign of `a`. */
export function remainder(a: Int, b: Int): Int {
  if (typeof a !== "number") return wide("remainder", a, b);
  return typeof b === "number" ? a - Math.trunc(a / b) * b + 0 : a;
}

/** Floored division: the remainder has the sign of `b`, which must not be zero. */
export function divmod(a: Int, b: Int): [quotient: Int, remainder: Int] {
  const cut = quotient(a, b);
  const rest = sub(a, mul(cut, b));
  const isPast = rest !== 0 && isNegative(rest) !== isNegative(b);
  return isPast ? [sub(cut, 1), add(rest, b)] : [cut, rest];
}

/** `10 ** exponent`, for an exponent of 0 or more. */
export function pow10(exponent: number): Int {
  if (exponent > 15) return JSBI.exponentiate(widen(10), widen(exponent));
  let power = 1;
  for (let done = 0; done < exponent; done++) power *= 10;
  return power;
}

/** The double nearest to `a / b`, which must be zero or at least 2^−73 in size. */
export function nearestQuotient(a: Int, b: Int, scale = 2 ** 130): number {
  if (typeof a === "number" && typeof b === "number") return a / b + 0;
  // The scaled quotient has over 54 bits. One more bit records any remainder, so that the
  // conversion, which is the only rounding, cannot mistake a near tie for a tie.
  const [floor, rest] = divmod(mul(a, from(scale)), b);
  const near = JSBI.toNumber(widen(add(mul(floor, 2), rest === 0 ? 0 : 1))) / (2 * scale);
  // A quotient that overflows when it is scaled has those bits already.
  return Number.isFinite(near) || scale === 1 ? near : nearestQuotient(a, b, 1);
}
