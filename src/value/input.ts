import { roundCount, roundDecimal } from "./arithmetic.js";
import type { Decimal, Rounding } from "./exact/internal.js";
import { inContext, integerIn, quote } from "./errors.js";
import { conversionAdvice } from "./foreign.js";
import { refuseUnixMillis } from "./misreadings.js";
import { carry, isNormal, MAX_SEC, MILLION, PlainParts, type Parts } from "./parts.js";
import { readSeconds, type ParseOptions } from "./text/parse.js";
import { scanTime } from "./text/scan.js";

const FOR_HRTIME = "for process.hrtime(), use TimeValue.fromHrtime";

/** The time in a text that has digits below the microsecond, with the seconds that it spells. */
export class RoundedText extends PlainParts {
  readonly exact: Decimal;

  constructor({ sec, usec }: Parts, exact: Decimal) {
    super(sec, usec);
    this.exact = exact;
  }
}

/** Reads a TimeInput, rounding a number or text once. */
export function readTime(input: unknown, rounding: Rounding, options?: ParseOptions): Parts {
  try {
    if (typeof input !== "number" && typeof input !== "string") return readFields(input);
    const time =
      typeof input === "number"
        ? roundCount(input, 0, rounding)
        : readText(input, rounding, options);
    if (!options?.defaultUnit) refuseUnixMillis(input, time);
    return time;
  } catch (error) {
    throw cannotRead(input, error);
  }
}

/** The error with the input that caused it. */
export function cannotRead(input: unknown, error: unknown): unknown {
  return inContext(`Cannot read ${quote(input)} as a time`, error);
}

function readText(text: string, rounding: Rounding, options?: ParseOptions): Parts {
  const scanned = scanTime(text, options);
  if (scanned) return scanned;
  const exact = readSeconds(text, options);
  const time = roundDecimal(exact, rounding);
  return exact.exponent < -6 ? new RoundedText(time, exact) : time;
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

/** Reads `[sec, usec]` in normal form. */
export function readPair(pair: unknown): Parts {
  if (!Array.isArray(pair) || pair.length !== 2) throw new TypeError("expected [sec, usec]");
  if (pair[1] >= MILLION) throw new RangeError(`usec must be below 1000000; ${FOR_HRTIME}`);
  return readNormal(pair[0], pair[1]);
}

function readFields(input: unknown): Parts {
  if (hasTimeFields(input)) return readNormal(input.sec, input.usec);
  // Under 1 ms, nothing tells the nanoseconds of `process.hrtime(start)` from microseconds.
  const advice = Array.isArray(input)
    ? `for [sec, usec], use TimeValue.fromPair; ${FOR_HRTIME}`
    : conversionAdvice(input);
  throw new TypeError(advice ?? "expected a TimeValue, seconds, text or { sec, usec }");
}

function readNormal(sec: unknown, usec: unknown): Parts {
  if (typeof sec === "number" && typeof usec === "number" && isNormal(sec, usec)) {
    return new PlainParts(sec, usec);
  }
  return carry(safeInteger("sec", sec), integerIn("usec", usec, 0, MILLION - 1));
}
