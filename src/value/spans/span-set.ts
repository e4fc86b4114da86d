// A SpanSet keeps its moments in one normal form: spans that are not empty, in rising order, with a
// gap between any two. So 9–10 and 10–11 are kept as 9–11, and equal sets have equal spans.
import { integerIn } from "../errors.js";
import { int, type Int } from "../exact/internal.js";
import { showAs } from "../inspect.js";
import { checkOptions } from "../options.js";
import { carry, microsOf } from "../parts.js";
import { optionAfter, refuseSurplus, type OrMapArguments, type Surplus } from "../surplus.js";
import { TimeValue } from "../time-value.js";
import { covered, firstEndingAfter, intersect, subtract, type Span } from "./algebra.js";
import { readMoment, readSpans, type Moment, type SpanInput } from "./input.js";

/** One span, or any number of them in any order, such as another SpanSet. */
export type Spans = SpanInput | Iterable<SpanInput>;

/** The options of `SpanSet.from`. */
export interface SpanSetOptions {
  /** Keeps only the moments that at least so many of the spans cover. The default is 1. */
  readonly atLeast?: number | undefined;
}

/** Proves to the constructor that the spans come from this file, and so are in normal form. */
const NORMAL = Symbol();
const ONE_LIST = "; pass all the spans in one list";

/**
 * A set of moments, which never changes. Start with `SpanSet.from`. A span holds its start and not
 * its end, so spans that touch are joined and have no intersection.
 */
export class SpanSet implements Iterable<Span> {
  // Deep equality and a structured clone would not see a `#` field.
  private readonly spans: readonly Span[];

  private constructor(proof: symbol, spans: Span[]) {
    if (proof !== NORMAL) throw new TypeError("To make a SpanSet, call SpanSet.from(spans)");
    this.spans = Object.freeze(spans);
    Object.freeze(this);
  }

  /**
   * The moments that the spans cover. Empty spans are dropped. An end before its start is a
   * RangeError, and a missing end is a TypeError.
   */
  static from(spans: Spans, ...options: OrMapArguments<SpanSetOptions>): SpanSet {
    const atLeast = readAtLeast(optionAfter(spans, options));
    if (spans instanceof SpanSet && atLeast === 1) return spans;
    return new SpanSet(NORMAL, covered(readSpans(spans), atLeast));
  }

  /** The number of spans, after those that overlap or touch are joined. */
  get size(): number {
    return this.spans.length;
  }

  /** The moments that are in this set, in `spans`, or in both. */
  union(spans: Spans, ...surplus: Surplus): SpanSet {
    refuseSurplus(surplus, ONE_LIST);
    return new SpanSet(NORMAL, covered([...this.spans, ...SpanSet.from(spans).spans], 1));
  }

  /** The moments that are in both. It searches the larger set, and walks only the smaller one. */
  intersection(spans: Spans, ...surplus: Surplus): SpanSet {
    refuseSurplus(surplus, ONE_LIST);
    return new SpanSet(NORMAL, intersect(this.spans, SpanSet.from(spans).spans));
  }

  /** The moments of this set that are not in `spans`. */
  difference(spans: Spans, ...surplus: Surplus): SpanSet {
    refuseSurplus(surplus, ONE_LIST);
    return new SpanSet(NORMAL, subtract(this.spans, SpanSet.from(spans).spans));
  }

  /** Whether a span holds this moment. That is true of its start, and false of its end. */
  has(time: Moment, ...surplus: Surplus): boolean {
    refuseSurplus(surplus, "; for a span, use intersection");
    const moment = readMoment(time);
    return this.spans[firstEndingAfter(this.spans, moment)]?.start.le(moment) ?? false;
  }

  /** The sum of the lengths. Past the range of TimeValue it is a RangeError. */
  total(...surplus: Surplus): TimeValue {
    refuseSurplus(surplus, "; for a part of the set, call intersection first");
    let micros: Int = 0;
    for (const { start, end } of this.spans) {
      micros = int.add(micros, int.sub(microsOf(end), microsOf(start)));
    }
    return TimeValue.from(carry(0, micros, "The total of the spans"));
  }

  /** Each span, the earliest first. */
  [Symbol.iterator](): IterableIterator<Span> {
    return this.spans.values();
  }

  /** A new list of the spans. `from` reads its JSON back, in every later release. */
  toJSON(): Span[] {
    return [...this.spans];
  }

  static {
    showAs(this, (set) => set.spans);
  }
}

function readAtLeast(options: unknown = {}): number {
  checkOptions(options, ["atLeast"]);
  const { atLeast = 1 } = options as SpanSetOptions;
  return integerIn("atLeast", atLeast, 1, Number.MAX_SAFE_INTEGER);
}
