// Reads a moment: a time since zero, or a date in any of the shapes that programs hold one.
import { quote, typeOf } from "../errors.js";
import { isDate } from "../foreign.js";
import type { TemporalInstant } from "../temporal.js";
import { hasDateLayout } from "../text/date.js";
import { looksLikeDate } from "../text/parse.js";
import { TimeValue, type TimeInput } from "../time-value.js";

/** A time, a Date, a Temporal instant or zoned time, or the text of a date with its offset. */
export type Moment = TimeInput | Date | TemporalInstant;

/** What a TimeValue's `toJSON` writes. */
const STORED_TIME = /^-?(?:0|[1-9]\d*)\.\d{6}$/;

/** `08.15` or `0815`. Nobody writes seconds with a zero in front. */
const CLOCK_WITHOUT_COLON = /^\s*0\d[\d.,]*\s*$/;

/** `2031-03`, `20310303` or `203103030815`. Ten digits are left alone: they are a Unix time too. */
const DATE_WITHOUT_OFFSET =
  /^\s*(?:19|20)\d\d(?:-(?:0[1-9]|1[0-2])|(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:\d{4}|\d{6})?)\s*$/;

/** Reads a Moment. PostgreSQL's infinities, as text or as numbers, are the ends of the range. */
export function readMoment(moment: unknown): TimeValue {
  if (moment instanceof TimeValue) return moment;
  if (moment === Infinity || moment === "infinity") return TimeValue.MAX;
  if (moment === -Infinity || moment === "-infinity") return TimeValue.MIN;
  if (typeof moment === "string") return readText(moment);
  if (typeof moment === "number") return TimeValue.from(moment);
  if (isDate(moment)) return TimeValue.fromDate(moment);
  if (isInstant(moment)) return TimeValue.fromTemporal(moment);
  const type = typeOf(moment) ?? "";
  if (type === "Luxon DateTime") throw new TypeError(`for a ${type}, pass its toJSDate()`);
  if (type.startsWith("Temporal.Plain")) {
    throw new TypeError(`a ${type} has no time zone; pass a Temporal.ZonedDateTime`);
  }
  return TimeValue.from(moment as TimeInput);
}

/** Whether a Moment is given as a date, and not as a time since zero. */
export function isGivenAsDate(moment: unknown): boolean {
  return typeof moment === "string" ? hasDateLayout(moment) : isDate(moment) || isInstant(moment);
}

function isInstant(moment: unknown): moment is TemporalInstant {
  return "epochNanoseconds" in Object(moment);
}

function readText(text: string): TimeValue {
  // The usual forms are told by their look, since an error for each row would be slow.
  if (STORED_TIME.test(text)) return TimeValue.from(text);
  if (looksLikeDate(text)) return TimeValue.fromDate(text);
  if (CLOCK_WITHOUT_COLON.test(text)) {
    throw new SyntaxError(
      `${quote(text)} is ambiguous; write a time of day as 08:15:00, or seconds with no zero in front`,
    );
  }
  if (DATE_WITHOUT_OFFSET.test(text)) {
    throw new SyntaxError(
      `${quote(text)} looks like a date; write it as 2031-03-03T00:00Z, or pass seconds as a number`,
    );
  }
  try {
    return TimeValue.from(text);
  } catch (error) {
    if (hasDateLayout(text)) return TimeValue.fromDate(text);
    throw error;
  }
}
