// The fast path for the text that programs hold: `-12.5`, `1h 30m`, `01:30:00`, `PT1H30M`. Each is a
// row of numbers, and what follows a number tells its unit. It takes only what is plainly whole
// microseconds, so it never rounds and never refuses; all else goes to the parsers.
import { fromMagnitude, MILLION, type Parts } from "../parts.js";
import type { ParseOptions } from "./parse.js";
import { UNIT_BY_NAME, UNITS } from "./unit-table.js";

const SPACE = 32;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const COLON = 58;
const CAPITAL_P = 80;
const CAPITAL_T = 84;
const BEFORE_A = 96;

/** A name of up to ten small letters is a safe integer in base 32. */
const keyOf = (name: string): number =>
  Array.from(name).reduce((key, letter) => key * 32 + letter.charCodeAt(0) - BEFORE_A, 0);

const MICROS_BY_KEY = new Map(
  [...UNIT_BY_NAME]
    .filter(([name]) => /^[a-z]{1,10}$/.test(name))
    .map(([name, { micros }]) => [keyOf(name), micros]),
);
const MIN = keyOf("min");

// These check the order of the fields, which the loop does not.
const ISO_DURATION = /^-?P(?:\d+D)?(?:T(?:\d+H)?(?:\d+M)?(?:\d+(?:\.\d+)?S)?)?$/;
const CLOCK = /^(?:-|\d+ days? )?\d+:[0-5]\d:[0-5]\d(?:\.\d+)?$/;
const CLOCK_OF_TWO = /^-?\d+:[0-5]\d$/;

/** The time in such a text, or else `undefined`. */
export function scanTime(text: string, options?: ParseOptions): Parts | undefined {
  const end = text.length;
  if (end > 40) return undefined;
  const negative = text.charCodeAt(0) === MINUS;
  let index = negative ? 1 : 0;
  const isIso = index < end && text.charCodeAt(index) === CAPITAL_P;
  if (isIso && !ISO_DURATION.test(text)) return undefined;
  if (isIso) index++;
  let micros = 0;
  let clockField = 0;
  let mayBeWord = false;
  for (let isFirst = true; ; isFirst = false) {
    if (isIso && text.charCodeAt(index) === CAPITAL_T) index++;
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
      if (scale > MILLION || options?.decimalMark === ",") return undefined;
    }

    let unit: number;
    if (clockField > 0 || code === COLON - ZERO) {
      unit = clockField = clockField > 0 ? clockField / 60 : firstFieldOf(text, options);
      index++;
    } else if (index === end) {
      if (!isFirst) return undefined;
      const name = options?.defaultUnit;
      if (!name) return fromMagnitude(negative, whole, fraction * (MILLION / scale));
      unit = UNIT_BY_NAME.get(name)?.micros ?? 0;
    } else {
      let key = 0;
      // The low five bits of a capital are those of its small letter.
      if (isIso) key = text.charCodeAt(index++) % 32;
      else {
        if (code === SPACE - ZERO) index++;
        for (
          ;
          index < end && (code = text.charCodeAt(index) - BEFORE_A) >= 1 && code <= 26;
          index++
        ) {
          key = key * 32 + code;
        }
        if (code === SPACE - BEFORE_A && index < end - 1) index++;
      }
      unit = MICROS_BY_KEY.get(key) ?? 0;
      // A minus before several units may be ambiguous, unless each is one letter or `min`.
      mayBeWord ||= key >= 32 && key !== MIN;
      if (negative && mayBeWord && !isFirst) return undefined;
    }

    const scaled = fraction * unit;
    const part = Math.floor(scaled / scale);
    if (unit < 1 || scaled > Number.MAX_SAFE_INTEGER || part * scale !== scaled) return undefined;
    micros += whole * unit + part;
    if (micros > Number.MAX_SAFE_INTEGER) return undefined;
    if (index >= end) return fromMagnitude(negative, 0, micros);
  }
}

/** The microseconds that the first field of a plain clock counts, or 0 for any other text. */
function firstFieldOf(text: string, options: ParseOptions | undefined): number {
  if (CLOCK.test(text)) return UNITS.hours.micros;
  if (!options?.twoFields || !CLOCK_OF_TWO.test(text)) return 0;
  return (options.twoFields === "h:m" ? UNITS.hours : UNITS.minutes).micros;
}
