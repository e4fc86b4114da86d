// The header `Retry-After`, as RFC 9110 gives it and as servers really send it.
import { gettimeofday } from "../hires/index.js";
import { TimeValue } from "../value/index.js";
import { hasMethods } from "../value/internal.js";

/** The headers of a reply: anything with `get`, such as `Headers`, or a plain object of them. */
export type ReplyHeaders = { get(name: string): unknown } | Readonly<Record<string, unknown>>;

/** A longer wait is a mistake, such as a Unix time in place of a length. */
const LONGEST = "365d";

/** Repeated headers are joined by commas, but the comma after a weekday belongs to its date. */
const SEPARATOR = /,(?<!\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6},)/i;
/** A header of thousands of values must not block the event loop. */
const MOST_VALUES = 100;
/** Seconds, or a length with units. This leaves out `12:30:00`, which may be a time of day, and dates. */
const LENGTH = /^(?!\d{8}[Tt])\+?[\d.][\d.\p{L}\s]*$/u;
/** The commas in `1,500` and `1 hour, 30 min` may not separate values. One after `GMT` does. */
const COMMA_IN_VALUE = /\d,\d|\d (?!GMT)\p{L}+,/u;
const DATE_WITHOUT_ZONE = /^[a-z]{3} [a-z]{3} +\d\d? [\d:]{8} \d{4}$/i;
const SHORT_YEAR = /(-[a-z]{3}-)(\d\d) /i;

/**
 * How long a reply's `Retry-After` asks us to wait, or `undefined` if that is missing, unreadable,
 * negative or over a year. A date counts from the reply's `Date`, or else from now.
 */
export function parseRetryAfter(headers: ReplyHeaders): TimeValue | undefined {
  const now = gettimeofday();
  const dates = linesOf(headers, "Date").flatMap(valuesIn);
  const sentAt = dates.flatMap((text) => ifReadable(() => [readDate(text, now)]))[0] ?? now;
  const waits = linesOf(headers, "Retry-After")
    .flatMap((line) => waitsIn(line, sentAt))
    .filter((wait) => wait.ge(0) && wait.le(LONGEST));
  return waits.length > 0 ? TimeValue.max(waits) : undefined;
}

/**
 * A line is one value, which may be repeated, or a list in which every value can be read. In any
 * other line the commas may be part of a text, as in `Dec 22, 2026`, so no piece of it counts.
 */
function waitsIn(line: string, sentAt: TimeValue): TimeValue[] {
  const values = [...new Set(valuesIn(line))];
  if (values.length > 1 && COMMA_IN_VALUE.test(line)) return [];
  return ifReadable(() => values.map((text) => waitAskedBy(text, sentAt)));
}

function waitAskedBy(text: string, sentAt: TimeValue): TimeValue {
  if (LENGTH.test(text)) return TimeValue.parse(text, { rounding: "ceil" });
  return TimeValue.max([readDate(text, sentAt).sub(sentAt), 0]);
}

/** A year of two digits is the one that is at most 50 years after `near`. */
function readDate(text: string, near: TimeValue): TimeValue {
  const latest = near.toDate().getUTCFullYear() + 50;
  const date = text.replace(
    SHORT_YEAR,
    (_, month: string, year: string) => `${month}${latest - ((latest - Number(year)) % 100)} `,
  );
  return TimeValue.fromDate(DATE_WITHOUT_ZONE.test(date) ? `${date} GMT` : date);
}

function ifReadable(read: () => TimeValue[]): TimeValue[] {
  try {
    return read();
  } catch {
    return [];
  }
}

function valuesIn(line: string): string[] {
  return line.split(SEPARATOR, MOST_VALUES).map((value) => value.trim());
}

/** The texts of a header: one for each time that it was sent, unless the client has joined them. */
function linesOf(headers: ReplyHeaders, name: string): string[] {
  return [lookUp(headers, name)]
    .flat(2)
    .filter((value) => typeof value === "string" || typeof value === "number")
    .map((value) => String(value).trim());
}

function lookUp(headers: unknown, name: string): unknown {
  const lowerName = name.toLowerCase();
  if (hasMethods(headers, ["get"])) {
    const map = headers as Map<string, unknown>;
    return map.get(lowerName) ?? map.get(name);
  }
  if (!isPlainHeaders(headers)) {
    throw new TypeError("parseRetryAfter takes the headers of a reply, as in response.headers");
  }
  return Object.keys(headers)
    .filter((key) => key.toLowerCase() === lowerName)
    .map((key) => headers[key]);
}

/** It may come from another realm, as in Jest. The whole reply of axios is a plain object too. */
function isPlainHeaders(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype !== null && Object.getPrototypeOf(prototype) !== null) return false;
  const { headers } = value as { headers?: unknown };
  return typeof headers !== "object" || Array.isArray(headers);
}
