// The styles of `format` and their options.
import { integerIn, oneOf } from "../errors.js";
import type { Rounding } from "../exact/internal.js";
import { checkOptions, readRounding } from "../options.js";
import type { Parts } from "../parts.js";
import type { Scalar } from "../scalar.js";
import { readTwoFields } from "./clock.js";
import { writeClock, writeIso, writeUnits } from "./format.js";
import { writeHuman } from "./human.js";
import { readDecimalMark, type DecimalMark } from "./number.js";
import type { TwoFields } from "./unit-table.js";

const OPTIONS = {
  units: [],
  clock: ["rounding", "decimalMark", "digits", "twoFields"],
  iso: [],
  human: ["rounding", "decimalMark", "per"],
};
const STYLES = Object.keys(OPTIONS);

/** How `format` writes a time: `1h30m0.5s`, `01:30:00.500000`, `PT1H30M0.5S` or `1 h 30 min`. */
export type FormatStyle = "units" | "clock" | "iso" | "human";

/** The options of `format`. Only the styles `"clock"` and `"human"` take options. */
export interface FormatOptions {
  /** How to round the last digit. The default is `"halfEven"`. */
  readonly rounding?: Rounding | undefined;
  /** The mark before the decimals. The default is `"."`. */
  readonly decimalMark?: DecimalMark | undefined;
  /** For `"clock"`: the number of decimals, from 0 to 6. The default is 6. */
  readonly digits?: number | undefined;
  /**
   * For `"clock"`: write only hours and minutes, which take no decimals, or only minutes and
   * seconds. The first field can pass 59.
   */
  readonly twoFields?: TwoFields | undefined;
  /**
   * For `"human"`: first divide the time by this number, exactly. The text can show nanoseconds.
   */
  readonly per?: Scalar | undefined;
}

/** The time in a style. An option that the style does not have is a TypeError. */
export function writeStyled(time: Parts, style: FormatStyle, given?: FormatOptions): string {
  oneOf("The format", style, STYLES);
  if (given !== undefined) checkOptions(given, OPTIONS[style]);
  if (style === "units") return writeUnits(time);
  if (style === "iso") return writeIso(time);
  const options = given ?? {};
  const twoFields = readTwoFields(options.twoFields);
  const mostDigits = twoFields === "h:m" ? 0 : 6;
  const { digits = mostDigits, per } = options;
  const rounding = readRounding(options.rounding);
  const mark = readDecimalMark(options.decimalMark);
  const text =
    style === "clock"
      ? writeClock(time, integerIn("digits", digits, 0, mostDigits), rounding, twoFields)
      : writeHuman(time, rounding, per);
  return mark ? text.replace(".", mark) : text;
}
