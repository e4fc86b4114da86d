// How finely a clock can time a batch. A browser's moves in steps of 5 µs to 100 ms.
import { microsOf, quote } from "../../value/internal.js";
import type { Clock } from "../clock.js";
import { monotonic } from "../readings.js";

/** At 50 ns each, so many readings outlast a step of 100 ms. */
const SYSTEM_READINGS = 4_000_000;

/** Any other clock is most likely a test's, which should not be kept waiting. */
const OTHER_READINGS = 5000;

/** A busy machine can stretch one step, but hardly five in a row. */
const STEPS_SEEN = 5;

/**
 * The microseconds by which the clock moves at a time, or `undefined` for a test's clock, which
 * does not move by itself. For the system's clock, that is an error.
 */
export function resolutionOf(clock: Clock): number | undefined {
  const isSystem = clock.monotonic === monotonic;
  const steps: number[] = [];
  let last = clock.monotonic();
  for (let readings = isSystem ? SYSTEM_READINGS : OTHER_READINGS; readings > 0; readings--) {
    const now = clock.monotonic();
    if (now.gt(last) && steps.push(Number(microsOf(now.sub(last)))) === STEPS_SEEN) break;
    last = now;
  }
  if (steps.length > 0) return Math.min(...steps);
  if (isSystem) throw clockStandsStill();
  return undefined;
}

/** The error for a clock by which one entry, or each of them, takes no time. */
export function clockStandsStill(name?: string): Error {
  const what = name === undefined ? "anything" : quote(name);
  return new Error(`Cannot time ${what}, as the clock does not move; is it a test's fake?`);
}
