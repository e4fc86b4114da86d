import { fraction, int, type Int } from "../exact/internal.js";
import { humanStep, writeHuman } from "./human.js";

const [MOST_BINS, LONGEST_BAR] = [10, 30];

/** Samples in microseconds, in rising order. There is at least one. */
export interface Sorted {
  readonly count: number;
  at(index: number): Int;
}

const label = (micros: Int): string => writeHuman(fraction(micros), "halfEven");

/** Rows of bars, each from its label up to the next. Outliers get one row at either end. */
export function writeHistogram(samples: Sorted): string[] {
  // Tukey's outer fences: three times the middle half, beyond it.
  const quarter = Math.floor((samples.count + 1) / 4);
  const [low, high] = [samples.at(quarter), samples.at(samples.count - 1 - quarter)];
  const reach = int.mul(int.sub(high, low), 3);
  const first = samples.at(countBelow(samples, int.sub(low, reach)));
  const last = samples.at(countBelow(samples, int.add(int.add(high, reach), 1)) - 1);
  const width = binWidth(first, last);
  let edge = int.mul(int.divmod(first, width)[0], width);
  let counted = countBelow(samples, edge);
  const rows: [string, number][] = counted > 0 ? [[`< ${label(edge)}`, counted]] : [];
  for (; int.compare(edge, last) <= 0; edge = int.add(edge, width)) {
    const upToNext = countBelow(samples, int.add(edge, width));
    rows.push([label(edge), upToNext - counted]);
    counted = upToNext;
  }
  if (counted < samples.count) rows.push([`≥ ${label(edge)}`, samples.count - counted]);
  const labelWidth = Math.max(...rows.map(([text]) => text.length));
  const most = Math.max(...rows.map(([, count]) => count));
  return rows.map(([text, count]) => {
    const bar = "█".repeat(Math.ceil((count * LONGEST_BAR) / most));
    return `${text.padStart(labelWidth)} │${bar} ${count}`;
  });
}

/** 1, 2 or 5 times a power of ten of what labels can show, so that each edge is written exactly. */
function binWidth(first: Int, last: Int): Int {
  const { numerator } = humanStep(fraction(int.max(int.max(int.neg(first), last), 1)));
  for (let decade = numerator; ; decade = int.mul(decade, 10)) {
    for (const multiple of [1, 2, 5]) {
      const width = int.mul(decade, multiple);
      if (int.compare(int.sub(last, first), int.mul(width, MOST_BINS - 1)) <= 0) return width;
    }
  }
}

function countBelow(samples: Sorted, bound: Int): number {
  let [from, to] = [0, samples.count];
  while (from < to) {
    const middle = (from + to) >>> 1;
    if (int.compare(samples.at(middle), bound) < 0) from = middle + 1;
    else to = middle;
  }
  return from;
}
