// Time::HiRes under its own names: blocking, in plain numbers. Each result is computed exactly, and
// only then rounded to a number.
import * as hires from "../hires/index.js";
import { checkLength, isMainThread, node } from "../hires/internal.js";
import { TimeValue } from "../value/index.js";
import { integerIn, refuseAfterTime, type Surplus } from "../value/internal.js";
import { sleepUntilAlarm } from "./sleep.js";

export { ITIMER_PROF, ITIMER_REAL, ITIMER_REALPROF, ITIMER_VIRTUAL } from "../hires/index.js";

type Pair = readonly [sec: number, usec: number];
type Setting = [remaining: number, interval: number];

/** The current Unix time as `[sec, usec]`, as Perl gives it in list context. */
export function gettimeofday(): [sec: number, usec: number] {
  return hires.gettimeofday().toPair();
}

/** The current Unix time in seconds, as the nearest number. */
export function time(): number {
  return hires.gettimeofday().toSeconds();
}

/** The wall clock, for `clock_gettime`. */
export const CLOCK_REALTIME = 0;
/** The clock that never goes backwards and starts at an arbitrary time, for `clock_gettime`. */
export const CLOCK_MONOTONIC = 1;
/** The CPU time of this process, for `clock_gettime`. */
export const CLOCK_PROCESS_CPUTIME_ID = 2;

/** Reads a clock, in seconds. A number that is no `CLOCK_…` constant is a RangeError. */
export function clock_gettime(which: number = CLOCK_REALTIME): number {
  if (checkClock(which) === CLOCK_REALTIME) return time();
  return which === CLOCK_MONOTONIC ? hires.monotonic().toSeconds() : clock();
}

/** The resolution of a clock, in seconds. Here it is one microsecond for each clock. */
export function clock_getres(which: number = CLOCK_REALTIME): number {
  checkClock(which);
  return 1e-6;
}

/** The CPU time that this process has used, in seconds: user time plus system time. */
export function clock(): number {
  return hires.cpuTime().toSeconds();
}

/** The seconds from `a` to `b`, or from `a` to now. As in Perl, `usec` may be any integer. */
export function tv_interval(a: Pair, b: Pair = gettimeofday(), ...surplus: Surplus): number {
  return hires.tv_interval(timeOfPair(a), timeOfPair(b), ...surplus).toSeconds();
}

/** Blocks the thread, and returns the seconds slept. It ends early if the alarm goes off. */
export function sleep(seconds: number, ...surplus: Surplus): number {
  refuseAfterTime(seconds, surplus);
  // With its unit, a number of any size is seconds, as in Perl.
  const wait = TimeValue.from(Number.isFinite(seconds) ? `${seconds}s` : seconds, "expand");
  return sleepUntilAlarm(checkLength(wait, seconds)).toSeconds();
}

/** Like `sleep`, but it takes and returns microseconds. */
export function usleep(micros: number): number {
  return Number(sleepUntilAlarm(lengthOf(micros, "fromMicros")).toMicros());
}

/** Like `sleep`, but it takes and returns nanoseconds. It rounds up to a whole microsecond. */
export function nanosleep(nanos: number): number {
  return Number(sleepUntilAlarm(lengthOf(nanos, "fromNanos")).toNanos());
}

/**
 * Sends SIGALRM after `seconds`, and then every `interval` seconds. Returns the seconds that were
 * left on the previous alarm. Zero cancels the alarm.
 */
export function alarm(seconds: number, interval = 0, ...surplus: Surplus): number {
  return hires.alarm(seconds, interval, ...surplus).toSeconds();
}

/**
 * Like `alarm`, but in microseconds. Unlike some versions of Perl, it does not wrap at 1 s or at
 * 2^31 µs.
 */
export function ualarm(micros: number, interval = 0): number {
  const left = hires.alarm(lengthOf(micros, "fromMicros"), lengthOf(interval, "fromMicros"));
  return Number(left.toMicros());
}

/** Starts an interval timer, and returns its previous setting in seconds. Zero stops the timer. */
export function setitimer(
  which: number,
  seconds: number,
  interval = 0,
  ...surplus: Surplus
): Setting {
  return secondsOfSetting(hires.setitimer(which, seconds, interval, ...surplus));
}

/** An interval timer's `[remaining, interval]` in seconds. It is `[0, 0]` if the timer is off. */
export function getitimer(which: number): Setting {
  return secondsOfSetting(hires.getitimer(which));
}

/** Whether the function named after `d_` works here. It works on every platform. */
function everywhere(): boolean {
  return true;
}

/** Whether the timer function named after `d_` works here. It works only on the main thread. */
function onMainThread(): boolean {
  return isMainThread();
}

/** Whether `clock` works here. It does not work in a browser, which has no CPU time. */
export function d_clock(): boolean {
  return node !== undefined;
}

export { everywhere as d_clock_getres, everywhere as d_clock_gettime };
export { everywhere as d_gettimeofday, everywhere as d_nanosleep, everywhere as d_usleep };
export { onMainThread as d_getitimer, onMainThread as d_setitimer, onMainThread as d_ualarm };

function checkClock(which: number): number {
  return integerIn(
    "The clock (a CLOCK_ constant)",
    which,
    CLOCK_REALTIME,
    CLOCK_PROCESS_CPUTIME_ID,
  );
}

/** Unlike what `fromPair` reads, Perl's pair may have microseconds below zero or above a second. */
function timeOfPair(pair: Pair): TimeValue {
  const given: unknown = pair;
  if (Array.isArray(given) && given.length === 2) return new TimeValue(...pair);
  return TimeValue.from(given as TimeValue);
}

function lengthOf(count: number, convert: "fromMicros" | "fromNanos"): TimeValue {
  return checkLength(TimeValue[convert](count, "expand"), count);
}

function secondsOfSetting({ value, interval }: hires.TimerSetting): Setting {
  return [value.toSeconds(), interval.toSeconds()];
}
