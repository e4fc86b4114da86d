import { sumTerms, type Decimal } from "../exact/internal.js";
import { splitSign } from "./clean.js";
import { decimalOfDigits } from "./number.js";
import { noFixedLength, termOf, UNITS } from "./unit-table.js";

/** The unit of each field after years and months. */
const FIELD_UNITS = [UNITS.weeks, UNITS.days, UNITS.hours, UNITS.minutes, UNITS.seconds];

/** Each `_` stands for a number. A field may be left out. */
const DURATION = new RegExp(
  "^P(?!$)_Y_M_W_D(?:T(?!$)_H_M_S)?$".replace(/_(.)/g, String.raw`(?:([+-]?\d+(?:[.,]\d+)?)$1)?`),
  "i",
);

/** Reads an ISO 8601 duration as exact seconds. A field's own sign multiplies the one in front. */
export function readIsoDuration(text: string): Decimal {
  const [negative, body] = splitSign(text);
  const [match, years = "", months = "", ...fields] = DURATION.exec(body) ?? [];
  if (!match) throw new SyntaxError("expected an ISO 8601 duration such as PT1H30M or P1DT0.5S");
  if (/[.,]\d+[a-z]./i.test(body)) {
    throw new SyntaxError("only the last field of an ISO 8601 duration may have a fraction");
  }
  if (/[1-9]/.test(years + months)) throw new SyntaxError(noFixedLength);
  const terms = FIELD_UNITS.map((unit, index) => {
    const [fieldNegative, number] = splitSign(fields[index] ?? "0");
    const [whole = "", fraction] = number.split(/[.,]/);
    return termOf(decimalOfDigits(negative !== fieldNegative, whole, fraction), unit);
  });
  return sumTerms(terms);
}
