// The fast path for the text that programs hold: `-12.5`, `250us`, `1h 30m`. It takes only what is
// plainly whole microseconds, so it never rounds and never refuses; all else goes to the parsers.
import { fromMagnitude, MILLION, type Parts } from "../parts.js";
import { UNITS } from "./unit-table.js";

const SPACE = 32;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const BEFORE_A = 96;

/** A name of up to ten small letters is a safe integer in base 32. */
const keyOf = (name: string): number =>
  Array.from(name).reduce((key, letter) => key * 32 + letter.charCodeAt(0) - BEFORE_A, 0);

const MICROS_BY_KEY = new Map(
  Object.values(UNITS)
    .filter(({ exponent }) => exponent >= -6)
    .flatMap(({ names, seconds, exponent }) =>
      names
        .filter((name) => /^[a-z]{1,10}$/.test(name))
        .map((name) => [keyOf(name), seconds * Number(`1e${exponent + 6}`)] as const),
    ),
);

/** The time in such a text, or else `undefined`. */
export function scanTime(text: string): Parts | undefined {
  const end = text.length;
  if (end > 40) return undefined;
  const negative = text.charCodeAt(0) === MINUS;
  let index = negative ? 1 : 0;
  let micros = 0;
  for (let isFirst = true; ; isFirst = false) {
    const start = index;
    let code = 0;
    let whole = 0;
    for (; index < end && (code = text.charCodeAt(index) - ZERO) >= 0 && code <= 9; index++) {
      whole = whole * 10 + code;
    }
    if (index === start || index - start > 15) return undefined;
    let fraction = 0;
    let scale = 1;
    if (code === POINT - ZERO) {
      while (++index < end && (code = text.charCodeAt(index) - ZERO) >= 0 && code <= 9) {
        fraction = fraction * 10 + code;
        scale *= 10;
      }
      if (scale > MILLION) return undefined;
    }
    if (index === end) {
      return isFirst ? fromMagnitude(negative, whole, fraction * (MILLION / scale)) : undefined;
    }
    if (code === SPACE - ZERO) index++;
    let key = 0;
    for (; index < end && (code = text.charCodeAt(index) - BEFORE_A) >= 1 && code <= 26; index++) {
      key = key * 32 + code;
    }
    const unit = MICROS_BY_KEY.get(key);
    const scaled = fraction * (unit ?? 0);
    const part = Math.floor(scaled / scale);
    if (!unit || scaled > Number.MAX_SAFE_INTEGER || part * scale !== scaled) return undefined;
    micros += whole * unit + part;
    if (micros > Number.MAX_SAFE_INTEGER) return undefined;
    if (index === end) return fromMagnitude(negative, 0, micros);
    if (code === SPACE - BEFORE_A) index++;
  }
}
