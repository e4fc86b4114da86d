// A TimeValue is `sec + usec / 1,000,000` seconds: `sec` is a safe integer, never −0, and `usec` an
// integer in 0…999999. So −1.5 s is sec −2, usec 500000, and each time has exactly one form. The
// range is ±(2^53 − 1) s. The constructor upholds all of this, and then freezes the object.
//
// Most methods have one signature for callers, and a wider one that sees what else they were given.
import { extremeOf, meanOf, sumOf } from "./aggregate.js";
import { roundToStep, scale } from "./arithmetic.js";
import { dateOf, readDate, readHrtime, readMicros, readMillis, readNanos } from "./convert.js";
import { readTemporal, type TemporalDuration, type TemporalInstant } from "./convert.js";
import { inContext, integerIn, quote } from "./errors.js";
import { int, reciprocal, type Int, type Rounding } from "./exact/internal.js";
import { conversionAdvice } from "./foreign.js";
import { hasTimeFields, readTime, readUncarried } from "./input.js";
import { showAs } from "./inspect.js";
import { readRounding } from "./options.js";
import {
  carry,
  compareParts,
  isInRange,
  isNormal,
  MAX_SEC,
  microsOf,
  MILLION,
  outOfRange,
  type Parts,
} from "./parts.js";
import { readScalar, type Scalar } from "./scalar.js";
import { optionOf, refuseSecondList, refuseSurplus, roundingAfter } from "./surplus.js";
import type { OrMapArguments } from "./surplus.js";
import { writeDate, writeDecimal, writeFixed } from "./text/format.js";
import { readParseOptions, type ParseOptions } from "./text/parse.js";
import { writeStyled, type FormatOptions, type FormatStyle } from "./text/style.js";
import { readWallClock } from "./wall-clock.js";

/** Anything that stands for a time. A number is seconds, and text is what `parse` reads. */
export type TimeInput =
  | TimeValue
  | number
  | string
  | readonly [sec: number, usec: number]
  | { readonly sec: number; readonly usec: number };

const BRAND = Symbol.for("timevalue.TimeValue");
const MAX_SPLIT = 10_000_000;

/** An exact, immutable instant or interval, in whole seconds and microseconds. */
export class TimeValue {
  /** Whole seconds, rounded down: −2 for −1.5 s. */
  declare readonly sec: number;
  /** Microseconds past `sec`, 0 to 999999: 500000 for −1.5 s. */
  declare readonly usec: number;

  // MAX is made first, so that V8 stores `sec` as a double from the start. If small integers came
  // first, the first large one would leave every later TimeValue on a slow path.
  /** The largest time, 2^53 − 1 s. */
  static readonly MAX: TimeValue = new TimeValue(MAX_SEC, 0);
  /** The smallest time, −(2^53 − 1) s. */
  static readonly MIN: TimeValue = new TimeValue(-MAX_SEC, 0);
  /** No time at all. */
  static readonly ZERO: TimeValue = new TimeValue(0, 0);

  /** Makes a time of two safe integers, carrying any `usec` into range. */
  constructor(sec: number, usec: number);
  /** Converts any TimeInput, as `from` does. */
  constructor(input: TimeInput);
  constructor(first: TimeInput, second?: number) {
    let sec = first as number;
    let usec = second as number;
    if (!isNormal(sec, usec)) ({ sec, usec } = partsOfArguments(first, second));
    // Both turn −0 into 0.
    this.sec = sec + 0;
    this.usec = usec | 0;
    Object.freeze(this);
  }

  /** Converts any TimeInput. A number means the shortest decimal that prints it. */
  static from(input: TimeInput, ...rounding: OrMapArguments<Rounding>): TimeValue;
  static from(input: TimeInput, rounding?: unknown, list?: unknown): TimeValue {
    const mode = roundingAfter(input, optionOf(rounding, list));
    return input instanceof TimeValue ? input : make(readTime(input, mode));
  }

