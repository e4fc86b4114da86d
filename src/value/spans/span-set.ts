// A SpanSet keeps its moments in one normal form: spans that are not empty, in rising order, with a
// gap between any two. So 9–10 and 10–11 are kept as 9–11, and equal sets have equal spans. An open
// end is TimeValue.MIN or TimeValue.MAX, so the algebra needs no case for it.
import { isList } from "../aggregate.js";
import { inContext, integerIn, quote } from "../errors.js";
import { showAs } from "../inspect.js";
import { checkOptions } from "../options.js";
import { microsOf } from "../parts.js";
import { readStep } from "../split.js";
import { optionAfter, refuseAfterList, refuseAfterTime, refuseUnit } from "../surplus.js";
import type { OrMapArguments, Surplus } from "../surplus.js";
import { TimeValue, type TimeInput } from "../time-value.js";
import { intersect, subtract, unite } from "./algebra.js";
import { coverage, covered, MOST_COUNT, type CountedSpan } from "./coverage.js";
import { readSpans, type SpanInput } from "./input.js";
import { readMoment, type Moment } from "./moment.js";
import { writeRanges } from "./postgres.js";
import { advance, pad, slots, totalOf } from "./schedule.js";
import { readMomentIn, unmixed } from "./time-of-day.js";
import { Cursor, listOf, sizeOf, spanNear, treeOf, type Span, type Tree } from "./tree.js";

/**
 * A span, a SpanSet, an ISO 8601 interval, or PostgreSQL's text of a `tstzrange` or
 * `tstzmultirange`; or any number of those in any order.
 */
export type Spans = SpanInput | string | Iterable<SpanInput | SpanSet | string>;

type ItemOf<Input> = Input extends Iterable<infer Item> ? Item : Input;

/** The options of `SpanSet.coverage`. */
export interface CoverageOptions<Item = unknown> {
  /** How many spans an item counts as, such as a booking's seats: a whole number from 0 up. */
  readonly weight?: ((item: Item) => number) | undefined;
}

/** The options of `SpanSet.from`. */
export interface SpanSetOptions<Item = unknown> extends CoverageOptions<Item> {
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

/**
 * A set of moments, which never changes. Start with `SpanSet.from`. A span holds its start and not
 * its end, so spans that touch are joined and have no intersection.
 */
export class SpanSet implements Iterable<Span> {
  // Deep equality and a structured clone would not see a `#` field. The tree is never handed out.
  private readonly spanTree: Tree;

  private constructor(proof: symbol, tree: Tree) {
    if (proof !== NORMAL) throw new TypeError("To make a SpanSet, call SpanSet.from(spans)");
    this.spanTree = tree;
    Object.freeze(this);
  }

  /**
   * The moments that the spans cover. Empty spans are dropped. An end before its start is a
   * RangeError, and a missing end is a TypeError.
   */
  static from<Input extends Spans>(
    spans: Input,
    ...options: OrMapArguments<SpanSetOptions<ItemOf<Input>>>
  ): SpanSet {
    const { atLeast = 1, weight } = readOptions(spans, options, ["atLeast", "weight"]);
    integerIn("atLeast", atLeast, 1, MOST_COUNT);
    if (spans instanceof SpanSet && atLeast === 1 && !weight) return spans;
    const read = readSpans(spans, weight);
    if (!weight) return new SpanSet(NORMAL, treeOf(covered(read, atLeast)));
    return SpanSet.from(coverage(read).filter(({ count }) => count >= atLeast));
  }

  /**
   * How many of the spans cover each stretch of time, the earliest first. Counts of 0 are left out,
   * and stretches that touch differ in count. A set or a multirange counts once.
   */
  static coverage<Input extends Spans>(
    spans: Input,
    ...options: OrMapArguments<CoverageOptions<ItemOf<Input>>>
  ): CountedSpan[] {
    return coverage(readSpans(spans, readOptions(spans, options, ["weight"]).weight));
  }

  /** The number of spans, after those that overlap or touch are joined. */
  get size(): number {
    return sizeOf(this.spanTree);
  }

  /** The moments that are in this set, in `spans`, or in both. */
  union(spans: Spans, ...surplus: Surplus): SpanSet {
    refuseAfterList(spans, surplus);
    return new SpanSet(NORMAL, unite(this.spanTree, SpanSet.from(spans).spanTree));
  }

