// Checks the fields of a date, in whatever order they were written, and counts its Unix seconds.
import { integerIn } from "../errors.js";

/** The fields of a date as written, or undefined if left out. `half` is the A or P of AM or PM. */
type DateFields = Partial<
  Record<"weekday" | "year" | "month" | "day" | "hour" | "minute" | "second" | "half", string>
>;

/** The English names of the months, as dates shorten them. */
export const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

/** The Unix seconds of these fields, taken as UTC. */
export function secondsOfDate(fields: DateFields): number {
  const { weekday, year = "", month = "", day, hour = 0, minute = 0, second = 0, half } = fields;
  // Two digits follow RFC 5322's rule for old mail.
  const century = year.length > 2 ? 0 : year < "50" ? 2000 : 1900;
  const monthNumber = MONTHS.indexOf(month.toLowerCase()) + 1 || Number(month);
  const days = daysSince1970(century + Number(year), monthNumber, Number(day));
  if (weekday) checkWeekday(weekday, days);
  const hours = half ? hourOfHalf(Number(hour), half) : Number(hour);
  return secondsOf(days, hours, Number(minute), Number(second));
}

/** The Unix seconds of a time on a day since 1970. A leap second counts as second 59. */
export function secondsOf(days: number, hour: number, minute: number, second: number): number {
  return (
    days * 86_400 +
    integerIn("the hour", hour, 0, 23) * 3600 +
    integerIn("the minute", minute, 0, 59) * 60 +
    Math.min(integerIn("the second", second, 0, 60), 59)
  );
}

/** The seconds ahead of UTC, for text that ends in an offset such as `+0100` or `-00:44:30`. */
export function secondsOfOffset(text: string, from = 0): number {
  const step = text[from + 3] === ":" ? 3 : 2;
  const field = (name: string, place: number, most: number): number =>
    integerIn(name, digitsAt(text, from + 1 + place * step, 2), 0, most);
  const seconds =
    field("the offset's hour", 0, 23) * 3600 +
    field("the offset's minute", 1, 59) * 60 +
    field("the offset's second", 2, 59);
  return text[from] === "-" ? -seconds : seconds;
}

/** The number that so many digits of the text spell. A place past the end is a zero. */
export function digitsAt(text: string, from: number, count: number): number {
  let value = 0;
  for (let index = from; index < from + count; index++) {
    value = value * 10 + (index < text.length ? text.charCodeAt(index) - 48 : 0);
  }
  return value;
}

function hourOfHalf(hour: number, half: string): number {
  return (integerIn(`the hour before ${half}M`, hour, 1, 12) % 12) + (/p/i.test(half) ? 12 : 0);
}

function checkWeekday(written: string, days: number): void {
  const actual = WEEKDAYS.at((days + 4) % 7) ?? "";
  const name = actual.toLowerCase();
  if (![name, name.slice(0, 3)].includes(written.toLowerCase())) {
    throw new RangeError(`that day is a ${actual}, not ${written}`);
  }
}

/** The days from 1970 to this date. A month or a day that does not exist is a RangeError. */
export function daysSince1970(year: number, month: number, day: number): number {
  const days = daysBefore(year, integerIn("the month", month, 1, 12)) + day - 1;
  if (day < 1 || days >= daysBefore(year, month + 1)) {
    throw new RangeError(`that month has no day ${day}`);
  }
  return days;
}

/** Counts years from March, so that a leap day comes last. Month 13 is the next January. */
function daysBefore(year: number, month: number): number {
  const years = month < 3 ? year - 1 : year;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const daysIntoYear = Math.floor((153 * (month < 3 ? month + 9 : month - 3) + 2) / 5);
  return years * 365 + leapDays + daysIntoYear - 719_468;
}