  /** Reads `1.5`, `1h30m`, `01:30:00` or `PT1H30M`. Ambiguous text is a SyntaxError. */
  static parse(text: string, ...options: OrMapArguments<Rounding | ParseOptions>): TimeValue;
  static parse(text: string, options?: unknown, list?: unknown): TimeValue {
    if (typeof text !== "string") {
      const advice = conversionAdvice(text) ?? "use TimeValue.from";
      throw new TypeError(`Cannot parse ${quote(text)}: expected text; ${advice}`);
    }
    if (typeof options !== "object" || options === null) {
      return make(readTime(text, roundingAfter(text, optionOf(options, list))));
    }
    const checked = readParseOptions(options);
    return make(readTime(text, checked.rounding, checked));
  }

  /** The wall clock as Unix time. It follows a clock step and otherwise never goes backwards. */
  static now(): TimeValue {
    return make(readWallClock());
  }

  /** Whether this is a TimeValue, from any copy of the package. A clone has no methods and is not. */
  static isTimeValue(value: unknown): value is TimeValue {
    return typeof value === "object" && value !== null && BRAND in value;
  }

  /** Converts milliseconds, rounding any fraction of a microsecond. */
  static fromMillis(
    millis: number | bigint | string,
    ...rounding: OrMapArguments<Rounding>
  ): TimeValue;
  static fromMillis(millis: unknown, rounding?: unknown, list?: unknown): TimeValue {
    return convert(millis, "milliseconds", readMillis, optionOf(rounding, list));
  }

  /** Converts microseconds. Past 2^53 of them, pass a bigint or digits. */
  static fromMicros(
    micros: number | bigint | string,
    ...rounding: OrMapArguments<Rounding>
  ): TimeValue;
  static fromMicros(micros: unknown, rounding?: unknown, list?: unknown): TimeValue {
    return convert(micros, "microseconds", readMicros, optionOf(rounding, list));
  }

  /** Converts nanoseconds, rounding to the microsecond. */
  static fromNanos(
    nanos: number | bigint | string,
    ...rounding: OrMapArguments<Rounding>
  ): TimeValue;
  static fromNanos(nanos: unknown, rounding?: unknown, list?: unknown): TimeValue {
    return convert(nanos, "nanoseconds", readNanos, optionOf(rounding, list));
  }

  /** Converts a result of `process.hrtime()` or its bigint form, rounding to the microsecond. */
  static fromHrtime(
    hrtime: readonly [number, number] | bigint,
    ...rounding: OrMapArguments<Rounding>
  ): TimeValue;
  static fromHrtime(hrtime: unknown, rounding?: unknown, list?: unknown): TimeValue {
    return convert(hrtime, "an hrtime", readHrtime, optionOf(rounding, list));
  }

  /** Converts a Date or RFC 3339 text to Unix time. Text without an offset is refused. */
  static fromDate(date: Date | string, ...rounding: OrMapArguments<Rounding>): TimeValue;
  static fromDate(date: unknown, rounding?: unknown, list?: unknown): TimeValue {
    return convert(date, "a date", readDate, optionOf(rounding, list));
  }

  /** Converts a Temporal instant or duration. A day is 86,400 s; years and months are refused. */
  static fromTemporal(
    temporal: TemporalInstant | TemporalDuration,
    ...rounding: OrMapArguments<Rounding>
  ): TimeValue;
  static fromTemporal(temporal: unknown, rounding?: unknown, list?: unknown): TimeValue {
    return convert(temporal, "a Temporal value", readTemporal, optionOf(rounding, list));
  }

  /** Orders two times, for `sort`. */
  static compare(a: TimeInput, b: TimeInput): -1 | 0 | 1;
  static compare(a: TimeInput, b: TimeInput, surplus?: unknown): -1 | 0 | 1 {
    return compareParts(partsOf(a), partsOf(b, surplus));
  }

  /** The exact sum, zero for an empty list. Only the result has to be in range. */
  static sum(inputs: Iterable<TimeInput>): TimeValue;
  static sum(inputs: Iterable<TimeInput>, surplus?: unknown): TimeValue {
    refuseSecondList("TimeValue.sum", inputs, surplus);
    return make(sumOf(inputs));
  }

  /** The mean, rounded once, half to even. An empty list is a RangeError. */
  static mean(inputs: Iterable<TimeInput>): TimeValue;
  static mean(inputs: Iterable<TimeInput>, surplus?: unknown): TimeValue {
    refuseSecondList("TimeValue.mean", inputs, surplus);
    return make(meanOf(inputs));
  }

