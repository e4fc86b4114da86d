// Reads spans as programs hold them: rows of a database, JSON, and clones of a SpanSet.
import { isList } from "../aggregate.js";
import { inContext, quote } from "../errors.js";
import { isDate } from "../foreign.js";
import { hasDateLayout } from "../text/date.js";
import { looksLikeDate } from "../text/parse.js";
import { TimeValue, type TimeInput } from "../time-value.js";
import type { Span } from "./algebra.js";

/** A time, a Date, or the text of a date with its offset from UTC. */
export type Moment = TimeInput | Date;

type Ends = Readonly<Record<"start" | "end", Moment>>;

/** A span as SpanSet reads it. Other fields are ignored, in a literal too. */
export type SpanInput = Ends | (Ends & Readonly<Record<string, unknown>>);

/** As seconds this is the year 5138, and as milliseconds 1973. */
const SURELY_MILLIS = 1e11;

type Fields = Partial<Record<"start" | "end" | "spans", unknown>>;

/** Reads one span or an iterable of them, once. An error names the index of its span. */
export function readSpans(input: unknown): Span[] {
  const spans: Span[] = [];
  for (const span of listOf(input)) {
    try {
      spans.push(readSpan(span));
    } catch (error) {
      throw inContext(`Cannot read the span at index ${spans.length}`, error);
    }
  }
  return spans;
}

/** Reads a Moment. Text that is both a time and a date, such as `20261222`, is a time. */
export function readMoment(moment: unknown): TimeValue {
  if (moment instanceof TimeValue) return moment;
  if (isDate(moment)) return TimeValue.fromDate(moment);
  if (typeof moment !== "string") return TimeValue.from(moment as TimeInput);
  // The usual dates are told by their look, since an error for each row would be slow.
  if (looksLikeDate(moment)) return TimeValue.fromDate(moment);
  try {
    return TimeValue.from(moment);
  } catch (error) {
    if (hasDateLayout(moment)) return TimeValue.fromDate(moment);
    throw error;
  }
}

function isDateOrItsText(moment: unknown): boolean {
  return isDate(moment) || (typeof moment === "string" && hasDateLayout(moment));
}

function listOf(input: unknown): Iterable<unknown> {
  if (isList(input)) return input;
  if (input instanceof Promise) throw new TypeError("The spans are a promise; await it first");
  const fields = Object(input) as Fields;
  const isClone = Array.isArray(fields.spans) && Object.keys(fields).length === 1;
  return isClone ? (fields.spans as unknown[]) : [input];
}

function readSpan(span: unknown): Span {
  const fields = Object(span) as Fields;
  if (fields.start === undefined || fields.start === null) {
    throw new TypeError(`expected { start, end }, not ${quote(span)}`);
  }
  if (fields.end === undefined || fields.end === null || fields.end === "") {
    throw new TypeError(
      "it has no end; for a span that is still open, write { start, end: end ?? TimeValue.now() }",
    );
  }
  const start = readMoment(fields.start);
  const end = readMoment(fields.end);
  if (typeof fields.end === "number" && end.sec > SURELY_MILLIS && isDateOrItsText(fields.start)) {
    throw new RangeError("a number is seconds; for an end in milliseconds, pass new Date(end)");
  }
  if (start.le(end)) return { start, end };
  throw new RangeError(
    `its end ${quote(fields.end)} is before its start ${quote(fields.start)}; ` +
      "if it passes midnight, add a day to its end",
  );
}
