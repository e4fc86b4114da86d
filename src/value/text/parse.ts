// Tells the text forms apart and hands each to its own parser.
import { oneOf } from "../errors.js";
import type { Decimal, Rounding } from "../exact/internal.js";
import { checkOptions, readRounding } from "../options.js";
import { cleanText } from "./clean.js";
import { readClockText, TWO_FIELDS, type TwoFields } from "./clock.js";
import { readIsoDuration } from "./iso.js";
import { NUMBER_TOKEN, readDecimalMark, readSignedNumber, type DecimalMark } from "./number.js";
import { readUnits } from "./units.js";

/** The options of `parse`. */
export interface ParseOptions {
  /** How to round digits that are finer than a microsecond. The default is `"halfEven"`. */
  readonly rounding?: Rounding | undefined;
  /**
   * Whether `7:30` is hours and minutes, or minutes and seconds. Without this option, such text is
   * refused.
   */
  readonly twoFields?: TwoFields | undefined;
  /**
   * The mark that starts the decimals of a number. The other mark then separates thousands. Without
   * this option, `1,500` is refused.
   */
  readonly decimalMark?: DecimalMark | undefined;
}

/** Checks the options of `parse`. */
export function readParseOptions(options: ParseOptions): ParseOptions & { rounding: Rounding } {
  checkOptions(options, ["rounding", "twoFields", "decimalMark"]);
  const { rounding, twoFields, decimalMark } = options;
  return {
    rounding: readRounding(rounding),
    twoFields: twoFields === undefined ? undefined : oneOf("twoFields", twoFields, TWO_FIELDS),
    decimalMark: readDecimalMark(decimalMark),
  };
}

const DECIMAL = new RegExp(`^[+-]?${NUMBER_TOKEN}$`);
const DATE =
  /^\[?(?:[+-]?\d{4,6}-\d\d-\d\d|\d{1,4}\/\w{1,3}\/\d|\d{8}T\d|(?:sun|mon|tue|wed|thu|fri|sat),? +(?:[a-z]{3} +)?\d)/i;
const ISO_DURATION = /^[+-]?P/i;
const AGO = /\sago$/i;

/** Reads any of the text forms as exact seconds. The caller adds the input to any error. */
export function readSeconds(input: string, options: ParseOptions = {}): Decimal {
  const text = cleanText(input);
  if (!AGO.test(text)) return readForm(text, options);
  if (text.startsWith("-")) throw new SyntaxError('a sign and "ago" are ambiguous; write only one');
  const seconds = readForm(text.slice(0, -"ago".length).trimEnd(), options);
  return { ...seconds, negative: !seconds.negative };
}

function readForm(text: string, { twoFields, decimalMark }: ParseOptions): Decimal {
  // PostgreSQL's verbose style, in which each part has a sign of its own.
  const isVerbose = text.startsWith("@");
  const body = isVerbose ? text.slice(1).trimStart() : text;
  if (isVerbose ? body === "0" : DECIMAL.test(body)) return readSignedNumber(body, decimalMark);
  if (isVerbose) return readUnits(body, decimalMark, "each part");
  if (DATE.test(text)) throw new SyntaxError("it looks like a date; use TimeValue.fromDate");
  if (ISO_DURATION.test(text)) return readIsoDuration(text);
  const isClock = text.includes(":") || /^[+-]?\d+-\d+$/.test(text);
  return isClock ? readClockText(text, twoFields) : readUnits(text, decimalMark, "in front");
}
