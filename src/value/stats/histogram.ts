import { compareFractions, floorOf, fraction, int, product, quotient } from "../exact/internal.js";
import { reciprocal, smallest, type Fraction, type Int } from "../exact/internal.js";
import { countWhile } from "../search.js";
import { SECOND, type Scale } from "../text/human.js";
import { finerStep, usualStep, writeBeside } from "./side-by-side.js";

const [MOST_BINS, LONGEST_BAR] = [10, 30];

/** Samples in microseconds, in rising order. There is at least one. */
export interface Sorted {
  readonly length: number;
  at(index: number): Int;
}

type Row = readonly [label: string, count: number];

/** Rows of bars, each from its label up to the next. Outliers get one row at either end. */
export function writeHistogram(samples: Sorted, per: Fraction, { unit, step }: Scale): string[] {
  const [first, last] = rangeWithoutOutliers(samples);
  const finest = smallest(
    usualStep(first, last, per),
    finerStep(first, last, per),
    step,
    unit?.size,
  );
  const { width, decade } = binWidth(quotient(fraction(int.sub(last, first)), per), finest, per);
  // Bin number n holds the times from n × width up to the next bin.
  const binOf = (sample: Int): Int => floorOf(quotient(fraction(sample), product(width, per)));
  const countBefore = (bin: Int): number =>
    countWhile(samples, (sample) => int.lt(binOf(sample), bin));
  const label = (bin: Int): string =>
    writeBeside(product(fraction(bin), width), { unit, step: smallest(decade, SECOND.size) });

  let bin = binOf(first);
  let counted = countBefore(bin);
  const rows: Row[] = counted > 0 ? [[`< ${label(bin)}`, counted]] : [];
  for (; int.le(bin, binOf(last)); bin = int.add(bin, 1)) {
    const upToNext = countBefore(int.add(bin, 1));
    rows.push([label(bin), upToNext - counted]);
    counted = upToNext;
  }
  if (counted < samples.length) rows.push([`≥ ${label(bin)}`, samples.length - counted]);
  return writeBars(rows);
}

/** The first and last sample within Tukey's outer fences: three times the middle half, beyond it. */
function rangeWithoutOutliers(samples: Sorted): [first: Int, last: Int] {
  const quarter = Math.floor(samples.length / 4);
  const [low, high] = [samples.at(quarter), samples.at(samples.length - 1 - quarter)];
  const reach = int.mul(int.sub(high, low), 3);
  const below = countWhile(samples, (sample) => int.lt(sample, int.sub(low, reach)));
  const upTo = countWhile(samples, (sample) => int.le(sample, int.add(high, reach)));
  return [samples.at(below), samples.at(upTo - 1)];
}

/** 1, 2 or 5 times a decade from `finest` up, so that each edge is written exactly. */
function binWidth(
  span: Fraction,
  finest: Fraction,
  per: Fraction,
): { width: Fraction; decade: Fraction } {
  // Samples are whole microseconds, so bins narrower than 1 µs ÷ per would leave gaps.
  const bounds = [quotient(span, fraction(MOST_BINS - 1)), reciprocal(per)];
  for (let decade = finest; ; decade = product(decade, fraction(10))) {
    for (const multiple of [1, 2, 5]) {
      const width = product(decade, fraction(multiple));
      if (bounds.every((bound) => compareFractions(width, bound) >= 0)) return { width, decade };
    }
  }
}

function writeBars(rows: readonly Row[]): string[] {
  const labelWidth = Math.max(...rows.map(([label]) => label.length));
  const most = Math.max(...rows.map(([, count]) => count));
  return rows.map(([label, count]) => {
    const bar = "█".repeat(Math.ceil((count * LONGEST_BAR) / most));
    return `${label.padStart(labelWidth)} │${bar} ${count}`;
  });
}
