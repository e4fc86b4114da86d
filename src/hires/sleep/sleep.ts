import { TimeValue, type TimeInput } from "../../value/index.js";
import { checkOptions, refuseUnit } from "../../value/internal.js";
import { refuseSurplus, type Surplus } from "../../value/internal.js";
import { abortable } from "../abortable.js";
import { readFlag, readSignal, readWait } from "../options.js";
import { monotonic } from "../readings.js";
import { nodeFor } from "../platform/runtime.js";
import { clockIsFake, timersAreNodes } from "../platform/timer-kind.js";
import { blockBlindly, blockUntil, deadlineAfter } from "./deadline.js";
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

/** A start at 7.9 µs is read as 7 µs. So each deadline is 1 µs later, or a sleep could end early. */
const ROUNDING_MICROS = 1;

/**
 * Waits for at least `time`, and resolves to the time really slept. Even a sleep of zero lets the
 * event loop run. A negative time is a RangeError, and so is a Unix time.
 */
export async function sleep(
  time: TimeInput,
  options: SleepOptions = {},
  ...surplus: Surplus
): Promise<TimeValue> {
  refuseSurplus(surplus);
  const start = monotonic();
  const wait = readWait(time);
  refuseUnit(time, options);
  const { signal, precise, ref } = readSleepOptions(options);
  if (!precise || !timersAreNodes()) {
    await abortable(signal, (wake) => wakeAfter(start, wait, ref, wake));
    return sleptSince(start, wait);
  }
  const deadline = deadlineAfter(start, wait, ROUNDING_MICROS);
  const spinFrom = deadlineAfter(start, wait, -SPIN_MICROS);
  await abortable(signal, (wake) => schedule(spinFrom, ref, wake));
  // The scheduler may just have blocked for 0.2 ms. Let the event loop run before the spin adds
  // 0.25 ms.
  await abortable(signal, (wake) => schedule(spinFrom, ref, wake));
  if (!clockIsFake()) blockUntil(deadline, SPIN_MICROS + ROUNDING_MICROS);
  return sleptSince(start, wait);
}

/**
 * Blocks the thread for at least `time`, and returns the time really slept. No timer or signal
 * handler runs meanwhile. In a browser or an edge runtime it is ERR_UNSUPPORTED.
 */
export function sleepSync(
  time: TimeInput,
  options: SleepSyncOptions = {},
  ...surplus: Surplus
): TimeValue {
  refuseSurplus(surplus);
  const start = monotonic();
  const wait = readWait(time);
  refuseUnit(time, options);
  checkOptions(options, ["precise"]);
  return blockFor(wait, start, readFlag("precise", options.precise, false) ? SPIN_MICROS : 0);
}

/** `sleepSync` without its checks. `start` is a reading just taken. */
export function blockFor(wait: TimeValue, start = monotonic(), spin = 0): TimeValue {
  nodeFor("A blocking sleep");
  if (clockIsFake()) blockBlindly(wait);
  else blockUntil(deadlineAfter(start, wait, ROUNDING_MICROS), spin);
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
  return schedule(deadlineAfter(start, wait, ROUNDING_MICROS), ref, wake);
}

/** The time slept, which is at least `wait` even where fake timers did not move the clock. */
function sleptSince(start: TimeValue, wait: TimeValue): TimeValue {
  const measured = monotonic().sub(start);
  return measured.lt(wait) ? wait : measured;
}
