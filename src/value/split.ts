// Parts that add up, by the method of largest remainders. Take 7 steps and the weights 2, 3 and 5.
// The exact shares are 1.4, 2.1 and 3.5, which round down to 1, 2 and 3. That leaves one step, and
// it goes to the last part, which lost the most.
import { bounded, isList } from "./aggregate.js";
import { inContext, integerIn, quote } from "./errors.js";
import { fraction, int, lowestTerms, type Fraction, type Int } from "./exact/internal.js";
import { checkOptions } from "./options.js";
import { microsOf, type Parts } from "./parts.js";
import { readQuantity } from "./scalar.js";
import { readUnrounded } from "./unrounded.js";

const MAX_PARTS = 10_000_000;

/** Each weight is widened to the common denominator. That of 1/1 … 1/n has about 0.43 n digits. */
const MOST_COMMON_DIGITS = 2000;

let tooWide: Int | undefined;

/** The parts of `split`. `timeOf` makes one from its microseconds. */
export function splitTime<Time>(
  time: Parts,
  countOrWeights: unknown,
  options: { readonly step?: unknown },
  timeOf: (micros: Int) => Time,
): Time[] {
  checkOptions(options, ["step"]);
  const step = options.step === undefined ? 1 : readStep(options.step);
  const [steps, rest] = int.divmod(microsOf(time), step);
  if (rest !== 0) {
    throw new RangeError(`it is no multiple of the step; call round(${quote(options.step)}) first`);
  }
  const partOf = (count: Int): Time => timeOf(int.mul(count, step));
  if (isList(countOrWeights)) return apportion(steps, readWeights(countOrWeights)).map(partOf);
  const count = integerIn("The number of parts", countOrWeights, 1, MAX_PARTS);
  const [each, left] = int.divmod(steps, count);
  const parts = new Array<Time>(count).fill(partOf(each));
  return left === 0 ? parts : parts.fill(partOf(int.add(each, 1)), 0, Number(left));
}

/** A step in microseconds. Unless it is a whole number of them, above zero, it is a RangeError. */
export function readStep(step: unknown): Int {
  const { numerator, denominator } = readUnrounded(step);
  const [micros, rest] = int.divmod(numerator, denominator);
  if (rest === 0 && int.gt(micros, 0)) return micros;
  throw new RangeError(`the step must be whole microseconds, at least 1 µs, not ${quote(step)}`);
}

function apportion(steps: Int, weights: readonly Int[]): Int[] {
  const total = weights.reduce(int.add, 0);
  if (total === 0) throw new RangeError("at least one weight must be above zero");
  const shares = weights.map((weight) => int.divmod(int.mul(steps, weight), total));
  const left = shares.reduce<Int>((rest, [floor]) => int.sub(rest, floor), steps);
  // The sort is stable, so of two equal remainders the earlier comes first.
  const byRemainder = shares.toSorted((a, b) => int.compare(b[1], a[1]));
  for (const share of byRemainder.slice(0, Number(left))) share[0] = int.add(share[0], 1);
  return shares.map(([count]) => count);
}

/** The weights as integers in the same proportion. */
function readWeights(inputs: Iterable<unknown>): Int[] {
  const given = [...bounded(inputs)];
  // Thousands of quotients such as `hours / seats` pass the limit as fractions, but not as decimals.
  const asDecimal = (each: unknown): unknown => (typeof each === "number" ? String(each) : each);
  const weights = widened(given) ?? widened(given.map(asDecimal));
  if (weights) return weights;
  throw new RangeError(
    `the weights' common denominator has over ${MOST_COMMON_DIGITS} digits; pass them as numbers`,
  );
}

/** The numerators over the least common denominator, unless that is too wide. */
function widened(inputs: readonly unknown[]): Int[] | undefined {
  const weights = inputs.map(readWeight);
  let common: Int = 1;
  for (const { denominator } of weights) {
    const rest = int.remainder(common, denominator);
    if (rest === 0) continue;
    common = int.mul(common, lowestTerms(fraction(rest, denominator)).denominator);
    if (int.isWide(common) && int.ge(common, (tooWide ??= int.pow10(MOST_COMMON_DIGITS)))) {
      return undefined;
    }
  }
  return weights.map((each) => int.mul(each.numerator, int.quotient(common, each.denominator)));
}

function readWeight(input: unknown, index: number): Fraction {
  try {
    return readQuantity(input);
  } catch (error) {
    throw inContext(`the weight at index ${index} must be a Scalar or a TimeValue`, error);
  }
}
