// ISO 8601's intervals: start/end, start/duration and duration/end. An open side is `..`.
import { quote } from "../errors.js";
import { TimeValue } from "../time-value.js";
import type { Span } from "./tree.js";

/** A side has no slash, except in a tag such as `[Europe/Berlin]`. */
const SIDE = String.raw`([^/[]*(?:\[[^\]]*\]\s*)*)`;
const INTERVAL = new RegExp(`^${SIDE}/${SIDE}$`);
const DURATION = /^\s*[+-]?P/i;

/** Reads an interval. Text with a slash that is no interval is a SyntaxError. */
export function readInterval(text: string): Span {
  const [, first = "", second = ""] = INTERVAL.exec(text) ?? [];
  if (!first || !second || (DURATION.test(first) && DURATION.test(second))) {
    throw new SyntaxError(
      `${quote(text)} is no interval; expected start/end, start/duration or duration/end`,
    );
  }
  const start = DURATION.test(first)
    ? TimeValue.fromDate(second).sub(first)
    : readSide(first, TimeValue.MIN);
  const end = DURATION.test(second)
    ? TimeValue.fromDate(first).add(second)
    : readSide(second, TimeValue.MAX);
  if (end.lt(start)) throw new RangeError(`${quote(text)} ends before it starts`);
  return { start, end };
}

function readSide(side: string, open: TimeValue): TimeValue {
  return side.trim() === ".." ? open : TimeValue.fromDate(side);
}
