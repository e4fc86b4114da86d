import { compareFractions, floorOf, fraction, int, product, quotient } from "../exact/internal.js";
import {
  magnitudeOf,
  powerOfTen,
  reciprocal,
  smallest,
  type Fraction,
  type Int,
} from "../exact/internal.js";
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

/** Where one row ends and the next starts: its text, and the number of samples below it. */
interface Edge {
  readonly label: string;
  readonly below: number;
}

/** Rows of bars, each from its label up to the next. Outliers get one row at either end. */
export function writeHistogram(samples: Sorted, per: Fraction, scale: Scale): string[] {
  const [first, last] = rangeWithoutOutliers(samples);
  const even = evenEdges(samples, first, last, per, scale);
  const least = samples.at(countWhile(samples, (sample) => int.le(sample, 0)) % samples.length);
  const firstRow = (even[1]?.below ?? 0) - (even[0]?.below ?? 0);
  const isCrowded =
    2 * firstRow > samples.length &&
    !int.isNegative(first) &&
    int.gt(last, int.mul(int.max(first, least), 100));
  return writeBars(rowsOf(isCrowded ? growingEdges(samples, least, per) : even, samples.length));
}

function rowsOf(edges: readonly Edge[], count: number): Row[] {
  return edges.flatMap(({ label, below }, index): Row[] => {
    const next = edges[index + 1];
    if (!next) return below < count ? [[`≥ ${label}`, count - below]] : [];
    const row: Row = [label, next.below - below];
    return index === 0 && below > 0 ? [[`< ${label}`, below], row] : [row];
  });
}

/** The edge at this time of one call. */
function edgeAt(micros: Fraction, samples: Sorted, per: Fraction, scale: Scale): Edge {
  const limit = product(micros, per);
  const below = countWhile(samples, (sample) => compareFractions(fraction(sample), limit) < 0);
  return { label: writeBeside(micros, scale), below };
}

/** Rows of one width, which hold all samples from `first` to `last`. */
function evenEdges(
  samples: Sorted,
  first: Int,
  last: Int,
  per: Fraction,
  { unit, step }: Scale,
): Edge[] {
  const finest = smallest(
    usualStep(first, last, per),
    finerStep(first, last, per),
    step,
    unit?.size,
  );
  const { width, decade } = binWidth(quotient(fraction(int.sub(last, first)), per), finest, per);
  // Bin number n holds the times from n × width up to the next bin.
  const binOf = (sample: Int): Int => floorOf(quotient(fraction(sample), product(width, per)));
  const scale = { unit, step: smallest(decade, SECOND.size) };
  return Array.from({ length: Number(int.sub(binOf(last), binOf(first))) + 2 }, (_, index) =>
    edgeAt(product(fraction(int.add(binOf(first), index)), width), samples, per, scale),
  );
}

/** Rows that start at 1, 3, 10, 30 and so on, or further apart, and hold all from `least` up. */
function growingEdges(samples: Sorted, least: Int, per: Fraction): Edge[] {
  const decadeOf = (sample: Int): number => magnitudeOf(quotient(fraction(sample), per));
  const [from, to] = [decadeOf(least), decadeOf(samples.at(samples.length - 1)) + 1];
  const stride = Math.ceil((to - from) / MOST_BINS);
  const edges: Edge[] = [];
  for (let power = from; power < to + stride; power += stride) {
    const decade = powerOfTen(power);
    for (const multiple of 2 * (to - from) <= MOST_BINS ? [1, 3] : [1]) {
      const step = power > 6 ? SECOND.size : undefined;
      edges.push(edgeAt(product(decade, fraction(multiple)), samples, per, { step }));
    }
  }
  return edges.slice(0, edges.findIndex(({ below }) => below === samples.length) + 1);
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
