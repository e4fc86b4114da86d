// Chooses one unit and one last digit for times that are read side by side.
import { compareFractions, fraction, int, magnitudeOf, powerOfTen } from "../exact/internal.js";
import { quotient, smallest, type Fraction, type Int } from "../exact/internal.js";
import { humanStep, isLarge, SECOND, unitOf, writeInScale } from "../text/human.js";
import type { HumanUnit, Scale } from "../text/human.js";

/** Whether the time is zero, or from 0.01 to below 10,000 of the unit. */
function isReadable(micros: Fraction, unit: HumanUnit): boolean {
  if (micros.numerator === 0) return true;
  const magnitude = magnitudeOf(quotient(micros, unit.size));
  return magnitude >= -2 && magnitude < 4;
}

/**
 * The unit of the first time in which all of them are readable, or else the first unit.
 * Zero has no unit to offer, and neither has a time of a minute or more.
 */
export function sharedUnit(...times: Fraction[]): HumanUnit | undefined {
  const units = times.filter((time) => time.numerator !== 0).map(unitOf);
  const fitsAll = (unit: HumanUnit): boolean => times.every((time) => isReadable(time, unit));
  const unit = units.find((each) => !isLarge(each) && fitsAll(each)) ?? units[0];
  return unit && !isLarge(unit) ? unit : undefined;
}

/** Writes the time on the scale, but in a unit of its own where the shared one is not readable. */
export function writeBeside(micros: Fraction, { unit, step }: Scale): string {
  const fitting = unit && isReadable(micros, unit) ? unit : undefined;
  return writeInScale(micros, { unit: fitting, step });
}

/** The step to which the larger of two samples, divided by `per`, is rounded on its own. */
export function usualStep(low: Int, high: Int, per: Fraction): Fraction {
  return humanStep(quotient(fraction(int.max(int.neg(low), high)), per));
}

/** The step that tells two samples apart, divided by `per`, if the usual step is too coarse. */
export function finerStep(low: Int, high: Int, per: Fraction): Fraction | undefined {
  if (int.eq(low, high)) return undefined;
  // Two times one step apart can round to the same, as 1.5 and 2.5 do. Two steps are safe.
  const most = quotient(fraction(int.max(int.sub(high, low), 2), 2), per);
  if (compareFractions(usualStep(low, high, per), most) <= 0) return undefined;
  const unit = unitOf(most);
  return isLarge(unit) ? unit.size : smallest(powerOfTen(magnitudeOf(most)), SECOND.size);
}
