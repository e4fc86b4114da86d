import type { TimeInput, TimeValue } from "../../value/index.js";
import { asWaited, checkOptions, int, refuseUnit } from "../../value/internal.js";
import { abortable } from "../abortable.js";
import { readFlag, readLength, readSignal, readWait } from "../options.js";
import { monotonic } from "../readings.js";
import { hrtime } from "../platform/hrtime.js";
import { nodeFor } from "../platform/runtime.js";
import { clockIsFake, timersAreNodes } from "../platform/timer-kind.js";
import { block, blockUntil, deadlineAfter } from "./deadline.js";
import { schedule } from "./scheduler.js";
import { waitOnTimer } from "./timeout.js";

/** The options of `sleepSync`. */
export interface SleepSyncOptions {
  /**
   * Busy-waits for the last 0.25 ms, to wake within microseconds of the deadline. Default false.
   */
  readonly precise?: boolean | undefined;
}

/** The options of `sleep`. */
export interface SleepOptions extends SleepSyncOptions {
  /** If this signal aborts, the wait rejects with `signal.reason`. */
  readonly signal?: AbortSignal | undefined;
  /** If false, the wait does not keep the process alive. Default true. */
  readonly ref?: boolean | undefined;
}

/** The kernel wakes a thread 50 to 200 µs late, so a precise sleep spins through this much. */
const SPIN_MICROS = 250;

/**
 * Waits for at least `time`, and resolves to the time really slept. Even a sleep of zero lets the
 * event loop run. A negative time is a RangeError, and so is a Unix time.
 */
export async function sleep(time: TimeInput, options?: SleepOptions): Promise<TimeValue> {
  refuseUnit(time, options);
  return await sleepFor(readWait(time), options);
}

/** `sleep` for a length that was computed, which cannot be a Unix time by mistake. */
export async function sleepFor(length: TimeValue, options: SleepOptions = {}): Promise<TimeValue> {
  const start = monotonic();
  const wait = readLength(length);
  const { signal, precise, ref } = readSleepOptions(options);
  if (!precise || !timersAreNodes()) {
    await abortable(signal, (wake) => wakeAfter(start, wait, ref, wake));
    return sleptSince(start, wait);
  }
  const source = hrtime();
  const deadline = deadlineAfter(start, wait);
  const spinFrom = int.sub(deadline, SPIN_MICROS);
  await abortable(signal, (wake) => schedule(spinFrom, ref, wake));
  // The scheduler may just have blocked for 0.2 ms. Let the event loop run before the spin adds
  // 0.25 ms.
  await abortable(signal, (wake) => schedule(spinFrom, ref, wake));
  blockUntil(deadline, SPIN_MICROS, source);
  return sleptSince(start, wait);
}

/**
 * Blocks the thread for at least `time`, and returns the time really slept. No timer or signal
 * handler runs meanwhile. In a browser or an edge runtime it is ERR_UNSUPPORTED.
 */
export function sleepSync(time: TimeInput, options?: SleepSyncOptions): TimeValue {
  refuseUnit(time, options);
  return blockFor(readWait(time), options);
}

/** `sleepSync` for a length that was computed. */
export function blockFor(length: TimeValue, options: SleepSyncOptions = {}): TimeValue {
  const start = monotonic();
  const wait = readLength(length);
  checkOptions(options, ["precise"]);
  const spin = readFlag("precise", options.precise, false) ? SPIN_MICROS : 0;
  nodeFor("A blocking sleep");
  // A fake clock stands still, so it cannot tell when to stop.
  if (clockIsFake()) block(Number(wait.toMicros()));
  else blockUntil(deadlineAfter(start, wait), spin, hrtime());
  return sleptSince(start, wait);
}

/** Checks the options of a sleep, among which a caller may allow more names of its own. */
export function readSleepOptions(
  options: SleepOptions,
  otherNames: readonly string[] = [],
): { signal: AbortSignal | undefined; precise: boolean; ref: boolean } {
  checkOptions(options, ["signal", "precise", "ref", ...otherNames]);
  return {
    signal: readSignal(options.signal),
    precise: readFlag("precise", options.precise, false),
    ref: readFlag("ref", options.ref, true),
  };
}

/** Calls `wake` once `wait` has passed since `start`, a reading just taken. The result cancels it. */
export function wakeAfter(
  start: TimeValue,
  wait: TimeValue,
  ref: boolean,
  wake: () => void,
): () => void {
  if (!timersAreNodes()) return waitOnTimer(wait, ref, wake);
  return schedule(deadlineAfter(start, wait), ref, wake);
}

/** The time slept, which is at least `wait` even where fake timers did not move the clock. */
function sleptSince(start: TimeValue, wait: TimeValue): TimeValue {
  const measured = monotonic().sub(start);
  return asWaited(measured.lt(wait) ? wait : measured);
}
