import { TimeValue, type TimeInput } from "../../value/index.js";
import { abortable } from "../abortable.js";
import { checkOptions, readFlag, readSignal, readWait } from "../options.js";
import { monotonic } from "../readings.js";
import { block, deadlineAfter, microsUntil } from "./deadline.js";
import { blockBlindly, isFake, scheduleOnTimeouts, timersAreFake } from "./fake-timers.js";
import { schedule, type WaitStyle } from "./scheduler.js";

/** The options of `sleepSync`. */
export interface SleepSyncOptions {
  /** Spin for the last fraction of a millisecond, to wake within microseconds. Default false. */
  readonly precise?: boolean | undefined;
}

/** The options of `sleep`. */
export interface SleepOptions extends SleepSyncOptions {
  /** An abort ends the wait, which rejects with `signal.reason`. */
  readonly signal?: AbortSignal | undefined;
  /** False lets the process exit during the wait. Default true. */
  readonly ref?: boolean | undefined;
}

/** The kernel wakes a thread 50 to 200 µs late, so a precise sleep spins through this much. */
const SPIN_MICROS = 300;

/** Waits at least `time`, and a turn of the event loop even for zero. Resolves to the time slept. */
export async function sleep(time: TimeInput, options: SleepOptions = {}): Promise<TimeValue> {
  const start = monotonic();
  const wait = readWait(time);
  const settings = readSleepOptions(options);
  await abortable([settings.signal], (wake) => wakeAfter(wait, settings, wake));
  return sleptSince(start, wait);
}

/** Blocks the thread for at least `time` and returns the time slept. No signal handler runs. */
export function sleepSync(time: TimeInput, options: SleepSyncOptions = {}): TimeValue {
  const start = monotonic();
  const wait = readWait(time);
  const deadline = deadlineAfter(wait);
  checkOptions(options, ["precise"]);
  const spin = readFlag("precise", options.precise, false) ? SPIN_MICROS : 0;
  if (isFake(process.hrtime)) {
    blockBlindly(wait);
  } else {
    for (let left; (left = microsUntil(deadline)) > 0;) if (left > spin) block(left - spin);
  }
  return sleptSince(start, wait);
}

/** Checks the options of a sleep, among which a caller may allow more names of its own. */
export function readSleepOptions(
  options: SleepOptions,
  otherNames: readonly string[] = [],
): SleepOptions & WaitStyle {
  checkOptions(options, ["signal", "precise", "ref", ...otherNames]);
  return {
    signal: readSignal(options.signal),
    precise: readFlag("precise", options.precise, false),
    ref: readFlag("ref", options.ref, true),
  };
}

/** Calls `wake` after `wait`, on real or fake timers. Until then, the result cancels it. */
export function wakeAfter(wait: TimeValue, style: WaitStyle, wake: () => void): () => void {
  return timersAreFake() ? scheduleOnTimeouts(wait, style.ref, wake) : schedule(wait, style, wake);
}

/** Under fake timers the clock may not have seen the whole wait. */
function sleptSince(start: TimeValue, wait: TimeValue): TimeValue {
  const measured = monotonic().sub(start);
  return measured.lt(wait) ? wait : measured;
}
