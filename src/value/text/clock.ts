import { sumTerms, type Decimal } from "../exact/internal.js";
import { integerIn } from "../errors.js";
import { splitSign } from "./clean.js";
import { decimalOfDigits } from "./number.js";
import { noFixedLength, termOf, UNITS } from "./unit-table.js";

/** `2 days, ` as Python and PostgreSQL print it, with the clock's own sign; or `2-` as `ps` does. */
const DAYS = /^(\d+)(?:\s*days?(?:\s*,\s*|\s+)([+-]?)|-)/i;
const CLOCK = /^(?:(\d+):(\d\d)|(\d+)):(\d\d)(?:[.,](\d+))?$/;

/** Reads `01:39:25.5`, `0:02.50`, `-1 day, 23:59:59.5` or `2-03:04:05` as exact seconds. */
export function readClock(text: string): Decimal {
  const [negative, body] = splitSign(text);
  const [prefix = "", days = "0", clockSign] = DAYS.exec(body) ?? [];
  const match = CLOCK.exec(body.slice(prefix.length));
  if (!match) {
    const form = "expected a clock such as 01:30:00, 1:30.5 or 2 days, 01:30:00";
    throw new SyntaxError(/\d\s*(?:year|mon)/i.test(body) ? noFixedLength : form);
  }
  const [, hours, minutes, leadingMinutes = "", seconds = "", fraction] = match;
  if (hours === undefined && (fraction === undefined || prefix !== "")) {
    throw new SyntaxError(
      "two fields are ambiguous, hours:minutes or minutes:seconds; give all three, as in 0:01:30",
    );
  }
  if (prefix.endsWith("-") && clockSign === undefined) integerIn("the hour", Number(hours), 0, 23);
  if (minutes !== undefined) integerIn("the minute", Number(minutes), 0, 59);
  integerIn("the second", Number(seconds), 0, 59);
  const clockNegative = clockSign === undefined ? negative : clockSign === "-";
  return sumTerms([
    termOf(decimalOfDigits(negative, days), UNITS.days),
    termOf(decimalOfDigits(clockNegative, hours ?? "0"), UNITS.hours),
    termOf(decimalOfDigits(clockNegative, minutes ?? leadingMinutes), UNITS.minutes),
    termOf(decimalOfDigits(clockNegative, seconds, fraction), UNITS.seconds),
  ]);
}
