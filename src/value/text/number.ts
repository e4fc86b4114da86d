// The one reader of numbers, under every text form.
import type { Decimal } from "../exact/internal.js";
import { oneOf, quote } from "../errors.js";
import { splitSign } from "./clean.js";

/** A decimal point or a decimal comma. */
export type DecimalMark = "." | ",";

/** `Intl.NumberFormat` puts one of these spaces between thousands, as in French or Swedish. */
const NO_BREAK = String.raw`[\u00a0\u202f]`;

/** The pattern of everything that `readNumber` should be asked to judge. It has no groups. */
export const NUMBER_TOKEN = String.raw`[\d.][\d.,_]*(?:${NO_BREAK}\d[\d.,_]*)*(?:[eE][+-]?\d+)?`;

/**
 * Exponents are held to this. No text within the length limit has digits that reach so far, so a
 * number beyond it overflows, or breaks a tie, just as it would with the exponent as written.
 */
const MAX_EXPONENT = 5000;

const DIGITS = String.raw`\d+(?:_\d+)*`;
const thousands = (mark: string): string => String.raw`[1-9]\d{0,2}(?:${mark}\d{3})+`;
const EXPONENT = String.raw`(?:[eE]([+-]?\d+))?`;

/** Each way to write a number, those with a decimal point first. The groups are the whole part, the fraction and the exponent. */
const NOTATIONS = [
  String.raw`(?=\.?\d)(${DIGITS})?(?:\.(${DIGITS})?)?`,
  String.raw`(${thousands(",")}|${thousands(NO_BREAK)})(?:\.(\d*))?`,
  String.raw`(${thousands("[.]")}|${thousands(NO_BREAK)}),(\d+)`,
  String.raw`(${DIGITS}),(${DIGITS})`,
].map((mantissa) => new RegExp(`^${mantissa}${EXPONENT}$`));

const AMBIGUOUS = /^[1-9]\d{0,2},\d{3}(?:[eE]|$)/;

/** Checks the option `decimalMark`, which may be left out. */
export function readDecimalMark(mark: unknown): DecimalMark | undefined {
  return mark === undefined ? undefined : oneOf("decimalMark", mark, [".", ","] as const);
}

/** The number with these digits before and after its decimal mark. */
export function decimalOfDigits(negative: boolean, whole: string, fraction = ""): Decimal {
  return { negative, digits: whole + fraction, exponent: 0 - fraction.length };
}

/** Reads an unsigned number. Unless told the decimal mark it takes either, but refuses `1,500`. */
export function readNumber(token: string, negative: boolean, mark?: DecimalMark): Decimal {
  if (!mark && AMBIGUOUS.test(token)) {
    throw new SyntaxError(
      `the comma is ambiguous; write ${token.replace(",", "")} or ${swapMarks(token)}, or parse it with decimalMark`,
    );
  }
  const text = mark === "," ? swapMarks(token) : token;
  for (const notation of mark ? NOTATIONS.slice(0, 2) : NOTATIONS) {
    const match = notation.exec(text);
    if (!match) continue;
    const [, whole = "", fraction = "", written = "0"] = match;
    const fractionDigits = withoutMarks(fraction);
    const exponent = Math.max(-MAX_EXPONENT, Math.min(MAX_EXPONENT, Number(written)));
    const digits = withoutMarks(whole) + fractionDigits;
    return { negative, digits, exponent: exponent - fractionDigits.length };
  }
  const examples = mark === "," ? "1,5 or 1.234,5" : "1.5, 1e-6 or 1,234.5";
  throw new SyntaxError(`${quote(token)} is not a number such as ${examples}`);
}

/** Reads a number with at most one sign in front. */
export function readSignedNumber(text: string, mark?: DecimalMark): Decimal {
  const [negative, token] = splitSign(text);
  return readNumber(token, negative, mark);
}

function swapMarks(text: string): string {
  return text.replace(/[.,]/g, (mark) => (mark === "." ? "," : "."));
}

function withoutMarks(digits: string): string {
  return digits.replace(/\D/g, "");
}
