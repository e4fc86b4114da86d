// Dates that name an instant: those of RFC 3339, and those of mail and HTTP.
import { integerIn } from "../errors.js";

/** Whole Unix seconds, rounded down, and the digits of the fraction past them. */
export interface DateReading {
  readonly seconds: number;
  readonly fraction: string;
}

// Signed six-digit years are beyond RFC 3339, but `toISOString` writes them. What Temporal adds in
// brackets does not change the instant.
const DAY = String.raw`(\d{4}|(?!-0{6})[+-]\d{6})-(\d\d)-(\d\d)`;
const TIME = String.raw`(\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?`;
const OFFSET = String.raw`Z|UTC|[+-]\d\d(?::\d\d(?::\d\d)?|\d\d(?:\d\d)?)?`;
const RFC_3339 = new RegExp(
  String.raw`^${DAY}(?:[T\s]${TIME}\s?(${OFFSET})?(?:\[[^[\]]+\])*)?$`,
  "i",
);

const WEEKDAYS = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"];
const MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/** The zones that RFC 5322 names, in hours from UTC. */
const ZONES = new Map(
  Object.entries({
    ...{ ut: 0, utc: 0, gmt: 0, z: 0, edt: -4, est: -5, cdt: -5, cst: -6 },
    ...{ mdt: -6, mst: -7, pdt: -7, pst: -8 },
  }),
);

const MAIL = new RegExp(
  String.raw`^(?:([a-z]+),\s*)?(\d\d?)(?:\s+|-)(${MONTHS.join("|")})(?:\s+|-)(\d{4}|\d\d)\s+${TIME}` +
    String.raw`(?:\s+([+-]\d{4}|${[...ZONES.keys()].join("|")})(?:\s*\([^()]*\))?)?$`,
  "i",
);

/** The most days that a Date can be from 1970. */
const MAX_DAYS = 100_000_000;

/** Reads a date with its offset. A leap second reads as second 59. */
export function readDateText(text: string): DateReading {
  const match = RFC_3339.exec(text);
  if (!match) return readMailDate(text);
  const offset = secondsOfOffset(match[8]);
  const days = daysSince1970(numberOf(match[1]), numberOf(match[2]), numberOf(match[3]));
  const seconds = days * 86_400 + secondsIntoDay(match[4], match[5], match[6]) - offset;
  return { seconds, fraction: match[7] ?? "" };
}

function readMailDate(text: string): DateReading {
  const match = MAIL.exec(text);
  if (!match) {
    throw new SyntaxError(
      "expected a date with an offset, such as 2026-01-31T12:00:00Z or Sat, 31 Jan 2026 12:00:00 GMT",
    );
  }
  const [, weekday, day, month = "", year = "", hour, minute, second, fraction = "", zone] = match;
  const hours = ZONES.get(zone?.toLowerCase() ?? "");
  const offset = hours === undefined ? secondsOfOffset(zone) : hours * 3600;
  // RFC 5322's rule for the two-digit years of old mail.
  const century = year.length === 4 ? 0 : year < "50" ? 2000 : 1900;
  const days = daysSince1970(
    century + numberOf(year),
    MONTHS.indexOf(month.toLowerCase()) + 1,
    numberOf(day),
  );
  const actual = WEEKDAYS.at((days + 4) % 7) ?? "";
  if (weekday !== undefined && ![actual, actual.slice(0, 3)].includes(weekday.toLowerCase())) {
    throw new RangeError(
      `that day is a ${actual.charAt(0).toUpperCase()}${actual.slice(1)}, not ${weekday}`,
    );
  }
  return { seconds: days * 86_400 + secondsIntoDay(hour, minute, second) - offset, fraction };
}

/** The same as `Number`, for a few digits and any sign, and several times as fast. */
function numberOf(digits = ""): number {
  let value = 0;
  for (let index = 0; index < digits.length; index++) {
    value = value * 10 + Math.max(digits.charCodeAt(index) - 48, 0);
  }
  return digits.startsWith("-") ? -value : value;
}

function daysSince1970(year: number, month: number, day: number): number {
  integerIn("the month", month, 1, 12);
  const first = daysBefore(year, month);
  if (day < 1 || first + day > daysBefore(year, month + 1)) {
    throw new RangeError(`that month has no day ${day}`);
  }
  if (Math.abs(first + day - 1) > MAX_DAYS) {
    throw new RangeError("the year is outside Date's range");
  }
  return first + day - 1;
}

/** Counts years from March, so that a leap day comes last. Month 13 is the next January. */
function daysBefore(year: number, month: number): number {
  const years = month < 3 ? year - 1 : year;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const daysIntoYear = Math.floor((153 * (month < 3 ? month + 9 : month - 3) + 2) / 5);
  return years * 365 + leapDays + daysIntoYear - 719_468;
}

function secondsIntoDay(hour?: string, minute?: string, second?: string): number {
  return (
    integerIn("the hour", numberOf(hour), 0, 23) * 3600 +
    integerIn("the minute", numberOf(minute), 0, 59) * 60 +
    Math.min(integerIn("the second", numberOf(second), 0, 60), 59)
  );
}

function secondsOfOffset(offset: string | undefined): number {
  if (offset === undefined) {
    throw new SyntaxError("a date needs a time and an offset; end it as in T12:00:00Z or +01:00");
  }
  if (!offset.startsWith("+") && !offset.startsWith("-")) return 0;
  const step = offset.includes(":") ? 3 : 2;
  const field = (name: string, place: number, most: number): number =>
    integerIn(name, numberOf(offset.slice(1 + place * step, 3 + place * step)), 0, most);
  const seconds =
    field("the offset's hour", 0, 23) * 3600 +
    field("the offset's minute", 1, 59) * 60 +
    field("the offset's second", 2, 59);
  return offset.startsWith("-") ? -seconds : seconds;
}
