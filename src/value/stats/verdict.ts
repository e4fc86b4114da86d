// The one line of a comparison.

type Figures = Readonly<Record<"count" | "ratio" | "low" | "high", number>>;

/** A ratio with so many digits, and never with an exponent above. */
export function writeRatio(ratio: number, digits = 3): string {
  return ratio >= 100 ? ratio.toFixed(0) : ratio.toPrecision(digits);
}

/** The verdict, then the figures, with enough digits to show on which side of 1 each end lies. */
export function writeVerdict({ count, ratio, low, high }: Figures): string {
  let digits = 3;
  const write = (value: number): string => writeRatio(value, digits);
  while ([low, high].some((end) => end !== 1 && Number(write(end)) === 1)) digits++;
  const figures =
    `the candidate takes ${write(ratio)} times as long as the baseline ` +
    `(95% interval ${write(low)} to ${write(high)}, ${count} pairs)`;
  if (low > 1) return `slower: ${figures}`;
  if (high < 1) return `faster: ${figures}`;
  return `no clear difference, as the interval includes 1: ${figures}`;
}
