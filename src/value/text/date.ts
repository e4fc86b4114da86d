import { decimalOfInteger, sumTerms, type Decimal } from "../exact/internal.js";
import { integerIn } from "../errors.js";
import { decimalOfDigits } from "./number.js";

// Signed six-digit years are beyond RFC 3339, but `toISOString` writes them.
const DAY = String.raw`(\d{4}|(?!-0{6})[+-]\d{6})-(\d\d)-(\d\d)`;
const TIME = String.raw`(\d\d):(\d\d):(\d\d)(?:[.,](\d+))?`;
const OFFSET = String.raw`(Z|UTC|([+-])(\d\d)(?::?(\d\d))?)`;
const DATE = new RegExp(String.raw`^${DAY}(?:[T\s]${TIME}\s?${OFFSET}?)?$`, "i");

/** Reads RFC 3339 text as exact Unix time. A leap second reads as second 59. */
export function readDateText(text: string): Decimal {
  const match = DATE.exec(text);
  if (!match) throw new SyntaxError("expected an RFC 3339 date such as 2026-01-31T12:00:00Z");
  const [, year, month, day, hour, minute, second, fraction = ""] = match;
  const [offset, offsetSign, offsetHour = "0", offsetMinute = "0"] = match.slice(8);
  if (offset === undefined) {
    throw new SyntaxError("a date needs a time and an offset; end it as in T12:00:00Z or +01:00");
  }
  const seconds =
    startOfDay(Number(year), Number(month), Number(day)) +
    secondsIntoDay("the", Number(hour), Number(minute)) +
    Math.min(integerIn("the second", Number(second), 0, 60), 59) -
    secondsIntoDay("the offset's", Number(offsetHour), Number(offsetMinute)) *
      (offsetSign === "-" ? -1 : 1);
  if (seconds >= 0) return decimalOfDigits(false, String(seconds), fraction);
  return sumTerms([
    [decimalOfInteger(seconds), 1],
    [decimalOfDigits(false, "0", fraction), 1],
  ]);
}

function startOfDay(year: number, month: number, day: number): number {
  // Date.UTC would read the years 0 to 99 as 1900 to 1999.
  const date = new Date(0);
  date.setUTCFullYear(year, integerIn("the month", month, 1, 12) - 1, day);
  if (Number.isNaN(date.getTime())) throw new RangeError("the year is outside Date's range");
  if (date.getUTCDate() !== day) throw new RangeError(`that month has no day ${day}`);
  return date.getTime() / 1000;
}

function secondsIntoDay(owner: string, hour: number, minute: number): number {
  return (
    integerIn(`${owner} hour`, hour, 0, 23) * 3600 +
    integerIn(`${owner} minute`, minute, 0, 59) * 60
  );
}
