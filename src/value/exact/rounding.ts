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

/** Temporal's nine rounding modes, and `"exact"`, which throws a RangeError instead of rounding. */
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
  const negative = int.isNegative(dividend);
  const [kept, remainder] = int.divmod(int.abs(dividend), divisor);
  const pastHalf = int.compare(remainder, int.sub(divisor, remainder));
  const away = remainder !== 0 && roundsAway(rounding, negative, pastHalf, int.isOdd(kept));
  const magnitude = away ? int.add(kept, 1) : kept;
  return negative ? int.neg(magnitude) : magnitude;
}
