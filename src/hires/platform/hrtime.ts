// Where monotonic time comes from, in each runtime and under each kind of fake timers.
import { int, MILLION, type Int } from "../../value/internal.js";
import { node } from "./runtime.js";
import { onlyDateIsFake, isWorkerd } from "./timer-kind.js";

/** Reads a monotonic clock as seconds and nanoseconds. */
export type Hrtime = () => readonly [sec: number, nanos: number];

/** The monotonic clock to read now. The answer changes when a test installs or removes its fakes. */
export function hrtime(): Hrtime {
  if (node) return onlyDateIsFake() ? mockedDate : node.hrtime;
  return isWorkerd() ? workerdClock : webClock;
}

/** A monotonic clock in microseconds, for fast paths that cannot afford to make a TimeValue. */
export function microsNow(source: Hrtime): Int {
  const reading = source();
  return int.add(int.mul(reading[0], MILLION), Math.floor(reading[1] / 1000));
}

const mockedDate: Hrtime = () => pairOf(Date.now() * 1000);

/**
 * Each thread of a page counts `performance.now()` from its own start. Adding `timeOrigin` makes
 * them all read about the same. React Native may have no `timeOrigin`.
 */
const webClock: Hrtime = () =>
  pairOf(Math.round((performance.timeOrigin || 0) * 1000) + Math.round(performance.now() * 1000));

const workerdMillis = { first: 0, latest: 0 };

/**
 * In workerd, `performance.now()` is zero while a module loads, and Unix time during a request. One
 * request can also read an earlier time than another did. So this clock counts from the first
 * reading that is not zero, and never goes back.
 */
const workerdClock: Hrtime = () => {
  workerdMillis.latest = Math.max(workerdMillis.latest, performance.now());
  workerdMillis.first ||= workerdMillis.latest;
  return pairOf(Math.round((workerdMillis.latest - workerdMillis.first) * 1000));
};

function pairOf(micros: number): [sec: number, nanos: number] {
  const sec = Math.floor(micros / MILLION);
  return [sec, (micros - sec * MILLION) * 1000];
}
