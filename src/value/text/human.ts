// Text for people. It rounds, so unlike the other styles it is not for storing.
// Every time here is an exact fraction of microseconds, since `per` can divide one below 1 µs.
import { divideRounded, Fraction, int, magnitudeOf, powerOfTen } from "../exact/internal.js";
import type { Int, Rounding } from "../exact/internal.js";
import { MILLION } from "../parts.js";

/** A unit and its length in microseconds. */
interface HumanUnit {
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

const SECOND = unitOfSize("s", MILLION);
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

/** Nearly every denominator here is 1. */
const times = (value: Int, denominator: Int): Int =>
  denominator === 1 ? value : int.mul(value, denominator);

/** The largest unit that the time fills. Zero is in seconds. */
function unitOf(micros: Fraction): HumanUnit {
  if (micros.numerator === 0) return SECOND;
  const whole = int.quotient(micros.numerator, micros.denominator);
  if (int.isWide(whole)) return DAY;
  return WHOLE_UNITS.find((unit) => Math.abs(whole) >= unit.micros) ?? NANOSECOND;
}

/** The step to which a time is rounded: its third digit, or from a minute up its second unit. */
function humanStep(micros: Fraction): Fraction {
  if (micros.numerator === 0) return SECOND.size;
  return unitOf(micros).next?.size ?? powerOfTen(magnitudeOf(micros) - 2);
}

/** Exact microseconds as `1.23 ms` or `1 h 30 min`, rounded once before the unit is picked. */
export function writeHuman(micros: Fraction, rounding: Rounding): string {
  const step = humanStep(micros);
  const steps = divideRounded(
    times(micros.numerator, step.denominator),
    times(step.numerator, micros.denominator),
    rounding,
  );
  const rounded = new Fraction(int.mul(int.abs(steps), step.numerator), step.denominator);
  return (int.isNegative(micros.numerator) ? "-" : "") + writeRounded(rounded, unitOf(rounded));
}

/** Writes the count of a unit, and what is left as decimals or in the next unit. */
function writeRounded(micros: Fraction, { size, suffix, next }: HumanUnit): string {
  const dividend = times(micros.numerator, size.denominator);
  const divisor = times(size.numerator, micros.denominator);
  const count = int.quotient(dividend, divisor);
  const rest = int.sub(dividend, int.mul(count, divisor));
  const whole = count.toString();
  if (rest === 0) return whole + suffix;
  if (next) return `${whole}${suffix} ${writeRounded(new Fraction(rest, 1), next)}`;
  // The divisor is a power of ten, so this sum is a 1 and then the decimals.
  return `${whole}.${int.add(divisor, rest).toString().slice(1).replace(/0+$/, "")}${suffix}`;
}
