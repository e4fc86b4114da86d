import { TimeValue } from "../../value/index.js";
import { cpuUsage } from "../readings.js";

/** Counts real time and sends SIGALRM. */
export const ITIMER_REAL = 0;
/** Counts the process's user CPU time and sends SIGVTALRM. */
export const ITIMER_VIRTUAL = 1;
/** Counts the process's user plus system time and sends SIGPROF, which V8's profiler also uses. */
export const ITIMER_PROF = 2;
/** Exists only on Solaris; elsewhere, using it is ERR_UNSUPPORTED. */
export const ITIMER_REALPROF = 3;

/** The state of an interval timer. Both times are zero when the timer is stopped. */
export interface TimerSetting {
  /** The time until the next signal. */
  readonly value: TimeValue;
  /** The time between later signals, or zero if the timer fires only once. */
  readonly interval: TimeValue;
}

/** The setting of a timer that is not armed. */
export const DISARMED: TimerSetting = { value: TimeValue.ZERO, interval: TimeValue.ZERO };

/** One interval timer. */
export interface Timer {
  get(): TimerSetting;
  /** Returns the setting that it replaces. */
  set(setting: TimerSetting): TimerSetting;
}

/** One way to run the interval timers. */
export interface Backend {
  readonly name: "native" | "emulated";
  /** The timers that this system has, each at the index of its `ITIMER_…` constant. */
  readonly timers: readonly Timer[];
}

/** The clock of `ITIMER_VIRTUAL`. */
export function userTime(): TimeValue {
  return new TimeValue(0, cpuUsage().user);
}
