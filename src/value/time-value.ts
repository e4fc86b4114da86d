// A TimeValue is `sec + usec / 1,000,000` seconds: `sec` is a safe integer, never −0, and `usec` an
// integer in 0…999999. So −1.5 s is sec −2, usec 500000, and each time has exactly one form. The
// range is ±(2^53 − 1) s. The constructor upholds all of this, and then freezes the object.
import { extremeOf, totalOf } from "./aggregate.js";
import { divideWithRest, roundToStep, scale, scaleByDouble, scaleNarrow } from "./arithmetic.js";
import { dateOf, readCount, readDate, readHrtime } from "./convert.js";
import { inContext, quote } from "./errors.js";
import { fraction, int, isLongFloat, NOISE, quotient, reciprocal } from "./exact/internal.js";
import type { Fraction, Int, Rounding } from "./exact/internal.js";
import { conversionAdvice } from "./foreign.js";
import { hasTimeFields, readPair, readTime, readUncarried } from "./input.js";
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
import { splitTime } from "./split.js";
import { optionAfter, refuseAfterList, refuseAfterTime, refuseMode } from "./surplus.js";
import { refuseReading, refuseUnit, type OrMapArguments, type Surplus } from "./surplus.js";
import { readTemporal } from "./temporal.js";
import type { DurationFields, TemporalDuration, TemporalInstant } from "./temporal.js";
import { writeDate, writeDecimal, writeFixed, type FixedOptions } from "./text/format.js";
import { checkParseOptions, type ParseOptions } from "./text/parse.js";
import { writeStyled, type FormatOptions, type FormatStyle } from "./text/style.js";
import { readUnrounded } from "./unrounded.js";
import { readWallClock } from "./wall-clock.js";

/**
 * A time in any accepted form. A number is seconds. Text is anything that `TimeValue.parse` reads,
 * such as `"1h30m"`. A number from 1e12 to 5e12 is a RangeError, because it is `Date.now()`.
 */
export type TimeInput =
  TimeValue | number | string | { readonly sec: number; readonly usec: number };

/** The options of `split`. */
export interface SplitOptions {
  /** Each part is a multiple of this time, and the whole must be one too. The default is 1 µs. */
  readonly step?: TimeInput | undefined;
}

const BRAND = Symbol.for("timevalue.TimeValue");
const ROUND_FIRST = "call round(step, mode) first";

/** How far a factor can be from its meaning: the noise, and the roundings in 1 / (top / bottom). */
const FACTOR_ERROR = NOISE + 2 * Number.EPSILON;

