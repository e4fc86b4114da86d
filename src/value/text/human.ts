// Text for people. It rounds, so unlike the other styles it is not for storing.
// Every time here is an exact fraction of microseconds, since `per` can divide one below 1 µs.
import { absolute, compareFractions, difference, floorOf, fraction } from "../exact/internal.js";
import { int, magnitudeOf, powerOfTen, product, quotient, smallest } from "../exact/internal.js";
import { divideRounded, type Fraction, type Rounding } from "../exact/internal.js";
import { MILLION } from "../parts.js";

/** A unit and its length in microseconds. */
export interface HumanUnit {
  readonly name: string;
  readonly size: Fraction;
}

const unitOfSize = (name: string, micros: number, parts = 1): HumanUnit => ({
  name,
  size: fraction(micros, parts),
});

const DAY = unitOfSize("d", 86_400 * MILLION);
const HOUR = unitOfSize("h", 3600 * MILLION);
const MINUTE = unitOfSize("min", 60 * MILLION);
const NANOSECOND = unitOfSize("ns", 1, 1000);

/** The largest of the units that take decimals. */
export const SECOND = unitOfSize("s", MILLION);

/** These are written whole and side by side, as in `1 h 30 min`. */
const LARGE_UNITS = [DAY, HOUR, MINUTE];
const UNITS = [...LARGE_UNITS, SECOND, unitOfSize("ms", 1000), unitOfSize("µs", 1), NANOSECOND];

/** How to write a time that stands beside others. */
export interface Scale {
  /** The one unit to write it in: seconds or smaller. By default the time picks its own. */
  readonly unit?: HumanUnit | undefined;
  /** The last digit to show, even if it is a zero: a power of ten, a minute or an hour. */
  readonly step?: Fraction | undefined;
}

/** The largest unit that the time fills. Zero is in seconds. */
export function unitOf(micros: Fraction): HumanUnit {
  if (micros.numerator === 0) return SECOND;
  return UNITS.find(({ size }) => compareFractions(absolute(micros), size) >= 0) ?? NANOSECOND;
}

/** Whether the unit is a minute or more. */
export const isLarge = (unit: HumanUnit): boolean => LARGE_UNITS.includes(unit);

/** The step to which a time is rounded: its third digit, or from a minute up its second unit. */
export function humanStep(micros: Fraction): Fraction {
  if (micros.numerator === 0) return SECOND.size;
  const nextUnit = [HOUR, MINUTE, SECOND][LARGE_UNITS.indexOf(unitOf(micros))];
  return nextUnit?.size ?? powerOfTen(magnitudeOf(micros) - 2);
}

/** Exact microseconds as `1.23 ms` or `1 h 30 min`, rounded once before the unit is picked. */
export function writeHuman(micros: Fraction, rounding: Rounding, scale: Scale = {}): string {
  const step = smallest(humanStep(micros), scale.step, scale.unit?.size);
  const { numerator, denominator } = quotient(micros, step);
  const steps = int.abs(divideRounded(numerator, denominator, rounding));
  const rounded = product(fraction(steps), step);
  const unit = scale.unit ?? unitOf(rounded);
  const [parts, rest] = isLarge(unit) ? takeLargeUnits(rounded) : [[], rounded];
  const lastUnit = isLarge(unit) ? SECOND : unit;
  const number = writeNumber(rest, lastUnit, step, scale.step);
  if (number !== "0" || parts.length === 0) parts.push(`${number} ${lastUnit.name}`);
  return (int.isNegative(numerator) ? "-" : "") + parts.join(" ");
}

/** The whole days, hours and minutes as text, leaving out each zero, and the time that is left. */
function takeLargeUnits(micros: Fraction): [parts: string[], rest: Fraction] {
  const parts: string[] = [];
  let rest = micros;
  for (const { name, size } of LARGE_UNITS) {
    const count = floorOf(quotient(rest, size));
    if (count !== 0) parts.push(`${count.toString()} ${name}`);
    rest = difference(rest, product(fraction(count), size));
  }
  return [parts, rest];
}

/** A multiple of `step` as a count of `unit`. Zeros at the end are kept only down to `shownStep`. */
function writeNumber(
  micros: Fraction,
  unit: HumanUnit,
  step: Fraction,
  shownStep = unit.size,
): string {
  const decimalsFor = (last: Fraction): number =>
    Math.max(magnitudeOf(quotient(unit.size, last)), 0);
  const [decimals, kept] = [decimalsFor(step), decimalsFor(shownStep)];
  const scaled = floorOf(quotient(product(micros, powerOfTen(decimals)), unit.size));
  const digits = scaled.toString().padStart(decimals + 1, "0");
  const point = digits.length - decimals;
  const shown = digits.slice(point).replace(/0+$/, "").padEnd(kept, "0");
  return digits.slice(0, point) + (shown && `.${shown}`);
}
