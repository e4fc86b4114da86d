// Tells the text forms apart and hands each to its own parser.
import type { Decimal } from "../exact/internal.js";
import { fromMagnitude, type Parts } from "../parts.js";
import { cleanText } from "./clean.js";
import { readClock } from "./clock.js";
import { readIsoDuration } from "./iso.js";
import { NUMBER_TOKEN, readSignedNumber } from "./number.js";
import { readUnits } from "./units.js";

const DECIMAL = new RegExp(`^[+-]?${NUMBER_TOKEN}$`);
const DATE = /^(?:[+-]?\d{4,6}-\d\d-\d\d|\d{1,4}\/\d\d?\/\d|\d{8}T\d)/i;
const ISO_DURATION = /^[+-]?P/i;

/** Reads any of the four text forms as exact seconds. The caller adds the input to any error. */
export function readSeconds(input: string): Decimal {
  const text = cleanText(input);
  if (DECIMAL.test(text)) return readSignedNumber(text);
  if (DATE.test(text)) {
    throw new SyntaxError("it looks like a date; TimeValue.fromDate reads RFC 3339 dates");
  }
  if (ISO_DURATION.test(text)) return readIsoDuration(text);
  return text.includes(":") ? readClock(text) : readUnits(text);
}

const [MINUS, POINT, ZERO] = [45, 46, 48];
const MAX_PLAIN_WHOLE_DIGITS = 15;

/** The fast path for what `toString` writes: `-12.5`, up to six decimals. Else `undefined`. */
export function readPlainDecimal(text: string): Parts | undefined {
  const negative = text.charCodeAt(0) === MINUS;
  const start = negative ? 1 : 0;
  let index = start;
  let sec = 0;
  for (; index < text.length; index++) {
    const digit = text.charCodeAt(index) - ZERO;
    if (digit === POINT - ZERO) break;
    if (digit < 0 || digit > 9 || index - start === MAX_PLAIN_WHOLE_DIGITS) return undefined;
    sec = sec * 10 + digit;
  }
  if (index === start || text.length - index > 7) return undefined;
  let usec = 0;
  for (let place = 0; place < 6; place++) {
    const digit = ++index < text.length ? text.charCodeAt(index) - ZERO : 0;
    if (digit < 0 || digit > 9) return undefined;
    usec = usec * 10 + digit;
  }
  return fromMagnitude(negative, sec, usec);
}