/**
 * An exact duration or Unix time, in whole seconds and microseconds. It never changes. Most
 * programs start with `TimeValue.from`. Use methods such as `add` and `lt`: `+` and `<` throw.
 */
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
  /** A time of zero seconds. */
  static readonly ZERO: TimeValue = new TimeValue(0, 0);

  /**
   * Makes the time `sec` seconds plus `usec` microseconds. Both must be safe integers. `usec` may
   * be negative, or more than a second.
   */
  constructor(sec: number, usec: number);
  /** Converts any TimeInput, as `from` does. */
  constructor(input: TimeInput);
  constructor(first: TimeInput, second?: number) {
    // eslint-disable-next-line prefer-rest-params -- Here one would slow every operation.
    if (arguments.length > 2) refuseAfterTime(second, [arguments[2]]);
    let sec = first as number;
    let usec = second as number;
    if (!isNormal(sec, usec)) ({ sec, usec } = partsOfArguments(first, second));
    // Both turn −0 into 0.
    this.sec = sec + 0;
    this.usec = usec | 0;
    Object.freeze(this);
  }

  /**
   * Converts any TimeInput. A number is seconds, taken as the shortest decimal that prints it, so
   * `0.1` is exactly one tenth.
   */
  static from(input: TimeInput, ...rounding: OrMapArguments<Rounding>): TimeValue {
    const mode = roundingAfter(input, optionAfter(input, rounding));
    return input instanceof TimeValue ? input : make(readTime(input, mode));
  }

  /**
   * Reads a duration such as `1.5`, `1h30m`, `01:30:00` or `PT1H30M`. Text that could mean two
   * things, such as `7:30`, is a SyntaxError unless an option settles it.
   */
  static parse(text: string, ...options: OrMapArguments<Rounding | ParseOptions>): TimeValue {
    if (typeof text !== "string") {
      const advice = conversionAdvice(text) ?? "use TimeValue.from";
      throw new TypeError(`Cannot parse ${quote(text)}: expected text; ${advice}`);
    }
    const option = optionAfter(text, options);
    if (typeof option !== "object" || option === null) {
      return make(readTime(text, roundingAfter(text, option)));
    }
    return make(readTime(text, checkParseOptions(option), option));
  }

  /** The current Unix time. It goes backwards only if the system's clock is set back. */
  static now(): TimeValue;
  static now(earlier?: unknown): TimeValue {
    refuseReading(earlier);
    return make(readWallClock());
  }

  /**
   * Whether the value is a TimeValue, from any copy of this package. It is false for a structured
   * clone, which has no methods.
   */
  static isTimeValue(value: unknown): value is TimeValue {
    return typeof value === "object" && value !== null && BRAND in value;
  }

  /** Converts milliseconds, rounding any fraction of a microsecond. */
  static fromMillis(
    millis: number | bigint | string,
    ...rounding: OrMapArguments<Rounding>
  ): TimeValue {
    return convert(millis, "milliseconds", (count, mode) => readCount(count, -3, mode), rounding);
  }

  /**
   * Converts microseconds. For more than 2^53 microseconds, pass a bigint or a string of digits.
   */
  static fromMicros(
    micros: number | bigint | string,
    ...rounding: OrMapArguments<Rounding>
  ): TimeValue {
    return convert(micros, "microseconds", (count, mode) => readCount(count, -6, mode), rounding);
  }

  /**
   * Converts nanoseconds, rounding to a microsecond. Nanoseconds since 1970 do not fit in a number,
   * so pass them as a bigint or a string of digits.
   */
  static fromNanos(
    nanos: number | bigint | string,
    ...rounding: OrMapArguments<Rounding>
  ): TimeValue {
    return convert(nanos, "nanoseconds", (count, mode) => readCount(count, -9, mode), rounding);
  }

  /** Converts `[sec, usec]`, as `toPair` gives it. `usec` must be from 0 to 999999. */
  static fromPair(pair: readonly [sec: number, usec: number]): TimeValue {
    return convert(pair, "a pair", readPair, []);
  }

  /**
   * Converts a result of `process.hrtime()` or `process.hrtime.bigint()`, or OpenTelemetry's
   * `HrTime`, rounding once to a microsecond. The nanoseconds may be from −1e9 to 1e9, and may
   * have a fraction.
   */
  static fromHrtime(
    hrtime: readonly [number, number] | bigint,
    ...rounding: OrMapArguments<Rounding>
  ): TimeValue {
    return convert(hrtime, "an hrtime", readHrtime, rounding);
  }

  /**
   * Converts a Date, or the text of a date, to Unix time. It reads RFC 3339, ISO 8601's basic form,
   * mail and HTTP dates, access logs, and the text of Go, JavaScript, Intl, git, OpenSSL, systemd
   * and `date -u`. Text that does not give its offset from UTC is a SyntaxError. Unless you pass a
   * rounding mode, the time is never rounded up into the next second.
   */
  static fromDate(date: Date | string, ...rounding: OrMapArguments<Rounding>): TimeValue {
    return convert(date, "a date", readDate, rounding);
  }

  /**
   * Converts a Temporal instant or duration, or plain fields such as `{ hours: 1, minutes: 7.5 }`.
   * A day is 86,400 s; years and months are refused.
   */
  static fromTemporal(
    temporal: TemporalInstant | TemporalDuration | DurationFields,
    ...rounding: OrMapArguments<Rounding>
  ): TimeValue {
    return convert(temporal, "a Temporal value", readTemporal, rounding);
  }

  /** −1 if `a` is less than `b`, 0 if they are equal, and otherwise 1. Pass it to `sort`. */
  static compare(a: TimeInput, b: TimeInput, ...surplus: Surplus): -1 | 0 | 1 {
    return compareParts(partsOf(a, []), partsOf(b, surplus));
  }

  /**
   * The sum of the times, rounded once with `"halfEven"`, or zero for an empty list. Only the final
   * sum has to be in range.
   */
  static sum(inputs: Iterable<TimeInput>, ...surplus: Surplus): TimeValue {
    refuseAfterList(inputs, surplus);
    return make(totalOf(inputs, "sum").sum());
  }

  /** The mean of the times, rounded once with `"halfEven"`. An empty list is a RangeError. */
  static mean(inputs: Iterable<TimeInput>, ...surplus: Surplus): TimeValue {
    refuseAfterList(inputs, surplus);
    return make(totalOf(inputs, "mean").mean());
  }

  /** The smallest time. An empty list is a RangeError. */
  static min(inputs: Iterable<TimeInput>, ...surplus: Surplus): TimeValue {
    refuseAfterList(inputs, surplus);
    return make(extremeOf(inputs, "min"));
  }

  /** The largest time. An empty list is a RangeError. */
  static max(inputs: Iterable<TimeInput>, ...surplus: Surplus): TimeValue {
    refuseAfterList(inputs, surplus);
    return make(extremeOf(inputs, "max"));
  }

  /**
   * Adds a time, exactly. `a + b = b + a`, and `(a + b) + c = a + (b + c)`. A result outside the
   * range is a RangeError.
   */
  add(input: TimeInput, ...surplus: Surplus): TimeValue {
    const other = partsOf(input, surplus);
    const carried = this.usec + other.usec >= MILLION ? 1 : 0;
    // The carry goes in first: last, it could pull a sum that had rounded back into range.
    const sec = this.sec + carried + other.sec;
    const usec = this.usec + other.usec - carried * MILLION;
    if (!isInRange(sec, usec)) throw overflow(this, "+", other);
    return new TimeValue(sec, usec);
  }

  /** Subtracts a time, exactly: `a − b + b = a`. A result outside the range is a RangeError. */
  sub(input: TimeInput, ...surplus: Surplus): TimeValue {
    const other = partsOf(input, surplus);
    const borrowed = this.usec < other.usec ? 1 : 0;
    const sec = this.sec - borrowed - other.sec;
    const usec = this.usec - other.usec + borrowed * MILLION;
    if (!isInRange(sec, usec)) throw overflow(this, "−", other);
    return new TimeValue(sec, usec);
  }

  /**
   * Multiplies by a number such as `3`, `"25%"` or `"1001/30000"`. The exact product is rounded
   * once. Multiplying by a TimeValue is a TypeError.
   */
  mul(scalar: Scalar, rounding?: Rounding): TimeValue {
    try {
      const mode = readRounding(rounding);
      const near = isLongFloat(scalar) && scaleByDouble(this, scalar, FACTOR_ERROR, mode);
      return near ? make(near) : scaled(this, readScalar(scalar), mode);
    } catch (error) {
      throw cannotScale("multiply", this, scalar, error);
    }
  }

  /**
   * Divides by a number, and rounds the exact quotient once. Dividing by zero is a RangeError. To
   * divide by a time, use `prorate`, `divmod` or `ratio`.
   */
  div(scalar: Scalar, rounding?: Rounding): TimeValue {
    try {
      const mode = readRounding(rounding);
      const near = isLongFloat(scalar) && scaleByDouble(this, 1 / scalar, FACTOR_ERROR, mode);
      return near ? make(near) : scaled(this, reciprocal(readScalar(scalar)), mode);
    } catch (error) {
      throw cannotScale("divide", this, scalar, error);
    }
  }

  /** The same as `add`, under its name in Perl's Time::HiRes::Value. */
  sum(input: TimeInput, ...surplus: Surplus): TimeValue {
    return this.add(input, ...surplus);
  }

  /** The same as `sub`, under its name in Perl's Time::HiRes::Value. */
  diff(input: TimeInput, ...surplus: Surplus): TimeValue {
    return this.sub(input, ...surplus);
  }

  /** The same as `mul`, under its name in Perl's Time::HiRes::Value. */
  mult(scalar: Scalar, rounding?: Rounding): TimeValue {
    return this.mul(scalar, rounding);
  }

  /** This time with the opposite sign. The result is always in range. */
  neg(): TimeValue {
    return TimeValue.ZERO.sub(this);
  }

  /** The absolute value. The result is always in range. */
  abs(): TimeValue {
    return this.sec < 0 ? this.neg() : this;
  }

  /**
   * This time × `part` ÷ `whole`, rounded once. Both may be finer than a microsecond. A `whole`
   * of zero is a RangeError.
   */
  prorate(part: TimeInput, whole: TimeInput, rounding?: Rounding): TimeValue {
    try {
      const mode = roundingAfter(whole, rounding);
      return scaled(this, quotient(readUnrounded(part), readUnrounded(whole)), mode);
    } catch (error) {
      throw inContext(`Cannot prorate ${this.toString()}`, error);
    }
  }

  /**
   * Divides by another time, and returns the nearest number, which is not exact. To scale a time
   * by it, use `prorate` instead. Dividing by zero is a RangeError.
   */
  ratio(input: TimeInput, ...surplus: Surplus): number {
    const { numerator, denominator } = divisorMicros(this, input, surplus);
    return int.nearestQuotient(int.mul(microsOf(this), denominator), numerator);
  }

  /**
   * Divides by another time and rounds the quotient down, as Python does:
   * `quotient × input + remainder = this`. The remainder has the sign of `input`. If that is finer
   * than a microsecond, the remainder is cut toward zero. Dividing by zero is a RangeError.
   */
  divmod(input: TimeInput, ...surplus: Surplus): [quotient: bigint, remainder: TimeValue] {
    const [count, remainder] = divideWithRest(this, divisorMicros(this, input, surplus));
    return [BigInt(int.isWide(count) ? count.toString() : count), timeOfMicros(remainder)];
  }

  /** The remainder of `divmod`, which has the sign of `input`. Dividing by zero is a RangeError. */
  mod(input: TimeInput, ...surplus: Surplus): TimeValue {
    return timeOfMicros(divideWithRest(this, divisorMicros(this, input, surplus))[1]);
  }

  /**
   * Rounds to a multiple of the time `step`, which must be above zero. Pass `"floor"` to get the
   * start of a bucket. If the multiple is no whole microsecond, `"floor"` gives the first one in
   * that bucket.
   */
  round(step: TimeInput, rounding?: Rounding): TimeValue {
    try {
      const mode = roundingAfter(step, rounding);
      return make(roundToStep(this, readUnrounded(step), mode));
    } catch (error) {
      throw inContext(`Cannot round ${this.toString()} to a multiple of ${quote(step)}`, error);
    }
  }

  /**
   * Splits this time into parts that add up to it exactly: so many equal ones, at most 10,000,000,
   * or one for each weight. Each part is its exact share, rounded down to a multiple of `step`. The
   * steps that are left go to the largest remainders, the earlier part first. A time that is no
   * multiple of `step` is a RangeError. The default step is 1 µs.
   */
  split(
    countOrWeights: number | (Iterable<Scalar | TimeValue> & object),
    options: SplitOptions = {},
  ): TimeValue[] {
    try {
      return splitTime(this, countOrWeights, options, timeOfMicros);
    } catch (error) {
      throw inContext(`Cannot split ${this.toString()}`, error);
    }
  }

  /**
   * −1 if this time is less than `input`, 0 if they are equal, and otherwise 1. It works for any
   * two times, and never overflows.
   */
  cmp(input: TimeInput, ...surplus: Surplus): -1 | 0 | 1 {
    return compareParts(this, partsOf(input, surplus));
  }

  /** Whether `this = input`. As in every comparison, `input` is first rounded to a microsecond. */
  eq(input: TimeInput, ...surplus: Surplus): boolean {
    return compareParts(this, partsOf(input, surplus)) === 0;
  }

  /** Whether `this ≠ input`. */
  ne(input: TimeInput, ...surplus: Surplus): boolean {
    return compareParts(this, partsOf(input, surplus)) !== 0;
  }

  /** Whether `this < input`. */
  lt(input: TimeInput, ...surplus: Surplus): boolean {
    return compareParts(this, partsOf(input, surplus)) < 0;
  }

  /** Whether `this ≤ input`. */
  le(input: TimeInput, ...surplus: Surplus): boolean {
    return compareParts(this, partsOf(input, surplus)) <= 0;
  }

  /** Whether `this > input`. */
  gt(input: TimeInput, ...surplus: Surplus): boolean {
    return compareParts(this, partsOf(input, surplus)) > 0;
  }

  /** Whether `this ≥ input`. */
  ge(input: TimeInput, ...surplus: Surplus): boolean {
    return compareParts(this, partsOf(input, surplus)) >= 0;
  }

  /** Limits this time to the range from `min` to `max`. A `min` above `max` is a RangeError. */
  clamp(min: TimeInput, max: TimeInput, ...surplus: Surplus): TimeValue {
    refuseAfterTime(max, surplus);
    const [low, high] = [TimeValue.from(min), TimeValue.from(max)];
    if (low.gt(high)) {
      throw new RangeError(`Cannot clamp: min ${quote(min)} is above max ${quote(max)}`);
    }
    return this.lt(low) ? low : this.gt(high) ? high : this;
  }

  /** −1 for a negative time, 0 for zero, and 1 for a positive time. */
  get sign(): -1 | 0 | 1 {
    return this.sec < 0 ? -1 : this.isZero() ? 0 : 1;
  }

  /** Whether this time is zero. There is no negative zero. */
  isZero(): boolean {
    return this.sec === 0 && this.usec === 0;
  }

  /** Seconds with exactly six decimals, as in `-0.500000`. `parse` reads it back. */
  toString(...surplus: Surplus): string {
    refuseMode(surplus, "use format or toFixed");
    return writeDecimal(this);
  }

  /** The same text as `toString`, since a JSON number would lose microseconds. */
  toJSON(): string {
    return writeDecimal(this);
  }

  /**
   * The same text as `toString`. node-postgres calls this method; without it, the quotes of the
   * JSON would be stored too.
   */
  toPostgres(): string {
    return writeDecimal(this);
  }

  /**
   * Seconds, or a count of the option `unit`, times the option `rate`. It has 0 to 100 decimals and
   * is rounded once. A result of zero has no minus sign.
   */
  toFixed(digits: number, options?: Rounding | FixedOptions): string {
    try {
      return writeFixed(this, digits, options);
    } catch (error) {
      throw inContext(`Cannot write ${this.toString()} with ${quote(digits)} decimals`, error);
    }
  }

  /**
   * Writes this time in a style. `parse` reads back `"units"` (`1h30m0.5s`), `"clock"`
   * (`01:30:00.500000`) and `"iso"` (`PT1H30M0.5S`) exactly. `"human"` (`1 h 30 min`) rounds.
   */
  format(style: FormatStyle, options?: FormatOptions): string {
    return writeStyled(this, style, options);
  }

  /** The seconds, as the nearest number. From 2^33 s up, a number cannot hold every microsecond. */
  toSeconds(...surplus: Surplus): number {
    refuseMode(surplus, ROUND_FIRST);
    return int.nearestQuotient(microsOf(this), MILLION);
  }

  /** The milliseconds with their fraction, as the nearest number. */
  toMillis(...surplus: Surplus): number {
    refuseMode(surplus, ROUND_FIRST);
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

  /** A new array `[sec, usec]`. For −1.5 s it is `[-2, 500000]`. */
  toPair(): [sec: number, usec: number] {
    return [this.sec, this.usec];
  }

  /**
   * A new array `[seconds, nanoseconds]`, as Node and OpenTelemetry have it. For −1.5 s it is
   * `[-2, 500000000]`.
   */
  toHrtime(): [seconds: number, nanoseconds: number] {
    return [this.sec, this.usec * 1000];
  }

  /**
   * This Unix time as a Date, rounded down to a millisecond. A time outside the range of Date is a
   * RangeError.
   */
  toDate(...surplus: Surplus): Date {
    refuseMode(surplus, ROUND_FIRST);
    return dateOf(this);
  }

  /**
   * This Unix time as RFC 3339 text in UTC, with six decimals. A time outside the range of Date is
   * a RangeError.
   */
  toISOString(...surplus: Surplus): string {
    return writeDate(this, this.toDate(...surplus));
  }

  /**
   * Always throws a TypeError, so that `a + b` and `a < b` never compute with floats or strings.
   */
  valueOf(): never {
    throw new TypeError(
      `TimeValue(${this.toString()}) has no primitive value: ` +
        "use add, sub, cmp, lt or gt, or convert it with toSeconds or toString; " +
        "to put it in text, use a template literal such as `took ${time}`",
    );
  }

  static {
    Object.defineProperty(this.prototype, BRAND, { value: true });
    showAs(this, (time) => `TimeValue(${time.toString()})`);
  }
}

