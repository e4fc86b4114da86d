// The operations on lists of spans. `covered` and `coverage` take any spans, and the others need the
// normal form of span-set.ts. None changes a list, so sets can share their lists and their spans.
import { compareParts } from "../parts.js";
import { countWhile } from "../search.js";
import type { TimeValue } from "../time-value.js";

/** The moments from `start` up to, but not including, `end`. */
export interface Span {
  readonly start: TimeValue;
  readonly end: TimeValue;
}

/** A stretch of time, and how many spans cover all of it. */
export interface CountedSpan extends Span {
  readonly count: number;
}

/** A span that is safe to hand out. */
export const spanOf = (start: TimeValue, end: TimeValue): Span => Object.freeze({ start, end });

/**
 * The moments that at least so many of the spans cover, which can be in any order.
 *
 * The number of spans over a moment is the number of starts up to it, less the number of ends. So
 * the starts and the ends can be sorted apart. Two spans cover all from the 2nd start to the 1st
 * end, from the 3rd start to the 2nd end, and so on.
 */
export function covered(spans: readonly Span[], atLeast: number): Span[] {
  const [starts, ends] = sortedApart(spans);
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

/** Each stretch over which the number of spans stays the same, unless that number is 0. */
export function coverage(spans: readonly Span[]): CountedSpan[] {
  const [starts, ends] = sortedApart(spans);
  const stretches: CountedSpan[] = [];
  let [started, ended, count] = [0, 0, 0];
  let since: TimeValue | undefined;
  for (let end; (end = ends[ended]);) {
    const start = starts[started];
    const moment = start?.lt(end) ? start : end;
    while (starts[started]?.eq(moment)) started++;
    while (ends[ended]?.eq(moment)) ended++;
    if (started - ended === count) continue;
    if (since && count > 0) stretches.push(Object.freeze({ start: since, end: moment, count }));
    since = moment;
    count = started - ended;
  }
  return stretches;
}

/** The moments that are in either list. */
export function unite(a: readonly Span[], b: readonly Span[]): readonly Span[] {
  const [few, many] = a.length <= b.length ? [a, b] : [b, a];
  return changeNear(many, few, (near) => covered(near.concat(few), 1));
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
export function subtract(spans: readonly Span[], cuts: readonly Span[]): readonly Span[] {
  return changeNear(spans, cuts, (near) => {
    const left: Span[] = [];
    for (const span of near) {
      let { start } = span;
      for (const cut of overlapping(cuts, span)) {
        if (start.lt(cut.start)) left.push(spanOf(start, cut.start));
        start = cut.end;
      }
      if (start.lt(span.end)) left.push(start === span.start ? span : spanOf(start, span.end));
    }
    return left;
  });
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

/**
 * Replaces the spans from the first that `others` touch to the last. The rest are only copied, so
 * one booking more or less costs two searches and a copy of the list.
 */
function changeNear(
  spans: readonly Span[],
  others: readonly Span[],
  change: (near: Span[]) => Span[],
): readonly Span[] {
  const [first, last] = [others[0], others.at(-1)];
  if (!first || !last) return spans;
  const from = countWhile(spans, ({ end }) => end.lt(first.start));
  const to = countWhile(spans, ({ start }) => start.le(last.end));
  return spans.slice(0, from).concat(change(spans.slice(from, to)), spans.slice(to));
}

function sortedApart(spans: readonly Span[]): [starts: TimeValue[], ends: TimeValue[]] {
  return [
    spans.map(({ start }) => start).sort(compareParts),
    spans.map(({ end }) => end).sort(compareParts),
  ];
}
