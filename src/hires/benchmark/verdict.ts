// The verdict on one entry. It goes by the totals, since medians miss rare slow calls. What the
// samples show then stands, unless there is a reason to think that the entry alone would differ.
import { namesWinner, verdictOn, writeRatio } from "../../value/internal.js";
import type { Fraction, Ratio, Verdict } from "../../value/internal.js";
import { isBun } from "../platform/runtime.js";
import type { Sample } from "./batch.js";
import type { Series } from "./series.js";
import { compareTotals, nanosOf, totalOf } from "./totals.js";

/** An entry beside the baseline. */
interface Race {
  readonly baseline: Series;
  readonly series: Series;
  /** By the totals. */
  readonly overall: Ratio;
  /** By the medians. */
  readonly comparison: Ratio;
  /** Every entry, in order. */
  readonly all: readonly Series[];
  readonly margin: Fraction;
}

/** The loop and the compiler's luck can set equal calls up to 10 ns apart. */
const LEAST_NANOS = 15;

/** A call that is timed alone, after its set-up, can be this much further off. */
const SETUP_NANOS = 100;

/** Bun compiles equal code to speeds up to 60% apart. */
const LEAST_RATIO_IN_BUN = 1.7;

/** After a slow set-up a call runs on cold caches, which can slow it by half. */
const LEAST_RATIO_IF_COLD = 2;

/** An entry's best pace moves by less than this, unless its code has been compiled anew. */
const LEAST_SLOWDOWN = 1.5;

/** The verdict, and for `"unclear"` the doubt, which says why and what to do. */
export function judge(race: Race): { verdict: Verdict; doubt?: string } {
  const { overall, comparison, margin } = race;
  // One long pause widens the interval of the totals. The medians may then confirm their ratio.
  const byMedians = verdictOn(comparison.low, comparison.high, margin);
  const isConfirmed =
    namesWinner(byMedians) && byMedians === verdictOn(overall.ratio, overall.ratio, margin);
  const verdict = isConfirmed ? byMedians : verdictOn(overall.low, overall.high, margin);
  const doubt = doubtOf(verdict, race);
  return doubt ? { verdict: "unclear", doubt } : { verdict };
}

function doubtOf(verdict: Verdict, race: Race): string | undefined {
  const { baseline, series, overall, all } = race;
  const differs = namesWinner(verdict);
  const factor = differs ? Math.max(overall.ratio, 1 / overall.ratio) : 1;
  const gap = Math.abs(nanosOf(totalOf(series.samples)) - nanosOf(totalOf(baseline.samples)));
  // Whichever has slowed down would lose in the long run, so it must not win or draw.
  const wouldLose = hasSlowed(series) && verdict !== "slower";
  if (wouldLose || (hasSlowed(baseline) && verdict !== "faster")) {
    return "the calls did not keep their pace; if they change some state, reset it in a setup";
  }
  // Of the entries that share a function, only the first has run it alone, and shows the change.
  const slowdown = Math.max(...all.slice(0, all.indexOf(series) + 1).map(slowdownOf));
  if (slowdown > 1 && factor <= slowdown) {
    return `running together changed an entry's pace by ${writeRatio(slowdown)}×, which can hide or make this difference`;
  }
  if (differs && gap < LEAST_NANOS) {
    return `the calls differ by less than ${LEAST_NANOS} ns, as equal ones can; do more work in each call`;
  }
  if (differs && isBun() && factor < LEAST_RATIO_IN_BUN) {
    return "Bun can compile equal code to speeds this far apart; compare several processes";
  }
  const isRough = ({ entry, batch, batchMicros, bench, samples }: Series): boolean => {
    if (!entry.setup) return false;
    const isCutShort = 2 * batch * nanosOf(totalOf(samples)) < 1000 * batchMicros;
    if (!differs) return isCutShort;
    const isCold = isCutShort && baseline.batch !== series.batch;
    const blur = SETUP_NANOS + nanosOf({ calls: batch, time: bench.resolution });
    return gap < blur || (isCold && factor < LEAST_RATIO_IF_COLD);
  };
  if (isRough(baseline) || isRough(series)) {
    return (
      "so short a call is timed only roughly after a setup; do more work in each call, " +
      "or if it only reads its input, make that once and leave out the setup"
    );
  }
  if (verdict === "unclear") {
    return "the interval is partly within the margin; give it more time, or a wider margin";
  }
  return doubtByWallTime(verdict, race);
}

/** An entry that awaits a local server may wait for a CPU behind it, and that wait is its own. */
function doubtByWallTime(verdict: Verdict, { baseline, series, margin }: Race): string | undefined {
  if (!baseline.awaits && !series.awaits) return undefined;
  const byWall = ({ samples }: Series): Sample[] =>
    samples.map((sample) => ({ ...sample, time: sample.wall }));
  const { ratio, low, high } = compareTotals(byWall(baseline), byWall(series));
  const agrees = namesWinner(verdict)
    ? verdictOn(ratio, ratio, margin) === verdict
    : !namesWinner(verdictOn(low, high, margin));
  if (agrees) return undefined;
  return (
    `it takes ${writeRatio(ratio)}× the baseline's time if waits for a CPU count; ` +
    "free a core for each program that the entries call, or ask for wall time"
  );
}

/** By what factor the entry's best pace got worse once the others had run, or 1 if by little. */
export function slowdownOf({ bestAlone, best }: Series): number {
  const isSlowed = best > LEAST_SLOWDOWN * bestAlone && best - bestAlone >= LEAST_NANOS;
  return isSlowed ? best / bestAlone : 1;
}

/** Whether each of the last 6 rounds took over four times the mean for a call. */
export function hasSlowed({ samples }: Series): boolean {
  const mean = nanosOf(totalOf(samples));
  return samples.slice(-6).every((sample) => nanosOf(sample) > 4 * mean);
}
