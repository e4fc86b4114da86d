/** The value below which this part of the samples lie. */
export function quantile(samples: readonly number[], part: number): number {
  return samples.toSorted((a, b) => a - b)[Math.floor((samples.length - 1) * part)] ?? NaN;
}

/** The middle sample, or the lower of the middle two. */
export const median = (samples: readonly number[]): number => quantile(samples, 0.5);

/** Prints a Markdown table, whose first row is the header. */
export function printTable(title: string, [header = [], ...rows]: string[][]): void {
  const widths = header.map((_, i) =>
    Math.max(...[header, ...rows].map((row) => row[i]?.length ?? 0)),
  );
  const line = (row: string[]): string =>
    `| ${widths.map((width, i) => (row[i] ?? "").padEnd(width)).join(" | ")} |`;
  const rule = widths.map((width) => "-".repeat(width));
  console.log(`\n${title}\n\n${[header, rule, ...rows].map(line).join("\n")}`);
}

/** A share of 1 as a percentage. */
export const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;
