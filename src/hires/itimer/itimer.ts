// The public interval timers: checks first, then whichever back end this process has.
import type { TimeInput, TimeValue } from "../../value/index.js";
import { integerIn, quote, unsupported } from "../../value/internal.js";
import { refuseAfterTime, refuseUnit, type Surplus } from "../../value/internal.js";
import { readWait } from "../options.js";
import { getsSignals, isMainThread, mayUseNative, nodeFor } from "../platform/runtime.js";
import { ITIMER_REAL, ITIMER_REALPROF } from "./backend.js";
import type { Backend, Timer, TimerSetting } from "./backend.js";
import { makeEmulatedBackend } from "./emulated.js";
import { loadNativeBackend } from "./native.js";

/** The most that macOS accepts, and so the limit everywhere. */
const MAX_SECONDS = 100_000_000;

let chosen: Backend | undefined;

function backend(): Backend {
  if (chosen) return chosen;
  const node = nodeFor("An interval timer");
  const mayBeNative = mayUseNative() && getsSignals();
  return (chosen =
    (mayBeNative ? loadNativeBackend(node) : undefined) ?? makeEmulatedBackend(node));
}

/**
 * `"native"` if the interval timers are the kernel's, or `"emulated"` if they run on the event
 * loop. The answer does not change after the first use.
 */
export function timerBackend(): "native" | "emulated" {
  return backend().name;
}

/**
 * Sets a timer to send its signal after `time`, and then once in each `interval`. Returns the
 * timer's previous setting. A `time` of zero stops the timer, and one over 100,000,000 s is a
 * RangeError. Signals that the event loop could not deliver in time merge into one. If the signal
 * has no handler, it ends the process.
 */
export function setitimer(
  which: number,
  time: TimeInput,
  interval: TimeInput = 0,
  ...surplus: Surplus
): TimerSetting {
  refuseUnit(time, interval);
  refuseAfterTime(interval, surplus);
  const setting = {
    value: readTimerLength(time, "The time"),
    interval: readTimerLength(interval, "The interval"),
  };
  return timerOf(which).set(setting);
}

/**
 * Returns a timer's setting, in which both times are zero if the timer is stopped. In a worker
 * thread it is ERR_UNSUPPORTED.
 */
export function getitimer(which: number): TimerSetting {
  return timerOf(which).get();
}

/**
 * Sends SIGALRM after `time`, and then once in each `interval`. Returns the time that was left of
 * the previous alarm. `alarm(0)` cancels the alarm.
 */
export function alarm(time: TimeInput, interval: TimeInput = 0, ...surplus: Surplus): TimeValue {
  return setitimer(ITIMER_REAL, time, interval, ...surplus).value;
}

/**
 * The time to the next SIGALRM, or zero if none is set. It is `undefined` if this thread has used
 * no timer.
 */
export function timeToAlarm(): TimeValue | undefined {
  return chosen && isMainThread() ? timerOf(ITIMER_REAL).get().value : undefined;
}

function timerOf(which: number): Timer {
  integerIn("The timer (an ITIMER_ constant)", which, ITIMER_REAL, ITIMER_REALPROF);
  nodeFor("An interval timer");
  if (!isMainThread()) {
    throw unsupported("Worker threads receive no signals; use every or sleep there instead");
  }
  const timer = backend().timers[which];
  if (timer) return timer;
  throw unsupported("ITIMER_REALPROF exists only on Solaris; use ITIMER_REAL or ITIMER_PROF");
}

function readTimerLength(time: TimeInput, name: string): TimeValue {
  const length = readWait(time, name);
  if (length.le(MAX_SECONDS)) return length;
  throw new RangeError(`${name} must be at most ${MAX_SECONDS} seconds, not ${quote(time)}`);
}
