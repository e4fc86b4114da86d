// A SpanSet keeps its moments in one normal form: spans that are not empty, in rising order, with a
// gap between any two. So 9–10 and 10–11 are kept as 9–11, and equal sets have equal spans. An open
// end is TimeValue.MIN or TimeValue.MAX, so the algebra needs no case for it.
import { inContext, integerIn, quote } from "../errors.js";
import { showAs } from "../inspect.js";
import { checkOptions } from "../options.js";
import { microsOf } from "../parts.js";
import { readStep } from "../split.js";
import { optionAfter, refuseAfterTime, refuseSurplus, refuseUnit } from "../surplus.js";
import { unlessMapped, type OrMapArguments, type Surplus } from "../surplus.js";
import { TimeValue, type TimeInput } from "../time-value.js";
import { coverage, covered, firstEndingAfter, intersect, subtract, unite } from "./algebra.js";
import type { CountedSpan, Span } from "./algebra.js";
import { readSpans, type SpanInput } from "./input.js";
import type { Moment } from "./moment.js";
import { writeRanges } from "./postgres.js";
import { advance, pad, slots, totalOf } from "./schedule.js";
import { readMomentIn, unmixed } from "./time-of-day.js";

/**
 * A span, a SpanSet, or PostgreSQL's text of a `tstzrange` or `tstzmultirange`; or any number of
 * those in any order.
 */
export type Spans = SpanInput | string | Iterable<SpanInput | SpanSet | string>;

/** The options of `SpanSet.from`. */
export interface SpanSetOptions {
  /** Keeps only the moments that at least so many of the spans cover. The default is 1. */
  readonly atLeast?: number | undefined;
}

/** The options of `slots`. */
export interface SlotOptions {
  /** The time from one slot's start to the next. The default is their length. */
  readonly step?: TimeInput | undefined;
  /** Slots start whole steps before or after this moment. The default is each span's start. */
  readonly origin?: Moment | undefined;
}

/** Proves to the constructor that the spans come from this file, and so are in normal form. */
const NORMAL = Symbol();
const ONE_LIST = "; pass all the spans in one list";

/**
 * A set of moments, which never changes. Start with `SpanSet.from`. A span holds its start and not
 * its end, so spans that touch are joined and have no intersection.
 */
export class SpanSet implements Iterable<Span> {
  // Deep equality and a structured clone would not see a `#` field. The list is never handed out,
  // and is not frozen, as V8 copies a frozen list many times more slowly.
  private readonly spans: readonly Span[];

  private constructor(proof: symbol, spans: readonly Span[]) {
    if (proof !== NORMAL) throw new TypeError("To make a SpanSet, call SpanSet.from(spans)");
    this.spans = spans;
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

  /**
   * How many of the spans cover each stretch of time, the earliest first. Counts of 0 are left out,
   * and stretches that touch differ in count. A set or a multirange counts once.
   */
  static coverage(spans: Spans, ...surplus: OrMapArguments): CountedSpan[] {
    refuseSurplus(unlessMapped(spans, surplus), ONE_LIST);
    return coverage(readSpans(spans));
  }

  /** The number of spans, after those that overlap or touch are joined. */
  get size(): number {
    return this.spans.length;
  }

  /** The moments that are in this set, in `spans`, or in both. */
  union(spans: Spans, ...surplus: Surplus): SpanSet {
    refuseSurplus(surplus, ONE_LIST);
    return new SpanSet(NORMAL, unite(...unmixed(this.spans, SpanSet.from(spans).spans)));
  }

  /** The moments that are in both. It searches the larger set, and walks only the smaller one. */
  intersection(spans: Spans, ...surplus: Surplus): SpanSet {
    refuseSurplus(surplus, ONE_LIST);
    return new SpanSet(NORMAL, intersect(...unmixed(this.spans, SpanSet.from(spans).spans)));
  }

  /** The moments of this set that are not in `spans`. */
  difference(spans: Spans, ...surplus: Surplus): SpanSet {
    refuseSurplus(surplus, ONE_LIST);
    return new SpanSet(NORMAL, subtract(...unmixed(this.spans, SpanSet.from(spans).spans)));
  }

  /** Whether a span holds this moment. That is true of its start, and false of its end. */
  has(time: Moment, ...surplus: Surplus): boolean {
    refuseSurplus(surplus, "; for a span, use intersection");
    const moment = readMomentIn(this.spans, time);
    return this.spans[firstEndingAfter(this.spans, moment)]?.start.le(moment) ?? false;
  }

  /** The sum of the lengths. With an open end, or past TimeValue's range, it is a RangeError. */
  total(...surplus: Surplus): TimeValue {
    refuseSurplus(surplus, "; for a part of the set, call intersection first");
    return totalOf(this.spans);
  }

  /**
   * The earliest moment by which `length` of this set's time has passed since `from`, such as a
   * deadline in business hours. It is undefined if the set ends first.
   */
  advance(from: Moment, length: TimeInput, ...surplus: Surplus): TimeValue | undefined {
    refuseAfterTime(length, surplus);
    const time = TimeValue.from(length);
    if (time.sign < 0) throw new RangeError(`Cannot advance by ${quote(length)}: it is negative`);
    return advance(this.spans, readMomentIn(this.spans, from), time);
  }

  /**
   * The spans of this length that fit in the set, the earliest first. Each is found only when it is
   * asked for, so take just those that you need from a set with an open end. An open start is a
   * RangeError.
   */
  slots(
    length: TimeInput,
    options: SlotOptions = {},
    ...surplus: Surplus
  ): Generator<Span, undefined, undefined> {
    refuseUnit(length, options);
    refuseSurplus(surplus);
    checkOptions(options, ["step", "origin"]);
    try {
      const time = TimeValue.from(length);
      if (time.sign <= 0) throw new RangeError("the length must be at least 1 µs");
      if (this.spans[0]?.start.eq(TimeValue.MIN)) {
        throw new RangeError("a set with an open start has no first slot; call intersection first");
      }
      const { step = length, origin } = options;
      const anchor = origin === undefined ? undefined : microsOf(readMomentIn(this.spans, origin));
      return slots(this.spans, microsOf(time), readStep(step), anchor);
    } catch (error) {
      throw inContext(`Cannot find slots of ${quote(length)}`, error);
    }
  }

  /**
   * This set with each span widened by `before` and `after`, which is the same by default. A
   * negative time narrows, and drops a span that is too short. An open end stays open.
   */
  pad(before: TimeInput, after: TimeInput = before, ...surplus: Surplus): SpanSet {
    refuseUnit(before, after);
    refuseAfterTime(after, surplus);
    return new SpanSet(NORMAL, pad(this.spans, TimeValue.from(before), TimeValue.from(after)));
  }

  /** Each span, the earliest first. */
  [Symbol.iterator](): IterableIterator<Span> {
    return this.spans.values();
  }

  /** A new list of the spans. `from` reads its JSON back, in every later release. */
  toJSON(): Span[] {
    return [...this.spans];
  }

  /**
   * The text of a `tstzmultirange`, which `from` reads back in every later release. An end that is
   * neither open nor within the range of Date is a RangeError.
   */
  toString(...surplus: Surplus): string {
    refuseSurplus(surplus);
    return writeRanges(this.spans);
  }

  /** The same text as `toString`. node-postgres calls this method on a parameter. */
  toPostgres(): string {
    return writeRanges(this.spans);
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
