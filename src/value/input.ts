import { roundCount, roundDecimal } from "./arithmetic.js";
import { decimalOfNumber, fraction, fractionOfDecimal, type Fraction } from "./exact/internal.js";
import type { Rounding } from "./exact/internal.js";
import { inContext, integerIn, quote } from "./errors.js";
import { conversionAdvice } from "./foreign.js";
import { carry, isNormal, MAX_SEC, microsOf, MILLION, PlainParts, type Parts } from "./parts.js";
import { readSeconds, type ParseOptions } from "./text/parse.js";
import { scanTime } from "./text/scan.js";

/** Reads a TimeInput, rounding a number or text once. */
export function readTime(input: unknown, rounding: Rounding, options?: ParseOptions): Parts {
  try {
    if (typeof input === "number") return roundCount(input, 0, rounding);
    if (typeof input !== "string") return readFields(input);
    const isUsual = !options || (options.decimalMark !== "," && !options.defaultUnit);
    const scanned = isUsual ? scanTime(input) : undefined;
    return scanned ?? roundDecimal(readSeconds(input, options), rounding);
  } catch (error) {
    throw inContext(`Cannot read ${quote(input)} as a time`, error);
  }
}

/** Reads a TimeInput as exact seconds, keeping what is finer than a microsecond. */
export function readExactTime(input: unknown): Fraction {
  const parts = readTime(input, "halfEven");
  if (typeof input === "number") return fractionOfDecimal(decimalOfNumber(input));
  if (typeof input === "string") return fractionOfDecimal(readSeconds(input));
  return fraction(microsOf(parts), MILLION);
}

/** Checks the constructor's two integers and carries `usec` into range. */
export function readUncarried(sec: unknown, usec: unknown): Parts {
  try {
    return carry(safeInteger("sec", sec), safeInteger("usec", usec));
  } catch (error) {
    throw inContext(`Cannot make a time of ${quote(sec)} s and ${quote(usec)} µs`, error);
  }
}

/** Whether this has the fields of a TimeValue, as a clone of one does. */
export function hasTimeFields(input: unknown): input is { sec: unknown; usec: unknown } {
  return typeof input === "object" && input !== null && "sec" in input && "usec" in input;
}

function safeInteger(name: string, value: unknown): number {
  return integerIn(name, value, -MAX_SEC, MAX_SEC);
}

function readFields(input: unknown): Parts {
  if (hasTimeFields(input)) return readNormal(input.sec, input.usec);
  if (Array.isArray(input) && input.length === 2) return readNormal(input[0], input[1]);
  throw new TypeError(
    conversionAdvice(input) ?? "expected a TimeValue, seconds, text, [sec, usec] or { sec, usec }",
  );
}

function readNormal(sec: unknown, usec: unknown): Parts {
  if (typeof sec === "number" && typeof usec === "number" && isNormal(sec, usec)) {
    return new PlainParts(sec, usec);
  }
  if (typeof usec === "number" && usec >= MILLION) {
    throw new RangeError(
      "usec must be below 1000000; for a process.hrtime() pair, use TimeValue.fromHrtime",
    );
  }
  return carry(safeInteger("sec", sec), integerIn("usec", usec, 0, MILLION - 1));
}
