// The options of `parse` and `format`, and the choice of a style by them.
import { inContext, integerIn, oneOf, quote } from "../errors.js";
import { fraction, quotient, type Fraction, type Rounding } from "../exact/internal.js";
import { checkOptions, readRounding } from "../options.js";
import { microsOf, type Parts } from "../parts.js";
import { readPositiveScalar, type Scalar } from "../scalar.js";
import { TWO_FIELDS } from "./clock.js";
import { writeClock, writeIso, writeUnits } from "./format.js";
import { writeHuman } from "./human.js";
import { DECIMAL_MARKS, type DecimalMark } from "./number.js";
import type { ParseOptions } from "./parse.js";

const STYLES = ["units", "clock", "iso", "human"] as const;

/** How `format` writes a time: `1h30m0.5s`, `01:30:00.500000`, `PT1H30M0.5S` or `1 h 30 min`. */
export type FormatStyle = (typeof STYLES)[number];

/** The options of `format`, for `"clock"` and `"human"` alone. */
export interface FormatOptions {
  /** Default `"halfEven"`. */
  readonly rounding?: Rounding | undefined;
  /** Default `"."`. */
  readonly decimalMark?: DecimalMark | undefined;
  /** For `"clock"`: 0 to 6 decimals. Default 6. */
  readonly digits?: number | undefined;
  /** For `"human"`: divide by this first, exactly, which may give nanoseconds. */
  readonly per?: Scalar | undefined;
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

/** The time in a style. An option that the style does not have is a TypeError. */
export function writeStyled(time: Parts, style: FormatStyle, options: FormatOptions = {}): string {
  if (oneOf("The format", style, STYLES) === "units" || style === "iso") {
    checkOptions(options, []);
    return style === "iso" ? writeIso(time) : writeUnits(time);
  }
  checkOptions(options, ["rounding", "decimalMark", style === "clock" ? "digits" : "per"]);
  const { digits = 6, per } = options;
  const [rounding, mark] = [readRounding(options.rounding), readDecimalMark(options.decimalMark)];
  const text =
    style === "clock"
      ? writeClock(time, integerIn("digits", digits, 0, 6), rounding)
      : writeHuman(quotient(fraction(microsOf(time)), readPer(per)), rounding);
  return text.replace(".", mark ?? ".");
}

function readDecimalMark(mark: unknown): DecimalMark | undefined {
  return mark === undefined ? undefined : oneOf("decimalMark", mark, DECIMAL_MARKS);
}

/** The option `per` as an exact fraction above zero. The default is 1. */
export function readPer(per: unknown = 1): Fraction {
  try {
    return readPositiveScalar(per);
  } catch (error) {
    throw inContext(`Cannot set per to ${quote(per)}`, error);
  }
}
