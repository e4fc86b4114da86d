// Text for people. It rounds, so unlike the other styles it is not for storing.
// Every time here is an exact fraction of microseconds, since `per` can divide one below 1 µs.
import { divideRounded, Fraction, int, magnitudeOf, powerOfTen } from "../exact/internal.js";
import { smallest, type Int, type Rounding } from "../exact/internal.js";
import { MILLION } from "../parts.js";

/** A unit and its length in microseconds. */
export interface HumanUnit {
  /** Its name, after a space. */
  readonly suffix: string;
  readonly size: Fraction;
  /** The same as a number, to compare with. */
  readonly micros: number;
  /** A unit of a minute or more takes no decimals. This one follows it, as in `1 h 30 min`. */
  readonly next: HumanUnit | undefined;
}

const unitOfSize = (name: string, micros: number, next?: HumanUnit): HumanUnit => ({
  suffix: ` ${name}`,
  size: new Fraction(micros, 1),
  micros,
  next,
});

/** The largest of the units that take decimals. */
export const SECOND = unitOfSize("s", MILLION);

const MINUTE = unitOfSize("min", 60 * MILLION, SECOND);
const HOUR = unitOfSize("h", 3600 * MILLION, MINUTE);
const DAY = unitOfSize("d", 86_400 * MILLION, HOUR);
const WHOLE_UNITS = [DAY, HOUR, MINUTE, SECOND, unitOfSize("ms", 1000), unitOfSize("µs", 1)];
const NANOSECOND: HumanUnit = {
  suffix: " ns",
  size: powerOfTen(-3),
  micros: 0.001,
  next: undefined,
};

/** How to write a time that stands beside others. */
export interface Scale {
  /** The one unit to write it in: seconds or smaller. By default the time picks its own. */
  readonly unit?: HumanUnit | undefined;
  /** The last digit to show, even if it is a zero: a power of ten, a minute or an hour. */
  readonly step?: Fraction | undefined;
}

/** Nearly every denominator here is 1. */
const times = (value: Int, denominator: Int): Int =>
  denominator === 1 ? value : int.mul(value, denominator);

/** The largest unit that the time fills. Zero is in seconds. */
export function unitOf(micros: Fraction): HumanUnit {
  if (micros.numerator === 0) return SECOND;
  const whole = int.quotient(micros.numerator, micros.denominator);
  if (int.isWide(whole)) return DAY;
  return WHOLE_UNITS.find((unit) => Math.abs(whole) >= unit.micros) ?? NANOSECOND;
}

/** Whether the unit is a minute or more. */
export const isLarge = (unit: HumanUnit): boolean => unit.next !== undefined;

/** The step to which a time is rounded: its third digit, or from a minute up its second unit. */
export function humanStep(micros: Fraction): Fraction {
  if (micros.numerator === 0) return SECOND.size;
  return unitOf(micros).next?.size ?? powerOfTen(magnitudeOf(micros) - 2);
}

/** Exact microseconds as `1.23 ms` or `1 h 30 min`, rounded once before the unit is picked. */
export function writeHuman(micros: Fraction, rounding: Rounding): string {
  const rounded = magnitudeInSteps(micros, rounding, humanStep(micros));
  return signOf(micros) + writeRounded(rounded, unitOf(rounded), 0);
}

/** The same for a time that stands beside others. */
export function writeInScale(micros: Fraction, { unit, step }: Scale): string {
  const rounded = magnitudeInSteps(
    micros,
    "halfEven",
    smallest(humanStep(micros), step, unit?.size),
  );
  const shown = unit ?? unitOf(rounded);
  const last = isLarge(shown) ? SECOND : shown;
  const decimals = step ? magnitudeOf(last.size) - magnitudeOf(step) : 0;
  return signOf(micros) + writeRounded(rounded, shown, decimals);
}

const signOf = (micros: Fraction): string => (int.isNegative(micros.numerator) ? "-" : "");

function magnitudeInSteps(micros: Fraction, rounding: Rounding, step: Fraction): Fraction {
  const steps = divideRounded(
    times(micros.numerator, step.denominator),
    times(step.numerator, micros.denominator),
    rounding,
  );
  return new Fraction(int.mul(int.abs(steps), step.numerator), step.denominator);
}

/** Writes each large unit from `unit` down that is not zero, and then what is left. */
function writeRounded(micros: Fraction, unit: HumanUnit, leastDecimals: number): string {
  const { size, suffix, next } = unit;
  const dividend = times(micros.numerator, size.denominator);
  const divisor = times(size.numerator, micros.denominator);
  const count = int.quotient(dividend, divisor);
  const rest = int.sub(dividend, int.mul(count, divisor));
  if (rest === 0 && leastDecimals <= 0) return count.toString() + suffix;
  if (!next) {
    // The divisor is a power of ten, so this sum is a 1 and then the decimals.
    const decimals = int.add(divisor, rest).toString().slice(1).replace(/0+$/, "");
    return `${count.toString()}.${decimals.padEnd(leastDecimals, "0")}${suffix}`;
  }
  const smaller = writeRounded(new Fraction(rest, micros.denominator), next, leastDecimals);
  return count === 0 ? smaller : `${count.toString()}${suffix} ${smaller}`;
}