/** The time of so many microseconds; past the range is a RangeError. */
export function timeOfMicros(micros: Int): TimeValue {
  if (int.isWide(micros)) return make(carry(0, micros));
  const sec = Math.floor(micros / MILLION);
  return new TimeValue(sec, micros - sec * MILLION);
}

function scaled(time: Parts, factor: Fraction, mode: Rounding): TimeValue {
  const micros = scaleNarrow(time, factor, mode);
  if (micros === undefined) return make(scale(time, factor, mode));
  // Not `timeOfMicros`: where V8 does not inline that call, `mul(0.1)` takes half as long again.
  const sec = Math.floor(micros / MILLION);
  return new TimeValue(sec, micros - sec * MILLION);
}

function make({ sec, usec }: Parts): TimeValue {
  return new TimeValue(sec, usec);
}

/** Reads an operand without paying to freeze it. */
function partsOf(input: TimeInput, surplus: readonly unknown[]): Parts {
  if (surplus.length > 0) refuseAfterTime(input, surplus);
  return input instanceof TimeValue ? input : readTime(input, "halfEven");
}

/** The rounding that follows a time, where a unit's name is the likelier mistake. */
function roundingAfter(time: unknown, rounding: unknown): Rounding {
  refuseUnit(time, rounding);
  return readRounding(rounding);
}

