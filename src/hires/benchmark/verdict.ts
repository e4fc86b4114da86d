// The verdict on one entry. It goes by the totals, since medians miss rare slow calls. The medians
// keep a veto, since the collection of one entry's garbage can be charged to another. Forcing a
// collection after each batch would cost too much precision on a busy machine.
import { TimeValue } from "../../value/index.js";
import { int, writeRatio, type Fraction } from "../../value/internal.js";
import { isBun } from "../platform/runtime.js";
import { BATCH_MICROS, LEAST_ROUNDS, type Series } from "./rounds.js";
import { nanosOf, totalOf, type Ratio } from "./totals.js";

/** `"same"` means within the margin, and `"unclear"` that the samples cannot tell. */
export type Verdict = "slower" | "faster" | "same" | "unclear";

/** An entry beside the baseline. */
interface Race {
  readonly baseline: Series;
  readonly series: Series;
  /** By the totals. */
  readonly overall: Ratio;
  /** By the medians. */
  readonly comparison: Ratio;
  readonly resolution: TimeValue;
}

/** The loop and the compiler's luck can set equal calls up to 10 ns apart. */
const LEAST_NANOS = 15;

/** A call that is timed alone, after its set-up, can be this much further off. */
const SETUP_NANOS = 100;

/** Bun compiles equal code to speeds up to 60% apart. */
const LEAST_RATIO_IN_BUN = 1.7;

/** After a slow set-up a call runs on cold caches, which can slow it by half. */
const LEAST_RATIO_IF_COLD = 2;

/** A sample of fewer steps of the clock cannot show that a difference is small. */
const LEAST_STEPS_FOR_SAME = 50;

const ROUGH =
  "so short a call is timed only roughly after a setup; do more work in each call, " +
  "or if it only reads its input, make that once and leave out the setup";

/** The verdict, and for `"unclear"` the doubt, which says why and what to do. */
export function judge(race: Race, margin: Fraction): { verdict: Verdict; doubt?: string } {
  const { overall, comparison } = race;
  // Both limits are rounded once, as the ratios are, so a ratio of just 1 + margin is not above it.
  const [one, more] = [margin.denominator, int.add(margin.denominator, margin.numerator)];
  const [lower, upper] = [int.nearestQuotient(one, more), int.nearestQuotient(more, one)];
  const isSlower = overall.ratio > upper && Math.max(overall.low, comparison.low) > upper;
  const isFaster = overall.ratio < lower && Math.min(overall.high, comparison.high) < lower;
  const isSame = overall.low >= lower && overall.high <= upper;
  const differs = isSlower || isFaster;
  let doubt = differs ? flawInDifference(race) : flawInLikeness(race);
  // Whichever has slowed down would lose in the long run, so it must not win or draw.
  if ((hasSlowed(race.series) && !isSlower) || (hasSlowed(race.baseline) && !isFaster)) {
    doubt = "the calls did not keep their pace; if they change some state, reset it in a setup";
  } else if ((isSlower && comparison.ratio < lower) || (isFaster && comparison.ratio > upper)) {
    doubt =
      `it takes ${writeRatio(overall.ratio)}× the baseline's time in all, but ` +
      `${writeRatio(comparison.ratio)}× without the rare slow calls. So it is ` +
      `${isSlower ? "slower" : "faster"}, unless those calls collect another entry's garbage; ` +
      "to rule that out, time each entry in a process of its own";
  } else if (!differs && !isSame) {
    doubt ??= "the interval is partly within the margin; give it more time, or a wider margin";
  }
  if (doubt) return { verdict: "unclear", doubt };
  return { verdict: isSlower ? "slower" : isFaster ? "faster" : "same" };
}

/** Whether each of the last rounds took over four times the mean for a call. */
export function hasSlowed({ samples }: Series): boolean {
  const mean = nanosOf(samples);
  return samples.slice(-LEAST_ROUNDS).every((sample) => nanosOf([sample]) > 4 * mean);
}

/** Why a difference that the samples show may not be the code's. */
function flawInDifference({ baseline, series, overall, resolution }: Race): string | undefined {
  const gap = Math.abs(nanosOf(series.samples) - nanosOf(baseline.samples));
  const factor = Math.max(overall.ratio, 1 / overall.ratio);
  if (gap < LEAST_NANOS) {
    return `the calls differ by less than ${LEAST_NANOS} ns, as equal ones can; do more work in each call`;
  }
  if (isBun() && factor < LEAST_RATIO_IN_BUN) {
    return "Bun can compile equal code to speeds this far apart; compare several processes";
  }
  const prepared = [baseline, series].filter(({ entry }) => entry.setup);
  const isBlurred = ({ batch }: Series): boolean =>
    gap < SETUP_NANOS + nanosOf([{ calls: batch, time: resolution }]);
  const isCold = (each: Series): boolean =>
    baseline.batch !== series.batch && isShorter(each, TimeValue.fromMicros(BATCH_MICROS / 2));
  const isRough =
    prepared.some(isBlurred) || (prepared.some(isCold) && factor < LEAST_RATIO_IF_COLD);
  return isRough ? ROUGH : undefined;
}

/** Why the samples could hide a difference. */
function flawInLikeness({ baseline, series, resolution }: Race): string | undefined {
  const least = resolution.mul(LEAST_STEPS_FOR_SAME);
  return [baseline, series].some((each) => each.entry.setup && isShorter(each, least))
    ? ROUGH
    : undefined;
}

/** Whether the mean sample is shorter than this. */
function isShorter({ samples }: Series, length: TimeValue): boolean {
  return totalOf(samples).time.lt(length.mul(samples.length));
}
