// PostgreSQL's text of a tstzrange, such as ["2031-03-03 10:00:00+01",), and of a tstzmultirange,
// which is a list of those in braces.
import { quote } from "../errors.js";
import { TimeValue } from "../time-value.js";
import { covered } from "./coverage.js";
import type { Span } from "./tree.js";

const BOUND = String.raw`(\s*"[^"]*"\s*|[^",()[\]]*)`;

/** One range, and the comma that leads to the next. */
const RANGE = new RegExp(String.raw`\s*(?:empty|([[(])${BOUND},${BOUND}([\])]))\s*(,|$)`, "iy");

/** Whether the text is meant as a range or a multirange, though it may be malformed. */
export function looksLikeRanges(text: string): boolean {
  return /^\s*(?:[[({]|empty)/i.test(text);
}

/** Reads a range or a multirange, and gives its spans in normal form. */
export function readRanges(input: string): Span[] {
  const text = input.trim();
  const isMultirange = text.startsWith("{") && text.endsWith("}");
  const ranges = isMultirange ? text.slice(1, -1).trim() : text;
  const spans: Span[] = [];
  RANGE.lastIndex = 0;
  for (let hasMore = ranges !== ""; hasMore;) {
    const match = RANGE.exec(ranges);
    hasMore = match?.[5] === ",";
    if (!match || (hasMore && !isMultirange)) {
      throw new SyntaxError(`${quote(input)} is no range; ${adviceFor(text)}`);
    }
    const [range, opening, lower = "", upper = "", closing] = match;
    if (opening === undefined) continue;
    let start = readBound(lower) ?? TimeValue.MIN;
    let end = readBound(upper) ?? TimeValue.MAX;
    if (end.lt(start)) throw new RangeError(`${quote(range)} ends before it starts`);
    if (opening === "(") start = justAfter(start);
    if (closing === "]") end = justAfter(end);
    if (start.lt(end)) spans.push({ start, end });
  }
  return isMultirange ? covered(spans, 1) : spans;
}

/** Writes a multirange. An end that is neither open nor within Date's range is a RangeError. */
export function writeRanges(spans: readonly Span[]): string {
  const ranges = spans.map(({ start, end }) => {
    const lower = start.eq(TimeValue.MIN) ? "(" : `[${writeBound(start)}`;
    // V8 keeps each piece of a text that `+` has made, at many times the memory. `join` copies them.
    return [lower, end.eq(TimeValue.MAX) ? ")" : `${writeBound(end)})`].join(",");
  });
  return `{${ranges.join(",")}}`;
}

function adviceFor(text: string): string {
  if (/^\[\s*[{\]]|"start"/.test(text)) return "for JSON, call JSON.parse first";
  if (/^\{"[[(]/.test(text)) return "for an array of ranges, select range_agg or unnest";
  return "expected [2031-03-03T09:00Z,2031-03-03T10:00Z), or a list of such ranges in braces";
}

function justAfter(bound: TimeValue): TimeValue {
  return bound.eq(TimeValue.MIN) || bound.eq(TimeValue.MAX) ? bound : bound.add("1us");
}

// Outside the years 1 to 9999, PostgreSQL and ISO 8601 cannot read each other's text. The year that
// is +010000 in ISO is 10000 in PostgreSQL, and 0000 and -000001 are 0001 BC and 0002 BC.

function readBound(bound: string): TimeValue | undefined {
  if (bound.trim() === "") return undefined;
  const text = bound.replaceAll('"', "").trim();
  if (/^[+-]?infinity$/i.test(text)) return text.startsWith("-") ? TimeValue.MIN : TimeValue.MAX;
  const isBC = text.endsWith(" BC");
  if (!isBC && !/^\d{5,6}-/.test(text)) return TimeValue.fromDate(text);
  const iso = text.replace(/^\d{4,6}(?=-)/, (digits) => {
    const year = isBC ? 1 - Number(digits) : Number(digits);
    return (year < 0 ? "-" : "+") + String(Math.abs(year)).padStart(6, "0");
  });
  return TimeValue.fromDate(isBC && iso !== text ? iso.slice(0, -" BC".length) : iso);
}

function writeBound(bound: TimeValue): string {
  const iso = bound.toISOString();
  const yearEnd = iso.indexOf("-", 1);
  const year = Number(iso.slice(0, yearEnd));
  const text = String(year > 0 ? year : 1 - year).padStart(4, "0") + iso.slice(yearEnd);
  return year > 0 ? text : `"${text} BC"`;
}