function partsOfArguments(first: TimeInput, second: unknown): Parts {
  if (second === undefined) return partsOf(first, []);
  refuseUnit(first, second);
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
      ? "to divide by a time, use ratio or divmod; for an exact share, use prorate"
      : "a time cannot be multiplied by a time; for an exact share, use prorate";
  const cause = hasTimeFields(scalar) ? new TypeError(advice) : error;
  return inContext(`Cannot ${verb} ${writeDecimal(time)} by ${quote(scalar)}`, cause);
}

function convert(
  input: unknown,
  kind: string,
  read: (input: unknown, rounding: Rounding, isDefault: boolean) => Parts,
  rest: readonly unknown[],
): TimeValue {
  const rounding = optionAfter(input, rest);
  try {
    return make(read(input, readRounding(rounding), rounding === undefined));
  } catch (error) {
    throw inContext(`Cannot read ${quote(input)} as ${kind}`, error);
  }
}

function divisorMicros(dividend: TimeValue, divisor: TimeInput, surplus: Surplus): Fraction {
  if (surplus.length > 0) refuseAfterTime(divisor, surplus);
  const micros =
    divisor instanceof TimeValue ? fraction(microsOf(divisor)) : readUnrounded(divisor);
  if (micros.numerator !== 0) return micros;
  throw new RangeError(
    `Cannot divide ${dividend.toString()} by ${quote(divisor)}: division by zero`,
  );
}
