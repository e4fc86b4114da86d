import { integerIn, oneOf } from "../errors.js";
import { sumTerms, type Decimal } from "../exact/internal.js";
import { ambiguousMinus, splitSign } from "./clean.js";
import { decimalOfDigits } from "./number.js";
import { CALENDAR_NAME, noFixedLength, termOf, UNIT_BY_NAME, UNITS } from "./unit-table.js";
import type { TwoFields } from "./unit-table.js";
import { readUnits } from "./units.js";

/** Checks the option `twoFields`, which may be left out. */
export function readTwoFields(twoFields: unknown): TwoFields | undefined {
  return twoFields === undefined
    ? undefined
    : oneOf("twoFields", twoFields, ["h:m", "m:s"] as const);
}

/** Years and months, as PostgreSQL and BigQuery write them in front. */
const YEARS = /^[+-]?\d+-\d+(?:\s+(?=[+-]?\d+\s+[+-]?\d)|$)/;

/**
 * What stands before the clock, and then the clock's own sign. That is `2 days, ` as Python and
 * PostgreSQL write it, other units such as `1w 2d`, or plain days: `2 ` in SQL, `2-` in ps, `2.` in .NET.
 */
const DAYS = new RegExp(
  String.raw`^(?=\d)(?:(\d+)(?:(\s*days?[\s,]*)|\s+|([-.])(?=\d))|((?:[\s,]*\d+\s*(?:w|wks?|weeks?|d|days?|${CALENDAR_NAME}))+)[\s,]*)([+-]?)(?=\d+:)`,
  "i",
);

/** Of three fields, any may have one digit. Of two, the last may not: `7:5` could mean 7:50. */
const CLOCK = /^(?:(\d+):(\d\d?)|(\d+)(?=:\d\d)):(\d\d?)(?:[.,](\d+))?(?:\s*([a-z]+)\.?)?$/i;

/** Reads `01:39:25.5`, `12:40 min`, `-1 day, 23:59:59.5` or `2-03:04:05` as exact seconds. */
export function readClockText(text: string, twoFields: TwoFields | undefined): Decimal {
  const [yearsPrefix = ""] = YEARS.exec(text) ?? [];
  if (/[1-9]/.test(yearsPrefix)) {
    // Alone, `2-12` is also how Slurm takes days and hours.
    const advice = yearsPrefix === text ? `; for days and hours, write "${text}:00"` : "";
    throw new SyntaxError(noFixedLength + advice);
  }
  const [negative, body] = splitSign(text.slice(yearsPrefix.length));
  const [prefix = "", days = "0", word, joint, units, sign] = DAYS.exec(body) ?? [];
  const clock = body.slice(prefix.length);
  const [hours, minutes, seconds, fraction] = readFields(clock, prefix !== "", twoFields);
  if (joint) integerIn("the hour", Number(hours), 0, 23);
  // Python, PostgreSQL and BigQuery give the clock its own sign, and leave out a plus. None of them
  // writes a minus on zero days, so that one is for the clock.
  const hasDays = /^0*[1-9]/.test(prefix);
  const hasOwnSign = sign || (hasDays && (yearsPrefix || word));
  // Django does so too, in `-1 23:40:00`, but in SQL that minus covers the clock. Django always
  // writes two digits for the hour.
  const isInDoubt = !hasOwnSign && hasDays && (units ?? (!joint && hours.length === 2));
  if (negative && isInDoubt && /[1-9]/.test(clock)) {
    throw ambiguousMinus(`-${prefix}-${clock}`, `-${prefix}+${clock}`);
  }
  const clockNegative = hasOwnSign ? sign === "-" : negative;
  return sumTerms([
    units
      ? termOf(readUnits((negative ? "-" : "") + units, "in front"), UNITS.seconds)
      : termOf(decimalOfDigits(negative, days), UNITS.days),
    termOf(decimalOfDigits(clockNegative, hours), UNITS.hours),
    termOf(decimalOfDigits(clockNegative, minutes), UNITS.minutes),
    termOf(decimalOfDigits(clockNegative, seconds, fraction), UNITS.seconds),
  ]);
}

function readFields(
  clock: string,
  isAfterDays: boolean,
  twoFields: TwoFields | undefined,
): [hours: string, minutes: string, seconds: string, fraction: string | undefined] {
  const [isClock, hours, minutes = "", first = "", last = "", fraction, name] =
    CLOCK.exec(clock) ?? [];
  // A unit after the clock is that of its first field.
  const unit = name && UNIT_BY_NAME.get(name.toLowerCase());
  const startsWithHours = hours !== undefined || isAfterDays || unit === UNITS.hours;
  if (!isClock || (name && unit !== (startsWithHours ? UNITS.hours : UNITS.minutes))) {
    const form = "expected a clock such as 01:30:00, 1:30.5 or 2 days, 01:30:00";
    throw new SyntaxError(/\d\s*(?:year|mon)/i.test(clock) ? noFixedLength : form);
  }
  if (hours !== undefined) {
    return [hours, below60("minute", minutes), below60("second", last), fraction];
  }
  // In the output of `w`, `3:05m` is hours and minutes. So that one letter settles nothing.
  const startsWithMinutes = unit && (fraction ?? !/^m$/i.test(name));
  if (startsWithHours || (twoFields === "h:m" && !startsWithMinutes)) {
    if (fraction === undefined) return [first, below60("minute", last), "0", undefined];
    throw new SyntaxError("hours and minutes take no fraction; write 7:30 or 7:30:00.5");
  }
  // Only seconds have a fraction.
  if (startsWithMinutes || (twoFields ?? fraction)) {
    return ["0", first, below60("second", last), fraction];
  }
  throw new SyntaxError(
    'two fields are ambiguous; give all three, as in 0:01:30, or parse it with twoFields: "h:m" or "m:s"',
  );
}

function below60(name: string, digits: string): string {
  integerIn(`the ${name}`, Number(digits), 0, 59);
  return digits;
}
