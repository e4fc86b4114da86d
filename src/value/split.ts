// Parts that add up, by the method of largest remainders. Take 7 steps and the weights 2, 3 and 5.
// The exact shares are 1.4, 2.1 and 3.5, which round down to 1, 2 and 3. That leaves one step, and
// it goes to the last part, which lost the most.
import { bounded, isList } from "./aggregate.js";
import { checkStep } from "./arithmetic.js";
import { inContext, integerIn, quote } from "./errors.js";
import { int, type Fraction, type Int } from "./exact/internal.js";
import { readTime } from "./input.js";
import { checkOptions } from "./options.js";
import { microsOf, type Parts } from "./parts.js";
import { readQuantity } from "./scalar.js";

const MAX_PARTS = 10_000_000;

/** The parts of `split`. `timeOf` makes one from its microseconds. */
export function splitTime<Time>(
  time: Parts,
  countOrWeights: unknown,
  options: { readonly step?: unknown },
  timeOf: (micros: Int) => Time,
): Time[] {
  checkOptions(options, ["step"]);
  const step =
    options.step === undefined ? 1 : microsOf(checkStep(readTime(options.step, "halfEven")));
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
  const weights = Array.from(bounded(inputs), readWeight);
  const common = weights.reduce<Int>(
    (multiple, { denominator }) =>
      int.divmod(multiple, denominator)[1] === 0 ? multiple : int.mul(multiple, denominator),
    1,
  );
  return weights.map((each) => int.mul(each.numerator, int.quotient(common, each.denominator)));
}

function readWeight(input: unknown, index: number): Fraction {
  try {
    return readQuantity(input);
  } catch (error) {
    throw inContext(`the weight at index ${index} must be a Scalar or a TimeValue`, error);
  }
}
