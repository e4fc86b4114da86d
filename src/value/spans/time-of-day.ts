// "12:00:00" is 12 hours from zero, which as a date is in 1970. So a lunch break that is written
// like that would take nothing off a dated day. These rules refuse the two side by side.
import { TimeValue } from "../time-value.js";
import { isGivenAsDate, readMoment } from "./moment.js";
import { spanNear, type Tree } from "./tree.js";

const WEEK_SEC = 7 * 86_400;
const YEAR_SEC = 365 * 86_400;

/** No date begins like this. */
const CLOCK_TEXT = /^[\s+\-−]*\d+:/;

/** Gives back two sets, unless one lies within a week of zero and the other over a year after it. */
export function unmixed(a: Tree, b: Tree): [Tree, Tree] {
  if ((isNearZero(a) && isDated(b)) || (isNearZero(b) && isDated(a))) throw timeOfDayError();
  return [a, b];
}

/** Reads a moment to look for in a set, and refuses it in the same way, unless it is zero. */
export function readMomentIn(set: Tree, input: unknown): TimeValue {
  const moment = readMoment(input);
  const isMixed = isWithinWeek(moment)
    ? !moment.isZero() && isDated(set)
    : isNearZero(set) && isDate(moment);
  if (isMixed) throw timeOfDayError();
  return moment;
}

/** Refuses one end of a span, as it was given, if it is a clock's text and the other is a date. */
export function refuseClockBesideDate(end: unknown, other: unknown): void {
  if (typeof end !== "string" || !CLOCK_TEXT.test(end)) return;
  if (TimeValue.isTimeValue(other) ? isDate(other) : isGivenAsDate(other)) throw timeOfDayError();
}

function isNearZero(set: Tree): boolean {
  const last = set[0] && isWithinWeek(set[0].start) && spanNear(set, TimeValue.MAX);
  return !!last && isWithinWeek(last.end);
}

function isDated(set: Tree): boolean {
  return !!set[0] && isDate(set[0].start);
}

function isWithinWeek({ sec, usec }: TimeValue): boolean {
  return sec >= -WEEK_SEC && sec + Math.sign(usec) <= WEEK_SEC;
}

/** The end of the range stands for "no end", which suits times of day too. */
function isDate(moment: TimeValue): boolean {
  return moment.sec + Math.sign(moment.usec) > YEAR_SEC && !moment.eq(TimeValue.MAX);
}

function timeOfDayError(): RangeError {
  return new RangeError(
    'A time of day cannot meet a date; give it its date, as in "2031-03-03T12:00+01:00"',
  );
}
