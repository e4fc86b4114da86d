// The one line of a comparison.
import { int, type Int } from "../exact/internal.js";

type Figures = Readonly<Record<"count" | "ratio" | "low" | "high", number>>;

/** Equal code often differs by 1 or 2%, so a winner needs a ratio beyond 1.03 or 1 ÷ 1.03. */
const MARGIN_PERCENT = 3;
const LIMITS = [100 / (100 + MARGIN_PERCENT), (100 + MARGIN_PERCENT) / 100];

/** A ratio with so many digits, and never with an exponent above. */
export function writeRatio(ratio: number, digits = 3): string {
  return ratio >= 100 ? ratio.toFixed(0) : ratio.toPrecision(digits);
}

/**
 * What the pairs show. `rank` says which ratio, counted from either end, is an end of the interval.
 * Each sample may be half a microsecond off, and a verdict must hold whichever way that goes.
 */
export function verdictOn(
  baseline: readonly Int[],
  candidate: readonly Int[],
  rank: number,
): string {
  const takesLonger = (one: readonly Int[], other: readonly Int[], halves: number): boolean => {
    let exceptions = 0;
    one.forEach((micros, index) => {
      const longer = int.mul(int.add(int.mul(micros, 2), halves), 100);
      const shorter = int.sub(int.mul(other[index] ?? 0, 2), halves);
      if (int.le(longer, int.mul(shorter, 100 + MARGIN_PERCENT))) exceptions++;
    });
    return exceptions < rank;
  };
  if (takesLonger(candidate, baseline, -1)) return "slower";
  if (takesLonger(baseline, candidate, -1)) return "faster";
  return takesLonger(candidate, baseline, 1) || takesLonger(baseline, candidate, 1)
    ? "no clear difference, as rounding to a microsecond decides; time more calls in each sample"
    : `no clear difference of over ${MARGIN_PERCENT}%`;
}

/** The figures, with enough digits to show on which side of the margin each end lies. */
export function writeFigures({ count, ratio, low, high }: Figures): string {
  let digits = 3;
  const write = (value: number): string => writeRatio(value, digits);
  const isMisread = (end: number): boolean =>
    LIMITS.some((limit) => end !== limit && (Number(write(end)) - limit) * (end - limit) <= 0);
  while ([low, high].some(isMisread)) digits++;
  return (
    `the candidate takes ${write(ratio)} times as long as the baseline ` +
    `(95% interval ${write(low)} to ${write(high)}, ${count} pairs)`
  );
}
