import { sumTerms, type Decimal, type Term } from "../exact/internal.js";
import { splitSign } from "./clean.js";
import { decimalOfDigits } from "./number.js";
import { noFixedLength, termOf, UNITS } from "./unit-table.js";

const fields = (letters: string[]): string =>
  letters.map((letter) => String.raw`(?:([+-]?\d+(?:[.,]\d+)?)${letter})?`).join("");

const DURATION = new RegExp(
  `^P(?!$)${fields(["Y", "M", "W", "D"])}(?:T(?!$)${fields(["H", "M", "S"])})?$`,
  "i",
);

/** The unit of each group in DURATION; years and months have none. */
const FIELD_UNITS = [
  null,
  null,
  UNITS.weeks,
  UNITS.days,
  UNITS.hours,
  UNITS.minutes,
  UNITS.seconds,
];

/** Reads an ISO 8601 duration as exact seconds. A field's own sign multiplies the one in front. */
export function readIsoDuration(text: string): Decimal {
  const [negative, body] = splitSign(text);
  const match = DURATION.exec(body);
  if (!match) throw new SyntaxError("expected an ISO 8601 duration such as PT1H30M or P1DT0.5S");
  if (/[.,]\d+[a-z]./i.test(body)) {
    throw new SyntaxError("only the last field of an ISO 8601 duration may have a fraction");
  }
  const terms: Term[] = [];
  FIELD_UNITS.forEach((unit, index) => {
    const field = match[index + 1];
    if (field === undefined) return;
    const [fieldNegative, number] = splitSign(field);
    const [whole = "", fraction] = number.split(/[.,]/);
    if (unit) {
      terms.push(termOf(decimalOfDigits(negative !== fieldNegative, whole, fraction), unit));
    } else if (/[1-9]/.test(number)) throw new SyntaxError(noFixedLength);
  });
  return sumTerms(terms);
}
