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

/** A monotonic clock in microseconds, for callers too hot to make a TimeValue. */
export function microsNow(source: Hrtime): Int {
  const reading = source();
  return int.add(int.mul(reading[0], MILLION), Math.floor(reading[1] / 1000));
}

const mockedDate: Hrtime = () => pairOf(Date.now() * 1000);

/** With the origin added, the threads of a page read about the same. React Native may have none. */
const webClock: Hrtime = () =>
  pairOf(Math.round((performance.timeOrigin || 0) * 1000) + Math.round(performance.now() * 1000));

const workerdMillis = { first: 0, latest: 0 };

/**
 * workerd's clock reads zero while a module loads, and then Unix time, by which one request can be
 * behind another. This one starts at the first request that reads it, and never goes back.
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
