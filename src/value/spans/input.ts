// Reads spans as programs hold them: rows of a database, PostgreSQL's ranges, JSON, and other sets.
import { bounded, isList, MOST_FROM_ITERATOR } from "../aggregate.js";
import { inContext, integerIn, quote } from "../errors.js";
import { MOST_COUNT, type WeightedSpan } from "./coverage.js";
import { readInterval } from "./interval.js";
import { isGivenAsDate, readMoment, type Moment } from "./moment.js";
import { looksLikeRanges, readRanges } from "./postgres.js";
import { refuseClockBesideDate } from "./time-of-day.js";
import { listOf, type Span, type Tree } from "./tree.js";

type Ends = Readonly<Record<"start" | "end", Moment>>;

/** A span as SpanSet reads it. Other fields are ignored, in a literal too. */
export type SpanInput = Ends | (Ends & Readonly<Record<string, unknown>>);

type Fields = Partial<Record<"start" | "end" | "spanTree" | "spans", unknown>>;

/** As seconds this is the year 5138, and as milliseconds 1973. */
const SURELY_MILLIS = 1e11;

/** Reads a span, a set, spans as text, or an iterable of those, once. An error names its index. */
export function readSpans(input: unknown, weigh?: (item: never) => unknown): WeightedSpan[] {
  if (input instanceof Promise) throw new TypeError("The spans are a promise; await it first");
  const list = isList(input) ? input : [input];
  const items = bounded(list);
  const spans: WeightedSpan[] = [];
  let index = 0;
  for (const item of items) {
    try {
      const read = readItem(item);
      if (!weigh) for (const span of read) spans.push(span);
      else {
        const weight = integerIn("its weight", weigh(item as never), 0, MOST_COUNT);
        for (const { start, end } of read) if (start.lt(end)) spans.push({ start, end, weight });
      }
    } catch (error) {
      throw inContext(`Cannot read the span at index ${index}`, error);
    }
    // One item can hold many spans.
    if (items !== list && spans.length > MOST_FROM_ITERATOR) {
      throw new RangeError(
        `An iterator may give at most ${MOST_FROM_ITERATOR} spans; for more, pass an array`,
      );
    }
    index++;
  }
  return spans;
}

function readItem(item: unknown): Span[] {
  if (typeof item === "string" && looksLikeRanges(item)) return readRanges(item);
  if (typeof item === "string" && item.includes("/")) return [readInterval(item)];
  // A SpanSet from any copy of the package, or its structured clone. Format 1 had a plain list.
  const { spanTree, spans } = Object(item) as Fields;
  const members = Array.isArray(spanTree) ? listOf(spanTree as Tree) : spans;
  const isSet = Array.isArray(members) && Object.keys(item as object).length === 1;
  return isSet ? members.map(readSpan) : [readSpan(item)];
}

function readSpan(span: unknown): Span {
  const fields = Object(span) as Fields;
  if (fields.start === undefined) {
    const expected = "expected { start, end }, a SpanSet, or the text of a range or an interval";
    throw new TypeError(`${expected}, not ${quote(span)}${adviceFor(span)}`);
  }
  if (fields.start === null || fields.start === "") {
    throw new TypeError("it has no start; for a span that has none, write start ?? TimeValue.MIN");
  }
  if (fields.end === undefined || fields.end === null || fields.end === "") {
    throw new TypeError(
      "it has no end; for a span that is still open, write end ?? TimeValue.now(), " +
        "or end ?? TimeValue.MAX if it lasts into the future",
    );
  }
  const start = readMoment(fields.start);
  const end = readMoment(fields.end);
  if (end.sec > SURELY_MILLIS && Number.isFinite(fields.end) && isGivenAsDate(fields.start)) {
    throw new RangeError("a number is seconds; for an end in milliseconds, pass new Date(end)");
  }
  refuseClockBesideDate(fields.start, fields.end);
  refuseClockBesideDate(fields.end, fields.start);
  if (start.le(end)) return { start, end };
  throw new RangeError(
    `its end ${quote(fields.end)} is before its start ${quote(fields.start)}; ` +
      "if it passes midnight, add a day to its end",
  );
}

function adviceFor(span: unknown): string {
  if (span === null) return "; if this is range_agg of no rows, write coalesce(range_agg(…), '{}')";
  // Sequelize gives a range as a list of two bounds, whose Dates have lost their microseconds.
  const isBound = "inclusive" in Object(Array.isArray(span) ? span[0] : span);
  return isBound ? "; for a range that a driver has parsed, select it as during::text" : "";
}
