// The signs that a comparison's verdict may be false, though its figures are right.
import { int, type Int } from "../exact/internal.js";

/** Shorter lists can well be in order by chance, or because a person wrote them so. */
const LONG_LIST = 20;

/** Below this many microseconds, rounding can hide a difference of 1%. */
const SHORT_SAMPLE = 100;

/**
 * What to add to the line of a comparison, which is nothing in most cases. `rank` says which ratio,
 * counted from either end, is an end of the interval.
 */
export function cautionsOn(
  baseline: readonly Int[],
  candidate: readonly Int[],
  rank: number,
): string {
  let cautions = "";
  if (baseline.length >= LONG_LIST && isSorted(baseline) && isSorted(candidate)) {
    cautions +=
      ". Caution: both lists are sorted, so these may not be pairs; keep them in the order of the rounds";
  }
  if (hangsOnRounding(baseline, candidate, rank)) {
    cautions +=
      ". Caution: rounding to a microsecond could hide or make this difference; time a batch of calls in each sample";
  }
  return cautions;
}

/** Whether the samples only rise or only fall. If all are equal, no pairing could differ. */
function isSorted(samples: readonly Int[]): boolean {
  const direction = int.compare(samples[0] ?? 0, samples.at(-1) ?? 0);
  const turnsBack = (sample: Int, index: number): boolean =>
    int.compare(samples[index + 1] ?? sample, sample) === direction;
  return direction !== 0 && !samples.some(turnsBack);
}

/** Each sample can be half a microsecond off, so the gap in each pair can be a whole one off. */
function hangsOnRounding(
  baseline: readonly Int[],
  candidate: readonly Int[],
  rank: number,
): boolean {
  // How many pairs have a candidate − baseline of −2 µs or less, −1, 0, 1, and 2 or more.
  const gaps = [0, 0, 0, 0, 0];
  baseline.forEach((micros, index) => {
    const gap = int.sub(candidate[index] ?? 0, micros);
    const place = Number(int.max(-2, int.min(gap, 2))) + 2;
    gaps[place] = (gaps[place] ?? 0) + 1;
  });
  const sum = (counts: number[]): number => counts.reduce((a, b) => a + b);
  const verdictWith = (error: number): "slower" | "faster" | "unclear" => {
    const [notSlower, notFaster] = [sum(gaps.slice(0, 3 - error)), sum(gaps.slice(2 - error))];
    return notSlower < rank ? "slower" : notFaster < rank ? "faster" : "unclear";
  };
  if (verdictWith(-1) === verdictWith(1)) return false;
  const short = baseline.filter((micros) => int.lt(micros, SHORT_SAMPLE));
  return verdictWith(0) !== "unclear" || 2 * short.length > baseline.length;
}
