// The operations on two sets. Each walks the smaller set, and only searches the larger one.
import { compareParts } from "../parts.js";
import { covered } from "./coverage.js";
import { changeAt, Cursor, listOf, sizeOf, spanOf, treeOf, type Span, type Tree } from "./tree.js";

/** To change one span costs about as much as to list and rebuild so many. */
const SPANS_PER_CHANGE = 16;

/** The moments that are in either set. */
export function unite(a: Tree, b: Tree): Tree {
  if (isSmaller(a, b)) return unite(b, a);
  return changeNear(a, listOf(b), (near, others) => covered([...near, ...others], 1));
}

/** The moments that are in both sets. */
export function intersect(a: Tree, b: Tree): Tree {
  if (isSmaller(a, b)) return intersect(b, a);
  const common: Span[] = [];
  for (const window of listOf(b)) {
    for (const span of overlapping(a, window)) {
      const start = span.start.gt(window.start) ? span.start : window.start;
      common.push(spanOf(start, span.end.lt(window.end) ? span.end : window.end));
    }
  }
  return treeOf(common);
}

/** The moments of `set` that are not in `cuts`. */
export function subtract(set: Tree, cuts: Tree): Tree {
  const remainsOf = (spans: readonly Span[]): Span[] => {
    const left: Span[] = [];
    for (const span of spans) {
      let { start } = span;
      for (const cut of overlapping(cuts, span)) {
        if (start.lt(cut.start)) left.push(spanOf(start, cut.start));
        start = cut.end;
      }
      if (start.lt(span.end)) left.push(start === span.start ? span : spanOf(start, span.end));
    }
    return left;
  };
  if (isSmaller(set, cuts)) return treeOf(remainsOf(listOf(set)));
  return changeNear(set, listOf(cuts), remainsOf);
}

/** Replaces the spans from the first that `others` may touch to the last. */
function changeNear(
  set: Tree,
  others: readonly Span[],
  change: (near: readonly Span[], others: readonly Span[]) => Span[],
): Tree {
  const [first, last] = [others[0], others.at(-1)];
  if (!first || !last) return set;
  const window = { start: first.start, end: last.end };
  const many = SPANS_PER_CHANGE * others.length;
  if (first === last || overlapping(set, window, many).length < many) {
    return changeAt(set, window, (near) => change(near, others));
  }
  // These few lie far apart. Taken one by one, they leave alone the many in between.
  return others.reduce((changed, span) => changeNear(changed, [span], change), set);
}

function overlapping(set: Tree, window: Span, most = Infinity): Span[] {
  const found: Span[] = [];
  for (const span of new Cursor(set, window.start)) {
    if (found.length >= most || compareParts(span.start, window.end) >= 0) break;
    found.push(span);
  }
  return found;
}

/** This only picks the faster way, so the number of chunks will do where it differs. */
function isSmaller(a: Tree, b: Tree): boolean {
  return (a.length - b.length || sizeOf(a) - sizeOf(b)) < 0;
}
