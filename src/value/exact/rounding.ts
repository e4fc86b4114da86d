import * as int from "./int.js";
import type { Int } from "./int.js";

/** The name of each mode. */
export const ROUNDINGS = [
  "halfEven",
  "halfExpand",
  "halfTrunc",
  "halfCeil",
  "halfFloor",
  "ceil",
  "floor",
  "trunc",
  "expand",
  "exact",
] as const;

/**
 * How to round a result: one of Temporal's nine modes, or `"exact"`, which throws a RangeError if
 * rounding is needed. The default, `"halfEven"`, rounds to the nearest and a tie to even.
 */
export type Rounding = (typeof ROUNDINGS)[number];

/**
 * The one rounding decision: whether a magnitude that lost a non-zero remainder goes up by one.
 * `pastHalf` has the sign of the remainder minus one half; `odd` describes the magnitude kept.
 */
export function roundsAway(
  rounding: Rounding,
  negative: boolean,
  pastHalf: number,
  odd: boolean,
): boolean {
  switch (rounding) {
    case "halfEven":
      return pastHalf > 0 || (pastHalf === 0 && odd);
    case "halfExpand":
      return pastHalf >= 0;
    case "halfTrunc":
      return pastHalf > 0;
    case "halfCeil":
      return pastHalf > 0 || (pastHalf === 0 && !negative);
    case "halfFloor":
      return pastHalf > 0 || (pastHalf === 0 && negative);
    case "ceil":
      return !negative;
    case "floor":
      return negative;
    case "trunc":
      return false;
    case "expand":
      return true;
    case "exact":
      throw new RangeError('the result needs rounding, which "exact" forbids; choose another mode');
  }
}

/** `dividend / divisor`, rounded once to an integer. The divisor must be positive. */
export function divideRounded(dividend: Int, divisor: Int, rounding: Rounding): Int {
  if (typeof dividend === "number" && typeof divisor === "number") {
    const magnitude = divideMagnitude(dividend < 0, Math.abs(dividend), divisor, rounding);
    return dividend < 0 ? 0 - magnitude : magnitude;
  }
  const kept = int.quotient(dividend, divisor);
  const lost = int.abs(int.sub(dividend, int.mul(kept, divisor)));
  if (lost === 0) return kept;
  const negative = int.isNegative(dividend);
  const pastHalf = int.compare(lost, int.sub(divisor, lost));
  const away = roundsAway(rounding, negative, pastHalf, pastHalf === 0 && int.isOdd(kept));
  return away ? int.add(kept, negative ? -1 : 1) : kept;
}

/** The same in doubles, for the magnitude of a number with this sign. Both are safe integers. */
export function divideMagnitude(
  negative: boolean,
  dividend: number,
  divisor: number,
  rounding: Rounding,
): number {
  const kept = Math.floor(dividend / divisor);
  const lost = dividend - kept * divisor;
  const away = lost !== 0 && roundsAway(rounding, negative, 2 * lost - divisor, (kept & 1) === 1);
  return away ? kept + 1 : kept;
}
