// The operations on lists of spans. Each gives the normal form of span-set.ts, and all but
// `covered` need it too.
import { compareParts } from "../parts.js";
import { countWhile } from "../search.js";
import type { TimeValue } from "../time-value.js";

/** The moments from `start` up to, but not including, `end`. */
export interface Span {
  readonly start: TimeValue;
  readonly end: TimeValue;
}

const spanOf = (start: TimeValue, end: TimeValue): Span => Object.freeze({ start, end });

/**
 * The moments that at least so many of the spans cover, which can be in any order.
 *
 * The number of spans over a moment is the number of starts up to it, less the number of ends. So
 * the starts and the ends can be sorted apart. Two spans cover all from the 2nd start to the 1st
 * end, from the 3rd start to the 2nd end, and so on.
 */
export function covered(spans: readonly Span[], atLeast: number): Span[] {
  const starts = spans.map(({ start }) => start).sort(compareParts);
  const ends = spans.map(({ end }) => end).sort(compareParts);
  const joined: Span[] = [];
  let start = starts[atLeast - 1];
  for (let index = 0, end; start && (end = ends[index]); index++) {
    const next = starts[index + atLeast];
    if (next && next.le(end)) continue;
    if (start.lt(end)) joined.push(spanOf(start, end));
    start = next;
  }
  return joined;
}

/** The moments that are in both lists. */
export function intersect(a: readonly Span[], b: readonly Span[]): Span[] {
  const [few, many] = a.length <= b.length ? [a, b] : [b, a];
  return few.flatMap((window) =>
    overlapping(many, window).map(({ start, end }) =>
      spanOf(start.gt(window.start) ? start : window.start, end.lt(window.end) ? end : window.end),
    ),
  );
}

/** The moments of `spans` that are not in `cuts`. */
export function subtract(spans: readonly Span[], cuts: readonly Span[]): Span[] {
  const left: Span[] = [];
  for (const span of spans) {
    let { start } = span;
    for (const cut of overlapping(cuts, span)) {
      if (start.lt(cut.start)) left.push(spanOf(start, cut.start));
      start = cut.end;
    }
    if (start.lt(span.end)) left.push(spanOf(start, span.end));
  }
  return left;
}

/** The index of the first span that ends after this moment, or the length if there is none. */
export function firstEndingAfter(spans: readonly Span[], moment: TimeValue): number {
  return countWhile(spans, ({ end }) => end.le(moment));
}

function overlapping(spans: readonly Span[], window: Span): Span[] {
  const found: Span[] = [];
  let index = firstEndingAfter(spans, window.start);
  for (let span; (span = spans[index])?.start.lt(window.end); index++) found.push(span);
  return found;
}