  /** The smallest time. An empty list is a RangeError. */
  static min(inputs: Iterable<TimeInput>): TimeValue;
  static min(inputs: Iterable<TimeInput>, surplus?: unknown): TimeValue {
    refuseSecondList("TimeValue.min", inputs, surplus);
    return make(extremeOf(inputs, "min"));
  }

  /** The largest time. An empty list is a RangeError. */
  static max(inputs: Iterable<TimeInput>): TimeValue;
  static max(inputs: Iterable<TimeInput>, surplus?: unknown): TimeValue {
    refuseSecondList("TimeValue.max", inputs, surplus);
    return make(extremeOf(inputs, "max"));
  }

  /** The exact sum: commutative and associative. Past the range is a RangeError. */
  add(input: TimeInput): TimeValue;
  add(input: TimeInput, surplus?: unknown): TimeValue {
    const other = partsOf(input, surplus);
    const carried = this.usec + other.usec >= MILLION ? 1 : 0;
    // The carry goes in first: last, it could pull a sum that had rounded back into range.
    const sec = this.sec + carried + other.sec;
    const usec = this.usec + other.usec - carried * MILLION;
    if (!isInRange(sec, usec)) throw overflow(this, "+", other);
    return new TimeValue(sec, usec);
  }

  /** The exact difference: `a − b + b = a`. Past the range is a RangeError. */
  sub(input: TimeInput): TimeValue;
  sub(input: TimeInput, surplus?: unknown): TimeValue {
    const other = partsOf(input, surplus);
    const borrowed = this.usec < other.usec ? 1 : 0;
    const sec = this.sec - borrowed - other.sec;
    const usec = this.usec - other.usec + borrowed * MILLION;
    if (!isInRange(sec, usec)) throw overflow(this, "−", other);
    return new TimeValue(sec, usec);
  }

  /** The exact product, rounded once. A time as the scalar is a TypeError. */
  mul(scalar: Scalar, rounding?: Rounding): TimeValue {
    try {
      return make(scale(this, readScalar(scalar), readRounding(rounding)));
    } catch (error) {
      throw cannotScale("multiply", this, scalar, error);
    }
  }

  /** The exact quotient, rounded once. Zero is a RangeError; to divide by a time, see `ratio`. */
  div(scalar: Scalar, rounding?: Rounding): TimeValue {
    try {
      return make(scale(this, reciprocal(readScalar(scalar)), readRounding(rounding)));
    } catch (error) {
      throw cannotScale("divide", this, scalar, error);
    }
  }

  /** Time::HiRes::Value's name for `add`. */
  sum(input: TimeInput): TimeValue;
  sum(input: TimeInput, surplus?: unknown): TimeValue {
    refuseSurplus(input, surplus);
    return this.add(input);
  }

  /** Time::HiRes::Value's name for `sub`. */
  diff(input: TimeInput): TimeValue;
  diff(input: TimeInput, surplus?: unknown): TimeValue {
    refuseSurplus(input, surplus);
    return this.sub(input);
  }

  /** Time::HiRes::Value's name for `mul`. */
  mult(scalar: Scalar, rounding?: Rounding): TimeValue {
    return this.mul(scalar, rounding);
  }

  /** The opposite time, which is always in range. */
  neg(): TimeValue {
    return TimeValue.ZERO.sub(this);
  }

  /** The magnitude, which is always in range. */
  abs(): TimeValue {
    return this.sec < 0 ? this.neg() : this;
  }

  /** The double nearest to `this / input`. A zero input is a RangeError. */
  ratio(input: TimeInput): number;
  ratio(input: TimeInput, surplus?: unknown): number {
    return int.nearestQuotient(microsOf(this), divisorMicros(this, input, surplus));
  }

  /** Floored division: quotient × input + remainder = this, and the remainder has input's sign. */
  divmod(input: TimeInput): [quotient: bigint, remainder: TimeValue];
  divmod(input: TimeInput, surplus?: unknown): [quotient: bigint, remainder: TimeValue] {
    const [quotient, remainder] = int.divmod(microsOf(this), divisorMicros(this, input, surplus));
    return [int.toBigInt(quotient), timeOfMicros(remainder)];
  }

