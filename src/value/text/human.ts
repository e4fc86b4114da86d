// Text for people. It rounds, so unlike the other styles it is not for storing.
import { divideRounded, fraction, fractionOfDecimal, int } from "../exact/internal.js";
import { compareFractions, type Fraction, type Int, type Rounding } from "../exact/internal.js";
import { MILLION } from "../parts.js";

const [SECOND, MINUTE, HOUR, DAY] = [MILLION, 60 * MILLION, 3600 * MILLION, 86_400 * MILLION];

/** Each unit from a minute up, with the next smaller, to which it is rounded. */
const LARGE_UNITS = [
  { size: DAY, name: "d", step: HOUR, stepName: "h" },
  { size: HOUR, name: "h", step: MINUTE, stepName: "min" },
  { size: MINUTE, name: "min", step: SECOND, stepName: "s" },
];

/** By the power of 1000 of their nanoseconds. */
const SMALL_UNITS = ["ns", "µs", "ms", "s"];

const powerOfTen = (exponent: number): Fraction =>
  fractionOfDecimal({ negative: false, digits: "1", exponent });

function largeUnitOf(micros: Fraction): (typeof LARGE_UNITS)[number] | undefined {
  return LARGE_UNITS.find(({ size }) => compareFractions(micros, fraction(size)) >= 0);
}

/** The exponent of the leading digit of a number above zero. */
function magnitudeOf(value: Fraction): number {
  const guess = value.numerator.toString().length - value.denominator.toString().length;
  return compareFractions(value, powerOfTen(guess)) < 0 ? guess - 1 : guess;
}

/** The step to which so many microseconds, above zero, are rounded. */
export function humanStep(micros: Fraction): Fraction {
  const unit = largeUnitOf(micros);
  return unit ? fraction(unit.step) : powerOfTen(magnitudeOf(micros) - 2);
}

/** Exact microseconds as `1.23 ms` or `1 h 30 min`, rounded once before the unit is picked. */
export function writeHuman({ numerator, denominator }: Fraction, rounding: Rounding): string {
  if (numerator === 0) return "0 s";
  const step = humanStep(fraction(int.abs(numerator), denominator));
  const scaled = int.mul(numerator, step.denominator);
  const steps = int.abs(divideRounded(scaled, int.mul(denominator, step.numerator), rounding));
  const rounded = fraction(int.mul(steps, step.numerator), step.denominator);
  return (
    (int.isNegative(numerator) ? "-" : "") + (writeLarge(rounded) ?? writeSmall(steps, rounded))
  );
}

function writeLarge(micros: Fraction): string | undefined {
  const unit = largeUnitOf(micros);
  if (!unit) return undefined;
  const [count, rest] = int.divmod(micros.numerator, unit.size);
  const smaller = rest === 0 ? "" : ` ${int.quotient(rest, unit.step).toString()} ${unit.stepName}`;
  return `${count.toString()} ${unit.name}${smaller}`;
}

function writeSmall(steps: Int, micros: Fraction): string {
  const magnitude = magnitudeOf(micros) + 3;
  const unit = Math.max(Math.floor(magnitude / 3), 0);
  const wholeDigits = magnitude - 3 * unit + 1;
  const digits = "0".repeat(Math.max(1 - wholeDigits, 0)) + steps.toString();
  const point = Math.max(wholeDigits, 1);
  const decimals = digits.slice(point).replace(/0{1,3}$/, "");
  return `${digits.slice(0, point)}${decimals && "."}${decimals} ${SMALL_UNITS[unit] ?? ""}`;
}
