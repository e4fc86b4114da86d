// The text of a benchmark's report.
import { TimeValue } from "../../value/index.js";
import { int, writeRatio, type Fraction } from "../../value/internal.js";
import { compareCalls, isCutShort, twiceTheMedian, type BenchmarkResult } from "./results.js";
import type { Measurements, Series } from "./rounds.js";

const LONGEST_BAR = 16;

/** A call of a few nanoseconds varies this much with nothing but the place of its code. */
const EMPTY_RATIO = 1.5;

/** One row for each entry, whose bar shows the time of a call, and then any cautions. */
export function writeTable(
  measurements: Measurements,
  results: readonly (readonly [name: string, result: BenchmarkResult])[],
  margin: Fraction,
): string {
  const slowest = Math.max(...results.map(([, { nanos }]) => nanos));
  const rows = results.map(([name, { nanos, batch, samples, comparison, verdict }]) => [
    name,
    twiceTheMedian(samples).format("human", { per: 2 * batch }),
    nanos === 0 ? "" : (1e9 / nanos).toLocaleString("en-US", { maximumSignificantDigits: 3 }),
    "█".repeat(Math.max(Math.round((LONGEST_BAR * nanos) / (slowest || 1)), 1)),
    comparison
      ? `${writeRatio(comparison.ratio)}× (${writeRatio(comparison.low)} to ${writeRatio(comparison.high)}) ${verdict ?? ""}`
      : "baseline",
  ]);
  const percent = int.nearestQuotient(int.mul(margin.numerator, 100), margin.denominator);
  const rounds = results[0]?.[1].samples.length ?? 0;
  return [
    ...aligned([["", "one call", "calls/s", "", "time ÷ baseline (95% interval)"], ...rows]),
    `Medians of ${rounds} rounds. A verdict needs a difference of over ${percent}%.`,
    ...measurements.series.flatMap((series) => cautionsFor(series, measurements)),
  ].join("\n");
}

function cautionsFor(series: Series, { empty, resolution }: Measurements): string[] {
  const { entry, batch, samples } = series;
  const [total, calls] = [TimeValue.sum(samples), batch * samples.length];
  const cautions: string[] = [];
  if (isCutShort(series, resolution)) {
    cautions.push(
      "ran in short batches, as its setup is slow or returns nothing, so its time is rough.",
    );
  } else if (empty && compareCalls(empty, series).ratio <= EMPTY_RATIO) {
    cautions.push("is no slower than an empty function; the compiler may have removed its work.");
  }
  // The mean is over 1.5 times the median.
  if (total.gt(twiceTheMedian(samples).mul(samples.length).mul("3/4"))) {
    const mean = total.format("human", { per: calls });
    cautions.push(`has a mean of ${mean}: some calls are far slower, or the machine is busy.`);
  }
  return cautions.map((caution) => `${entry.name} ${caution}`);
}

/** The second and third columns hold numbers, and so line up on the right. */
function aligned(rows: readonly string[][]): string[] {
  const pad = (text: string, column: number): string => {
    const width = Math.max(...rows.map((row) => row[column]?.length ?? 0));
    return column === 1 || column === 2 ? text.padStart(width) : text.padEnd(width);
  };
  return rows.map((row) => row.map(pad).join("  ").trimEnd());
}