  /** The remainder of `divmod`. A zero input is a RangeError. */
  mod(input: TimeInput): TimeValue;
  mod(input: TimeInput, surplus?: unknown): TimeValue {
    return timeOfMicros(int.divmod(microsOf(this), divisorMicros(this, input, surplus))[1]);
  }

  /** Rounds to a multiple of `step`, which must be positive. */
  round(step: TimeInput, rounding?: Rounding): TimeValue {
    try {
      const mode = roundingAfter(step, rounding);
      const size = mode === "exact" ? readTime(step, mode) : partsOf(step);
      return make(roundToStep(this, size, mode));
    } catch (error) {
      throw inContext(`Cannot round ${this.toString()} to a multiple of ${quote(step)}`, error);
    }
  }

  /** Up to 10,000,000 parts, larger first, within 1 µs of each other, that add up to the whole. */
  split(count: number): TimeValue[] {
    integerIn("The number of parts", count, 1, MAX_SPLIT);
    const [micros, largerCount] = int.divmod(microsOf(this), count);
    const parts = new Array<TimeValue>(count).fill(timeOfMicros(micros));
    if (largerCount === 0) return parts;
    return parts.fill(timeOfMicros(int.add(micros, 1)), 0, largerCount as number);
  }

  /** The sign of `this − input`: a total order, which never overflows. */
  cmp(input: TimeInput): -1 | 0 | 1;
  cmp(input: TimeInput, surplus?: unknown): -1 | 0 | 1 {
    return compareParts(this, partsOf(input, surplus));
  }

  /** Whether `this = input`, once the input is rounded to a microsecond. */
  eq(input: TimeInput): boolean;
  eq(input: TimeInput, surplus?: unknown): boolean {
    return compareParts(this, partsOf(input, surplus)) === 0;
  }

  /** Whether `this ≠ input`. */
  ne(input: TimeInput): boolean;
  ne(input: TimeInput, surplus?: unknown): boolean {
    return compareParts(this, partsOf(input, surplus)) !== 0;
  }

  /** Whether `this < input`. */
  lt(input: TimeInput): boolean;
  lt(input: TimeInput, surplus?: unknown): boolean {
    return compareParts(this, partsOf(input, surplus)) < 0;
  }

  /** Whether `this ≤ input`. */
  le(input: TimeInput): boolean;
  le(input: TimeInput, surplus?: unknown): boolean {
    return compareParts(this, partsOf(input, surplus)) <= 0;
  }

  /** Whether `this > input`. */
  gt(input: TimeInput): boolean;
  gt(input: TimeInput, surplus?: unknown): boolean {
    return compareParts(this, partsOf(input, surplus)) > 0;
  }

  /** Whether `this ≥ input`. */
  ge(input: TimeInput): boolean;
  ge(input: TimeInput, surplus?: unknown): boolean {
    return compareParts(this, partsOf(input, surplus)) >= 0;
  }

  /** The nearest time from `min` to `max`. A `min` above `max` is a RangeError. */
  clamp(min: TimeInput, max: TimeInput): TimeValue;
  clamp(min: TimeInput, max: TimeInput, surplus?: unknown): TimeValue {
    refuseSurplus(max, surplus);
    const [low, high] = [TimeValue.from(min), TimeValue.from(max)];
    if (low.gt(high)) {
      throw new RangeError(`Cannot clamp: min ${quote(min)} is above max ${quote(max)}`);
    }
    return this.lt(low) ? low : this.gt(high) ? high : this;
  }

  /** −1, 0 or 1. */
  get sign(): -1 | 0 | 1 {
    return this.sec < 0 ? -1 : this.isZero() ? 0 : 1;
  }

  /** Whether this is zero, of which there is only one. */
  isZero(): boolean {
    return this.sec === 0 && this.usec === 0;
  }

  /** Seconds with exactly six decimals, as in `-0.500000`. `parse` reads it back. */
  toString(): string {
    return writeDecimal(this);
  }

  /** The same text as `toString`, since a JSON number would lose microseconds. */
  toJSON(): string {
    return writeDecimal(this);
  }

  /** The same text again, for node-postgres, which would otherwise store the JSON with its quotes. */
  toPostgres(): string {
    return writeDecimal(this);
  }

  /** Seconds with 0 to 100 decimals, rounded once. Never `-0.00`. */
  toFixed(digits: number, rounding?: Rounding): string {
    try {
      return writeFixed(this, digits, readRounding(rounding));
    } catch (error) {
      throw inContext(`Cannot write ${this.toString()} with ${quote(digits)} decimals`, error);
    }
  }

