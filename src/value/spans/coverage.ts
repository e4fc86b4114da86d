// Counts the spans over each moment. They can come in any order, and can overlap.
//
// The count at a moment is that of the starts up to it, less that of the ends. So the starts and the
// ends can be sorted apart.
import { compareParts } from "../parts.js";
import type { TimeValue } from "../time-value.js";
import { spanOf, type Span } from "./tree.js";

/** A stretch of time, and how many spans cover all of it, or the sum of their weights. */
export interface CountedSpan extends Span {
  readonly count: number;
}

/** A span that counts as so many, or else as one. */
export interface WeightedSpan extends Span {
  readonly weight?: number | undefined;
}

/** The largest count that is exact. */
export const MOST_COUNT = Number.MAX_SAFE_INTEGER;

/**
 * The moments that at least so many of the spans cover, in normal form. Two spans cover all from
 * the 2nd start to the 1st end, from the 3rd start to the 2nd end, and so on.
 */
export function covered(spans: readonly Span[], atLeast: number): Span[] {
  const starts = sorted(spans.map(({ start }) => start));
  const ends = sorted(spans.map(({ end }) => end));
  const joined: Span[] = [];
  let start = starts[atLeast - 1];
  for (let index = 0, end; start && (end = ends[index]); index++) {
    const next = starts[index + atLeast];
    if (next && compareParts(next, end) <= 0) continue;
    if (compareParts(start, end) < 0) joined.push(spanOf(start, end));
    start = next;
  }
  return joined;
}

/** Each stretch over which the count stays the same, unless it is 0. */
export function coverage(spans: readonly WeightedSpan[]): CountedSpan[] {
  const byStart = spans.toSorted((a, b) => compareParts(a.start, b.start));
  const byEnd = byStart.toSorted((a, b) => compareParts(a.end, b.end));
  const stretches: CountedSpan[] = [];
  let [started, ended, count] = [0, 0, 0];
  let since: TimeValue | undefined;
  for (let end; (end = byEnd[ended]?.end);) {
    const start = byStart[started]?.start;
    const moment = start && compareParts(start, end) < 0 ? start : end;
    // The ends come off first, so no step on the way is larger than a true count.
    let next = count;
    for (let span; (span = byEnd[ended])?.end.eq(moment); ended++) next -= span.weight ?? 1;
    for (let span; (span = byStart[started])?.start.eq(moment); started++) next += span.weight ?? 1;
    if (next > MOST_COUNT) throw new RangeError(`The weights add up to more than ${MOST_COUNT}`);
    if (next === count) continue;
    if (since && count > 0) stretches.push(Object.freeze({ start: since, end: moment, count }));
    since = moment;
    count = next;
  }
  return stretches;
}

/** A single change has at most three times, mostly in order, and a call of `sort` is slow to start. */
function sorted(times: TimeValue[]): TimeValue[] {
  const isInOrder =
    times.length <= 3 && times.every((time, at) => compareParts(time, times[at + 1] ?? time) <= 0);
  return isInOrder ? times : times.sort(compareParts);
}
