// A set keeps its spans in chunks of about 16, and those in chunks of about 32 chunks. No chunk ever
// changes. So a new set copies only the three short lists around a change, and shares the rest.
//
// A chunk begins at each span whose start hashes to a multiple of 16, or of 512 for an outer
// chunk. That depends on the spans alone, so equal sets have equal trees, however they were made.
import { compareParts, type Parts } from "../parts.js";
import { TimeValue } from "../time-value.js";

/** The moments from `start` up to, but not including, `end`. */
export interface Span {
  readonly start: TimeValue;
  readonly end: TimeValue;
}

/** Spans in normal form. A set's structured clone stores this shape. */
export type Tree = readonly Chunk<Chunk<Span>>[];

type Part = Span | Chunk<unknown>;
type Change<Item> = (items: readonly Item[]) => readonly Item[];

interface Chunk<Item> {
  readonly start: TimeValue;
  readonly size: number;
  readonly parts: readonly Item[];
}

const [INNER, OUTER] = [16, 512];

/** A span that is safe to hand out. */
export const spanOf = (start: TimeValue, end: TimeValue): Span => Object.freeze({ start, end });

/** The number of spans. */
export function sizeOf(chunks: readonly Chunk<unknown>[]): number {
  return chunks.reduce((sum, { size }) => sum + size, 0);
}

/** The tree of a list in normal form. */
export const treeOf = (spans: readonly Span[]): Tree => chunksOf(chunksOf(spans, INNER), OUTER);

/** All the spans, the earliest first. */
export const listOf = (tree: Tree): readonly Span[] => partsOf(partsOf(tree));

/** The last span that starts by this moment, or else the first. */
export function spanNear(tree: Tree, moment: Parts): Span | undefined {
  const chunks = tree[indexAt(tree, moment)]?.parts;
  const spans = chunks?.[indexAt(chunks, moment)]?.parts;
  return spans?.[indexAt(spans, moment)];
}

/** Replaces the spans from the last that starts before the window to the last that starts in it. */
export function changeAt(tree: Tree, window: Span, change: Change<Span>): Tree {
  return splice(tree, window, (outer) => {
    const inner = splice(partsOf(outer), window, (chunks) =>
      chunksOf(splice(partsOf(chunks), window, change), INNER),
    );
    return chunksOf(inner, OUTER);
  });
}

/**
 * The spans with time after `from`, or before it if `step` is −1, the nearest first. A generator
 * would take three times as long.
 */
export class Cursor implements IterableIterator<Span> {
  private outerAt: number;
  private innerAt: number;
  private spanAt: number;
  private chunks: readonly Chunk<Span>[];
  private spans: readonly Span[];

  constructor(
    private readonly tree: Tree,
    from: Parts = TimeValue.MIN,
    private readonly step: 1 | -1 = 1,
  ) {
    this.outerAt = indexAt(tree, from);
    this.chunks = tree[this.outerAt]?.parts ?? [];
    this.innerAt = indexAt(this.chunks, from);
    this.spans = this.chunks[this.innerAt]?.parts ?? [];
    this.spanAt = indexAt(this.spans, from);
    const span = this.spans[this.spanAt];
    if (span && compareParts(step > 0 ? span.end : span.start, from) !== step) this.spanAt += step;
  }

  next(): IteratorResult<Span, undefined> {
    if (this.spanAt < 0 || this.spanAt >= this.spans.length) this.nextChunk();
    const value = this.spans[this.spanAt];
    this.spanAt += this.step;
    return { done: !value, value } as IteratorResult<Span, undefined>;
  }

  [Symbol.iterator](): this {
    return this;
  }

  private nextChunk(): void {
    this.innerAt += this.step;
    if (!this.chunks[this.innerAt]) {
      this.outerAt += this.step;
      this.chunks = this.tree[this.outerAt]?.parts ?? [];
      this.innerAt = this.step > 0 ? 0 : this.chunks.length - 1;
    }
    this.spans = this.chunks[this.innerAt]?.parts ?? [];
    this.spanAt = this.step > 0 ? 0 : this.spans.length - 1;
  }
}

/** A change within the window moves neither the first start of this range, nor the next after it. */
function splice<Item extends Part>(
  items: readonly Item[],
  window: Span,
  change: Change<Item>,
): readonly Item[] {
  const [from, to] = [indexAt(items, window.start, -1), indexAt(items, window.end) + 1];
  if (from === 0 && to >= items.length) return change(items);
  const changed = change(items.slice(from, to));
  // A call takes only so many arguments.
  if (changed.length < 1000) return items.toSpliced(from, to - from, ...changed);
  return items.slice(0, from).concat(changed, items.slice(to));
}

/** The last part that starts by this moment, or before it if `most` is −1; or else the first. */
function indexAt(parts: readonly Part[], moment: Parts, most: 0 | -1 = 0): number {
  let [low, high] = [0, parts.length];
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    const part = parts[middle];
    if (part && compareParts(part.start, moment) <= most) low = middle;
    else high = middle;
  }
  return low;
}

function chunksOf<Item extends Part>(list: readonly Item[], period: number): Chunk<Item>[] {
  const chunks: Chunk<Item>[] = [];
  for (let from = 0, to = 1, first; (first = list[from]); from = to++) {
    for (let next; (next = list[to]) && (hashOf(next.start) & (period - 1)) !== 0;) to++;
    const parts = to - from === list.length ? list : list.slice(from, to);
    const size = period === INNER ? parts.length : sizeOf(parts as readonly Chunk<Span>[]);
    chunks.push({ start: first.start, size, parts });
  }
  return chunks;
}

function partsOf<Item>(chunks: readonly Chunk<Item>[]): readonly Item[] {
  if (chunks[0] && chunks.length === 1) return chunks[0].parts;
  const all: Item[] = [];
  for (const { parts } of chunks) for (const part of parts) all.push(part);
  return all;
}

/** The high bits of a product depend on all bits below, so a regular grid makes no pattern. */
function hashOf({ sec, usec }: Parts): number {
  const mixed = Math.imul(sec ^ Math.imul(usec, 0x9e3779b1), 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 20;
}