  /** The moments that are in both. */
  intersection(spans: Spans, ...surplus: Surplus): SpanSet {
    refuseAfterList(spans, surplus);
    return new SpanSet(NORMAL, intersect(...unmixed(this.spanTree, SpanSet.from(spans).spanTree)));
  }

  /** The moments of this set that are not in `spans`. */
  difference(spans: Spans, ...surplus: Surplus): SpanSet {
    refuseAfterList(spans, surplus);
    return new SpanSet(NORMAL, subtract(...unmixed(this.spanTree, SpanSet.from(spans).spanTree)));
  }

  /** Whether a span holds this moment. That is true of its start, and false of its end. */
  has(time: Moment, ...surplus: Surplus): boolean {
    refuseAfterList(time, surplus, "for a span, use intersection");
    const moment = readMomentIn(this.spanTree, time);
    const span = spanNear(this.spanTree, moment);
    return !!span && span.start.le(moment) && span.end.gt(moment);
  }

  /** The sum of the lengths. With an open end, or past TimeValue's range, it is a RangeError. */
  total(...surplus: Surplus): TimeValue {
    refuseAfterList(this, surplus, "for a part of the set, call intersection first");
    return totalOf(this.spanTree);
  }

  /**
   * The earliest moment by which `length` of this set's time has passed since `from`, such as a
   * deadline in business hours. With a negative length, the latest moment that lies so much of the
   * set's time before `from`. It is undefined if the set has too little time on that side.
   */
  advance(from: Moment, length: TimeInput, ...surplus: Surplus): TimeValue | undefined {
    refuseAfterTime(length, surplus);
    return advance(this.spanTree, readMomentIn(this.spanTree, from), TimeValue.from(length));
  }

  /**
   * The spans of this length that fit in the set, the earliest first. Each is found only when it is
   * asked for, so take just those that you need from a set with an open end. An open start is a
   * RangeError.
   */
  slots(length: TimeInput, options: SlotOptions = {}): Generator<Span, undefined, undefined> {
    refuseUnit(length, options);
    checkOptions(options, ["step", "origin"]);
    try {
      const time = TimeValue.from(length);
      if (time.sign <= 0) throw new RangeError("the length must be at least 1 µs");
      if (this.spanTree[0]?.start.eq(TimeValue.MIN)) {
        throw new RangeError("a set with an open start has no first slot; call intersection first");
      }
      const { step = length, origin } = options;
      const anchor = origin === undefined ? undefined : microsOf(readMoment(origin));
      return slots(this.spanTree, microsOf(time), readStep(step), anchor);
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
    const padded = pad(listOf(this.spanTree), TimeValue.from(before), TimeValue.from(after));
    return new SpanSet(NORMAL, treeOf(padded));
  }

  /** Each span, the earliest first. */
  [Symbol.iterator](): IterableIterator<Span> {
    return new Cursor(this.spanTree);
  }

  /** A new list of the spans. `from` reads its JSON back, in every later release. */
  toJSON(): Span[] {
    return [...listOf(this.spanTree)];
  }

  /**
   * The text of a `tstzmultirange`, which `from` reads back in every later release. An end that is
   * neither open nor within the range of Date is a RangeError.
   */
  toString(): string {
    return writeRanges(listOf(this.spanTree));
  }

  /** The same text as `toString`. node-postgres calls this method on a parameter. */
  toPostgres(): string {
    return writeRanges(listOf(this.spanTree));
  }

  static {
    showAs(this, (set) => listOf(set.spanTree));
  }
}

function readOptions(
  spans: unknown,
  rest: readonly unknown[],
  names: string[],
): SpanSetOptions<never> {
  const options = optionAfter(spans, rest);
  if (options === undefined) return {};
  if (isList(options) || "start" in Object(options)) refuseAfterList(spans, rest);
  checkOptions(options, names);
  const { weight } = options as { weight?: unknown };
  if (weight === undefined || typeof weight === "function") return options as SpanSetOptions<never>;
  throw new TypeError(
    `weight must be a function, such as (row) => row.seats, not ${quote(weight)}`,
  );
}
