// Reads spans as programs hold them: rows of a database, PostgreSQL's ranges, JSON, and other sets.
import { bounded, isList, MOST_FROM_ITERATOR } from "../aggregate.js";
import { inContext, quote } from "../errors.js";
import { hasTimeFields } from "../input.js";
import { TimeValue } from "../time-value.js";
import type { Span } from "./algebra.js";
import { isGivenAsDate, readMoment, STORED_TIME, type Moment } from "./moment.js";
import { looksLikeRanges, readRanges } from "./postgres.js";
import { areTimesOfDay, isDated, isDatedSpan, isTimeOfDay, timeOfDayError } from "./time-of-day.js";

type Ends = Readonly<Record<"start" | "end", Moment>>;

/** A span as SpanSet reads it. Other fields are ignored, in a literal too. */
export type SpanInput = Ends | (Ends & Readonly<Record<string, unknown>>);

type Fields = Partial<Record<"start" | "end" | "spans", unknown>>;

/** As seconds this is the year 5138, and as milliseconds 1973. */
const SURELY_MILLIS = 1e11;

/** Reads a span, a set, ranges as text, or an iterable of those, once. An error names its index. */
export function readSpans(input: unknown): Span[] {
  if (input instanceof Promise) throw new TypeError("The spans are a promise; await it first");
  const list = isList(input) ? input : [input];
  const items = bounded(list);
  const spans: Span[] = [];
  let index = 0;
  let timeOfDayAt: number | undefined;
  for (const item of items) {
    try {
      if (readItem(item, spans)) timeOfDayAt ??= index;
    } catch (error) {
      throw atIndex(index, error);
    }
    // One item can hold many spans.
    if (items !== list && spans.length > MOST_FROM_ITERATOR) {
      throw new RangeError(
        `An iterator may give at most ${MOST_FROM_ITERATOR} spans; for more, pass an array`,
      );
    }
    index++;
  }
  if (timeOfDayAt !== undefined && spans.some(isDatedSpan)) {
    throw atIndex(timeOfDayAt, timeOfDayError());
  }
  return spans;
}

function atIndex(index: number, error: unknown): unknown {
  return inContext(`Cannot read the span at index ${index}`, error);
}

/** Adds the spans of one item to the list, and tells whether they are times of day. */
function readItem(item: unknown, spans: Span[]): boolean {
  if (typeof item === "string" && looksLikeRanges(item)) {
    for (const span of readRanges(item)) spans.push(span);
    return false;
  }
  const fields = Object(item) as Fields;
  // This is true of a SpanSet from any copy of the package, and of its structured clone.
  if (Array.isArray(fields.spans) && Object.keys(fields).length === 1) {
    const members = fields.spans.map(readSpan);
    for (const span of members) spans.push(span);
    return areTimesOfDay(members);
  }
  const span = readSpan(item);
  spans.push(span);
  return isTimeOfDay(span.end) && span.start.sign >= 0 && mayBeTimeOfDay(fields, "end");
}

function readSpan(span: unknown): Span {
  const fields = Object(span) as Fields;
  if (fields.start === undefined) {
    throw new TypeError(`expected { start, end }, a SpanSet or a range's text, not ${quote(span)}`);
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
  if (
    (isTimeOfDay(start) && isDated(end) && mayBeTimeOfDay(fields, "start")) ||
    (isTimeOfDay(end) && isDated(start) && mayBeTimeOfDay(fields, "end"))
  ) {
    throw timeOfDayError();
  }
  if (start.le(end)) return { start, end };
  throw new RangeError(
    `its end ${quote(fields.end)} is before its start ${quote(fields.start)}; ` +
      "if it passes midnight, add a day to its end",
  );
}

/** A date in 1970 is no time of day. And a set may hold any span, which must then read back. */
function mayBeTimeOfDay(span: Fields, side: "start" | "end"): boolean {
  const isFromSet = [span.start, span.end].every((time) => {
    if (typeof time === "string") return STORED_TIME.test(time);
    // A set freezes the spans that it hands out. In a clone, each time has only its fields.
    return TimeValue.isTimeValue(time) ? Object.isFrozen(span) : hasTimeFields(time);
  });
  return !isFromSet && !isGivenAsDate(span[side]);
}
