// "12:00:00" is 12 hours from zero, which as a date is in 1970. So a lunch break that is written
// like that would take nothing off a dated day. These rules tell the two apart by their size.
import { TimeValue } from "../time-value.js";
import type { Span } from "./algebra.js";
import { isGivenAsDate, readMoment } from "./moment.js";

const WEEK_SEC = 7 * 86_400;
const YEAR_2001_SEC = 1e9;
const LAST_DATE_SEC = 8.64e12;

/** Whether this is above zero, and at most a week. Zero also serves as "since the beginning". */
export function isTimeOfDay(moment: TimeValue): boolean {
  return isNearZero(moment) && moment.sign > 0;
}

/** Whether this is after 2001, and early enough to be a date, which an open end is not. */
export function isDated({ sec }: TimeValue): boolean {
  return sec >= YEAR_2001_SEC && sec <= LAST_DATE_SEC;
}

/** Whether there is a span, and it starts at a date, or has an open start and ends at one. */
export function isDatedSpan(span: Span | undefined): boolean {
  return !!span && isDated(span.start.eq(TimeValue.MIN) ? span.end : span.start);
}

/** Whether there are spans, and all lie within a week of zero. They must be in order. */
export function areTimesOfDay(spans: readonly Span[]): boolean {
  const [first, last] = [spans[0], spans.at(-1)];
  return !!first && !!last && isNearZero(first.start) && isNearZero(last.end);
}

/** Gives back two lists in normal form, unless one holds times of day and the other dates. */
export function unmixed(a: readonly Span[], b: readonly Span[]): [typeof a, typeof b] {
  const isMixed = areTimesOfDay(a) ? isDatedSpan(b[0]) : areTimesOfDay(b) && isDatedSpan(a[0]);
  if (isMixed) throw timeOfDayError();
  return [a, b];
}

/** Reads a moment to look for in such a list, and refuses it in the same way. */
export function readMomentIn(spans: readonly Span[], input: unknown): TimeValue {
  const moment = readMoment(input);
  const isMixed = isDated(moment)
    ? areTimesOfDay(spans)
    : isTimeOfDay(moment) && isDatedSpan(spans[0]) && !isGivenAsDate(input);
  if (isMixed) throw timeOfDayError();
  return moment;
}

/** The error for a time of day that meets a date. */
export function timeOfDayError(): RangeError {
  return new RangeError(
    'A time of day cannot meet a date; give it its date, as in "2031-03-03T12:00+01:00"',
  );
}

function isNearZero({ sec, usec }: TimeValue): boolean {
  return sec >= -WEEK_SEC && sec + Math.sign(usec) <= WEEK_SEC;
}