  /** `1h30m0.5s`, `01:30:00.500000` or `PT1H30M0.5S`, which `parse` reads back, or `1 h 30 min`. */
  format(style: FormatStyle, options?: FormatOptions): string {
    return writeStyled(this, style, options);
  }

  /** The double nearest to the seconds. From 2^33 s up it cannot hold every microsecond. */
  toSeconds(): number {
    return int.nearestQuotient(microsOf(this), MILLION);
  }

  /** The double nearest to the milliseconds, fraction included. */
  toMillis(): number {
    return int.nearestQuotient(microsOf(this), 1000);
  }

  /** The exact microseconds. */
  toMicros(): bigint {
    return BigInt(this.sec) * 1_000_000n + BigInt(this.usec);
  }

  /** The exact nanoseconds, always a multiple of 1000. */
  toNanos(): bigint {
    return this.toMicros() * 1000n;
  }

  /** A fresh `[sec, usec]`: `[-2, 500000]` for −1.5 s. */
  toPair(): [sec: number, usec: number] {
    return [this.sec, this.usec];
  }

  /** The Date at or before this Unix time. Past Date's range is a RangeError. */
  toDate(): Date {
    try {
      return dateOf(this);
    } catch (error) {
      throw inContext(`Cannot make a date of ${this.toString()}`, error);
    }
  }

  /** This Unix time in UTC with six decimals. Past Date's range is a RangeError. */
  toISOString(): string {
    return writeDate(this, this.toDate());
  }

  /** Always a TypeError, so that `a + b` and `a < b` never fall back to floats or strings. */
  valueOf(): never {
    throw new TypeError(
      `TimeValue(${this.toString()}) has no primitive value: ` +
        "use add, sub, cmp, lt or gt, or convert it with toSeconds or toString",
    );
  }

  static {
    Object.defineProperty(this.prototype, BRAND, { value: true });
    showAs(this, (time) => `TimeValue(${time.toString()})`);
  }
}

/** The time of so many microseconds; past the range is a RangeError. */
export function timeOfMicros(micros: Int): TimeValue {
  return make(carry(0, micros));
}

function make({ sec, usec }: Parts): TimeValue {
  return new TimeValue(sec, usec);
}

/** Reads an operand without paying to freeze it. */
function partsOf(input: TimeInput, surplus?: unknown): Parts {
  if (surplus !== undefined) refuseSurplus(input, surplus);
  return input instanceof TimeValue ? input : readTime(input, "halfEven");
}

function partsOfArguments(first: TimeInput, second: unknown): Parts {
  if (second === undefined) return partsOf(first);
  refuseSurplus(first, second);
  return readUncarried(first, second);
}

function overflow(left: Parts, operator: string, right: Parts): RangeError {
  return outOfRange(`${writeDecimal(left)} ${operator} ${writeDecimal(right)}`);
}

/** Apart from `mul` and `div`, which stay small enough for V8 to inline what they call. */
function cannotScale(
  verb: "multiply" | "divide",
  time: Parts,
  scalar: unknown,
  error: unknown,
): unknown {
  const advice =
    verb === "divide"
      ? "to divide by a time, use ratio or divmod"
      : "a time cannot be multiplied by a time";
  const cause = hasTimeFields(scalar) ? new TypeError(advice) : error;
  return inContext(`Cannot ${verb} ${writeDecimal(time)} by ${quote(scalar)}`, cause);
}

function convert(
  input: unknown,
  kind: string,
  read: (input: unknown, rounding: Rounding, isDefault: boolean) => Parts,
  rounding: unknown,
): TimeValue {
  try {
    return make(read(input, readRounding(rounding), rounding === undefined));
  } catch (error) {
    throw inContext(`Cannot read ${quote(input)} as ${kind}`, error);
  }
}

function divisorMicros(dividend: TimeValue, divisor: TimeInput, surplus: unknown): Int {
  const micros = microsOf(partsOf(divisor, surplus));
  if (micros !== 0) return micros;
  throw new RangeError(
    `Cannot divide ${dividend.toString()} by ${quote(divisor)}: division by zero`,
  );
}
