import { integerIn, oneOf } from "../errors.js";
import { sumTerms, type Decimal } from "../exact/internal.js";
import { splitSign } from "./clean.js";
import { decimalOfDigits } from "./number.js";
import { noFixedLength, termOf, UNITS } from "./unit-table.js";

/** The meanings of a clock with two fields and no fraction. */
const TWO_FIELDS = ["h:m", "m:s"] as const;

/** Hours and minutes, or minutes and seconds. */
export type TwoFields = (typeof TWO_FIELDS)[number];

/** Checks the option `twoFields`, which may be left out. */
export function readTwoFields(twoFields: unknown): TwoFields | undefined {
  return twoFields === undefined ? undefined : oneOf("twoFields", twoFields, TWO_FIELDS);
}

/** Years and months, as SQL writes them in front. */
const YEARS = /^[+-]?(\d+)-(\d+)(?:\s+(?=[+-]\d+\s+[+-])|$)/;

/** `2 days, ` as Python and PostgreSQL write it, `2 ` as SQL does, `2-` as ps and `2.` as .NET. */
const DAYS = /^(\d+)(?:(\s*days?(?:\s*,\s*|\s+))([+-]?)|\s+([+-]?)|([-.])(?=\d+:))/i;

/** Of three fields, any may have one digit. Of two, the last may not: `7:5` could mean 7:50. */
const CLOCK = /^(?:(\d+):(\d\d?)|(\d+)(?=:\d\d)):(\d\d?)(?:[.,](\d+))?$/;

/** Reads `01:39:25.5`, `0:02.50`, `-1 day, 23:59:59.5` or `2-03:04:05` as exact seconds. */
export function readClockText(text: string, twoFields: TwoFields | undefined): Decimal {
  const [yearsPrefix = "", years = "", months = ""] = YEARS.exec(text) ?? [];
  if (/[1-9]/.test(years + months)) throw new SyntaxError(noFixedLength);
  const [negative, body] = splitSign(text.slice(yearsPrefix.length));
  const [prefix = "", days = "0", word, signAfterWord, sign = signAfterWord, joint] =
    DAYS.exec(body) ?? [];
  const [hours, minutes, seconds, fraction] = readFields(body, prefix, twoFields);
  if (joint) integerIn("the hour", Number(hours), 0, 23);
  // After the word the clock always has its own sign. In SQL it has one only if that is written.
  const clockNegative = word || sign ? sign === "-" : negative;
  return sumTerms([
    termOf(decimalOfDigits(negative, days), UNITS.days),
    termOf(decimalOfDigits(clockNegative, hours), UNITS.hours),
    termOf(decimalOfDigits(clockNegative, minutes), UNITS.minutes),
    termOf(decimalOfDigits(clockNegative, seconds, fraction), UNITS.seconds),
  ]);
}

function readFields(
  body: string,
  daysPrefix: string,
  twoFields: TwoFields | undefined,
): [hours: string, minutes: string, seconds: string, fraction: string | undefined] {
  const match = CLOCK.exec(body.slice(daysPrefix.length));
  if (!match) {
    const form = "expected a clock such as 01:30:00, 1:30.5 or 2 days, 01:30:00";
    throw new SyntaxError(/\d\s*(?:year|mon)/i.test(body) ? noFixedLength : form);
  }
  const [, hours, minutes = "", first = "", last = "", fraction] = match;
  if (hours !== undefined) {
    return [hours, below60("minute", minutes), below60("second", last), fraction];
  }
  if (twoFields === "h:m" && fraction !== undefined) {
    throw new SyntaxError(
      'with twoFields: "h:m" the minutes take no fraction; write 7:30 or 7:30:00.5',
    );
  }
  // Only seconds have a fraction, but after days the hours would be missing.
  const meaning = fraction === undefined ? twoFields : daysPrefix === "" ? "m:s" : undefined;
  if (meaning === "h:m") return [first, below60("minute", last), "0", undefined];
  if (meaning === "m:s") return ["0", first, below60("second", last), fraction];
  throw new SyntaxError(
    'two fields are ambiguous; give all three, as in 0:01:30, or parse it with twoFields: "h:m" or "m:s"',
  );
}

function below60(name: string, digits: string): string {
  integerIn(`the ${name}`, Number(digits), 0, 59);
  return digits;
}
