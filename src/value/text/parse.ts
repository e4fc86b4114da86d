// Tells the text forms apart and hands each to its own parser.
import { sumTerms, type Decimal, type Rounding } from "../exact/internal.js";
import { checkOptions, readRounding } from "../options.js";
import { cleanText } from "./clean.js";
import { readClockText, readTwoFields } from "./clock.js";
import { readIsoDuration } from "./iso.js";
import { NUMBER_TOKEN, readDecimalMark, readSignedNumber, type DecimalMark } from "./number.js";
import { termOf, type TwoFields } from "./unit-table.js";
import { readUnits, unitOfOption } from "./units.js";

/** The options of `parse`. */
export interface ParseOptions {
  /** How to round digits that are finer than a microsecond. The default is `"halfEven"`. */
  readonly rounding?: Rounding | undefined;
  /**
   * Whether `7:30` is hours and minutes, or minutes and seconds. It also lets `2h15` or `5m30`
   * leave out the last unit. Without this option, such text is refused.
   */
  readonly twoFields?: TwoFields | undefined;
  /**
   * The mark that starts the decimals of a number. The other mark then separates thousands. Without
   * this option, `1,500` is refused.
   */
  readonly decimalMark?: DecimalMark | undefined;
  /**
   * The unit of text that is only a number, such as `"ms"`. The default is seconds. With `"none"`,
   * such text is refused, unless it is zero.
   */
  readonly defaultUnit?: string | undefined;
}

/** Checks the options of `parse`, and returns their rounding mode. */
export function checkParseOptions(options: ParseOptions): Rounding {
  checkOptions(options, ["rounding", "twoFields", "decimalMark", "defaultUnit"]);
  const { rounding, twoFields, decimalMark, defaultUnit } = options;
  if (defaultUnit !== undefined && defaultUnit !== "none") unitOfOption(defaultUnit);
  readTwoFields(twoFields);
  readDecimalMark(decimalMark);
  return readRounding(rounding);
}

const DECIMAL = new RegExp(`^[+-]?${NUMBER_TOKEN}$`);
const DATE =
  /^\[?(?:[+-]?\d{4,6}-\d\d-\d\d|\d{1,4}\/\w{1,3}\/\d|\d{8}T\d|(?:sun|mon|tue|wed|thu|fri|sat),? +(?:[a-z]{3} +)?\d|[a-z]{3} +\d\d?,? \d\d[:\d])/i;
const ISO_DURATION = /^[+-]?P/i;
/** PostgreSQL's JDBC driver starts an interval so, and gives each later part a sign of its own. */
const JDBC = /^0\s+years\s+0\s+mons\s/;
const AGO = /\sago$/i;

/** Reads any of the text forms as exact seconds. The caller adds the input to any error. */
export function readSeconds(input: string, options: ParseOptions = {}): Decimal {
  const text = cleanText(input);
  if (!AGO.test(text)) return readForm(text, options);
  if (text.startsWith("-")) throw new SyntaxError('a sign and "ago" are ambiguous; write only one');
  const seconds = readForm(text.slice(0, -"ago".length).trimEnd(), options);
  return { ...seconds, negative: !seconds.negative };
}

/** Whether the input is a number or the text of one, and so names no unit. */
export function isBareNumber(input: unknown): boolean {
  return typeof input === "string" ? DECIMAL.test(input.trim()) : typeof input === "number";
}

/** Whether the text starts as the usual dates do, and as no time does. */
export function looksLikeDate(text: string): boolean {
  return DATE.test(text);
}

function inUnit(count: Decimal, name: string | undefined): Decimal {
  if (name === undefined || !/[1-9]/.test(count.digits)) return count;
  if (name === "none") throw new SyntaxError("it has no unit; use ns, us, ms, s, m, h, d or w");
  return sumTerms([termOf(count, unitOfOption(name))]);
}

function readForm(text: string, { twoFields, decimalMark, defaultUnit }: ParseOptions): Decimal {
  // PostgreSQL's verbose style, in which each part has a sign of its own.
  const isVerbose = text.startsWith("@");
  const body = isVerbose ? text.slice(1).trimStart() : text;
  if (isVerbose ? body === "0" : DECIMAL.test(body)) {
    return inUnit(readSignedNumber(body, decimalMark), defaultUnit);
  }
  if (isVerbose) return readUnits(body, "each part", decimalMark);
  if (looksLikeDate(text)) throw new SyntaxError("it looks like a date; use TimeValue.fromDate");
  if (ISO_DURATION.test(text)) return readIsoDuration(text);
  const isClock = text.includes(":") || /^[+-]?\d+-\d+$/.test(text);
  if (isClock) return readClockText(text, twoFields);
  return readUnits(text, JDBC.test(text) ? "each part" : "in front", decimalMark, twoFields);
}
