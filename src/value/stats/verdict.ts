// The one rule by which a ratio of times becomes a verdict. With a margin of 3%, an interval of 1.04
// to 1.10 is slower, one of 0.98 to 1.02 is the same, and one of 1.01 to 1.05 is unclear.
import { fraction, int } from "../exact/internal.js";

/** A ratio of times, and its 95% confidence interval from `low` to `high`. Above 1 is slower. */
export interface Ratio {
  readonly ratio: number;
  readonly low: number;
  readonly high: number;
}

/** `"same"` means within the margin, and `"unclear"` that the samples cannot tell. */
export type Verdict = "slower" | "faster" | "same" | "unclear";

/** The margin in percent, unless a caller sets another. Equal code often differs by 1 or 2%. */
export const MARGIN_PERCENT = 3;

const MARGIN = fraction(MARGIN_PERCENT, 100);

/** Where the whole interval lies: above the margin, below it, within it, or none of these. */
export function verdictOn(low: number, high: number, margin = MARGIN): Verdict {
  // Both limits are rounded once, as the ratios are, so a ratio of just 1 + margin is not above it.
  const [one, more] = [margin.denominator, int.add(margin.denominator, margin.numerator)];
  const [lower, upper] = [int.nearestQuotient(one, more), int.nearestQuotient(more, one)];
  if (low > upper) return "slower";
  if (high < lower) return "faster";
  return low >= lower && high <= upper ? "same" : "unclear";
}

/** Whether the verdict is `"slower"` or `"faster"`. */
export function namesWinner(verdict: Verdict): boolean {
  return verdict === "slower" || verdict === "faster";
}

/** A ratio with three digits, and never with an exponent above. */
export function writeRatio(ratio: number): string {
  return ratio >= 100 ? ratio.toFixed(0) : ratio.toPrecision(3);
}
